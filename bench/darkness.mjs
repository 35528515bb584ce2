/** How long traffic stays dark while a plan is carried out on slow equipment, on simulated time. */
import { parseSnapshot } from "../dist/index.js";
import { Random } from "../dist/network/random.js";
import { sitesOf } from "../dist/recovery/schedule.js";
import { MINUTE, SECOND, sleep } from "../test/simulation/time.mjs";
import { inWorld } from "../test/simulation/world.mjs";
import { section, targets } from "./report.mjs";

const TUNE_MS = MINUTE;
const WRITES_A_SECOND = 5;
const SLOW_SHARE = 0.1;
const SLOW_FACTOR = 3;

/** The same writes, but each waits for the whole stage before its own. */
function byStage(planned) {
  const inStage = (stage) => planned.writes.filter((write) => write.stage === stage).map(({ id }) => id);
  const before = Array.from({ length: planned.offer.stages }, (_, stage) => inStage(stage - 1));
  const writes = planned.writes.map((write) => ({ ...write, needs: before[write.stage] }));
  return { ...planned, writes: writes.sort((a, b) => a.stage - b.stage) };
}

/** Each service's own writes and then its tuning, in the order of most Gb/s for each write, which no order beats. */
function floorOf(services, tuningMs) {
  let writes = 0;
  let total = 0;
  for (const service of services.toSorted((a, b) => b.gbps / b.writes - a.gbps / a.writes)) {
    writes += service.writes;
    total += service.gbps * (((writes - 1) * SECOND) / WRITES_A_SECOND + tuningMs(service));
  }
  return total / MINUTE;
}

async function measure({ failed, mitigation, ...whole }, arrange) {
  const network = parseSnapshot(whole);
  const ids = new Random(1).shuffle(network.nodes.map(({ id }) => id));
  const slow = new Set(ids.slice(0, Math.round(SLOW_SHARE * ids.length)));
  const tuneMs = (node) => TUNE_MS * (slow.has(node) ? SLOW_FACTOR : 1);
  const config = { writes: { perSecond: WRITES_A_SECOND }, detection: { mitigation: { nodes: mitigation.nodes } } };
  let figures;
  const { error } = await inWorld({ network, config }, async (world) => {
    const { optics } = world.lab;
    const { runJob } = world;
    // The judge tries every route, which only a small network allows.
    world.judge.look = () => {};
    world.runJob = (job) =>
      job.strategy === "hitless" && !("maxBystanders" in job) ? arrange(runJob(job)) : undefined;
    optics.tuneMs = tuneMs;
    await world.start();
    await sleep(10 * SECOND);
    world.strike(...failed.nodes, ...failed.links);
    await world.reaches("awaiting-approval");
    const dark = new Set(world.dark);
    const litMs = new Map();
    optics.retraced.subscribe(({ services }) => {
      for (const id of services) if (optics.services.get(id).up && !litMs.has(id)) litMs.set(id, performance.now());
    });
    const startedMs = performance.now();
    const { plans } = await world.approve();
    await world.reaches("recovered", undefined, 120 * MINUTE);
    const own = (id) =>
      world.intents.filter((intent) => intent.service === id && intent.role === "working" && intent.op !== "switch");
    const relit = [...dark]
      .filter((id) => litMs.has(id))
      .map((id) => ({ id, step: own(id).at(-1), gbps: own(id).at(-1).leg.gbps, writes: own(id).length }));
    figures = {
      darkness: relit.reduce((sum, { id, gbps }) => sum + (gbps * (litMs.get(id) - startedMs)) / MINUTE, 0),
      floor: floorOf(relit, ({ step }) => Math.max(...sitesOf(world.engine.network, step).map(tuneMs))),
      lastS: (Math.max(...relit.map(({ id }) => litMs.get(id))) - startedMs) / SECOND,
      operations: plans[0].summary.operations,
    };
  });
  if (error) throw error;
  return figures;
}

export async function run({ snapshots, medium }) {
  const rows = [];
  for (const name of [medium, "germany-flood"].filter((each) => snapshots.has(each))) {
    const ours = await measure(snapshots.get(name), (planned) => planned);
    rows.push({ name, ...ours, staged: (await measure(snapshots.get(name), byStage)).darkness });
  }
  section("Gb/s-minutes of darkness from the approval, for the services that the plan relights", [
    ["case", "writes", "by dependency", "stage by stage", "floor", "last relit, s"],
    ...rows.map((row) => [
      row.name,
      row.operations,
      ...[row.darkness, row.staged, row.floor, row.lastS].map(Math.round),
    ]),
  ]);
  targets(
    "Darkness targets",
    rows.map(({ name, darkness, floor }) => [`${name}, over the floor`, darkness / floor, "<=", 1.2]),
  );
}
