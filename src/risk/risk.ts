/** A network's weak spots: every scenario, ranked by the Gb/s that would still be lost after recovery. */
import { Damage } from "../network/damage.js";
import type { Fibre, Snapshot } from "../network/model.js";
import { Topology } from "../network/topology.js";
import type { Settings } from "../recovery/settings.js";
import { inThreads, type PoolOptions } from "../threads/pool.js";
import type { Scenario } from "./scenarios.js";
import type { WeakSpot } from "./weak-spot.js";

export const DEFAULT_RADIUS_KM = 100;
/** Far below the planner's default, since there are hundreds of searches. So losses may be a little overstated. */
export const RISK_EFFORT = 4000;

export interface Risk {
  radiusKm: number;
  strategy: Settings["strategy"];
  effort: number;
  carriedGbps: number;
  /** The worst first. */
  spots: WeakSpot[];
  /** The fibres that run out, with the number of scenarios in which each does. */
  fibres: (Fibre & { scenarios: number })[];
}

export async function riskOf(
  network: Snapshot,
  settings: Settings,
  radiusKm: number,
  options: PoolOptions,
): Promise<Risk> {
  const run = <T>(items: unknown[], more: PoolOptions) =>
    inThreads<T>("risk/risk-worker.js", [network, settings], items, more);
  const [scenarios] = await run<Scenario[]>([{ radiusKm }], { ...options, progress: undefined });
  const spots = await run<WeakSpot>(scenarios, options);
  spots.sort((a, b) => b.lostGbps - a.lostGbps || b.hitGbps - a.hitGbps);
  const fibres = new Map<string, Risk["fibres"][number]>();
  for (const fibre of spots.flatMap(({ fullFibres }) => fullFibres)) {
    const key = JSON.stringify(fibre);
    fibres.set(key, { ...fibre, scenarios: 1 + (fibres.get(key)?.scenarios ?? 0) });
  }
  const damage = new Damage(new Topology(network), network);
  const lit = network.services.filter(({ working }) => damage.lit(working));
  return {
    radiusKm,
    strategy: settings.strategy,
    effort: settings.effort,
    carriedGbps: lit.reduce((sum, { working }) => sum + (working?.gbps ?? 0), 0),
    spots,
    fibres: [...fibres.values()].sort((a, b) => b.scenarios - a.scenarios),
  };
}
