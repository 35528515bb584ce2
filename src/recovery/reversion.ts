/** The way back: returns services to their nominal legs, as far as the repairs so far allow. */
import { Damage } from "../network/damage.js";
import type { Operation, Wired } from "../network/intent.js";
import { byId, ROLES, type Service, type Snapshot, sameLeg } from "../network/model.js";
import type { Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";
import { Draft } from "./draft.js";
import { summaryOf } from "./explain.js";
import type { Plan } from "./plan.js";
import { completed, planRecovery } from "./planner.js";
import { Replay } from "./replay.js";
import { isNominal, whoCanReturn, withinCap } from "./returning.js";
import { ReversionSchedule } from "./reversion-schedule.js";
import type { Settings } from "./settings.js";

export function planReversion(snapshot: Snapshot, settings: Settings): Plan {
  const nominal = byId(snapshot.nominal ?? []);
  const draft = new Draft(snapshot);
  const { topology } = draft;
  const damage = new Damage(topology, snapshot);
  const strays = snapshot.strays ?? [];
  const clears = [...new Set(strays.flatMap(({ service }) => service ?? []))].map(
    (service): Operation => ({ op: "clear", service }),
  );
  const cleared = { ...snapshot, strays: strays.filter(({ service }) => service === undefined) };

  const able = whoCanReturn(cleared, topology, damage, nominal);
  const cap = settings.maxInterruptions;
  const returning = cap === undefined ? able : withinCap(cleared, topology, damage, able, cap);
  draft.add([clears, ...new ReversionSchedule(cleared, topology, damage, returning).stages()]);
  draft.add(interimStages(draft, cleared, damage, nominal, settings));
  const plan = draft.describe("reversion", settings);
  const transmission = new Transmission(snapshot);
  const all = plan.stages;
  const goesDark = new Set(all.flat().flatMap((o) => (o.op === "release" && o.role === "working" ? o.service : [])));
  // The legs that a service ends with do not show a switch there and back.
  const replay = new Replay(snapshot);
  for (const stage of all) replay.stage(stage);
  for (const service of plan.services) {
    if (!returning.has(service.id)) {
      const why = able.has(service.id)
        ? `its return does not fit the cap of ${cap} interruptions`
        : whyUnreached(topology, transmission, draft.services.get(service.id), nominal.get(service.id));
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
function whyUnreached(
  topology: Topology,
  transmission: Transmission,
  service?: Service,
  home?: Wired,
): string | undefined {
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
  draft: Draft,
  { strays }: Snapshot,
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
  const services = [...draft.services.values()].filter(lacking).map((service) => ({ ...service, frozen: true }));
  return services.length > 0
    ? planRecovery(draft.only(services, strays), { ...settings, strategy: "hitless" }).stages
    : [];
}
