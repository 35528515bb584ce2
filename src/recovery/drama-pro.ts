/** Algorithm 1 of the paper, and its four baselines, which switch features of it off. Line numbers are the paper's. */
import { sameList } from "../network/model.js";
import { Random } from "../network/random.js";
import type { Spectrum } from "../network/spectrum.js";
import type { Route } from "../network/topology.js";
import type { Width } from "../network/transmission.js";
import type { Allocation, Demand, Placement, Problem } from "./problem.js";
import type { PaperStrategy } from "./settings.js";

interface Features {
  sorted: boolean;
  costRouting: boolean;
  degradation: boolean;
}

const FEATURES: Record<PaperStrategy, Features> = {
  "rr-sp-nd": { sorted: false, costRouting: false, degradation: false },
  "sr-sp-nd": { sorted: true, costRouting: false, degradation: false },
  "rr-cr-nd": { sorted: false, costRouting: true, degradation: false },
  "rr-sp-d": { sorted: false, costRouting: false, degradation: true },
  "drama-pro": { sorted: true, costRouting: true, degradation: true },
};

const TIE = 1e-9;

export class DramaPro {
  private readonly spectrum: Spectrum;
  private readonly features: Features;
  private readonly pools = new Map<number, Route[]>();

  constructor(
    private readonly problem: Problem,
    strategy: PaperStrategy = "drama-pro",
  ) {
    this.features = FEATURES[strategy];
    // Lines 1-9: on paper all spectrum is free, but for the switched legs and whatever else is pinned.
    this.spectrum = problem.fixed.clone();
  }

  run(): Allocation {
    const { demands, keepable, pinned, settings } = this.problem;
    const allocation: Allocation = keepable.map((placement, leg) => (pinned[leg] ? placement : null));
    // Lines 10-14.
    const queue = demands.filter((demand) => demand.recoverable);
    // Lines 15-16.
    if (this.features.sorted) {
      const efficiency = demands.map((demand) => (demand.recoverable ? this.revenueEfficiency(demand) : 0));
      queue.sort((a, b) => efficiency[b.index] - efficiency[a.index]);
    } else new Random(settings.seed).shuffle(queue);

    queue.forEach((demand, done) => {
      const progress = done / queue.length;
      const leg = 2 * demand.index;
      // Lines 18-28.
      if (!pinned[leg]) allocation[leg] = this.assign(leg, this.routesFor(leg), demand.service.gbps, progress);
      // Lines 29-37.
      const working = allocation[leg];
      if (!working || pinned[leg + 1]) return;
      const disjoint = this.routesFor(leg + 1).filter((route) =>
        this.problem.compatible(demand.index, working.route, route),
      );
      allocation[leg + 1] = this.assign(leg + 1, disjoint, working.gbps, progress);
    });
    return allocation;
  }

  /** PRE: weighted revenue over the slots needed on the shortest routes. */
  revenueEfficiency(demand: Demand): number {
    const { router, topology, transmission, settings } = this.problem;
    const { gbps } = demand.service;
    const slotsOn = (route: Route) => transmission.widths(route, gbps).at(-1)?.slots ?? Infinity;
    const pool = demand.reroutable ? this.pool(demand).values() : router.routes(demand, settings.k);
    const shortest: Route | undefined = pool.next().value;
    if (!shortest) return 0;
    if (demand.service.class === "normal") return (settings.beta * gbps) / slotsOn(shortest);
    let second = shortest;
    for (const route of pool) {
      if (!topology.diverse(shortest, route)) continue;
      second = route;
      break;
    }
    return ((1 + settings.alpha) * gbps) / (slotsOn(shortest) + slotsOn(second));
  }

  /** CR: γ·H·M + νF/νA + νF/νL, or Infinity for a route with no room. */
  routeCost(route: Route, gbps: number): number {
    const { transmission, settings, snapshot } = this.problem;
    const widths = transmission.widths(route, gbps);
    const { total, widest } = this.spectrum.gaps(route.fibres);
    if (widths.length === 0 || widest < widths[0].slots) return Infinity;
    const needed = widths[widths.length - 1].slots;
    // The inverse of b/s/Hz, rounded up as in the paper: 0.25, 0.34, 0.5, 1.
    const factor = Math.ceil((100 * snapshot.grid.slotGHz) / transmission.gbpsPerSlot(route) - TIE) / 100;
    return settings.gamma * route.links.length * factor + needed / total + needed / widest;
  }

  /** The width with the lowest potential penalty, CP + FP. The wider one wins a tie. */
  chooseWidth(leg: number, route: Route, gbps: number, progress: number): Width | undefined {
    const widths = this.problem.transmission.widths(route, gbps);
    const { total, widest } = this.spectrum.gaps(route.fibres);
    let best: Width | undefined;
    let lowest = Infinity;
    for (const width of this.features.degradation ? widths : widths.filter((w) => w.gbps === gbps)) {
      const potential = this.problem.cost(leg, width.gbps) + ((width.gbps * width.slots) / total) * progress;
      if (width.slots > widest || potential > lowest + TIE) continue;
      best = width;
      lowest = potential;
    }
    return best;
  }

  private assign(leg: number, routes: Route[], gbps: number, progress: number): Placement | null {
    let route = routes.at(0);
    if (this.features.costRouting && routes.length > 1) {
      const costs = routes.map((candidate) => this.routeCost(candidate, gbps));
      route = routes[costs.indexOf(Math.min(...costs))];
    }
    const width = route && this.chooseWidth(leg, route, gbps, progress);
    if (!route || !width) return null;
    const placement = {
      route,
      firstSlot: this.spectrum.gaps(route.fibres).firstFit(width.slots),
      slots: width.slots,
      gbps: width.gbps,
    };
    this.spectrum.take(route.fibres, placement);
    return placement;
  }

  /** Lines 21-25 and 30-34: only a service that is inside the mitigation zone or affected may be rerouted. */
  private routesFor(leg: number): Route[] {
    const demand = this.problem.demands[leg >> 1];
    const kept = this.problem.standing[leg];
    return demand.reroutable || !kept ? this.pool(demand) : [kept.route];
  }

  private pool(demand: Demand): Route[] {
    const { router, settings, topology } = this.problem;
    const key = 2 * (demand.source * topology.nodes.length + demand.target) + Number(demand.bidirectional ?? false);
    const pool = this.pools.get(key) ?? this.reaching(demand, [...router.routes(demand, settings.k)]);
    this.pools.set(key, pool);
    return pool;
  }

  /** The paper knows no noise. Where it counts, the cleanest route joins the pool, and those that carry nothing leave. */
  private reaching(demand: Demand, shortest: Route[]): Route[] {
    const { transmission, reachRouter } = this.problem;
    if (!transmission.byGsnr) return shortest;
    const others = [...reachRouter.routes(demand, 1)].filter(
      ({ links }) => !shortest.some((route) => sameList(route.links, links)),
    );
    return [...shortest, ...others].filter((route) => transmission.gbpsPerSlot(route) > 0);
  }
}
