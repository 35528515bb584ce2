/** Makes a plan for a job, with all that a decision will need of it. This is what the planner's thread runs. */
import { messageOf } from "../network/errors.js";
import type { Plan } from "../recovery/plan.js";
import { planRecovery } from "../recovery/planner.js";
import { planReversion } from "../recovery/reversion.js";
import { writesOf } from "../recovery/schedule.js";
import { settingsOf } from "../recovery/settings.js";
import type { Job } from "./messages.js";
import type { Basis, Need, Planned } from "./state.js";

export function plannedOf(basis: Basis, plan: Plan, maxBystanders?: number): Planned {
  const { strategy, penalty, summary, estimate, stages, services } = plan;
  const lacks = (outcomes: string[] = []): Need[] =>
    (["dark", "unprotected"] as const).filter((need) => outcomes.includes(need));
  return {
    offer: { strategy, maxBystanders, penalty: penalty.total, summary, estimate, stages: stages.length },
    json: JSON.stringify(plan),
    writes: writesOf(basis, stages),
    leaves: services.flatMap(({ id, outcomes }) => lacks(outcomes).map((need): [string, Need] => [id, need])),
  };
}

export function runJob(
  { basis, strategy, maxBystanders }: Job,
  shouldStop?: () => boolean,
): Planned | { error: string } {
  try {
    if (strategy === "preparation") throw new Error("preparations cannot be planned yet");
    const plan =
      strategy === "reversion"
        ? planReversion(basis, basis.planning)
        : planRecovery(basis, settingsOf(basis.planning, { strategy, maxBystanders }), shouldStop);
    return plannedOf(basis, plan, maxBystanders);
  } catch (error) {
    return { error: messageOf(error) };
  }
}
