/** How the sites, fibres and add/drop ports appear as TAPI nodes, links and edge points, in each shape. */
import type { Subject } from "rxjs";
import type { Wiring } from "../../models/wiring.js";
import { PATHS } from "../../network/intent.js";
import type { Link } from "../../network/model.js";
import type { Request } from "../../network/provision.js";
import type { TapiQuirk } from "../quirk-names.js";
import type { CrossConnect } from "../roadm.js";
import {
  type Change,
  type Flow,
  type Nep,
  type Sip,
  type Sublayer,
  type TapiLink,
  type TapiNode,
  type TapiObject,
  type TapiTopology,
  uuidOf,
} from "./objects.js";

interface Site {
  line: TapiNode;
  addDrop: TapiNode;
  transponders?: TapiNode;
  /** The ends of the link from `addDrop` to `line`, where those are two nodes. */
  inner?: [Nep, Nep];
  /** By the ROADM's port: the edge point that holds its channels. */
  ports: Map<string, Nep>;
  /** By link: the edge point that misses its light first. */
  receivers: Map<string, Nep>;
}

export class Layout {
  readonly topologies = new Map<string, TapiTopology>();
  readonly sips = new Map<string, Sip>();
  /** The topology that services are routed on. */
  readonly main: TapiTopology;
  private readonly abstract?: TapiNode;
  private readonly sites = new Map<string, Site>();
  /** What was made for each fibre pair, and for each service's ports. */
  private readonly ofLink = new Map<Link, TapiObject[]>();
  private readonly ofService = new Map<string, TapiObject[]>();
  private made: TapiObject[] = [];

  constructor(
    private readonly wiring: Wiring,
    private readonly has: (quirk: TapiQuirk) => boolean,
    private readonly changes: Subject<Change>,
  ) {
    if (has("tapi-more-topologies")) {
      this.topology("planned");
      this.abstract = this.node(this.topology("abstract"), "line system");
    }
    this.main = this.topology("photonic");
    const whole = has("tapi-abstract") ? this.node(this.main, "line system") : undefined;
    for (const { id } of wiring.plant.nodes) {
      const nodes = whole ? { line: whole, addDrop: whole } : this.nodesOf(id);
      this.sites.set(id, { ...nodes, ports: new Map(), receivers: new Map() });
    }
    for (const link of whole ? [] : wiring.plant.links) {
      this.made = [];
      this.layFibres(link);
      this.ofLink.set(link, this.made);
    }
    if (has("tapi-odd-links")) this.link("spare", []);
  }

  /** Gives the service's ends their SIPs, a pair for each path. */
  cable({ id, source, target, class: kind }: Request): [Sip, Sip][] {
    this.made = [];
    const pairs = PATHS.slice(0, kind === "first" ? 2 : 1).map((path): [Sip, Sip] => [
      this.sip(source, id, path),
      this.sip(target, id, path),
    ]);
    this.ofService.set(id, this.made);
    for (const object of this.made) this.changes.next({ op: "created", object });
    return pairs;
  }

  sipsOf(service: string): Sip[] {
    return (this.ofService.get(service) ?? []).filter((object) => object.kind === "SERVICE_INTERFACE_POINT");
  }

  uncable(service: string): void {
    for (const object of this.ofService.get(service)?.toReversed() ?? []) {
      if (object.kind === "NODE_EDGE_POINT") object.node.neps.delete(object.uuid);
      else if (object.kind === "LINK") object.topology.links.delete(object.uuid);
      else if (object.kind === "SERVICE_INTERFACE_POINT") {
        this.sips.delete(object.uuid);
        for (const port of [object.name, object.dropPort]) this.sites.get(object.site)?.ports.delete(port);
      }
      this.changes.next({ op: "deleted", object });
    }
    this.ofService.delete(service);
  }

  /** The links and edge points whose state follows this fibre pair's. */
  showing(link: Link): TapiObject[] {
    return this.ofLink.get(link) ?? [];
  }

  nodesAt(id: string): TapiNode[] {
    const site = this.sites.get(id);
    return [...new Set([site?.line, site?.addDrop, site?.transponders])].flatMap((node) => (node?.site ? node : []));
  }

  nepAt(site: string, port: string): Nep | undefined {
    return this.sites.get(site)?.ports.get(port);
  }

  receiver(site: string, link: string): Nep | undefined {
    return this.sites.get(site)?.receivers.get(link);
  }

  /** The edge points that the channel enters and leaves by, a pair for each node. An abstract node hides some. */
  crossings({ node, source, dest }: CrossConnect): [Nep | undefined, Nep | undefined][] {
    const [from, to] = [this.nepAt(node, source), this.nepAt(node, dest)];
    const inner = this.sites.get(node)?.inner;
    if (!inner || from?.node === to?.node) return [[from, to]];
    const [near, far] = from?.sip ? inner : inner.toReversed();
    return [
      [from, near],
      [far, to],
    ];
  }

  private nodesOf(site: string): Omit<Site, "ports" | "receivers"> {
    const node = (name: string) => this.node(this.main, name, site);
    const transponders = this.has("tapi-transponder-nodes") ? node(`${site}/transponders`) : undefined;
    const line = node(site);
    if (!this.has("tapi-split-nodes")) return { line, addDrop: line, transponders };
    const addDrop = node(`${site}/add-drop`);
    const inner: [Nep, Nep] = [this.nep(addDrop, "COMMON"), this.nep(line, "ADD-DROP")];
    this.link(`${site}/inside`, inner);
    return { line, addDrop, transponders, inner };
  }

  private layFibres(link: Link): void {
    const { has } = this;
    const { id, a, b } = link;
    if (has("tapi-layered-links")) {
      for (const sublayer of ["OTS", "OMS", "OCH"] as const) {
        const neps = [a, b].map((site) => this.lineNep(site, link, "both", sublayer));
        this.link(`${id} ${sublayer}`, neps, { link, neverEnabled: sublayer === "OCH" });
      }
    } else if (has("tapi-one-link") || has("tapi-twin-links")) {
      const neps = [a, b].map((site) => this.lineNep(site, link, "both"));
      this.link(id, neps, { link });
      if (has("tapi-twin-links")) this.link(id, neps.toReversed(), { link });
    } else if (has("tapi-odd-links")) {
      const neps = (site: string, ...flows: Flow[]) => flows.map((flow) => this.lineNep(site, link, flow));
      const far = this.main.links.size % 2 === 0 ? neps(b, "in", "out") : neps(b, "both");
      this.link(id, [...neps(a, "out", "in"), ...far], { link });
    } else {
      for (const [from, to] of [
        [a, b],
        [b, a],
      ])
        this.link(id, [this.lineNep(from, link, "out"), this.lineNep(to, link, "in")], { link, oneWay: true });
    }
  }

  private lineNep(id: string, link: Link, flow: Flow, sublayer: Sublayer = "MC"): Nep {
    const site = this.site(id);
    const ports = (flow === "both" ? (["in", "out"] as const) : [flow]).map((side) =>
      this.wiring.port(id, link.id, side),
    );
    const name = flow === "both" ? ports[0].replace(/-IN$/, sublayer === "MC" ? "" : `-${sublayer}`) : ports[0];
    const holdsChannels = sublayer === "MC" || sublayer === "OCH";
    const nep = this.nep(site.line, name, { flow, sublayer, link, ports: holdsChannels ? ports : undefined });
    for (const port of nep.ports ?? []) site.ports.set(port, nep);
    if (flow !== "out" && !site.receivers.has(link.id)) site.receivers.set(link.id, nep);
    return nep;
  }

  private sip(id: string, service: string, path: Sip["path"]): Sip {
    const site = this.site(id);
    const named = (kind: "add" | "drop" | "transponder") => this.wiring.name(id, kind, service, path);
    const [name, dropPort] = [named("add"), named("drop")];
    const kind = "SERVICE_INTERFACE_POINT";
    const sip: Sip = { kind, uuid: uuidOf(kind, id, name), name, site: id, service, path, dropPort };
    this.sips.set(sip.uuid, sip);
    this.made.push(sip);
    const nep = this.nep(site.addDrop, site.addDrop.site ? name : `${id} ${name}`, { sip });
    site.ports.set(name, nep).set(dropPort, nep);
    if (this.abstract) this.nep(this.abstract, `${id} ${name}`, { sip });
    if (site.transponders)
      this.link(`${id}/${name}`, [this.nep(site.transponders, named("transponder"), { sublayer: "OTSi" }), nep]);
    return sip;
  }

  private site(id: string): Site {
    const site = this.sites.get(id);
    if (!site) throw new Error(`there is no site ${id}`);
    return site;
  }

  private topology(name: string): TapiTopology {
    const uuid = uuidOf("TOPOLOGY", name);
    const topology: TapiTopology = { kind: "TOPOLOGY", uuid, name, nodes: new Map(), links: new Map() };
    this.topologies.set(uuid, topology);
    return topology;
  }

  private node(topology: TapiTopology, name: string, site?: string): TapiNode {
    const uuid = uuidOf(topology.uuid, site ?? "", name);
    const node: TapiNode = { kind: "NODE", uuid, name, topology, site, neps: new Map() };
    topology.nodes.set(uuid, node);
    return node;
  }

  private nep(node: TapiNode, name: string, more: Partial<Nep> = {}): Nep {
    const uuid = uuidOf(node.uuid, name);
    const nep: Nep = {
      kind: "NODE_EDGE_POINT",
      uuid,
      name,
      node,
      flow: "both",
      sublayer: "MC",
      ceps: new Map(),
      ...more,
    };
    node.neps.set(uuid, nep);
    this.made.push(nep);
    return nep;
  }

  private link(name: string, neps: Nep[], more: Partial<TapiLink> = {}): void {
    const uuid = uuidOf("LINK", name, ...neps.map((nep) => nep.uuid));
    const link: TapiLink = { kind: "LINK", uuid, name, topology: this.main, neps, ...more };
    this.main.links.set(uuid, link);
    this.made.push(link);
  }
}
