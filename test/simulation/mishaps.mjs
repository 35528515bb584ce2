/** What can happen in a run. Each gets the world, and draws whatever it needs from the world's seed. */
import { entryPath } from "../../dist/gnmi/tree.js";
import { CHANNELS, channelDoc } from "../../dist/models/device-model.js";
import { requestDoc, SERVICES } from "../../dist/models/service-model.js";
import { MINUTE, SECOND, sleep } from "./time.mjs";

const site = ({ random, network }) => random.pick(network.nodes).id;
const link = ({ random, network }) => random.pick(network.links).id;
const siteOrLink = (world) => (world.random.next() < 0.4 ? site(world) : link(world));
/** As likely to be of one order of magnitude as of another. */
export const between = ({ random }, leastMs, mostMs) => Math.round(leastMs * (mostMs / leastMs) ** random.next());
const pause = (world, leastMs, mostMs) => sleep(between(world, leastMs, mostMs));
const PLAINLY = { arbitration: "none", depth: "entries" };

/** Someone takes the leg's slots at its first site. Resolves with what makes them leave. */
export async function squat(world, service, leg) {
  const { optics } = world.lab;
  const [ours] = optics.wiring.channels(service, "PRIMARY", leg);
  const theirs = { ...ours, index: 900_000 + ours.index, name: "theirs", source: "ADD-theirs" };
  world.note(`someone takes the slots for ${service.id} at ${ours.node}`);
  await world.meddle(ours.node, { entries: [[CHANNELS, [channelDoc(theirs)]]] }, undefined, PLAINLY).catch(() => {});
  return () => optics.roadm(ours.node).apply({ deletes: [theirs.index] });
}

const counted = (kind, most) => (world) =>
  world.fault(kind, { count: 1 + world.random.below(most), id: world.random.next() < 0.5 ? site(world) : "" });
const lasting = (kind, leastMs, mostMs, count) => async (world) => {
  const durationMs = between(world, leastMs, mostMs);
  world.fault(kind, { durationMs, count });
  await sleep(durationMs + SECOND);
};

/** Tries until the plugin, which may be down, has granted it. */
export async function insist(world, command) {
  while (
    !(await world.command(command).then(
      () => true,
      () => false,
    ))
  )
    await sleep(20 * SECOND);
}

/** Only one thing at a time ends the plugin's process. */
const restarting = (end) => async (world) => {
  if (world.restarting) return;
  world.restarting = true;
  await end(world);
  await pause(world, SECOND, MINUTE);
  await world.start();
  world.restarting = false;
};

export const MISHAPS = {
  disaster(world) {
    world.strike(...new Set(Array.from({ length: 1 + world.random.below(2) }, () => siteOrLink(world))));
  },
  async rolling(world) {
    for (let i = 2 + world.random.below(3); i > 0; i--) {
      const id = siteOrLink(world);
      world.strike(id);
      await pause(world, SECOND, 2 * MINUTE);
      if (world.random.next() < 0.5) world.repair(id);
    }
  },
  async blips(world) {
    const id = siteOrLink(world);
    for (let i = 1 + world.random.below(4); i > 0; i--) {
      world.strike(id);
      await pause(world, 100, 20 * SECOND);
      world.repair(id);
      await pause(world, SECOND, 30 * SECOND);
    }
  },
  "backup-fails"(world) {
    const moved = [...world.lab.optics.services.values()].filter(({ active, up }) => up && active === "SECONDARY");
    world.strike(
      moved.length > 0 ? world.random.pick(world.random.pick(moved).traces.SECONDARY.leg.links) : link(world),
    );
  },
  "equipment-returns"(world) {
    const { nodes, links } = world.lab.optics.broken;
    if (nodes.size + links.size > 0) world.repair(world.random.pick([...nodes, ...links]));
  },
  async silence(world) {
    const sites = new Set(Array.from({ length: 1 + world.random.below(3) }, () => site(world)));
    world.silence(...sites);
    await pause(world, 2 * SECOND, 10 * MINUTE);
    world.unsilence(...sites);
  },
  async flap(world) {
    const durationMs = between(world, 2 * SECOND, 2 * MINUTE);
    world.fault("flap", { id: link(world), count: 2 + world.random.below(6), durationMs });
    await sleep(durationMs + SECOND);
  },
  "refuse-set": counted("refuse-set", 15),
  "lose-reply": counted("lose-reply", 4),
  "fail-tuning": counted("fail-tuning", 4),
  "ignore-tuning": counted("ignore-tuning", 2),
  restart: lasting("restart", SECOND, 2 * MINUTE),
  hang: lasting("hang", SECOND, MINUTE),
  "drop-streams": (world) => world.fault("drop-streams"),
  "noisy-alarms": lasting("noisy-alarms", 10 * SECOND, 5 * MINUTE),
  "bad-alarms": lasting("bad-alarms", SECOND, MINUTE, 3),
  storm: lasting("storm", SECOND, MINUTE, 20),

  crash: restarting(async (world) => {
    let steps = world.random.below(12);
    world.killsAt = () => steps-- === 0;
    const { deaths } = world;
    await world.until("a crash", () => world.deaths > deaths, 5 * MINUTE, SECOND).catch(() => world.kill());
  }),
  /** Between forcing a protection switch and letting it go there are only milliseconds. */
  "crash-in-a-switch": restarting(async (world) => {
    const { services, roadms } = world.lab.optics;
    const spared = [...services.values()].filter(({ traces }) => traces.PRIMARY?.lit && traces.SECONDARY?.lit);
    const victim = spared.length > 0 && world.random.pick(spared);
    if (victim) world.strike(world.random.pick(victim.traces[victim.active].leg.links));
    const forced = () =>
      [...roadms.values()].some(({ selectors }) => [...selectors.values()].some(({ force }) => force !== "NONE"));
    await world.until("a force", forced, SECOND, 5).catch(() => {});
    if (world.engine) world.kill();
  }),
  sigterm: restarting((world) => world.stop()),
  async "disk-full"(world) {
    world.note("the disk is full");
    world.diskFull = true;
    await pause(world, SECOND, 3 * MINUTE);
    world.diskFull = false;
  },
  "date-steps"(world) {
    world.dateOffsetMs += (world.random.next() < 0.5 ? -1 : 1) * between(world, MINUTE, 600 * MINUTE);
    world.judge.dateStepped = true;
    world.note(`the date is ${world.dateOffsetMs} ms off`);
  },
  async pause(world) {
    world.judge.barred.add("pausing");
    await world.command({ type: "pause" }).catch(() => {});
    // A pause that was granted while the disk was full, or never answered, is not known to outlast a crash.
    await pause(world, 5 * SECOND, 5 * MINUTE);
    await insist(world, { type: "resume" });
    world.judge.barred.delete("pausing");
  },
  /** Another plugin claims every target. The operator has this one lead again, minutes later. */
  async rival(world) {
    const { judge, lab } = world;
    if (judge.barred.has("rival") || !world.engine) return;
    judge.barred.add("rival");
    const electionId = world.engine.state.facts.electionId + 1;
    const boxes = [...lab.devices().values()].flatMap((device) =>
      [device, device.transponders ?? [], device.protection ?? []].flat(),
    );
    const claim = (target, arbitration) =>
      world.meddle(target, {}, electionId, { arbitration, depth: "root" }).catch(() => {});
    world.note("a rival claims mastership");
    await Promise.all(
      ["", ...boxes.map(({ target }) => target)].flatMap((target) => [
        claim(target, "role"),
        claim(target, "default-role"),
      ]),
    );
    await pause(world, 20 * SECOND, 4 * MINUTE);
    await insist(world, { type: "lead" });
    judge.barred.delete("rival");
  },

  /** A zone is declared, now or for later. The storm may come or not, and the zone is lifted. */
  async threat(world) {
    const { random } = world;
    const ids = [...new Set(Array.from({ length: 1 + random.below(2) }, () => siteOrLink(world)))];
    const threat = {
      nodes: ids.filter((id) => !id.includes("~")),
      links: ids.filter((id) => id.includes("~")),
      zones: [],
    };
    const soon = () => new Date(Date.now() + world.dateOffsetMs + between(world, SECOND, 3 * MINUTE)).toISOString();
    await world.command({ type: "prepare", threat, at: random.next() < 0.3 ? soon() : undefined }).catch(() => {});
    await pause(world, 30 * SECOND, 12 * MINUTE);
    if (random.next() < 0.6) world.strike(...ids);
    await pause(world, SECOND, 5 * MINUTE);
  },

  async provision(world) {
    const [source, target] = [site(world), site(world)];
    const request = { id: `theirs-${world.log.length}`, source, target, gbps: 100, class: "normal" };
    const { broken } = world.lab.optics;
    if (world.adapter !== "intents" || broken.unreachable.size > 0) return;
    world.note(`someone orders ${request.id}`);
    world.meddled = true;
    await world.meddle("", { entries: [[SERVICES, [requestDoc(request)]]] }, undefined, PLAINLY).catch(() => {});
  },
  async delete(world) {
    const { id } = world.random.pick(world.network.services);
    if (world.adapter !== "intents") return;
    world.note(`someone deletes ${id}`);
    await world.meddle("", { deletes: [entryPath(SERVICES, id)] }).catch(() => {});
  },
  /** For a while, someone takes exactly the slots that a waiting plan counts on. */
  async squat(world) {
    const { incident } = world;
    const plan = incident?.state === "awaiting-approval" && (await world.journal.plan(incident.plans[0].id));
    const wanted = plan?.stages?.flat().find(({ op }) => op === "establish");
    const service = world.network.services.find(({ id }) => id === wanted?.service);
    if (!service) return;
    const leave = await squat(world, service, wanted.leg);
    await pause(world, MINUTE, 10 * MINUTE);
    leave();
  },
};

const cutOff = (choose) => async (world) => {
  const chosen = choose(world).filter((process) => process && !process.cutOff);
  for (const process of chosen) process.cutOff = true;
  world.note(`cut off from the journal:${chosen.map(({ name }) => name)}`);
  await pause(world, SECOND, 3 * MINUTE);
  for (const process of chosen) process.cutOff = false;
  world.note(`in touch with the journal:${chosen.map(({ name }) => name)}`);
};

/** For two instances that share a journal. */
export const SHARED_MISHAPS = {
  "leader-cut-off": cutOff(({ instance }) => [instance]),
  "standby-cut-off": cutOff(({ instances, instance }) => instances.filter((each) => each !== instance)),
  "database-down": cutOff(({ instances }) => instances),
  "commits-unanswered"({ instance, random }) {
    if (instance) instance.lostAnswers = 1 + random.below(3);
  },
};

/** Rarer, since after it the plugin cannot be held to much. */
export const restoreBackup = restarting(async (world) => {
  while (world.engine) world.kill();
  await world.restoreBackup(world.random.below(world.commits.length));
});
