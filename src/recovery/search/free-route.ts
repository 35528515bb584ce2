/** An exhaustive look for room for a dark service, beyond the routes in its pool. */
import { reachWeights } from "../../network/reach-router.js";
import { Router } from "../../network/router.js";
import type { Spectrum } from "../../network/spectrum.js";
import type { Route } from "../../network/topology.js";
import type { Way } from "../../network/transmission.js";
import type { Demand, Problem } from "../problem.js";

/** A route that has free slots for its narrowest width, if there is any. */
export function freeRoute(problem: Problem, spectrum: Spectrum, demand: Demand): Route | undefined {
  const { topology, transmission, damage, reachRouter } = problem;
  const narrowest = (way: Way) => transmission.widths(way, demand.service.gbps).at(0)?.slots ?? Infinity;
  const taken = (fibre: number) => (demand.bidirectional ? [fibre, fibre ^ 1] : [fibre]);
  const joined = (passes: (fibre: number) => boolean) =>
    topology.reach(demand.source, (fibre) => damage.usable[fibre >> 1] === 1 && passes(fibre)).has(demand.target);
  // No route does with fewer slots than the one that reaches best, unless length and noise both count.
  const mixed = transmission.byGsnr && transmission.byDistance;
  const [cleanest] = transmission.byGsnr && !mixed && !demand.bidirectional ? reachRouter.routes(demand, 1) : [];
  const least = narrowest(cleanest ?? 0);
  if (!joined((fibre) => spectrum.gaps(taken(fibre)).widest >= least)) return undefined;

  for (const weigh of reachWeights(topology, transmission, demand.bidirectional)) {
    for (let firstSlot = 0; firstSlot < spectrum.slots; firstSlot++) {
      // If the best route through a window needs a wider one, so does every other.
      for (let slots = least; firstSlot + slots <= spectrum.slots; ) {
        const free = (fibre: number) => spectrum.isFree(taken(fibre), { firstSlot, slots });
        const route =
          joined(free) &&
          new Router(topology, damage.usable, (fibre) => (free(fibre) ? weigh(fibre) : Infinity)).shortest(demand);
        if (!route) break;
        if (narrowest(route) <= slots) return route;
        slots = narrowest(route);
      }
    }
  }
  return undefined;
}
