/** What a set of failures means for links, legs and services. */
import type { Leg, Service, Snapshot } from "./model.js";
import type { Route, Topology } from "./topology.js";

export class Damage {
  /** Cut links, and the links of failed nodes. */
  readonly deadLinks: Set<string>;
  readonly deadNodes: Set<string>;
  readonly unreachable: Set<string>;
  /** 1 for each link that a new leg may use. */
  readonly usable: Uint8Array;
  private readonly island: Int32Array;
  /** 1 for each link that is whole, between sites that can be configured. */
  private readonly reachable: Uint8Array;

  constructor(
    private readonly topology: Topology,
    { failed, unreachable, avoided }: Pick<Snapshot, "failed" | "unreachable" | "avoided">,
  ) {
    this.deadNodes = new Set(failed?.nodes);
    this.deadLinks = new Set(failed?.links);
    this.unreachable = new Set(unreachable?.nodes);
    for (const { id, a, b } of topology.links)
      if (this.deadNodes.has(a) || this.deadNodes.has(b)) this.deadLinks.add(id);
    this.reachable = Uint8Array.from(topology.links, ({ id, a, b }) =>
      Number(!this.deadLinks.has(id) && !this.unreachable.has(a) && !this.unreachable.has(b)),
    );
    const [avoidedNodes, avoidedLinks] = [new Set(avoided?.nodes), new Set(avoided?.links)];
    this.usable = Uint8Array.from(topology.links, ({ id, a, b }, link) =>
      avoidedLinks.has(id) || avoidedNodes.has(a) || avoidedNodes.has(b) ? 0 : this.reachable[link],
    );
    this.island = new Int32Array(topology.nodes.length).fill(-1);
    const alive = (fibre: number) => !this.deadLinks.has(topology.links[fibre >> 1].id);
    for (let start = 0; start < this.island.length; start++) {
      if (this.island[start] < 0) for (const node of topology.reach(start, alive)) this.island[node] = start;
    }
  }

  /** Whether the leg exists and crosses nothing that failed. */
  lit(leg: Leg | null): boolean {
    return leg !== null && !leg.links.some((link) => this.deadLinks.has(link));
  }

  /** Whether every site on the route is alive and can be configured. */
  configurable(route: Route): boolean {
    return route.links.every((link) => this.reachable[link]);
  }

  /** Whether a plan may put a new leg on the route: it can be configured, and crosses nothing that is avoided. */
  open(route: Route): boolean {
    return route.links.every((link) => this.usable[link]);
  }

  recoverable({ source, target }: Service): boolean {
    return this.island[this.topology.node(source)] === this.island[this.topology.node(target)];
  }

  /** A recoverable service with an end that cannot be configured keeps its legs, though it may be switched. */
  held(service: Service): boolean {
    return (this.unreachable.has(service.source) || this.unreachable.has(service.target)) && this.recoverable(service);
  }

  /** Whether a leg that its class calls for is failed or missing. */
  affected(service: Service): boolean {
    return !this.lit(service.working) || (service.class === "first" && !this.lit(service.protection));
  }

  hasFailedLeg({ working, protection }: Service): boolean {
    return (working !== null && !this.lit(working)) || (protection !== null && !this.lit(protection));
  }

  /** A switch needs only the sites that select: those that receive. */
  canSwitch({ source, target, bidirectional }: Service): boolean {
    return !this.unreachable.has(target) && !(bidirectional && this.unreachable.has(source));
  }

  mustSwitch(service: Service): boolean {
    return !this.lit(service.working) && this.lit(service.protection) && this.canSwitch(service);
  }
}
