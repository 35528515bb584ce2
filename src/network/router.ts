/** Shortest routes: Yen's algorithm over A* searches, guided by one cached distance tree per target. */
import { Heap } from "./heap.js";
import type { Ends, Route, Topology } from "./topology.js";

/** Longer, in metres, than any route, so that hops count first and length breaks ties. */
const HOP_M = 2 ** 32;

const byHops = (topology: Topology) => (fibre: number) => HOP_M + byLength(topology)(fibre);
export const byLength = (topology: Topology) => (fibre: number) => Math.ceil(topology.links[fibre >> 1].km * 1000) + 1;

export interface RouteQuery {
  source: number;
  target: number;
  bidirectional?: boolean;
  /** Finds only routes that share no node, link or risk group with this one. */
  diverseFrom?: Route;
}

export const queryOf = (topology: Topology, { source, target, bidirectional }: Ends): RouteQuery => ({
  source: topology.node(source),
  target: topology.node(target),
  bidirectional,
});

interface Candidate {
  hops: number[];
  weight: number;
  /** The hop at which it leaves the route that it was derived from. */
  deviation: number;
}

export class Router {
  private readonly weights: Float64Array;
  private readonly distancesTo: (Float64Array | undefined)[];
  private readonly heap = new Heap();
  private readonly cost: Float64Array;
  private readonly via: Int32Array;
  // An entry of these counts only while it equals `search`, which saves clearing them.
  private readonly seen: Int32Array;
  private readonly closed: Int32Array;
  private readonly barred: Int32Array;
  private search = 0;

  constructor(
    private readonly topology: Topology,
    usable?: Uint8Array,
    weigh: (fibre: number) => number = byHops(topology),
  ) {
    const nodes = topology.nodes.length;
    this.weights = Float64Array.from(topology.head, (_, fibre) =>
      usable?.[fibre >> 1] === 0 ? Infinity : weigh(fibre),
    );
    this.distancesTo = new Array(nodes);
    this.cost = new Float64Array(nodes);
    this.via = new Int32Array(nodes);
    this.seen = new Int32Array(nodes);
    this.closed = new Int32Array(nodes);
    this.barred = new Int32Array(topology.links.length);
  }

  /** Up to `most` routes, shortest first. Each is found only when it is asked for. */
  *routes(query: RouteQuery, most: number): Generator<Route> {
    const found: Candidate[] = [];
    const candidates: Candidate[] = [];
    this.deviate(query, [], found, candidates);
    while (candidates.length > 0) {
      let best = 0;
      for (let i = 1; i < candidates.length; i++) if (candidates[i].weight < candidates[best].weight) best = i;
      const [next] = candidates.splice(best, 1);
      yield this.topology.along(next.hops, query.bidirectional);
      if (found.push(next) >= most) return;
      for (let hop = next.deviation; hop < next.hops.length; hop++) {
        this.deviate(query, next.hops.slice(0, hop), found, candidates);
      }
    }
  }

  shortest(query: RouteQuery): Route | undefined {
    const [route] = this.routes(query, 1);
    return route;
  }

  /** Adds the shortest route that follows `root` and then leaves it in a way that no found route does. */
  private deviate(query: RouteQuery, root: number[], found: Candidate[], candidates: Candidate[]): void {
    const { head, riskPeers } = this.topology;
    const search = ++this.search;
    let start = query.source;
    let weight = 0;
    for (const fibre of root) {
      this.closed[start] = search;
      start = head[fibre];
      weight += this.weights[fibre];
    }
    for (const { hops } of found) {
      let shared = 0;
      while (shared < root.length && hops[shared] === root[shared]) shared++;
      if (shared === root.length) this.barred[hops[shared] >> 1] = search;
    }
    if (query.diverseFrom) {
      const { nodes, links } = query.diverseFrom;
      for (let i = 1; i < links.length; i++) this.closed[nodes[i]] = search;
      for (const link of links) {
        this.barred[link] = search;
        for (const peer of riskPeers[link]) this.barred[peer] = search;
      }
    }
    if (!this.explore(start, query.target)) return;
    let length = root.length;
    for (let node = query.target; node !== start; node = head[this.via[node] ^ 1]) length++;
    const hops = new Array<number>(length);
    for (let i = 0; i < root.length; i++) hops[i] = root[i];
    for (let node = query.target; node !== start; node = head[this.via[node] ^ 1]) hops[--length] = this.via[node];
    candidates.push({ hops, weight: weight + this.cost[query.target], deviation: root.length });
  }

  private explore(start: number, target: number): boolean {
    const { heap, cost, seen, closed, barred, search, weights } = this;
    const { head, outgoing } = this.topology;
    const remaining = this.distances(target);
    // Without this test, a target that is walled in would cost a search of the whole network.
    let open = false;
    for (const fibre of outgoing[target])
      open ||= barred[fibre >> 1] !== search && closed[head[fibre]] !== search && weights[fibre ^ 1] < Infinity;
    if (!open) return false;
    heap.size = 0;
    heap.push(start, 0);
    cost[start] = 0;
    while (heap.size > 0) {
      const node = heap.pop();
      if (node === target) return true;
      if (closed[node] === search) continue;
      closed[node] = search;
      for (const fibre of outgoing[node]) {
        const next = head[fibre];
        const total = cost[node] + weights[fibre];
        if (closed[next] === search || barred[fibre >> 1] === search || total + remaining[next] === Infinity) continue;
        if (seen[next] === search && cost[next] <= total) continue;
        seen[next] = search;
        cost[next] = total;
        this.via[next] = fibre;
        heap.push(next, total + remaining[next]);
      }
    }
    return false;
  }

  private distances(target: number): Float64Array {
    const known = this.distancesTo[target];
    if (known) return known;
    const { heap } = this;
    const { head, outgoing } = this.topology;
    const distances = new Float64Array(outgoing.length).fill(Infinity);
    distances[target] = 0;
    heap.size = 0;
    heap.push(target, 0);
    while (heap.size > 0) {
      const node = heap.pop();
      for (const fibre of outgoing[node]) {
        const total = distances[node] + this.weights[fibre ^ 1];
        if (total >= distances[head[fibre]]) continue;
        distances[head[fibre]] = total;
        heap.push(head[fibre], total);
      }
    }
    this.distancesTo[target] = distances;
    return distances;
  }
}
