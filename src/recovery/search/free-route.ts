/** An exhaustive look for room for a dark service, beyond the routes in its pool. */
import { byLength, Router } from "../../network/router.js";
import type { Spectrum } from "../../network/spectrum.js";
import type { Route } from "../../network/topology.js";
import type { Demand, Problem } from "../problem.js";

/** A route that has free slots for its narrowest width, if there is any. */
export function freeRoute(problem: Problem, spectrum: Spectrum, demand: Demand): Route | undefined {
  const { topology, transmission, damage } = problem;
  const narrowest = (km: number) => transmission.widths(km, demand.service.gbps).at(0)?.slots ?? Infinity;
  const taken = (fibre: number) => (demand.bidirectional ? [fibre, fibre ^ 1] : [fibre]);
  const joined = (passes: (fibre: number) => boolean) =>
    topology.reach(demand.source, (fibre) => damage.usable[fibre >> 1] === 1 && passes(fibre)).has(demand.target);
  if (!joined((fibre) => spectrum.gaps(taken(fibre)).widest >= narrowest(0))) return undefined;

  const length = byLength(topology);
  for (let firstSlot = 0; firstSlot < spectrum.slots; firstSlot++) {
    // If the shortest route through a window needs a wider one, so does every other.
    for (let slots = narrowest(0); firstSlot + slots <= spectrum.slots; ) {
      const free = (fibre: number) => spectrum.isFree(taken(fibre), { firstSlot, slots });
      const route =
        joined(free) &&
        new Router(topology, damage.usable, (fibre) => (free(fibre) ? length(fibre) : Infinity)).shortest(demand);
      if (!route) break;
      if (narrowest(route.km) <= slots) return route;
      slots = narrowest(route.km);
    }
  }
  return undefined;
}
