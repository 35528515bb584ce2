/** The way back: returns services to their nominal legs, as far as the repairs so far allow. */
import { Damage } from "../network/damage.js";
import { afterOperation, type Operation, type Wired } from "../network/intent.js";
import { byId, ROLES, type Service, type Snapshot, type Stray, sameLeg } from "../network/model.js";
import { Topology } from "../network/topology.js";
import { describePlan, summaryOf } from "./explain.js";
import type { Plan } from "./plan.js";
import { completed, planRecovery } from "./planner.js";
import { Problem } from "./problem.js";
import { Replay } from "./replay.js";
import { isNominal, whoCanReturn, withinCap } from "./returning.js";
import { ReversionSchedule } from "./reversion-schedule.js";
import type { Settings } from "./settings.js";
import { urgentFirst } from "./urgency.js";

export { isNominal };

export function planReversion(snapshot: Snapshot, settings: Settings): Plan {
  const nominal = byId(snapshot.nominal ?? []);
  const topology = new Topology(snapshot);
  const damage = new Damage(topology, snapshot);
  const strays = snapshot.strays ?? [];
  const clears = [...new Set(strays.flatMap(({ service }) => service ?? []))].map(
    (service): Operation => ({ op: "clear", service }),
  );
  const cleared = { ...snapshot, strays: strays.filter(({ service }) => service === undefined) };

  const able = whoCanReturn(cleared, topology, damage, nominal);
  const cap = settings.maxInterruptions;
  const returning = cap === undefined ? able : withinCap(cleared, topology, damage, able, cap);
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
  const all = urgentFirst(snapshot.services, [...stages, ...interim]);
  const plan = describePlan(problem, allocation, all, "reversion");
  const goesDark = new Set(all.flat().flatMap((o) => (o.op === "release" && o.role === "working" ? o.service : [])));
  // The legs that a service ends with do not show a switch there and back.
  const replay = new Replay(snapshot);
  for (const stage of all) replay.stage(stage);
  for (const service of plan.services) {
    if (!returning.has(service.id)) {
      const why = able.has(service.id)
        ? `its return does not fit the cap of ${cap} interruptions`
        : whyUnreached(problem, services.get(service.id), nominal.get(service.id));
      if (why) service.why = service.why ? `${service.why}; ${why}` : why;
      continue;
    }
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
  return completed(snapshot, { ...plan, summary: summaryOf(plan.services, all, plan.summary.restoredGbps) }, settings);
}

/** A nominal leg that is gone comes back as a new one, which needs the full margin. */
function whyUnreached({ topology, transmission }: Problem, service?: Service, home?: Wired): string | undefined {
  if (!service || !home) return undefined;
  for (const role of ROLES) {
    const leg = home[role];
    const route = leg && !ROLES.some((each) => sameLeg(service[each], leg)) && topology.tryRoute(service, leg);
    const shortfallDb = route && transmission.shortfallDb(route, leg);
    if (shortfallDb) return `its nominal ${role} leg is ${shortfallDb} dB of GSNR short`;
  }
  return undefined;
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
