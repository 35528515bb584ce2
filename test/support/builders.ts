/** Small networks written by hand, and random ones for property tests. */
import fc from "fast-check";
import { afterOperation } from "../../src/network/intent.js";
import { DEFAULT_GRID, snapshotOf } from "../../src/network/model.js";
import { Random } from "../../src/network/random.js";
import { planRecovery } from "../../src/recovery/planner.js";
import { settingsOf } from "../../src/recovery/settings.js";
import { mesh, withServices } from "./networks.mjs";

/** Sites are letters and links are pairs of them: `network({ AB: 100, BC: 100 })`. */
export function network(lengths, { slots = 16, guardSlots = 0, ...rest } = {}) {
  const links = Object.entries(lengths).map(([id, km]) => ({ id, a: id[0], b: id[1], km }));
  const names = [...new Set(links.flatMap(({ a, b }) => [a, b]))].sort();
  const nodes = names.map((id, i) => ({ id, lat: 45 + (i % 2), lon: i }));
  return snapshotOf({ grid: { ...DEFAULT_GRID, slots, guardSlots }, nodes, links, mitigation: { nodes: [] }, ...rest });
}

export const leg = (links, firstSlot, slots, gbps = 100) => ({ links: links.split(" "), firstSlot, slots, gbps });

/** `ends` is two letters. A service that is given a backup, even null, is first class. */
export function service(id, ends, gbps, working, protection = undefined, rest = {}) {
  const kind = protection === undefined ? "normal" : "first";
  return { id, source: ends[0], target: ends[1], gbps, class: kind, working, protection: protection ?? null, ...rest };
}

export const planOf = (snapshot, settings = {}) => planRecovery(snapshot, settingsOf({ effort: 800 }, settings));
export const ending = (plan, id) => plan.services.find((planned) => planned.id === id);

/** The snapshot as the plan leaves it. */
export function afterPlan(snapshot, plan) {
  const switches = (id) => plan.stages.flat().filter(({ op, service }) => op === "switch" && service === id).length;
  const services = snapshot.services.map((before, i) => {
    const { working, protection } = { ...plan.services[i], ...plan.services[i].left };
    return {
      ...before,
      working,
      protection,
      onSecondary: (Number(before.onSecondary ?? false) + switches(before.id)) % 2 === 1,
    };
  });
  return { ...snapshot, services };
}

export const MODES = [
  { name: "100G", gbps: 100, slots: 3, reachKm: null, operationalMode: 1 },
  { name: "200G", gbps: 200, slots: 4, reachKm: 1500, operationalMode: 2 },
  { name: "400G", gbps: 400, slots: 6, reachKm: 700, operationalMode: 3 },
];

/** A crowded network after a disaster. With `extras` it also has what the plain file format lacks. */
export function randomDisaster(seed, extras = false) {
  const random = new Random(seed);
  const some = (items, share) => items.filter(() => random.next() < share).map(({ id }) => id);
  const plant = mesh({
    sites: 5 + random.below(10),
    seed,
    degrees: 4 + random.below(14),
    grid: { slots: 16 + random.below(60), guardSlots: random.below(2) },
  });
  plant.links.push({ ...plant.links[1], id: "parallel" });
  for (const link of extras ? plant.links : []) {
    if (random.next() < 0.2) link.reserved = [{ firstSlot: random.below(10), slots: 4 }];
    if (random.next() < 0.3) link.riskGroups = [`duct ${random.below(3)}`];
  }
  if (extras && random.next() < 0.4) plant.modes = MODES;
  const snapshot = withServices(plant, { count: 40, seed, bidirectional: 0.3 });
  for (const each of snapshot.services) if (extras && random.next() < 0.15) each.frozen = true;
  const failed = { nodes: some(plant.nodes, 0.1), links: [random.pick(plant.links).id] };
  const unreachable = { nodes: some(plant.nodes, extras ? 0.06 : 0).filter((id) => !failed.nodes.includes(id)) };
  const mitigation = { nodes: some(plant.nodes, random.next()) };
  const avoided = { nodes: some(plant.nodes, extras ? 0.04 : 0), links: some(plant.links, extras ? 0.06 : 0) };
  return { ...snapshot, failed, unreachable, mitigation, avoided };
}

/** The snapshot after the plan has stopped at a random point, some of that stage's operations done. */
export function partlyDone(snapshot, { stages }, random) {
  const last = random.below(stages.length + 1);
  const done = [...stages.slice(0, last).flat(), ...(stages[last] ?? []).filter(() => random.next() < 0.5)];
  const services = snapshot.services.map((before) =>
    done.filter(({ service }) => service === before.id).reduce(afterOperation, before),
  );
  return { ...snapshot, services };
}

export const forSeeds = (numRuns, check) =>
  fc.assert(fc.property(fc.integer({ min: 1, max: 1e9 }), check), { seed: 2026, numRuns, endOnFailure: true });
