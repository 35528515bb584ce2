/** Snapshot in, verified plan out. */
import { someOf } from "../network/errors.js";
import type { Snapshot } from "../network/model.js";
import { DramaPro } from "./drama-pro.js";
import { estimateOf } from "./estimate.js";
import { describePlan } from "./explain.js";
import { blockersOf } from "./overlaps.js";
import type { Plan } from "./plan.js";
import { Problem } from "./problem.js";
import { search } from "./search/search.js";
import { isSearch, type Settings } from "./settings.js";
import { stagesOf } from "./staging.js";
import { faultsOfNew } from "./verify.js";

/** `shouldStop` is asked now and then; once it says yes, a search returns the best plan so far. */
export function planRecovery(snapshot: Snapshot, settings: Settings, shouldStop: () => boolean = () => false): Plan {
  const problem = new Problem(snapshot, settings);
  const { strategy } = settings;
  let cutShort = false;
  const stop = () => {
    cutShort ||= shouldStop();
    return cutShort;
  };
  const allocation = isSearch(strategy)
    ? search(problem, strategy === "hitless" ? 0 : (settings.maxInterruptions ?? Infinity), stop)
    : new DramaPro(problem, strategy).run();
  const blockers = blockersOf(problem, allocation);
  const plan = describePlan(problem, allocation, stagesOf(problem, allocation, blockers), strategy, blockers);
  return completed(snapshot, cutShort ? { ...plan, cutShort } : plan, settings);
}

/** The plan with its estimate. Throws if it fails verification. */
export function completed(snapshot: Snapshot, plan: Plan, settings: Settings): Plan {
  const faults = faultsOfNew(snapshot, plan, settings);
  if (faults.length > 0) throw new Error(`the ${plan.strategy} plan failed verification: ${someOf(faults, 3, "; ")}`);
  const { services, stages, ...head } = plan;
  return { ...head, estimate: estimateOf(snapshot, stages, settings.timing), services, stages };
}

/** A `shouldStop` that says yes after this long, or never. */
export function deadline(afterMs = Infinity): () => boolean {
  const end = performance.now() + afterMs;
  return () => performance.now() >= end;
}
