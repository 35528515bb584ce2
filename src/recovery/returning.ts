/** Which services a reversion brings home. */
import type { Damage } from "../network/damage.js";
import { onGrid } from "../network/grid.js";
import { activePath, legOn, PATHS, swapLegs, type Wired } from "../network/intent.js";
import { type Leg, legsOf, ROLES, type Service, type Snapshot, sameLeg } from "../network/model.js";
import { Spectrum } from "../network/spectrum.js";
import type { Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";
import { Holdings } from "./overlaps.js";
import { byUrgency } from "./urgency.js";

/** Where the nominal working leg is missing, either port may be selected: nothing can switch to an empty one. */
export const isNominal = (service: Wired, nominal: Wired): boolean =>
  (!nominal.working || activePath(service) === activePath(nominal)) &&
  PATHS.every((path) => sameLeg(legOn(service, path), legOn(nominal, path)));

const carriesAtHome = (service: Wired, goal: Wired) =>
  activePath(service) === activePath(goal) && sameLeg(service.working, goal.working);

/** The services whose nominal legs are all healthy, and free once these services have left their present ones. */
export function whoCanReturn(
  snapshot: Snapshot,
  topology: Topology,
  damage: Damage,
  nominal: ReadonlyMap<string, Wired>,
) {
  const transmission = new Transmission(snapshot);
  const canLight = (service: Service, leg: Leg) => {
    const route = topology.tryRoute(service, leg);
    return (
      route !== undefined &&
      damage.open(route) &&
      onGrid(snapshot.grid, leg) &&
      leg.gbps <= service.gbps &&
      transmission.signal(route, leg) !== undefined
    );
  };
  const portCanReturn = (service: Service, present: Leg | null, wanted: Leg | null) => {
    if (sameLeg(present, wanted)) return !present || damage.lit(present);
    if (wanted && !canLight(service, wanted)) return false;
    if (!present) return true;
    // A failed leg that nothing replaces stays until its repair.
    if (!damage.lit(present)) return wanted !== null;
    return !service.frozen && damage.configurable(topology.route(service, present));
  };
  /** Traffic does not move onto avoided equipment, though the leg there may be lit. */
  const trafficCanReturn = (service: Service, goal: Wired) =>
    !goal.working ||
    carriesAtHome(service, goal) ||
    (damage.open(topology.route(service, goal.working)) &&
      !(service.frozen && ROLES.some((role) => damage.lit(service[role]))));
  const returning = new Map<string, Wired>();
  for (const service of snapshot.services) {
    const home = nominal.get(service.id);
    if (!home || isNominal(service, home)) continue;
    const goal = home.protection && !home.working ? swapLegs(home) : home;
    if (
      PATHS.every((path) => portCanReturn(service, legOn(service, path), legOn(goal, path))) &&
      trafficCanReturn(service, goal)
    )
      returning.set(service.id, goal);
  }

  // A service that must stay keeps its slots, which may in turn keep others from returning.
  for (let size = -1; size !== returning.size; ) {
    size = returning.size;
    const spectrum = Spectrum.foreign(topology, snapshot);
    const fibresOf = (service: Service, leg: Leg) => topology.route(service, leg).fibres;
    const finalLegs = (service: Service, standing: boolean) =>
      PATHS.flatMap((path) => {
        const leg = legOn(returning.get(service.id) ?? service, path);
        return leg && sameLeg(leg, legOn(service, path)) === standing ? leg : [];
      });
    for (const service of snapshot.services)
      for (const leg of finalLegs(service, true)) spectrum.take(fibresOf(service, leg), leg);
    for (const service of snapshot.services) {
      const legs = finalLegs(service, false);
      if (legs.every((leg) => spectrum.isFree(fibresOf(service, leg), leg)))
        for (const leg of legs) spectrum.take(fibresOf(service, leg), leg);
      else returning.delete(service.id);
    }
  }
  return returning;
}

/** As many of the goals as fit a cap on interruptions. A service returns together with all those that are in its way. */
export function withinCap(
  { services }: Snapshot,
  topology: Topology,
  damage: Damage,
  goals: ReadonlyMap<string, Wired>,
  cap: number,
): Map<string, Wired> {
  const movers = services.toSorted(byUrgency).flatMap((service) => {
    const goal = goals.get(service.id);
    return goal ? { service, goal, cost: Number(damage.lit(service.working) && !carriesAtHome(service, goal)) } : [];
  });
  type Mover = (typeof movers)[number];
  const holdings = new Holdings<Mover>();
  for (const mover of movers)
    for (const leg of legsOf(mover.service)) holdings.add(mover, topology.route(mover.service, leg).fibres, leg);
  const inTheWay = new Map(
    movers.map((mover) => [
      mover,
      legsOf(mover.goal).flatMap((leg) => holdings.within(topology.route(mover.service, leg).fibres, leg)),
    ]),
  );

  const chosen = new Map<string, Wired>();
  let spent = 0;
  /** Those that are not chosen yet but would have to be, cut short once they cost too much. */
  const groupOf = (first: Mover) => {
    const members = new Set([first]);
    let cost = 0;
    for (const member of members) {
      if (chosen.has(member.service.id)) continue;
      cost += member.cost;
      if (spent + cost > cap) break;
      for (const other of inTheWay.get(member) ?? []) members.add(other);
    }
    return { members, cost };
  };
  const cheapestFirst = movers.map((mover) => ({ mover, cost: groupOf(mover).cost })).sort((a, b) => a.cost - b.cost);
  for (const { mover } of cheapestFirst) {
    const { members, cost } = groupOf(mover);
    if (spent + cost > cap) continue;
    spent += cost;
    for (const { service, goal } of members) chosen.set(service.id, goal);
  }
  return chosen;
}
