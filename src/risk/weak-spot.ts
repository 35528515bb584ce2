/** What one scenario would cost, once it has been recovered from as well as can be. */
import { Damage } from "../network/damage.js";
import { type Fibre, joined, legsOf, type Snapshot } from "../network/model.js";
import { Spectrum } from "../network/spectrum.js";
import { Topology } from "../network/topology.js";
import type { Plan } from "../recovery/plan.js";
import { planRecovery } from "../recovery/planner.js";
import type { Settings } from "../recovery/settings.js";
import type { Scenario } from "./scenarios.js";

/** In Gb/s of what flows now. */
export interface WeakSpot extends Scenario {
  /** Loses its working leg. */
  hitGbps: number;
  /** Does not flow after recovery, for either of the next two reasons. */
  lostGbps: number;
  cutOffGbps: number;
  /** Its ends are still connected, but there is no room or no reach. */
  shortGbps: number;
  /** The fibres that have no room for it, the one that stops most first. */
  fullFibres: Fibre[];
}

/** For each service that is narrowed, the fullest fibre of its route, unless that has room and only reach is lacking. */
function fullest(snapshot: Snapshot, topology: Topology, plan: Plan): (i: number) => Fibre[] {
  const spectrum = Spectrum.foreign(topology, snapshot);
  plan.services.forEach((planned, i) => {
    for (const leg of legsOf(planned)) spectrum.take(topology.route(snapshot.services[i], leg).fibres, leg);
  });
  return (i) => {
    const { working, why = "" } = plan.services[i];
    if (!working || !/room for [\d.]+ of/.test(why)) return [];
    const { fibres } = topology.route(snapshot.services[i], working);
    const free = new Map(fibres.map((fibre) => [fibre, spectrum.gaps([fibre]).total]));
    return [topology.fibreName(fibres.toSorted((a, b) => (free.get(a) ?? 0) - (free.get(b) ?? 0))[0])];
  };
}

export function weakSpotOf(network: Snapshot, settings: Settings, scenario: Scenario): WeakSpot {
  const topology = new Topology(network);
  const snapshot = { ...network, failed: joined(network.failed, scenario.failed), mitigation: undefined };
  const [now, then] = [network, snapshot].map((each) => new Damage(topology, each));
  const spot: WeakSpot = { ...scenario, hitGbps: 0, lostGbps: 0, cutOffGbps: 0, shortGbps: 0, fullFibres: [] };
  const hit = network.services.map(({ working }) =>
    working && now.lit(working) && !then.lit(working) ? working.gbps : 0,
  );
  if (!hit.some((gbps) => gbps > 0)) return spot;

  const plan = planRecovery(snapshot, settings);
  const narrowedBy = fullest(snapshot, topology, plan);
  const stopped = new Map<string, { fibre: Fibre; gbps: number }>();
  network.services.forEach((service, i) => {
    const { working, fullFibres } = plan.services[i];
    const before = now.lit(service.working) ? (service.working?.gbps ?? 0) : 0;
    const lost = Math.max(0, before - (working?.gbps ?? 0));
    spot.hitGbps += hit[i];
    spot.lostGbps += lost;
    spot[then.recoverable(service) ? "shortGbps" : "cutOffGbps"] += lost;
    for (const fibre of lost > 0 ? (fullFibres ?? narrowedBy(i)) : []) {
      const key = JSON.stringify(fibre);
      stopped.set(key, { fibre, gbps: lost + (stopped.get(key)?.gbps ?? 0) });
    }
  });
  return { ...spot, fullFibres: [...stopped.values()].sort((a, b) => b.gbps - a.gbps).map(({ fibre }) => fibre) };
}
