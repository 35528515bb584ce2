/** The way back: returns services to their nominal legs, as far as the repairs so far allow. */
import { Damage } from "../network/damage.js";
import { onGrid } from "../network/grid.js";
import { activePath, afterOperation, legOn, type Operation, PATHS, swapLegs, type Wired } from "../network/intent.js";
import { byId, type Leg, ROLES, type Service, type Snapshot, type Stray, sameLeg } from "../network/model.js";
import { Spectrum } from "../network/spectrum.js";
import { Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";
import { describePlan, summaryOf } from "./explain.js";
import type { Plan } from "./plan.js";
import { planRecovery, verified } from "./planner.js";
import { Problem } from "./problem.js";
import { Replay } from "./replay.js";
import { ReversionSchedule } from "./reversion-schedule.js";
import type { Settings } from "./settings.js";

/** Where the nominal working leg is missing, either port may be selected: nothing can switch to an empty one. */
export const isNominal = (service: Wired, nominal: Wired): boolean =>
  (!nominal.working || activePath(service) === activePath(nominal)) &&
  PATHS.every((path) => sameLeg(legOn(service, path), legOn(nominal, path)));

export function planReversion(snapshot: Snapshot, settings: Settings): Plan {
  const nominal = byId(snapshot.nominal ?? []);
  const topology = new Topology(snapshot);
  const damage = new Damage(topology, snapshot);
  const strays = snapshot.strays ?? [];
  const clears = [...new Set(strays.flatMap(({ service }) => service ?? []))].map(
    (service): Operation => ({ op: "clear", service }),
  );
  const cleared = { ...snapshot, strays: strays.filter(({ service }) => service === undefined) };

  const returning = whoCanReturn(cleared, topology, damage, nominal);
  const stages = [clears, ...new ReversionSchedule(cleared, topology, damage, returning).stages()];
  const services = byId(snapshot.services);
  const carryOut = (operations: Operation[]) => {
    for (const operation of operations) {
      const service = services.get(operation.service);
      if (service) services.set(service.id, afterOperation(service, operation));
    }
  };
  carryOut(stages.flat());
  const interim = interimStages({ ...cleared, services: [...services.values()] }, topology, damage, nominal, settings);
  carryOut(interim.flat());

  const problem = new Problem(snapshot, settings);
  const allocation = [...services.values()].flatMap((service) =>
    ROLES.map((role) => problem.placementOf(service, service[role])),
  );
  const all = [...stages, ...interim].filter((stage) => stage.length > 0);
  const plan = describePlan(problem, allocation, all, "reversion");
  const goesDark = new Set(all.flat().flatMap((o) => (o.op === "release" && o.role === "working" ? o.service : [])));
  // A dropped service that is lit on one port and then switched to the other takes a hit too.
  const replay = new Replay(snapshot);
  for (const stage of all) replay.stage(stage);
  for (const service of plan.services) {
    if (!returning.has(service.id)) continue;
    if (replay.interrupted.has(service.id)) service.interrupted = true;
    if (!service.working) {
      service.why = "back as it was found, with no leg";
      service.outcomes = ["dark", "reverted"];
      continue;
    }
    const how = goesDark.has(service.id)
      ? "; it is down while its leg is moved"
      : ", by switching to a leg that is already lit";
    service.outcomes = ["reverted"];
    service.why = `back on its nominal legs${service.interrupted ? how : ""}`;
  }
  return verified(snapshot, { ...plan, summary: summaryOf(plan.services, all, plan.summary.restoredGbps) }, settings);
}

/** The services whose nominal legs are all healthy, and free once these services have left their present ones. */
function whoCanReturn(snapshot: Snapshot, topology: Topology, damage: Damage, nominal: ReadonlyMap<string, Wired>) {
  const transmission = new Transmission(snapshot);
  const canLight = (service: Service, leg: Leg) => {
    const route = topology.tryRoute(service, leg);
    return (
      route !== undefined &&
      damage.open(route) &&
      onGrid(snapshot.grid, leg) &&
      leg.gbps <= service.gbps &&
      transmission.signal(route.km, leg) !== undefined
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
    (activePath(service) === activePath(goal) && sameLeg(service.working, goal.working)) ||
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
    const legsOf = (service: Service, standing: boolean) =>
      PATHS.flatMap((path) => {
        const leg = legOn(returning.get(service.id) ?? service, path);
        return leg && sameLeg(leg, legOn(service, path)) === standing ? leg : [];
      });
    for (const service of snapshot.services)
      for (const leg of legsOf(service, true)) spectrum.take(fibresOf(service, leg), leg);
    for (const service of snapshot.services) {
      const legs = legsOf(service, false);
      if (legs.every((leg) => spectrum.isFree(fibresOf(service, leg), leg)))
        for (const leg of legs) spectrum.take(fibresOf(service, leg), leg);
      else returning.delete(service.id);
    }
  }
  return returning;
}

/** Gives displaced services that still lack a leg whatever route is free now, touching nothing else. */
function interimStages(
  snapshot: Snapshot,
  topology: Topology,
  damage: Damage,
  nominal: ReadonlyMap<string, Wired>,
  settings: Settings,
) {
  const lacking = (service: Service) => {
    const home = nominal.get(service.id);
    if (!home || isNominal(service, home) || (!damage.lit(service.working) && damage.lit(service.protection)))
      return false;
    return ROLES.some((role) => home[role] && !damage.lit(service[role]));
  };
  const services = snapshot.services.filter(lacking).map((service) => ({ ...service, frozen: true }));
  if (services.length === 0) return [];
  const others = snapshot.services
    .filter((service) => !lacking(service))
    .flatMap((service) =>
      ROLES.flatMap((role): Stray[] => {
        const leg = service[role];
        return leg
          ? [{ ...leg, fibres: topology.route(service, leg).fibres.map((fibre) => topology.fibreName(fibre)) }]
          : [];
      }),
    );
  return planRecovery(
    { ...snapshot, services, strays: [...(snapshot.strays ?? []), ...others] },
    { ...settings, strategy: "hitless" },
  ).stages;
}
