/** One seeded run: disasters and faults, calm, a check, repairs and more faults, calm, and another check. */
import { QUIRKS, TAPI_QUIRKS } from "../../dist/lab/quirk-names.js";
import { TAPI_VERSIONS } from "../../dist/lab/tapi-options.js";
import { swapLegs } from "../../dist/network/intent.js";
import { DEFAULT_GRID, sameLegs } from "../../dist/network/model.js";
import { Random } from "../../dist/network/random.js";
import { isNominal } from "../../dist/recovery/returning.js";
import { isTapi, UNFIT } from "../support/adapters.mjs";
import { mesh, withServices } from "../support/networks.mjs";
import { between, insist, MISHAPS, restoreBackup, SHARED_MISHAPS } from "./mishaps.mjs";
import { freeRouteExists } from "./routes.mjs";
import { MINUTE, SECOND, sleep } from "./time.mjs";
import { inWorld } from "./world.mjs";

/** Once faults have ended, with each plan approved within four minutes: until all that can be routed has light... */
export const LIGHT_BOUND_MS = 30 * MINUTE;
/** ...and, after the last repair, until all are home. */
export const HOME_BOUND_MS = 45 * MINUTE;
const SHORTEST_RUN_MS = 60 * MINUTE;
/** Equipment with these cannot do the job. They are a fault, and end with the others. */
const DISABLING = ["read-only", "no-set", "no-tune"];
/** The share of the runs that have a quirk, where it is not one in twenty. Polling makes a run several times slower. */
const SHARES = { "foreign-names": 0.5, "no-on-change": 0.02, "sample-only": 0.02, "tapi-no-events": 0.02 };
/** By the seed. */
const ADAPTERS = [...Array(3).fill(["intents", "openconfig"]).flat(), "tapi", "tapi-alone"];
/** One seed in so many has two instances. */
const STANDBY_EVERY = 49;
const MODES = [
  { name: "100G", gbps: 100, slots: 3, reachKm: null, operationalMode: 1 },
  { name: "200G", gbps: 200, slots: 4, reachKm: 1200, operationalMode: 2 },
];

function draw(seed, given) {
  const random = new Random(seed);
  const chance = (share) => random.next() < share;
  const grid = { ...DEFAULT_GRID, slots: 16 + random.below(24), guardSlots: random.below(2) };
  const plant = {
    ...mesh({ sites: 5 + random.below(3), seed, degrees: 8, grid }),
    ...(chance(0.3) && { modes: MODES }),
  };
  const network = withServices(plant, { count: 5 + random.below(6), seed, bidirectional: 0.4, rates: [100, 100, 200] });
  const somewhere = (name) =>
    chance(0.5) && !DISABLING.includes(name) ? name : `${name}@${random.pick(network.nodes).id}`;
  const quirks = Object.keys(QUIRKS).flatMap((name) => (chance(SHARES[name] ?? 0.05) ? somewhere(name) : []));
  const strategy = chance(0.8) ? "hitless" : random.pick(["drama-pro", "refined"]);
  const adapter = given ?? ADAPTERS[seed % ADAPTERS.length];
  const own = new Random(-seed);
  const has = (name) => !UNFIT.test(name) && own.next() < (SHARES[name] ?? 0.05);
  // A controller shows its links in one shape.
  const ofTapi = isTapi(adapter) ? Object.keys(TAPI_QUIRKS).filter(has) : [];
  const shape = ofTapi.find((name) => /-links?$/.test(name));
  // One that wants to be read entry by entry has some way to list the entries.
  const unlistable =
    ["tapi-entry-by-entry", "tapi-no-fields"].every((name) => ofTapi.includes(name)) && "tapi-no-depth";
  quirks.push(...ofTapi.filter((name) => (!/-links?$/.test(name) || name === shape) && name !== unlistable));
  return {
    seed,
    network,
    adapter,
    standby: seed % STANDBY_EVERY === 0,
    version: own.pick(TAPI_VERSIONS),
    config: { mode: chance(0.5) ? "auto" : "approve", planner: { strategy } },
    lab: { autoSwitch: chance(0.25), updates: chance(0.2) ? "leaves" : "containers", quirks },
    latencyMs: 1 + random.below(30),
    planMs: 50 + random.below(3000),
  };
}

/** Approves what waits, minutes later and by the id that was read. While faults last, some plans are rejected or stopped. */
async function operate(world, mood) {
  const { random } = world;
  const attempt = (command) => world.command(command).catch(() => {});
  for (;;) {
    await sleep(5 * SECOND);
    const { incident } = world;
    if (incident?.state !== "awaiting-approval") continue;
    await sleep(between(world, 20 * SECOND, 4 * MINUTE - 5 * SECOND));
    const plans =
      world.incident?.round === incident.round && world.incident.id === incident.id ? world.incident.plans : [];
    const { id: plan } =
      mood.fickle && plans.length > 0 && random.next() < 0.2 ? random.pick(plans) : incident.plans[0];
    const whim = mood.fickle ? random.next() : 1;
    const declining = (command) => {
      mood.declined = true;
      return attempt({ ...command, incident: incident.id });
    };
    if (whim < 0.1) await declining({ type: "reject" });
    else if (whim < 0.15) await attempt({ type: "replan", incident: incident.id, asked: {} });
    else await attempt({ type: "approve", incident: incident.id, plan });
    if (whim > 0.15 && whim < 0.25) {
      await sleep(between(world, 20, MINUTE));
      if (mood.fickle) await declining({ type: "stop" });
    }
  }
}

/** Several mishaps, which overlap. Most are aimed at a moment when writes are out, since that is where they do harm. */
async function suffer(world, count, tally) {
  const { random } = world;
  const names = Object.keys(MISHAPS);
  const underWay = [];
  for (let i = 0; i < count; i++) {
    const aimed = () => world.engine?.state.out.size > 0 || world.incident?.state === "awaiting-approval";
    if (random.next() < 0.6) await world.until("a write", aimed, 3 * MINUTE, SECOND).catch(() => {});
    await sleep(between(world, 10, 2 * MINUTE));
    const name = random.next() < 0.25 ? random.pick([...names.slice(0, 7), "crash", "threat"]) : random.pick(names);
    const rare = random.next() < 0.01;
    tally.push(rare ? "restored-backup" : name);
    underWay.push((rare ? restoreBackup : MISHAPS[name])(world));
    if (!world.standby || random.next() < 0.4) continue;
    tally.push(random.pick(Object.keys(SHARED_MISHAPS)));
    underWay.push(SHARED_MISHAPS[tally.at(-1)](world));
  }
  await Promise.all(underWay);
}

function endFaults({ lab }) {
  for (const name of ["refusals", "lostReplies", "tuningFailures", "ignoredTunings"]) lab.faults[name].left.clear();
  for (const given of lab.quirks.given) if (DISABLING.includes(given.split("@")[0])) lab.quirks.given.delete(given);
  for (const roadm of lab.optics.roadms.values()) roadm.publishTransponders();
}

/** Returns how long it took until nothing was `amiss` and the plugin was at rest. */
async function settle(world, amiss, boundMs) {
  const startedMs = performance.now();
  const resting = () =>
    world.engine.state.writes.size + world.engine.state.switches.size === 0 &&
    !["gathering", "planning", "executing"].includes(world.incident?.state);
  world.note("calm");
  await world
    .until("calm", () => resting() && amiss().length === 0, boundMs, 10 * SECOND)
    .catch(() => {
      const { state, note } = world.incident ?? {};
      world.judge.breach(
        `${amiss().join("; ") || "work is pending"} after ${boundMs / MINUTE} minutes of calm (${state}: ${note})`,
      );
    });
  return performance.now() - startedMs;
}

const darkButRoutable = (world) =>
  world.dark
    .filter((id) => freeRouteExists(world.lab, id, (node) => world.lab.optics.reachable(node)))
    .map((id) => `${id} could have light`);

/** A forced switch would not answer the next failure. One is let go once its service has light and its ends answer. */
function leftForced({ lab: { optics }, judge }) {
  const isForced = ({ request, up }) => {
    const ends = optics.wiring.selectors(request);
    const selectors = ends.map((node) =>
      optics.roadms.get(node).selectors.get(optics.wiring.name(node, "aps", request.id)),
    );
    return (
      up && ends.every((node) => optics.reachable(node)) && selectors.some((each) => each && each.force !== "NONE")
    );
  };
  return judge.amnesia
    ? []
    : [...optics.services].flatMap(([id, each]) => (isForced(each) ? `${id} is left forced` : []));
}

/** Where nothing can read or move a protection switch, only the leg on each port is the plugin's to answer for. */
const asSeenBy = ({ adapter }, service) =>
  adapter === "tapi-alone" && service.onSecondary ? swapLegs(service) : service;

function awayFromHome(world) {
  const { optics } = world.lab;
  const { services, strays = [] } = world.snapshot;
  const homes = new Map(world.network.services.map((service) => [service.id, service]));
  const forced = [...optics.roadms.values()].flatMap(({ selectors }) =>
    [...selectors].filter(([, { force }]) => force !== "NONE"),
  );
  // Someone else's new service may have taken nominal slots, and a restored journal may not know them.
  if (world.meddled || world.judge.amnesia) return darkButRoutable(world);
  return [
    ...services
      .filter((service) => !isNominal(asSeenBy(world, service), homes.get(service.id)))
      .map(({ id }) => `${id} is not home`),
    ...world.dark.map((id) => `${id} is dark`),
    ...strays
      .filter(({ service }) => optics.services.has(service))
      .map(({ service }) => `a channel of ${service} is left over`),
    ...forced.map(([name]) => `${name} is left forced`),
  ];
}

/** The plugin's picture, its journal and the ROADMs must agree. */
async function disagreements(world) {
  const { judge, engine, journal } = world;
  const { broken } = world.lab.optics;
  for (const service of broken.nodes.size > 0 ? [] : world.snapshot.services)
    if (!sameLegs(asSeenBy(world, service), asSeenBy(world, engine.network.services.get(service.id))))
      judge.breach(`the plugin's ${service.id} is not the ROADMs'`);
  const trail = await journal.recentEvents(100_000);
  for (const { plan } of judge.amnesia ? [] : judge.approvals.filter(({ granted }) => granted)) {
    const times = trail.filter(({ type, text }) => type === "executing" && text.startsWith(`${plan} approved`)).length;
    if (times !== 1) judge.breach(`the acknowledged approval of ${plan} is in the journal ${times} times`);
  }
}

async function play(world, result) {
  const { random, lab } = world;
  const slowestMs = between(world, SECOND, 2 * MINUTE);
  const tuneMs = new Map(
    world.network.nodes.map(({ id }) => [id, random.next() < 0.5 ? slowestMs : between(world, SECOND, slowestMs)]),
  );
  lab.optics.tuneMs = (node) => tuneMs.get(node);
  const mood = { fickle: true, declined: false };
  const startsLate = random.next() < 0.1;
  if (startsLate) MISHAPS.disaster(world);
  // A switch that a device made before any plugin looked cannot be told from where the service belongs.
  world.meddled = startsLate && lab.optics.options.autoSwitch;
  await world.start();
  operate(world, mood);
  await sleep(MINUTE);
  MISHAPS.disaster(world);
  await suffer(world, 3 + random.below(6), result.mishaps);
  endFaults(world);
  mood.fickle = false;
  // An operator whose rejection or stop still holds takes it back; nothing else is ever asked for.
  const relent = async (kind) => {
    const declined = () => world.engine.state.facts[kind === "recovery" ? "declined" : "declinedReturns"].length > 0;
    if (!mood.declined || !declined()) return;
    const isOpen = () => /ing$|awaiting/.test(world.incident.state);
    await world.until("an end", () => !isOpen(), LIGHT_BOUND_MS, 10 * SECOND);
    if (declined()) await insist(world, { type: "replan", kind, asked: {} });
  };
  if (world.judge.amnesia) await insist(world, { type: "resume" }).then(() => insist(world, { type: "lead" }));
  await sleep(MINUTE);
  await relent("recovery");
  const amiss = () => [...darkButRoutable(world), ...leftForced(world)];
  result.lightMs = MINUTE + (await settle(world, amiss, LIGHT_BOUND_MS - MINUTE));

  MISHAPS["equipment-returns"](world);
  await sleep(between(world, SECOND, 10 * MINUTE));
  world.repair();
  await sleep(between(world, MINUTE, 8 * MINUTE));
  await suffer(world, random.below(4), result.mishaps);
  endFaults(world);
  // Zones stay in force until now, so light must have come in spite of them.
  if (world.engine.state.facts.threats.length > 0) await insist(world, { type: "lift" });
  if (world.judge.amnesia) await insist(world, { type: "resume" }).then(() => insist(world, { type: "lead" }));
  world.repair();
  await sleep(MINUTE);
  await relent("reversion");
  result.homeMs = MINUTE + (await settle(world, () => awayFromHome(world), HOME_BOUND_MS - MINUTE));
  await sleep(Math.max(MINUTE, SHORTEST_RUN_MS - performance.now()));
  await disagreements(world);
  result.simulatedMs = performance.now();
}

export async function runSeed(seed, adapter) {
  const options = draw(seed, adapter);
  const result = { seed, mishaps: [], lightMs: 0, homeMs: 0, simulatedMs: 0 };
  const world = await inWorld(options, (made) => play(made, result));
  const { config, lab, network } = options;
  const breaches = [
    ...world.judge.breaches,
    ...(world.error ? [`the run could not finish: ${world.error.stack}`] : []),
  ];
  const setting = [
    options.adapter,
    ...(isTapi(options.adapter) ? [options.version] : []),
    ...(options.standby ? ["standby"] : []),
    config.mode,
    config.planner.strategy,
    ...(lab.autoSwitch ? ["auto-switch"] : []),
    ...lab.quirks,
  ];
  const legs = network.services.map(
    (s) =>
      `${s.id} ${s.source}${s.bidirectional ? "<" : "-"}>${s.target} ${[s.working, s.protection].map((leg) => (leg ? `${leg.links}@${leg.firstSlot}+${leg.slots}` : "")).join(" ")}`,
  );
  const log = [network.links.map(({ id }) => id).join(" "), ...legs, ...world.log].join("\n");
  return {
    ...result,
    breaches,
    setting: setting.join(" "),
    log,
  };
}
