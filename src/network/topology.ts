/** The network as a numbered graph. Link `l` has the fibres `2l` (from its end a) and `2l + 1` (from b). */
import type { Fibre, Leg, Link, Node, Plant, Service, Stray } from "./model.js";

/** A loop-free walk, by node and link numbers. */
export interface Route {
  nodes: number[];
  links: number[];
  /** The fibres that a leg on this route takes: both of each link for a bidirectional service. */
  fibres: number[];
  km: number;
}

export type Ends = Pick<Service, "source" | "target" | "bidirectional">;

export class Topology {
  readonly nodes: Node[];
  readonly links: Link[];
  readonly nodeIndex: Map<string, number>;
  readonly linkIndex: Map<string, number>;
  /** The fibres that leave each node. */
  readonly outgoing: number[][];
  /** The node that each fibre leads to. It starts at `head[fibre ^ 1]`. */
  readonly head: Int32Array;
  /** For each link, the links that share a risk group with it. */
  readonly riskPeers: number[][];

  constructor({ nodes, links }: Pick<Plant, "nodes" | "links">) {
    this.nodes = nodes;
    this.links = links;
    this.nodeIndex = new Map(nodes.map(({ id }, i) => [id, i]));
    this.linkIndex = new Map(links.map(({ id }, i) => [id, i]));
    this.outgoing = nodes.map(() => []);
    this.head = new Int32Array(2 * links.length);
    const groups = new Map<string, number[]>();
    links.forEach((link, i) => {
      this.head[2 * i] = this.node(link.b);
      this.head[2 * i + 1] = this.node(link.a);
      this.outgoing[this.node(link.a)].push(2 * i);
      this.outgoing[this.node(link.b)].push(2 * i + 1);
      for (const group of link.riskGroups ?? []) groups.set(group, [...(groups.get(group) ?? []), i]);
    });
    this.riskPeers = links.map((link) => [...new Set(link.riskGroups?.flatMap((group) => groups.get(group) ?? []))]);
  }

  node(id: string): number {
    const index = this.nodeIndex.get(id);
    if (index === undefined) throw new Error(`unknown site ${id}`);
    return index;
  }

  fibre({ link, from }: Fibre): number | undefined {
    const index = this.linkIndex.get(link);
    if (index === undefined) return undefined;
    if (this.links[index].a === from) return 2 * index;
    return this.links[index].b === from ? 2 * index + 1 : undefined;
  }

  fibreName(fibre: number): Fibre {
    return { link: this.links[fibre >> 1].id, from: this.nodes[this.head[fibre ^ 1]].id };
  }

  /** The route along these consecutive fibres. */
  along(hops: number[], bidirectional = false): Route {
    // Arrays of the exact size: routes are most of what a planner allocates.
    const nodes = new Array<number>(hops.length + 1);
    const links = new Array<number>(hops.length);
    let km = 0;
    nodes[0] = this.head[hops[0] ^ 1];
    for (let i = 0; i < hops.length; i++) {
      nodes[i + 1] = this.head[hops[i]];
      links[i] = hops[i] >> 1;
      km += this.links[links[i]].km;
    }
    return { nodes, links, km, fibres: bidirectional ? hops.concat(hops.map((fibre) => fibre ^ 1)) : hops };
  }

  /** The leg's route, or undefined if its links are no loop-free walk between the ends. */
  tryRoute(ends: Ends, leg: Pick<Leg, "links">): Route | undefined {
    const hops = new Array<number>(leg.links.length);
    let at = this.nodeIndex.get(ends.source);
    for (let i = 0; i < hops.length; i++) {
      const link = this.linkIndex.get(leg.links[i]);
      if (link === undefined) return undefined;
      const fibre = this.head[2 * link + 1] === at ? 2 * link : 2 * link + 1;
      if (this.head[fibre ^ 1] !== at) return undefined;
      hops[i] = fibre;
      at = this.head[fibre];
    }
    if (hops.length === 0 || at !== this.nodeIndex.get(ends.target)) return undefined;
    const route = this.along(hops, ends.bidirectional);
    for (let i = 1; i < route.nodes.length; i++) if (route.nodes.indexOf(route.nodes[i]) < i) return undefined;
    return route;
  }

  /** The route of a leg that is known to be sound. */
  route(ends: Ends, leg: Pick<Leg, "links">): Route {
    const route = this.tryRoute(ends, leg);
    if (!route) throw new Error(`${leg.links.join(", ")} is no route from ${ends.source} to ${ends.target}`);
    return route;
  }

  /** The leg's spectrum as someone else's; none if it has no route. */
  strayOf(ends: Ends | undefined, leg: Leg | null): Stray[] {
    const route = ends && leg && this.tryRoute(ends, leg);
    if (!route) return [];
    return [{ fibres: route.fibres.map((fibre) => this.fibreName(fibre)), firstSlot: leg.firstSlot, slots: leg.slots }];
  }

  km(links: readonly string[]): number {
    return links.reduce((sum, id) => sum + (this.links[this.linkIndex.get(id) ?? -1]?.km ?? 0), 0);
  }

  linkIds(route: Route): string[] {
    return route.links.map((link) => this.links[link].id);
  }

  nodeIds(route: Route): string[] {
    return route.nodes.map((node) => this.nodes[node].id);
  }

  /** Whether two routes between the same ends share no link and no other node. */
  disjoint(a: Route, b: Route): boolean {
    if (a.links[0] === b.links[0]) return false;
    for (let i = 1; i < a.links.length; i++) if (b.nodes.includes(a.nodes[i])) return false;
    return true;
  }

  shareRisk(a: Route, b: Route): boolean {
    for (const link of a.links) for (const peer of this.riskPeers[link]) if (b.links.includes(peer)) return true;
    return false;
  }

  /** Whether one route can protect the other. */
  diverse(a: Route, b: Route): boolean {
    return this.disjoint(a, b) && !this.shareRisk(a, b);
  }

  /** The nodes that `start` reaches over fibres that pass. */
  reach(start: number, passes: (fibre: number) => boolean): Set<number> {
    const reached = new Set([start]);
    for (const node of reached) {
      for (const fibre of this.outgoing[node]) if (passes(fibre)) reached.add(this.head[fibre]);
    }
    return reached;
  }
}
