/** Means over the traffic sets, with 95% confidence intervals. */
import { STRATEGIES, type Strategy } from "../recovery/settings.js";
import { scenarioKey } from "./experiments.js";
import type { Measures, Scenario, TrialResult } from "./trial.js";

export interface Estimate {
  mean: number;
  /** Half the interval's width; NaN for a single sample. */
  margin: number;
}

const Z = 1.959964;
const FEW_DEGREES = [Number.NaN, 12.706, 4.303, 3.182, 2.776];

/** Student's t at 97.5%: from a table for few degrees of freedom, and by its expansion in 1/n above that. */
const studentT = (n: number) => FEW_DEGREES[n] ?? Z + 2.372272 / n + 2.822499 / n ** 2 + 2.55585 / n ** 3;

export function estimate(samples: readonly number[]): Estimate {
  const n = samples.length;
  const mean = samples.reduce((sum, value) => sum + value, 0) / n;
  const variance = samples.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (n - 1);
  return { mean, margin: studentT(n - 1) * Math.sqrt(variance / n) };
}

export interface Summary {
  strategy: Strategy;
  of(measure: keyof Measures): Estimate;
  /** Its penalty less `drama-pro`'s, set by set. */
  excess: Estimate;
}

export function summarise(results: readonly TrialResult[], scenario: Scenario): Summary[] {
  const trials = results.filter((result) => scenarioKey(result) === scenarioKey(scenario));
  const value = ({ measures }: TrialResult, strategy: Strategy, measure: keyof Measures) =>
    measures.get(strategy)?.[measure] ?? Number.NaN;
  return STRATEGIES.map((strategy) => ({
    strategy,
    of: (measure) => estimate(trials.map((trial) => value(trial, strategy, measure))),
    excess: estimate(trials.map((trial) => value(trial, strategy, "penalty") - value(trial, "drama-pro", "penalty"))),
  }));
}
