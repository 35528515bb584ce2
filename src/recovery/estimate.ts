/** When a plan's dark services, and everything, will be back: its writes played through on paper. */
import { Heap } from "../network/heap.js";
import { byId, type Snapshot } from "../network/model.js";
import { MultiMap } from "../network/multimap.js";
import { Topology } from "../network/topology.js";
import { Pacer } from "./pacing.js";
import type { Estimate, Plan } from "./plan.js";
import { relights, sitesOf, writesOf } from "./schedule.js";
import type { Timing } from "./settings.js";

export const DEFAULT_TUNE_MS = 60_000;
/** Anything but a new leg takes this long, or as long as tuning if that is less. */
const WRITE_MS = 1000;
/** Of the writes that are ready but held by a device's limits, this many are looked past. */
const LOOKAHEAD = 200;

export function estimateOf(snapshot: Snapshot, stages: Plan["stages"], timing: Timing = {}): Estimate {
  const { tuneMs = DEFAULT_TUNE_MS, writes: limits = {} } = timing;
  const siteMs = new Map(Object.entries(timing.sites ?? {}));
  const network = { topology: new Topology(snapshot), services: byId(snapshot.services) };
  const writes = writesOf(snapshot, stages);
  const sites = writes.map(({ step }) => (limits.perDevice || siteMs.size > 0 ? sitesOf(network, step) : [""]));
  const unmet = writes.map(({ needs }) => needs.length);
  const waiting = new MultiMap<string, number>();
  const [ready, running] = [new Heap(), new Heap()];
  const endMs = new Float64Array(writes.length);
  writes.forEach(({ needs }, i) => {
    for (const need of needs) waiting.add(need, i);
    if (needs.length === 0) ready.push(i, i);
  });

  const pacer = new Pacer(limits);
  const estimate = { relitMs: 0, doneMs: 0 };
  for (let nowMs = 0; ready.size + running.size > 0; ) {
    const held: number[] = [];
    let nextMs = Infinity;
    while (ready.size > 0 && held.length < LOOKAHEAD && pacer.freeAtMs() <= nowMs) {
      const i = ready.pop();
      if (pacer.freeAtMs(sites[i]) > nowMs) held.push(i);
      else {
        pacer.start(sites[i], nowMs);
        const slowestMs = Math.max(0, ...sites[i].map((site) => siteMs.get(site) ?? tuneMs));
        endMs[i] = nowMs + (writes[i].step.op === "establish" ? slowestMs : Math.min(WRITE_MS, tuneMs));
        running.push(i, endMs[i]);
      }
    }
    if (ready.size > 0 && held.length < LOOKAHEAD) nextMs = pacer.freeAtMs();
    for (const i of held) {
      nextMs = Math.min(nextMs, pacer.freeAtMs(sites[i]));
      ready.push(i, i);
    }
    const first = running.size > 0 ? running.pop() : undefined;
    if (first === undefined || endMs[first] > nextMs) {
      if (first !== undefined) running.push(first, endMs[first]);
      nowMs = nextMs;
      continue;
    }
    nowMs = endMs[first];
    pacer.end(sites[first]);
    estimate.doneMs = Math.round(nowMs);
    if (relights(writes[first])) estimate.relitMs = estimate.doneMs;
    for (const i of waiting.get(writes[first].id)) if (--unmet[i] === 0) ready.push(i, i);
  }
  return estimate;
}
