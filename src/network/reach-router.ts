/** The routes that reach best: the shortest where reach is by distance, and the cleanest where it is by GSNR. */
import { byLength, type RouteQuery, Router } from "./router.js";
import type { Route, Topology } from "./topology.js";
import type { Transmission } from "./transmission.js";

/** Each way of weighing fibres that decides what reaches. A two-way leg has the noise of a link's worse fibre. */
export function reachWeights(topology: Topology, { byGsnr, byDistance, noise }: Transmission, bidirectional = false) {
  if (!byGsnr || !noise) return [byLength(topology)];
  const { weights } = noise;
  const byNoise = (fibre: number) => Math.max(weights[fibre], bidirectional ? weights[fibre ^ 1] : 0);
  return byDistance ? [byNoise, byLength(topology)] : [byNoise];
}

export class ReachRouter {
  /** For one-way legs, and for two-way ones. */
  private readonly routers: Router[][] = [];

  constructor(
    private readonly topology: Topology,
    private readonly usable: Uint8Array,
    private readonly transmission: Transmission,
  ) {}

  /** Up to `most` routes by each weight, the cleanest first. */
  *routes(query: RouteQuery, most: number): Generator<Route> {
    const { topology, usable, transmission } = this;
    const twoWay = Boolean(query.bidirectional && transmission.byGsnr);
    this.routers[Number(twoWay)] ??= reachWeights(topology, transmission, twoWay).map(
      (weigh) => new Router(topology, usable, weigh),
    );
    for (const router of this.routers[Number(twoWay)]) yield* router.routes(query, most);
  }
}
