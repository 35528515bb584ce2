/** The least penalty that each service can have on the routes in its pools, if every movable leg gave way to it. */
import type { Problem } from "../problem.js";
import type { Choice, Pools } from "./pools.js";

export class Bounds {
  private readonly known = new Map<number, { routes: number; penalty: number }>();

  constructor(
    private readonly problem: Problem,
    private readonly pools: Pools,
    private readonly locked: Uint8Array,
  ) {}

  of(demand: number): number {
    const { problem, pools } = this;
    const [working, protection] = [2 * demand, 2 * demand + 1];
    // Pools only grow, so a bound holds while their size does.
    const routes = pools.of(working).length + pools.of(protection).length;
    const known = this.known.get(demand);
    if (known?.routes === routes) return known.penalty;
    let penalty = problem.cost(working, 0) + problem.cost(protection, 0);
    for (const choice of pools.of(working)) {
      const gbps = this.mostGbps(working, choice);
      const cost = problem.cost(working, gbps);
      if (cost >= penalty) continue;
      const backup = Math.max(0, ...pools.beside(protection, choice).map((twin) => this.mostGbps(protection, twin)));
      penalty = Math.min(penalty, cost + problem.cost(protection, Math.min(gbps, backup)));
    }
    this.known.set(demand, { routes, penalty });
    return penalty;
  }

  private mostGbps(leg: number, choice: Choice): number {
    const standing = choice === this.pools.home[leg] ? (this.problem.keepable[leg]?.gbps ?? 0) : 0;
    return this.locked[leg] ? standing : Math.max(standing, choice.widths.at(-1)?.gbps ?? 0);
  }
}
