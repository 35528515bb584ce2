/** Makes a plan for a job, with all that a decision will need of it. This is what the planner's thread runs. */
import { messageOf } from "../network/errors.js";
import type { Plan } from "../recovery/plan.js";
import { planFor } from "../recovery/plan-for.js";
import { relights, writesOf } from "../recovery/schedule.js";
import { STRATEGIES, settingsOf } from "../recovery/settings.js";
import type { Job } from "./messages.js";
import type { Basis, Need, Planned } from "./state.js";

export function plannedOf(
  basis: Basis,
  plan: Plan,
  { maxBystanders, maxInterruptions }: Pick<Job, "maxBystanders" | "maxInterruptions">,
): Planned {
  const { strategy, penalty, summary, estimate, stages, services } = plan;
  const lacks = (outcomes: string[] = []): Need[] =>
    (["dark", "unprotected"] as const).filter((need) => outcomes.includes(need));
  return {
    offer: {
      strategy,
      maxBystanders,
      maxInterruptions,
      penalty: penalty.total,
      summary,
      estimate,
      stages: stages.length,
    },
    json: JSON.stringify(plan),
    writes: writesOf(basis, stages),
    leaves: services.flatMap(({ id, outcomes }) => lacks(outcomes).map((need): [string, Need] => [id, need])),
  };
}

export function runJob(
  { basis, strategy, maxBystanders, maxInterruptions, orHitless }: Job,
  shouldStop?: () => boolean,
): Planned | { error: string } {
  try {
    const caps = { maxBystanders, maxInterruptions };
    const settings = settingsOf(basis.planning, caps, { strategy: STRATEGIES.find((each) => each === strategy) });
    const planned = plannedOf(basis, planFor(basis, settings, shouldStop), caps);
    if (!orHitless || planned.writes.some(relights) || planned.leaves.every(([, need]) => need !== "dark"))
      return planned;
    const other = plannedOf(basis, planFor(basis, { ...settings, strategy: "hitless" }, shouldStop), caps);
    return other.writes.some(relights) ? other : planned;
  } catch (error) {
    return { error: messageOf(error) };
  }
}
