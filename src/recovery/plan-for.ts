/** The plan that a snapshot calls for: a way back, a preparation, or a recovery that keeps off what is threatened. */
import { Damage } from "../network/damage.js";
import { joined, type Snapshot } from "../network/model.js";
import { Draft } from "./draft.js";
import type { Plan } from "./plan.js";
import { completed, planRecovery } from "./planner.js";
import { planPreparation } from "./preparation.js";
import { isReroutable, mitigationOf } from "./problem.js";
import { planReversion } from "./reversion.js";
import type { Settings } from "./settings.js";

export function planFor(snapshot: Snapshot, settings: Settings, shouldStop?: () => boolean): Plan {
  if (snapshot.nominal) return planReversion(snapshot, settings);
  return (snapshot.preparing ? planPreparation : planAround)(snapshot, settings, shouldStop);
}

/** Light now is worth more than safety later, so a service that would stay dark may cross threatened equipment. */
export function planAround(snapshot: Snapshot, settings: Settings, shouldStop?: () => boolean): Plan {
  if (!snapshot.threatened) return planRecovery(snapshot, settings, shouldStop);
  const safe = planRecovery(
    { ...snapshot, avoided: joined(snapshot.avoided, snapshot.threatened) },
    settings,
    shouldStop,
  );
  const dark = new Set(safe.services.flatMap(({ id, outcomes }) => (outcomes?.includes("dark") ? id : [])));
  if (dark.size === 0) return safe;
  const draft = new Draft(snapshot);
  draft.add(safe.stages);
  const [damage, zone] = [new Damage(draft.topology, snapshot), mitigationOf(snapshot)];
  const reroutable = snapshot.services.filter((service) => dark.has(service.id) && isReroutable(damage, zone, service));
  const rest = draft.only(reroutable.flatMap(({ id }) => draft.services.get(id) ?? []));
  const { stages, cutShort = safe.cutShort } = planRecovery(rest, { ...settings, strategy: "hitless" }, shouldStop);
  draft.add(stages);
  return completed(
    snapshot,
    { ...draft.describe(settings.strategy, settings), ...(cutShort && { cutShort }) },
    settings,
  );
}
