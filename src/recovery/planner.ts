/** Snapshot in, verified plan out. */
import { someOf } from "../network/errors.js";
import type { Snapshot } from "../network/model.js";
import { DramaPro } from "./drama-pro.js";
import { estimateOf } from "./estimate.js";
import { describePlan } from "./explain.js";
import { blockersOf } from "./overlaps.js";
import type { Plan } from "./plan.js";
import { type Allocation, Problem } from "./problem.js";
import { refine, searchHitless } from "./search/search.js";
import { isSearch, type Settings, type Strategy } from "./settings.js";
import { stagesOf } from "./staging.js";
import { faultsOfNew } from "./verify.js";

/** `shouldStop` is asked now and then; once it says yes, a search returns the best plan so far. */
export const planRecovery = (snapshot: Snapshot, settings: Settings, shouldStop?: () => boolean): Plan =>
  plannerFor(snapshot, settings)(settings.strategy, shouldStop);

/** For one snapshot under several strategies. The search that `hitless` and `refined` share is run once. */
export function plannerFor(snapshot: Snapshot, common: Settings) {
  let finished: Allocation | undefined;
  return (strategy: Strategy, shouldStop: () => boolean = () => false): Plan => {
    const settings = { ...common, strategy };
    const problem = new Problem(snapshot, settings);
    let cutShort = false;
    const stop = () => {
      cutShort ||= shouldStop();
      return cutShort;
    };
    const search = () => {
      const hitless = finished ?? searchHitless(problem, stop);
      if (!cutShort) finished = hitless;
      return strategy === "hitless" ? hitless : refine(problem, hitless, stop);
    };
    const allocation = isSearch(strategy) ? search() : new DramaPro(problem, strategy).run();
    const blockers = blockersOf(problem, allocation);
    const plan = describePlan(problem, allocation, stagesOf(problem, allocation, blockers), strategy, blockers);
    return completed(snapshot, cutShort ? { ...plan, cutShort } : plan, settings);
  };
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
