/** When a plan's dark services, and everything, will be back: its writes played through on paper. */
import { Heap } from "../network/heap.js";
import { byId, type Snapshot } from "../network/model.js";
import { Topology } from "../network/topology.js";
import { Pacer, type WriteLimits } from "./pacing.js";
import type { Estimate, Plan } from "./plan.js";
import { relights, sitesOf, type Task, tasksOf } from "./schedule.js";
import type { Timing } from "./settings.js";

const DEFAULT_TUNE_MS = 60_000;
/** Anything but a new leg takes this long, or as long as tuning if that is less. */
const WRITE_MS = 1000;
/** Of the writes that are ready but held by a device's limits, this many are looked past. */
const LOOKAHEAD = 200;
const ANY_SITE = [""];

export function estimateOf(snapshot: Snapshot, stages: Plan["stages"], timing: Timing = {}): Estimate {
  const { tuneMs = DEFAULT_TUNE_MS, writes: limits = {} } = timing;
  const siteMs = new Map(Object.entries(timing.sites ?? {}));
  const topology = new Topology(snapshot);
  const writes = tasksOf(snapshot, topology, stages);
  const network = limits.perDevice || siteMs.size > 0 ? { topology, services: byId(snapshot.services) } : undefined;
  const sites = writes.map(({ step }) => (network ? sitesOf(network, step) : ANY_SITE));
  const takesMs = (i: number) =>
    writes[i].step.op === "establish"
      ? sites[i].reduce((most, site) => Math.max(most, siteMs.get(site) ?? tuneMs), 0)
      : Math.min(WRITE_MS, tuneMs);
  const endMs = Object.values(limits).some((limit) => limit !== undefined)
    ? paced(writes, takesMs, sites, limits)
    : unpaced(writes, takesMs);
  const last = (counts: (write: Task) => boolean) =>
    Math.round(writes.reduce((most, write) => (counts(write) ? Math.max(most, endMs[write.index]) : most), 0));
  return { relitMs: last(relights), doneMs: last(() => true) };
}

/** When each write ends, by its index, if it goes as soon as those that it needs are done. */
function unpaced(writes: Task[], takesMs: (i: number) => number): Float64Array {
  const endMs = new Float64Array(writes.length);
  writes.forEach(({ index, needs }, i) => {
    endMs[index] = needs.reduce((most, need) => Math.max(most, endMs[need.index]), 0) + takesMs(i);
  });
  return endMs;
}

/** The same within limits, where the earlier in the list goes first. */
function paced(writes: Task[], takesMs: (i: number) => number, sites: string[][], limits: WriteLimits): Float64Array {
  const unmet = writes.map(({ needs }) => needs.length);
  const waiting = writes.map((): number[] => []);
  const [ready, running] = [new Heap(), new Heap()];
  const endMs = new Float64Array(writes.length);
  writes.forEach(({ needs }, i) => {
    for (const need of needs) waiting[need.index].push(i);
    if (needs.length === 0) ready.push(i, i);
  });

  const endOf = (i: number) => endMs[writes[i].index];
  const pacer = new Pacer(limits);
  for (let nowMs = 0; ready.size + running.size > 0; ) {
    const held: number[] = [];
    let nextMs = Infinity;
    while (ready.size > 0 && held.length < LOOKAHEAD && pacer.freeAtMs() <= nowMs) {
      const i = ready.pop();
      if (pacer.freeAtMs(sites[i]) > nowMs) held.push(i);
      else {
        pacer.start(sites[i], nowMs);
        endMs[writes[i].index] = nowMs + takesMs(i);
        running.push(i, endOf(i));
      }
    }
    if (ready.size > 0 && held.length < LOOKAHEAD) nextMs = pacer.freeAtMs();
    for (const i of held) {
      nextMs = Math.min(nextMs, pacer.freeAtMs(sites[i]));
      ready.push(i, i);
    }
    const first = running.size > 0 ? running.pop() : undefined;
    if (first === undefined || endOf(first) > nextMs) {
      if (first !== undefined) running.push(first, endOf(first));
      nowMs = nextMs;
      continue;
    }
    nowMs = endOf(first);
    pacer.end(sites[first]);
    for (const i of waiting[writes[first].index]) if (--unmet[i] === 0) ready.push(i, i);
  }
  return endMs;
}
