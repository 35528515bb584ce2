/** How a leg appears on the devices: which channel on which ports of which ROADM, and which transponders. */
import type { Security } from "../gnmi/security.js";
import { bandOf, centreMHz, slotsOf } from "../network/grid.js";
import type { Path } from "../network/intent.js";
import type { Leg, Plant } from "../network/model.js";
import type { Request } from "../network/provision.js";
import { Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";
import type { Channel, Transponder } from "./device-model.js";
import { type Label, labelText } from "./label.js";
import type { StrayChannel } from "./service-model.js";
import { toWire } from "./text.js";

/** What things are called at one site. In the four patterns, {service} and {path} are filled in. */
export interface SiteNames {
  links: Record<string, { in: string; out: string }>;
  add: string;
  drop: string;
  transponder: string;
  aps: string;
  /** Real names, by the name that a pattern gives. */
  names?: Record<string, string>;
}

export const PARTS = ["roadm", "transponders", "protection"] as const;
export type Part = (typeof PARTS)[number];

/** Where a box is reached: its own address, or a gateway's and its target name there. */
export interface Endpoint {
  address: string;
  target: string;
  /** These two replace the configuration's. */
  security?: Security;
  origin?: string;
}

/** A site's ROADM, and the boxes that hold its transponders and protection switches if it does not. */
export interface Device extends SiteNames, Endpoint {
  transponders?: Endpoint;
  protection?: Endpoint;
}

export const DEFAULT_PATTERNS = {
  add: "ADD-{service}-{path}",
  drop: "DROP-{service}-{path}",
  transponder: "OCH-{service}-{path}",
  aps: "APS-{service}",
};

/** The names that the lab's ROADMs have. */
export function defaultNames({ nodes, links }: Plant): Map<string, SiteNames> {
  const ports = new Map(nodes.map(({ id }) => [id, new Map<string, { in: string; out: string }>()]));
  for (const { id, a, b } of links) {
    for (const end of [a, b]) ports.get(end)?.set(id, { in: toWire(`LINE-${id}-IN`), out: toWire(`LINE-${id}-OUT`) });
  }
  return new Map([...ports].map(([node, lines]) => [node, { links: Object.fromEntries(lines), ...DEFAULT_PATTERNS }]));
}

export type At<T> = T & { node: string };

export class Wiring {
  readonly topology: Topology;
  readonly transmission: Transmission;
  /** The fibres that leave each node, in the order of their links' ids. */
  private readonly degrees: number[][];
  private readonly patterns = new Map<string, string[]>();
  private readonly ports = new Map<string, Map<string, { link: string; side: "in" | "out" }[]>>();

  constructor(
    readonly plant: Plant,
    private readonly sites: ReadonlyMap<string, SiteNames> = defaultNames(plant),
  ) {
    this.topology = new Topology(plant);
    this.transmission = new Transmission(plant);
    const id = (fibre: number) => plant.links[fibre >> 1].id;
    this.degrees = this.topology.outgoing.map((fibres) => fibres.toSorted((a, b) => (id(a) < id(b) ? -1 : 1)));
    for (const [node, { links }] of sites) {
      const ports = new Map<string, { link: string; side: "in" | "out" }[]>();
      for (const [link, names] of Object.entries(links)) {
        for (const side of ["in", "out"] as const)
          ports.set(names[side], [...(ports.get(names[side]) ?? []), { link, side }]);
      }
      this.ports.set(node, ports);
    }
  }

  name(node: string, kind: keyof typeof DEFAULT_PATTERNS, service: string, path: Path = "PRIMARY"): string {
    const site = this.site(node);
    const pieces = this.patterns.get(site[kind]) ?? site[kind].split(/(\{service\}|\{path\})/);
    this.patterns.set(site[kind], pieces);
    const name = pieces
      .map((piece) => (piece === "{path}" ? path : piece === "{service}" ? toWire(service) : piece))
      .join("");
    return site.names && Object.hasOwn(site.names, name) ? site.names[name] : name;
  }

  port(node: string, link: string, side: "in" | "out"): string {
    return this.site(node).links[link][side];
  }

  /** The link that this port of the node receives from or sends to. */
  linkAt(node: string, port: string, side: "in" | "out"): string | undefined {
    return this.ports
      .get(node)
      ?.get(port)
      ?.find((found) => found.side === side)?.link;
  }

  /** The sites whose protection switch selects the service's leg: those that receive. */
  selectors(service: Request): string[] {
    if (service.class === "normal") return [];
    return service.bidirectional ? [service.source, service.target] : [service.target];
  }

  /** One channel for each site on the route, and as many again for the way back. */
  channels(service: Request, path: Path, leg: Leg): At<Channel>[] {
    const { topology, plant } = this;
    const route = topology.route(service, leg);
    const hops = route.fibres.slice(0, route.links.length);
    const degree = (fibre: number) => this.degrees[topology.head[fibre ^ 1]].indexOf(fibre);
    const name = labelText({ service: service.id, path, gbps: leg.gbps, turns: hops.map(degree) });
    const band = bandOf(plant.grid, leg);
    const along = (fibres: number[]) =>
      [...fibres, undefined].map((out, i) => {
        const back = i > 0 ? fibres[i - 1] ^ 1 : undefined;
        const line = out ?? back ?? 0;
        const node = plant.nodes[topology.head[line ^ 1]].id;
        return {
          node,
          // No two channels that can coexist start on the same slot of the same line port.
          index: (2 * degree(line) + Number(out === undefined)) * plant.grid.slots + leg.firstSlot + 1,
          name,
          ...band,
          source:
            back === undefined
              ? this.name(node, "add", service.id, path)
              : this.port(node, plant.links[back >> 1].id, "in"),
          dest:
            out === undefined
              ? this.name(node, "drop", service.id, path)
              : this.port(node, plant.links[out >> 1].id, "out"),
          enabled: true,
        };
      });
    return [...along(hops), ...(service.bidirectional ? along(hops.map((fibre) => fibre ^ 1).reverse()) : [])];
  }

  transponders(service: Request, path: Path, leg: Leg): At<Transponder>[] {
    const { transmission } = this;
    const route = this.topology.route(service, leg);
    // A leg that stands with less GSNR than a new one needs has a mode all the same.
    const operationalMode = (transmission.signal(route, leg) ?? transmission.signal(route.km, leg))?.operationalMode;
    const tuning = { centreMHz: centreMHz(bandOf(this.plant.grid, leg)), operationalMode };
    return [service.source, service.target].map((node) => ({
      node,
      name: this.name(node, "transponder", service.id, path),
      ...tuning,
    }));
  }

  /** The leg that a labelled channel says it is part of, if that is a leg of this service on this network. */
  legOf(service: Request, label: Label, channel: Channel): Leg | undefined {
    const links: string[] = [];
    let node = this.topology.node(service.source);
    for (const turn of label.turns) {
      const fibre = this.degrees[node].at(turn);
      if (fibre === undefined) return undefined;
      links.push(this.plant.links[fibre >> 1].id);
      node = this.topology.head[fibre];
    }
    const range = slotsOf(this.plant.grid, channel);
    const sound = range && label.gbps > 0 && this.topology.tryRoute(service, { links });
    return sound ? { links, ...range, gbps: label.gbps } : undefined;
  }

  stray(node: string, channel: Channel, service?: string): StrayChannel {
    const { lowerMHz, upperMHz } = channel;
    return {
      node,
      inLink: this.linkAt(node, channel.source, "in"),
      outLink: this.linkAt(node, channel.dest, "out"),
      lowerMHz,
      upperMHz,
      service,
    };
  }

  private site(node: string): SiteNames {
    const site = this.sites.get(node);
    if (!site) throw new Error(`no names are known for ${node}`);
    return site;
  }
}

export function sameCrossConnect(a: Channel, b: Channel): boolean {
  return a.lowerMHz === b.lowerMHz && a.upperMHz === b.upperMHz && a.source === b.source && a.dest === b.dest;
}
