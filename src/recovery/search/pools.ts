/** The routes that the search may give each leg, found once and only when they are first needed. */
import { disjointPair } from "../../network/disjoint-pair.js";
import { sameList } from "../../network/model.js";
import type { Router } from "../../network/router.js";
import type { Spectrum } from "../../network/spectrum.js";
import type { Route } from "../../network/topology.js";
import type { Width } from "../../network/transmission.js";
import { type Demand, type Problem, roleOf } from "../problem.js";

/** The shortest or cleanest routes, which may reach with a better modulation than those by hops. */
const BY_REACH = 3;
/** How many of the shortest routes get disjoint partners of their own, and how many each. */
const PARTNERED = 3;
const PARTNERS = 2;

/** One route for one leg. */
export interface Choice {
  route: Route;
  /** Those that fit between the slots that are taken for good. */
  widths: Width[];
  /** Slots times links at the full rate. */
  size: number;
  /** The leg's penalty at each of the widths. */
  costs: number[];
  /** The other leg's choices that go with this one; filled in on first use. */
  partners?: Choice[];
}

export class Pools {
  /** Each leg's present route, if it can be kept. */
  readonly home: (Choice | undefined)[];
  private readonly choices: (Choice[] | undefined)[];
  private readonly costs = new Map<Width[], number[][]>();

  constructor(
    private readonly problem: Problem,
    private readonly locked: Uint8Array,
    private readonly floor: Spectrum,
  ) {
    const { keepable } = problem;
    this.choices = new Array(keepable.length);
    this.home = keepable.map((placement, leg) => (placement ? this.choice(leg, placement.route) : undefined));
  }

  of(leg: number): Choice[] {
    return this.choices[leg] ?? this.fill(this.problem.demands[leg >> 1])[leg & 1];
  }

  /** The choices of `leg` that go with its twin's. */
  beside(leg: number, twin: Choice): Choice[] {
    const { problem } = this;
    twin.partners ??= this.of(leg).filter(({ route }) =>
      leg & 1 ? problem.compatible(leg >> 1, twin.route, route) : problem.compatible(leg >> 1, route, twin.route),
    );
    return twin.partners;
  }

  /** The leg's choice for this route, added to its pool if it is new and could ever have room. */
  offer(leg: number, route: Route): Choice {
    const pool = this.of(leg);
    const known = pool.find((choice) => sameList(choice.route.links, route.links));
    if (known) return known;
    const choice = this.choice(leg, route);
    if (choice.widths.length === 0) return choice;
    pool.push(choice);
    for (const twin of this.of(leg ^ 1)) twin.partners = undefined;
    return choice;
  }

  /** Adds the route that `router`, which weighs the fibres differently, finds beside the twin's. */
  widen(leg: number, router: Router, twin?: Route): void {
    const demand = this.problem.demands[leg >> 1];
    const route = demand.reroutable && router.shortest({ ...demand, diverseFrom: twin });
    if (route) this.offer(leg, route);
  }

  private choice(leg: number, route: Route): Choice {
    const { service, inside } = this.problem.demands[leg >> 1];
    const widths = this.problem.transmission.widths(route, service.gbps);
    const tables = this.costs.get(widths) ?? [];
    const kind = 4 * Number(inside) + 2 * Number(service.class === "first") + (leg & 1);
    tables[kind] ??= widths.map(({ gbps }) => this.problem.penalty.of(service, roleOf(leg), inside, gbps));
    this.costs.set(widths, tables);
    const { widest } = this.floor.gaps(route.fibres);
    const size = route.links.length * (widths.at(-1)?.slots ?? Infinity);
    const fitting = (widths.at(-1)?.slots ?? 0) <= widest ? widths : widths.filter(({ slots }) => slots <= widest);
    return { route, widths: fitting, size, costs: tables[kind], partners: undefined };
  }

  private fill(demand: Demand): Choice[][] {
    const legs = [2 * demand.index, 2 * demand.index + 1];
    const pools = legs.map((leg) => {
      const home = this.home[leg];
      this.choices[leg] = home ? [home] : [];
      return this.choices[leg];
    });
    const free = legs.filter((leg) => !this.locked[leg]);
    for (const leg of demand.reroutable ? [] : free) {
      const standing = this.problem.standing[leg];
      if (standing) this.offer(leg, standing.route);
    }
    if (demand.reroutable && free.length > 0) {
      for (const route of this.routes(demand)) for (const leg of free) this.offer(leg, route);
    }
    return pools;
  }

  private routes(demand: Demand): Route[] {
    const { router, reachRouter, transmission, topology, damage, settings } = this.problem;
    const present = this.home[2 * demand.index]?.route;
    const shortest = (diverseFrom?: Route) => [
      ...router.routes({ ...demand, diverseFrom }, settings.k),
      ...reachRouter.routes({ ...demand, diverseFrom }, BY_REACH),
    ];
    if (this.locked[2 * demand.index]) return shortest(present);
    const routes = shortest();
    if (demand.service.class === "normal") return routes;
    // Where noise decides, a route with few hops may carry nothing, so it is the cleanest that are paired.
    const [leading, pairing] = transmission.byGsnr
      ? [[...reachRouter.routes(demand, PARTNERED)], reachRouter]
      : [routes, router];
    const partners = [...leading.slice(0, PARTNERED), ...(present ? [present] : [])].flatMap((diverseFrom) => [
      ...pairing.routes({ ...demand, diverseFrom }, PARTNERS),
    ]);
    const trapped = leading.length > 0 && !partners.some((route) => topology.diverse(leading[0], route));
    return [...routes, ...partners, ...(trapped ? disjointPair(topology, damage.usable, demand) : [])];
  }
}
