/** One trial of the study: a traffic set, a disaster and a mitigation zone, planned by every strategy. */
import { distanceKm } from "../network/geography.js";
import type { Leg, Point, Snapshot } from "../network/model.js";
import { withTraffic } from "../network/provision.js";
import { Random } from "../network/random.js";
import { byCentrality, nodesIn } from "../network/regions.js";
import type { Plan } from "../recovery/plan.js";
import { plannerFor } from "../recovery/planner.js";
import { type Settings, STRATEGIES, type Strategy } from "../recovery/settings.js";

/** The share of the surviving sites, nearest first, that each zone holds. */
const ZONES = { none: 0, small: 0.25, medium: 0.5, large: 0.75, all: 1 };
const RANDOM_DISASTERS = 10;

export interface Scenario {
  disaster: "central" | "edge" | "random";
  zone: keyof typeof ZONES;
  firstShare: number;
}

export interface Trial extends Scenario {
  /** Which traffic set, from 0. */
  set: number;
}

export interface Study {
  network: Snapshot;
  sets: number;
  requests: number;
  settings: Settings;
}

export type Measures = ReturnType<typeof measure>;
export type TrialResult = Trial & { measures: Map<Strategy, Measures> };

/** The central and edge disasters take one site, as the paper's do. A random one has a radius of 100 to 400 km. */
function disasterOf({ network, settings }: Study, { disaster, set }: Trial): { centre: Point; nodes: string[] } {
  if (disaster !== "random") {
    const centre = byCentrality(network)[disaster === "central" ? 0 : network.nodes.length - 1];
    return { centre, nodes: [centre.id] };
  }
  const random = new Random(settings.seed * 7919 + (set % RANDOM_DISASTERS));
  const centre = random.pick(network.nodes);
  return { centre, nodes: nodesIn(network, { ...centre, km: 100 + 300 * random.next() }) };
}

export function snapshotFor(study: Study, trial: Trial): Snapshot {
  const { network, requests, settings } = study;
  const { centre, nodes } = disasterOf(study, trial);
  const survivors = network.nodes
    .filter(({ id }) => !nodes.includes(id))
    .sort((a, b) => distanceKm(centre, a) - distanceKm(centre, b));
  return {
    ...withTraffic(network, { requests, firstShare: trial.firstShare, seed: settings.seed * 1000 + trial.set }),
    failed: { nodes, links: [] },
    mitigation: { nodes: survivors.slice(0, Math.round(ZONES[trial.zone] * survivors.length)).map(({ id }) => id) },
  };
}

/** Table I's columns, and what the paper does not count. */
function measure({ services }: Snapshot, plan: Plan) {
  const [first, normal] = (["first", "normal"] as const).map((kind) => {
    const all = plan.services.filter((_, i) => services[i].class === kind);
    const recoverable = all.filter(({ outcomes }) => !outcomes?.includes("unrecoverable"));
    return { all, recoverable, recovered: all.filter(({ working }) => working) };
  });
  const meanGbps = (legs: (Leg | null)[]) => legs.reduce((sum, leg) => sum + (leg?.gbps ?? 0), 0) / (legs.length || 1);
  return {
    first: first.all.length,
    firstRecoverable: first.recoverable.length,
    normal: normal.all.length,
    normalRecoverable: normal.recoverable.length,
    firstRecovered: first.recovered.length,
    normalRecovered: normal.recovered.length,
    gbpsFirstWorking: meanGbps(first.recovered.map(({ working }) => working)),
    gbpsFirstProtection: meanGbps(first.recovered.map(({ protection }) => protection)),
    gbpsNormal: meanGbps(normal.recovered.map(({ working }) => working)),
    penaltyFirstWorking: plan.penalty.working,
    penaltyFirstProtection: plan.penalty.protection,
    penaltyNormal: plan.penalty.normal,
    penalty: plan.penalty.total,
    interrupted: plan.summary.interrupted,
    dark: plan.summary.dark,
  };
}

export function runTrial(study: Study, trial: Trial): TrialResult {
  const snapshot = snapshotFor(study, trial);
  const planner = plannerFor(snapshot, { ...study.settings, seed: study.settings.seed + trial.set });
  return {
    ...trial,
    measures: new Map(STRATEGIES.map((strategy) => [strategy, measure(snapshot, planner(strategy))])),
  };
}
