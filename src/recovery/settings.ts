/** The planner's settings and their defaults. */
import type { WriteLimits } from "./pacing.js";

export const PAPER_STRATEGIES = ["rr-sp-nd", "sr-sp-nd", "rr-cr-nd", "rr-sp-d", "drama-pro"] as const;
export const STRATEGIES = [...PAPER_STRATEGIES, "hitless", "refined"] as const;
export type PaperStrategy = (typeof PAPER_STRATEGIES)[number];
export type Strategy = (typeof STRATEGIES)[number];

/** Whether the strategy is one of the two searches, which alone can be capped. */
export const isSearch = (strategy: string): strategy is "hitless" | "refined" =>
  strategy === "hitless" || strategy === "refined";

export const CURVES = ["log", "linear", "quadratic"] as const;
/** A named curve, or the values of P at evenly spaced d from 0 to 1, joined by straight lines. */
export type Curve = (typeof CURVES)[number] | number[];

/** How fast the equipment is. It changes a plan's estimate, and nothing else of it. */
export interface Timing {
  /** How long a site takes to tune a new leg, unless `sites` says otherwise. */
  tuneMs?: number;
  sites?: Record<string, number>;
  writes?: WriteLimits;
}

export interface Settings {
  strategy: Strategy;
  /** The weight of a backup. */
  alpha: number;
  /** The weight of a normal service. */
  beta: number;
  /** The weight of hops × modulation factor in the route cost. */
  gamma: number;
  /** Routes in a pool. */
  k: number;
  insidePenalty: Curve;
  outsidePenalty: Curve;
  seed: number;
  /** The most steps of search for `hitless`; `refined` adds twice as many. 0 keeps the starting plan. */
  effort: number;
  /** The most services that `refined`, a reversion or a preparation may interrupt. Absent means any number. */
  maxInterruptions?: number;
  /** The most services with two healthy legs that `hitless` or `refined` may touch. Absent means any number. */
  maxBystanders?: number;
  timing?: Timing;
}

export const DEFAULT_SETTINGS: Settings = {
  strategy: "hitless",
  alpha: 0.7,
  beta: 0.7,
  gamma: 1000,
  k: 5,
  insidePenalty: "log",
  outsidePenalty: "linear",
  seed: 1,
  effort: 60_000,
};

/** Later layers win; a member that is undefined changes nothing. */
export function settingsOf(...layers: (Partial<Settings> | undefined)[]): Settings {
  const given = layers.flatMap((layer) => Object.entries(layer ?? {})).filter(([, value]) => value !== undefined);
  return { ...DEFAULT_SETTINGS, ...Object.fromEntries(given) };
}
