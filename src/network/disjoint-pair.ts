/** Two node-disjoint routes with the fewest hops in all (Bhandari), for when the shortest route blocks every second one. */
import type { RouteQuery } from "./router.js";
import type { Route, Topology } from "./topology.js";

export function disjointPair(topology: Topology, usable: Uint8Array, query: RouteQuery): Route[] {
  const { head, outgoing } = topology;
  const flow = new Set<number>();
  if (!augment(topology, usable, query, flow) || !augment(topology, usable, query, flow)) return [];
  const onward = (node: number) => outgoing[node].filter((fibre) => flow.has(fibre));
  return onward(query.source).map((first) => {
    const hops = [first];
    for (let node = head[first]; node !== query.target; node = head[hops[hops.length - 1]]) hops.push(onward(node)[0]);
    return topology.along(hops, query.bidirectional);
  });
}

/** Adds one unit of flow by Bellman-Ford. State `2n` is the way into node n and `2n + 1` the way out. */
function augment({ head, outgoing }: Topology, usable: Uint8Array, { source, target }: RouteQuery, flow: Set<number>) {
  const entry = new Map([...flow].map((fibre) => [head[fibre], fibre]));
  const start = 2 * source + 1;
  const best = new Map<number, { hops: number; from: number; fibre?: number }>([[start, { hops: 0, from: start }]]);
  const queue = [start];
  for (const from of queue) {
    const visit = (state: number, step: number, fibre?: number) => {
      const hops = (best.get(from)?.hops ?? 0) + step;
      if (hops >= (best.get(state)?.hops ?? Infinity)) return;
      best.set(state, { hops, from, fibre });
      if (state !== 2 * target) queue.push(state);
    };
    const node = from >> 1;
    const inbound = entry.get(node);
    if (from & 1) {
      if (inbound !== undefined) visit(from - 1, 0);
      for (const fibre of outgoing[node]) {
        if (usable[fibre >> 1] && !flow.has(fibre) && head[fibre] !== source) visit(2 * head[fibre], 1, fibre);
      }
    } else if (inbound === undefined) visit(from + 1, 0);
    else visit(2 * head[inbound ^ 1] + 1, -1, inbound);
  }
  for (let state = 2 * target; state !== start; ) {
    const step = best.get(state);
    if (!step) return false;
    if (step.fibre !== undefined && !flow.delete(step.fibre)) flow.add(step.fibre);
    state = step.from;
  }
  return true;
}
