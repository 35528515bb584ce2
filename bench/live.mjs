/** Switching time, an alarm storm, and the largest network end to end. */
import { spawn } from "node:child_process";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { Connection } from "../dist/gnmi/connection.js";
import { eventually } from "../test/support/processes.mjs";
import { QUIET_MS, TUNE_MS, withRig } from "./live-rig.mjs";
import { percentile, section, targets } from "./report.mjs";

const STRIKES = 200;
const BUSY_PROCESSES_A_CORE = 2;
const STORM = 100_000;

/** By the lab's one clock, from its first alarm going out to the last switch request coming in. */
function switching(snapshot, whilePlanning) {
  const config = { planner: { strategy: "refined", effort: 1e9 }, detection: { quietMs: whilePlanning ? 30 : 300 } };
  return withRig(snapshot, config, async ({ lab, plugin, wayBack, disaster }) => {
    // A search that never ends is set going by a cut elsewhere, of the busiest link that the disaster leaves whole.
    const users = ({ id }) => snapshot.services.filter(({ working }) => working.links.includes(id)).length;
    const [decoy] = snapshot.links
      .filter(({ a, b }) => ![a, b].some((end) => disaster.ids.includes(end)))
      .sort((x, y) => users(y) - users(x));
    const samples = [];
    let switches = 0;
    for (let i = 0; i < STRIKES; i++) {
      if (whilePlanning) {
        await lab.strike({ ids: [decoy.id] });
        await plugin.reaches("planning");
        await sleep(80);
      }
      await lab.report();
      await lab.strike(disaster);
      await sleep(150);
      const { events } = await lab.report();
      const requests = events.filter(({ kind }) => kind === "switch-request");
      switches = requests.length;
      samples.push(
        switches > 0 ? requests.at(-1).atMs - events.find(({ kind }) => kind === "alarm-sent").atMs : Infinity,
      );
      await wayBack();
    }
    const bare = new Connection(lab.address);
    const trips = [];
    for (let i = 0; i <= STRIKES; i++) {
      const startedMs = performance.now();
      await bare.capabilities();
      trips.push(performance.now() - startedMs);
    }
    bare.close();
    return { samples, switches, trips: trips.slice(1) };
  });
}

function storm(snapshot) {
  return withRig(snapshot, { detection: { quietMs: 2000 }, mode: "auto" }, async ({ lab, plugin, disaster }) => {
    const standing = async () =>
      Number(/^drama_sympathetic_alarms (\d+)/m.exec(await (await fetch(`${plugin.url}/metrics`)).text())[1]);
    const startedMs = performance.now();
    await lab.strike(disaster);
    await lab.inject({ kind: "storm", count: STORM, durationMs: 600_000 });
    await eventually("the storm", async () => (await standing()) >= STORM, 120_000, 100);
    const perSecond = (1000 * STORM) / (performance.now() - startedMs);
    await plugin.reaches("recovered");
    return { perSecond, incidents: (await plugin.api("/incidents")).length };
  });
}

/** Seconds from the end of the burst to the first plan, while so many other processes spin. */
function planning(snapshot, spinners) {
  return withRig(snapshot, {}, async ({ lab, plugin, disaster }) => {
    const spin = "for (const end = Date.now() + 120000; Date.now() < end; );";
    const others = Array.from({ length: spinners }, () => spawn(process.execPath, ["-e", spin]));
    try {
      await lab.strike(disaster);
      await plugin.printed(/"type":"planned"/);
    } finally {
      for (const other of others) other.kill();
    }
    const { events } = await plugin.api("/incidents/1");
    const atMs = (wanted) => Date.parse(events.find(({ type }) => type === wanted).at);
    return (atMs("planned") - atMs("planning")) / 1000;
  });
}

/** The peak while an operator waits for every alternative. Under `auto`, a follow-up may cancel those. */
function peakWithAlternatives(snapshot, adapter) {
  return withRig(snapshot, { adapter }, async ({ lab, plugin, memory, disaster }) => {
    await lab.strike(disaster);
    await plugin.printed(/"type":"planned"/);
    const offered = async () => (await plugin.latest()).plans.some(({ strategy }) => strategy === "refined");
    await eventually("the alternatives", offered, 120_000, 200);
    return (await memory()).peak;
  });
}

async function endToEnd(snapshot, adapter) {
  const figures = await withRig(
    snapshot,
    { mode: "auto", adapter },
    async ({ lab, plugin, syncMs, memory, disaster }) => {
      const struckMs = Date.now();
      await lab.strike(disaster);
      await plugin.printed(/"type":"recovered"/);
      const recoveredMs = Date.now();
      const { stages } = await plugin.api(`/plans/${(await plugin.api("/incidents/1")).execution.plan}`);
      const tuningMs = TUNE_MS * stages.filter((stage) => stage.some(({ op }) => op === "establish")).length;
      return {
        syncS: syncMs / 1000,
        recoverS: (recoveredMs - struckMs - QUIET_MS - tuningMs) / 1000,
        peakMb: (await memory()).peak,
      };
    },
  );
  return { ...figures, peakMb: Math.max(figures.peakMb, await peakWithAlternatives(snapshot, adapter)) };
}

export async function run({ snapshots, medium, largest }) {
  const idle = await switching(snapshots.get(medium), false);
  const busy = await switching(snapshots.get(medium), true);
  const spread = (values) => [0.5, 0.99, 1].map((share) => percentile(values, share));
  section(`First alarm sent to last switch request received on ${medium}, ms, over ${STRIKES} strikes`, [
    ["", "p50", "p99", "max"],
    [`idle (${idle.switches} switches)`, ...spread(idle.samples)],
    [`while planning (${busy.switches} switches)`, ...spread(busy.samples)],
    ["a bare gRPC round trip", ...spread(idle.trips)],
  ]);
  const flood = await storm(snapshots.get(medium));
  const contended = {
    idleS: await planning(snapshots.get(medium), 0),
    busyS: await planning(snapshots.get(medium), BUSY_PROCESSES_A_CORE * availableParallelism()),
  };
  section(`The first plan on ${medium}, s`, [
    ["idle host", `${BUSY_PROCESSES_A_CORE} busy processes a core`],
    [contended.idleS, contended.busyS],
  ]);
  const [intents, openconfig] = [
    await endToEnd(snapshots.get(largest), "intents"),
    await endToEnd(snapshots.get(largest), "openconfig"),
  ];
  section(`${largest} end to end (sync from the start of the process; recovery beyond hold-off and tuning)`, [
    ["adapter", "sync s", "recovery s", "peak MB"],
    ...Object.entries({ intents, openconfig }).map(([adapter, figures]) => [adapter, ...Object.values(figures)]),
  ]);
  targets("Live targets", [
    ["switching p50 over a bare round trip's", percentile(idle.samples, 0.5) / percentile(idle.trips, 0.5), "<=", 5],
    ["the same while planning", percentile(busy.samples, 0.5) / percentile(busy.trips, 0.5), "<=", 5],
    ["switching p99, ms", percentile(idle.samples, 0.99), "<=", 20],
    ["switching p99 while planning, ms", percentile(busy.samples, 0.99), "<=", 20],
    ["storm, alarms a second", flood.perSecond, ">=", 20_000],
    ["storm, incidents", flood.incidents, "<=", 1],
    ["planning on a busy host over an idle one", contended.busyS / contended.idleS, "<=", BUSY_PROCESSES_A_CORE + 2],
    ...Object.entries({ intents, openconfig }).flatMap(([adapter, { syncS, recoverS, peakMb }]) => [
      [`${largest} over ${adapter}: sync, s`, syncS, "<=", 5],
      [`${largest} over ${adapter}: recovery, s`, recoverS, "<=", 15],
      [`${largest} over ${adapter}: peak memory, MB`, peakMb, "<=", 600],
    ]),
  ]);
}
