/** From failed equipment to the regions that explain it, and the mitigation zone around them. */
import { type Circle, contains, distanceKm, midpoint, smallestCircle, type Zone } from "./geography.js";
import { byId, type Equipment, type Node, type Plant, type Point } from "./model.js";

export interface RegionSettings {
  /** Failures this close to one another are one region. */
  clusterKm: number;
  /** A region is a disaster when it has this many failed sites... */
  disasterSites: number;
  /** ...or this many cut links. */
  disasterLinks: number;
}

export const DEFAULT_REGION_SETTINGS: RegionSettings = { clusterKm: 500, disasterSites: 1, disasterLinks: 2 };
export const DEFAULT_MARGIN_KM = 500;

export interface Region extends Circle, Equipment {
  disaster: boolean;
}

/** A margin in km around the disasters, a zone of its own, or its sites by name. */
export type Mitigation = "none" | "all" | number | Zone | { nodes: string[] };

type Layout = Pick<Plant, "nodes" | "links">;

export const nodesIn = ({ nodes }: Layout, zone: Zone): string[] =>
  nodes.filter((node) => contains(zone, node)).map(({ id }) => id);

/** The sites from the middle of the network outwards, by their squared distances to the others. */
export function byCentrality({ nodes }: Layout): Node[] {
  const sample = nodes.filter((_, i) => i % Math.ceil(nodes.length / 500) === 0);
  const remoteness = new Map(
    nodes.map((node) => [node, sample.reduce((sum, other) => sum + distanceKm(node, other) ** 2, 0)]),
  );
  return nodes.toSorted((a, b) => (remoteness.get(a) ?? 0) - (remoteness.get(b) ?? 0));
}

/** A failed site is evidence where it stands; a cut link, whose break could be anywhere, at its middle. */
export function findRegions(layout: Layout, failed: Equipment, settings = DEFAULT_REGION_SETTINGS): Region[] {
  const nodes = byId(layout.nodes);
  const deadNodes = new Set(failed.nodes);
  const cutLinks = new Set(failed.links);
  const evidence = new Set<Point & { node?: string; link?: string }>();
  for (const { id, lat, lon } of layout.nodes) if (deadNodes.has(id)) evidence.add({ lat, lon, node: id });
  for (const link of layout.links) {
    if (!cutLinks.has(link.id) || deadNodes.has(link.a) || deadNodes.has(link.b)) continue;
    const [a, b] = [nodes.get(link.a), nodes.get(link.b)];
    if (a && b) evidence.add({ ...midpoint(a, b), link: link.id });
  }

  const regions: Region[] = [];
  for (const seed of evidence) {
    const cluster = [seed];
    evidence.delete(seed);
    for (const member of cluster) {
      for (const other of evidence) {
        if (distanceKm(member, other) <= settings.clusterKm && evidence.delete(other)) cluster.push(other);
      }
    }
    const inside = { nodes: cluster.flatMap((e) => e.node ?? []), links: cluster.flatMap((e) => e.link ?? []) };
    const disaster = inside.nodes.length >= settings.disasterSites || inside.links.length >= settings.disasterLinks;
    regions.push({ ...smallestCircle(cluster), ...inside, disaster });
  }
  return regions;
}

/** The areas that make up the mitigation zone. "all" and a list of sites have none to draw. */
export function mitigationZones(disasters: readonly Circle[], mitigation: Mitigation): Zone[] {
  if (typeof mitigation === "number") return disasters.map(({ lat, lon, km }) => ({ lat, lon, km: km + mitigation }));
  return typeof mitigation === "string" || "nodes" in mitigation ? [] : [mitigation];
}

/** The surviving sites inside the mitigation zone. */
export function mitigationNodes(
  { nodes }: Layout,
  failed: Equipment,
  disasters: readonly Circle[],
  mitigation: Mitigation,
): string[] {
  const zones = mitigationZones(disasters, mitigation);
  const dead = new Set(failed.nodes);
  const named = new Set(typeof mitigation === "object" && "nodes" in mitigation ? mitigation.nodes : []);
  return nodes
    .filter(
      (node) =>
        !dead.has(node.id) &&
        (mitigation === "all" || named.has(node.id) || zones.some((zone) => contains(zone, node))),
    )
    .map(({ id }) => id);
}
