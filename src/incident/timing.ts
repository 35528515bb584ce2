/** How long sites take to tune, as configured or as seen, for the estimates that plans give. */
import type { Timing } from "../recovery/settings.js";
import type { Turn } from "./turn.js";

const REMEMBERED = 5;

export function noticeTuning({ state }: Turn, sites: string[], tookMs: number): void {
  for (const site of sites)
    state.tuningMs.set(site, [...(state.tuningMs.get(site) ?? []), Math.round(tookMs)].slice(-REMEMBERED));
}

/** A leg takes as long as its slowest site, so a site takes no longer than the quickest leg through it. */
export function timingOf({ state, policy }: Turn): Timing {
  const { tuneMs, sites } = policy.tuning;
  const seen = [...(tuneMs === undefined ? state.tuningMs : [])].map(
    ([site, all]) => [site, Math.min(...all)] as const,
  );
  const median = seen.map(([, ms]) => ms).sort((a, b) => a - b)[seen.length >> 1];
  return { tuneMs: tuneMs ?? median, sites: { ...Object.fromEntries(seen), ...sites }, writes: policy.writes };
}
