/** The objects of a TAPI context, with the little of each that we use. 2.1.3 and later versions read alike. */
import type { Band } from "../network/grid.js";
import { without } from "./bands.js";
import { at, bandsOf, identities, identity, isEnabled, list, type Named, namedOf, text } from "./document.js";

/** "2.4" stands for the later ones too, which only add to it. */
export const VERSIONS = ["2.1.3", "2.4"] as const;
export type Version = (typeof VERSIONS)[number];

/** A node's uuid and that of one of its edge points, which need not be unique beyond it. */
export interface Ref {
  node: string;
  point: string;
  /** A connection end point on it. */
  cep?: string;
}

export const keyOf = ({ node, point }: Ref): string => `${node} ${point}`;

export interface EdgePoint extends Named, Ref {
  photonic: boolean;
  /** Such as OMS, OTS, OCH and MC. */
  sublayers: string[];
  /** Of the light, seen from the node. Absent if it goes both ways. */
  flow?: "in" | "out";
  enabled?: boolean;
  sips: string[];
  /** The slot of each connection end point that has one. */
  ceps: Map<string, Band | undefined>;
  /** Those of them that end a whole section. */
  sections: string[];
  /** The keys of the points that are other sublayers of the same port. */
  clients: string[];
  supportable: Band[];
  /** Absent if it shows no spectrum at all. */
  occupied?: Band[];
  /** Which of the lists `available-spectrum` and `occupied-spectrum` it has. JSON leaves out one that is empty. */
  lists: { available: boolean; occupied: boolean };
}

export interface TapiNode extends Named {
  enabled?: boolean;
  /** It has left the topology, and is kept for the lightpaths that cross it. */
  vanished?: boolean;
  points: Map<string, EdgePoint>;
}

export interface TapiLink extends Named {
  oneWay: boolean;
  enabled?: boolean;
  locked: boolean;
  vanished?: boolean;
  ends: Ref[];
}

export interface Connection {
  ends: Ref[];
  lower: string[];
  /** The one that carries the traffic is first. */
  routes: Ref[][];
}

export interface ConnectivityService extends Named {
  photonic: boolean;
  oneWay: boolean;
  /** The source is first. */
  sips: string[];
  connections: string[];
  /** The controller protects or restores it by itself. */
  resilient: boolean;
  /** Someone has taken it out of service. */
  locked: boolean;
  enabled?: boolean;
  lifecycle: string;
  /** What was asked for, which is no proof of what there is. */
  askedBand?: Band;
  gbps?: number;
}

export interface Context {
  /** If its shape gives that away. */
  version?: Version;
  /** The uuid of the one topology that is used. */
  topology: string;
  nodes: Map<string, TapiNode>;
  links: Map<string, TapiLink>;
  sips: Map<string, Named>;
  /** The kinds of edge point, by their sublayers, that list what is available. One of them that lists nothing is full. */
  listingAvailable: Set<string>;
  services: Map<string, ConnectivityService>;
  connections: Map<string, Connection>;
}

const PHOTONIC = /PHOTONIC_MEDIA|OTSi|OCH/;
const IN_A_GBPS: Record<string, number | undefined> = { MBPS: 1000, GBPS: 1, TBPS: 0.001 };
const isLocked = (doc: unknown) => identity(doc, "administrative-state") === "LOCKED";
const byUuid = <T extends Named>(items: T[]) => new Map(items.map((item) => [item.uuid, item]));

const refsOf = (value: unknown, ...path: string[]): Ref[] =>
  list(value, ...path).map((ref) => ({
    node: text(ref, "node-uuid") ?? "",
    point: text(ref, "node-edge-point-uuid") ?? text(ref, "owned-node-edge-point-uuid") ?? "",
    cep: text(ref, "connection-end-point-uuid"),
  }));

const CEP_SLOTS = [
  ["media-channel-connection-end-point-spec", "media-channel", "occupied-spectrum"],
  ["mc-connection-end-point-spec", "spectrum-pac", "occupied-spectrum"],
  ["otsi-mc-connection-end-point-spec", "spectrum-pac", "occupied-spectrum"],
  ["otsi-connection-end-point-spec", "otsi-termination", "selected-spectrum"],
];

function slotOf(cep: unknown): Band | undefined {
  for (const path of CEP_SLOTS) for (const band of bandsOf(cep, ...path)) return band;
  return undefined;
}

export function pointFrom(node: string, doc: unknown): EdgePoint {
  const { uuid, names } = namedOf(doc);
  const cepDocs = list(doc, "cep-list", "connection-end-point");
  const ceps = new Map(cepDocs.map((cep) => [text(cep, "uuid") ?? "", slotOf(cep)]));
  const pool =
    at(doc, "media-channel-node-edge-point-spec", "mc-pool") ??
    at(doc, "photonic-media-node-edge-point-spec", "spectrum-capability-pac");
  const [supportable, available, listed] = ["supportable", "available", "occupied"].map((kind) =>
    bandsOf(pool, `${kind}-spectrum`),
  );
  const unavailable = available.length > 0 ? without(supportable, available) : [];
  const channels = [...ceps.values()].filter((band) => band !== undefined);
  const shown = supportable.length + available.length + listed.length > 0;
  const qualifiers = [
    ...identities(doc, "supported-cep-layer-protocol-qualifier"),
    ...list(doc, "supported-cep-layer-protocol-qualifier-instances").map((each) =>
      identity(each, "layer-protocol-qualifier"),
    ),
  ];
  const direction = identity(doc, "link-port-direction") || identity(doc, "direction");
  return {
    uuid,
    names,
    node,
    point: uuid,
    photonic: identities(doc, "layer-protocol-name").some((layer) => PHOTONIC.test(layer)),
    sublayers: qualifiers.map((qualifier) => qualifier.replace("PHOTONIC_LAYER_QUALIFIER_", "")),
    // 2.1.3 names the flow as the link sees it.
    flow: /^(INPUT|SOURCE)$/.test(direction) ? "out" : /^(OUTPUT|SINK)$/.test(direction) ? "in" : undefined,
    enabled: isEnabled(doc),
    sips: list(doc, "mapped-service-interface-point").flatMap((sip) => text(sip, "service-interface-point-uuid") ?? []),
    ceps,
    lists: { available: available.length > 0, occupied: listed.length > 0 },
    sections: cepDocs.flatMap(
      (cep) => (/_(OMS|OTS)(A|_|$)/.test(identity(cep, "layer-protocol-qualifier")) && text(cep, "uuid")) || [],
    ),
    clients: [...new Set(cepDocs.flatMap((cep) => refsOf(cep, "client-node-edge-point").map(keyOf)))],
    // A point that lists only what is free and what is taken supports just that.
    supportable: supportable.length > 0 || available.length === 0 ? supportable : [...available, ...listed],
    occupied: shown || channels.length > 0 ? [...listed, ...unavailable, ...channels] : undefined,
  };
}

export function nodeFrom(doc: unknown): TapiNode {
  const named = namedOf(doc);
  const points = list(doc, "owned-node-edge-point").map((point) => pointFrom(named.uuid, point));
  return { ...named, enabled: isEnabled(doc), points: byUuid(points) };
}

const linkFrom = (doc: unknown): TapiLink => ({
  ...namedOf(doc),
  oneWay: identity(doc, "direction") === "UNIDIRECTIONAL",
  enabled: isEnabled(doc),
  locked: isLocked(doc),
  ends: refsOf(doc, "node-edge-point"),
});

export function connectionFrom(doc: unknown): Connection {
  const selected = list(doc, "switch-control")
    .flatMap((control) => list(control, "switch"))
    .flatMap((each) => list(each, "selected-route").map((route) => text(route, "route-local-id")));
  const rank = (route: unknown) => {
    const role = at(route, "resilience-route-pac") ?? at(route, "resilience-route");
    if (selected.includes(text(route, "local-id"))) return -2;
    return /^(ROUTE_STATE_)?CURRENT$/.test(identity(role, "route-state")) ? -1 : Number(text(role, "priority") ?? 1e9);
  };
  return {
    ends: refsOf(doc, "connection-end-point"),
    lower: list(doc, "lower-connection").flatMap((lower) => text(lower, "connection-uuid") ?? []),
    routes: list(doc, "route")
      .toSorted((a, b) => rank(a) - rank(b))
      .map((route) => refsOf(route, "connection-end-point")),
  };
}

function askedBandOf(end: unknown): Band[] {
  const later = list(end, "layer-protocol-constraint").flatMap((constraint) =>
    bandsOf(constraint, "mcg-connectivity-service-end-point-spec", "mc-spectrum-config-pac", "spectrum"),
  );
  return [...bandsOf(end, "media-channel-connectivity-service-end-point-spec", "mc-config", "spectrum"), ...later];
}

export function serviceFrom(doc: unknown): ConnectivityService {
  const isSink = (end: unknown) => Number(/^(OUTPUT|SINK)$/.test(identity(end, "direction")));
  const ends = list(doc, "end-point").toSorted((a, b) => isSink(a) - isSink(b));
  const layer =
    identity(doc, "service-layer") || identity(doc, "layer-protocol-name") || identity(ends, "layer-protocol-name");
  const direction = identity(doc, "connectivity-direction") || identity(doc, "direction");
  const resilience = at(doc, "resilience-type") ?? at(doc, "resilience-constraint", "resilience-type");
  const capacity = at(at(doc, "connectivity-constraint") ?? doc, "requested-capacity", "total-size");
  const gbps = Number(text(capacity, "value")) / (IN_A_GBPS[identity(capacity, "unit").slice(-4)] ?? Infinity);
  return {
    ...namedOf(doc),
    photonic: PHOTONIC.test(layer),
    oneWay: direction === "" ? ends.some(isSink) : direction === "UNIDIRECTIONAL",
    sips: ends.map((end) => text(end, "service-interface-point", "service-interface-point-uuid") ?? ""),
    connections: list(doc, "connection").flatMap((each) => text(each, "connection-uuid") ?? []),
    resilient: !/^(NO_PROTECTI?ON)?$/.test(identity(resilience, "protection-type")),
    enabled: isEnabled(doc),
    locked: isLocked(doc),
    lifecycle: identity(doc, "lifecycle-state"),
    askedBand: ends.flatMap(askedBandOf).at(0),
    gbps: gbps > 0 ? gbps : undefined,
  };
}

export const pointAt = ({ nodes }: Pick<Context, "nodes">, { node, point }: Ref): EdgePoint | undefined =>
  nodes.get(node)?.points.get(point);

/** A node that switches light. One that has client ports is a transponder, unless it also ends a multiplex section. */
export function isLineNode({ points }: TapiNode): boolean {
  const all = [...points.values()];
  if (all.some(({ sublayers }) => sublayers.some((name) => name.includes("OMS")))) return true;
  const endsLight = ({ sublayers }: EdgePoint) => sublayers.some((name) => /^OTSi[AG]?$/.test(name));
  return all.length > 0 && all.every(({ photonic }) => photonic) && !all.every(endsLight);
}

function versionOf(doc: unknown): Version | undefined {
  const points = list(doc, "topology-context", "topology")
    .flatMap((topology) => list(topology, "node").slice(0, 20))
    .flatMap((node) => list(node, "owned-node-edge-point").slice(0, 20));
  const shows = (...names: string[]) => points.some((point) => names.some((name) => at(point, name)));
  if (shows("supported-cep-layer-protocol-qualifier-instances", "photonic-media-node-edge-point-spec")) return "2.4";
  return shows("supported-cep-layer-protocol-qualifier", "media-channel-node-edge-point-spec") ? "2.1.3" : undefined;
}

/** Of a context's topologies, the one that shows most of the line system is used. */
export function contextFrom(value: unknown): Context {
  const data = at(value, "data") ?? value;
  const doc = at(data, "context") ?? data;
  const topologies = list(doc, "topology-context", "topology").map((topology) => {
    const nodes = byUuid(list(topology, "node").map(nodeFrom));
    const links = byUuid(list(topology, "link").map(linkFrom));
    const line = new Set([...nodes.values()].filter(isLineNode).map(({ uuid }) => uuid));
    const spans = [...links.values()].filter(({ ends }) => ends.every(({ node }) => line.has(node))).length;
    return { topology: text(topology, "uuid") ?? "", nodes, links, size: spans + nodes.size / 1e6 };
  });
  const { topology = "", nodes = new Map(), links = new Map() } = topologies.sort((a, b) => b.size - a.size)[0] ?? {};
  const connectivity = at(doc, "connectivity-context");
  return {
    version: versionOf(doc),
    topology,
    nodes,
    links,
    listingAvailable: new Set(
      [...nodes.values()].flatMap(({ points }: TapiNode) =>
        [...points.values()].flatMap(({ lists, sublayers }) => (lists.available ? sublayers.join() : [])),
      ),
    ),
    sips: byUuid(list(doc, "service-interface-point").map(namedOf)),
    services: byUuid(list(connectivity, "connectivity-service").map(serviceFrom)),
    connections: new Map(
      list(connectivity, "connection").map((each) => [text(each, "uuid") ?? "", connectionFrom(each)]),
    ),
  };
}
