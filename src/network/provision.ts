/** Places new services: shortest route by hops, or the cleanest where GSNR counts; full rate, first fit. */
import { Damage } from "./damage.js";
import { type Leg, type Legs, legsOf, type Service, type Snapshot } from "./model.js";
import { Random } from "./random.js";
import { ReachRouter } from "./reach-router.js";
import { queryOf, Router } from "./router.js";
import { Spectrum } from "./spectrum.js";
import { type Route, Topology } from "./topology.js";
import { Transmission } from "./transmission.js";

export type Request = Omit<Service, keyof Legs | "switched" | "onSecondary">;

export function requestOf({
  id,
  source,
  target,
  gbps,
  class: kind,
  bidirectional,
  frozen,
  priority,
  customer,
}: Request): Request {
  return {
    id,
    source,
    target,
    gbps,
    class: kind,
    ...(bidirectional && { bidirectional }),
    ...(frozen && { frozen }),
    ...(priority && { priority }),
    ...(customer && { customer }),
  };
}

export class Provisioner {
  readonly topology: Topology;
  private readonly router: Router | ReachRouter;
  private readonly spectrum: Spectrum;
  private readonly transmission: Transmission;

  /** `tries` is how many of the shortest routes a leg may choose from. */
  constructor(
    snapshot: Snapshot,
    private readonly tries = 1,
  ) {
    this.topology = new Topology(snapshot);
    this.transmission = new Transmission(snapshot);
    const { usable } = new Damage(this.topology, snapshot);
    this.router = this.transmission.byGsnr
      ? new ReachRouter(this.topology, usable, this.transmission)
      : new Router(this.topology, usable);
    this.spectrum = Spectrum.foreign(this.topology, snapshot);
    for (const service of snapshot.services) this.commit(service, service);
  }

  /** Takes spectrum for every leg that the class calls for, or for none. Legs and routes that are given are kept. */
  place(request: Request & Partial<Legs>, given: { working?: Route; protection?: Route } = {}): Legs | undefined {
    const { topology, router, tries } = this;
    const query = queryOf(topology, request);
    for (const route of given.working ? [given.working] : router.routes(query, tries)) {
      const working = request.working ?? this.fit(route, request.gbps);
      if (!working || (given.protection && !topology.disjoint(route, given.protection))) continue;
      if (request.class === "normal") return this.commit(request, { working, protection: null });
      for (const backup of given.protection
        ? [given.protection]
        : router.routes({ ...query, diverseFrom: route }, tries)) {
        const protection = request.protection ?? this.fit(backup, working.gbps);
        if (protection) return this.commit(request, { working, protection });
      }
    }
    return undefined;
  }

  private fit(route: Route, gbps: number): Leg | undefined {
    const width = this.transmission.widths(route, gbps).at(-1);
    const firstSlot = width?.gbps === gbps ? this.spectrum.gaps(route.fibres).firstFit(width.slots) : -1;
    return width && firstSlot >= 0 ? { links: this.topology.linkIds(route), firstSlot, ...width } : undefined;
  }

  private commit(request: Request, legs: Legs): Legs {
    for (const leg of legsOf(legs)) this.spectrum.take(this.topology.route(request, leg).fibres, leg);
    return legs;
  }
}

export interface TrafficRecipe {
  requests: number;
  /** The share of requests that are first class. */
  firstShare: number;
  seed: number;
}

export const PAPER_TRAFFIC: TrafficRecipe = { requests: 1000, firstShare: 0.5, seed: 1 };

/** Replaces the services by the paper's recipe: uniform ends; 40, 100 or 400 Gb/s with odds 0.2, 0.5, 0.3. */
export function withTraffic(snapshot: Snapshot, recipe: Partial<TrafficRecipe> = {}): Snapshot {
  const { requests, firstShare, seed } = { ...PAPER_TRAFFIC, ...recipe };
  const { nodes } = snapshot;
  const random = new Random(seed);
  const provisioner = new Provisioner({ ...snapshot, services: [], failed: undefined });
  const services: Service[] = [];
  for (let i = 1; i <= requests && nodes.length > 1; i++) {
    const source = random.below(nodes.length);
    const target = (source + 1 + random.below(nodes.length - 1)) % nodes.length;
    const draw = random.next();
    const request: Request = {
      id: `s${i}`,
      source: nodes[source].id,
      target: nodes[target].id,
      gbps: draw < 0.2 ? 40 : draw < 0.7 ? 100 : 400,
      class: random.next() < firstShare ? "first" : "normal",
    };
    const legs = provisioner.place(request);
    if (legs) services.push({ ...request, ...legs });
  }
  return { ...snapshot, services };
}
