/** From failed equipment to the regions that explain it, and the mitigation zone around them. */
import { type Circle, distanceKm, insideOf, midpoint, smallestCircle, touches, type Zone } from "./geography.js";
import { byId, type Equipment, type Link, type Node, type Plant, type Point } from "./model.js";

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

export function nodesIn({ nodes }: Layout, zone: Zone): string[] {
  const inside = insideOf(zone);
  return nodes.filter((node) => !node.unplaced && inside(node)).map(({ id }) => id);
}

/** A link's route from end a to end b, whichever way round it was given. Empty if it has none. */
export function cableOf({ a, b, route = [] }: Link, nodes: ReadonlyMap<string, Node>): Point[] {
  if (route.length === 0) return [];
  const [from, to] = [a, b].map((id) => [nodes.get(id) ?? []].flat().filter((node) => !node.unplaced));
  const gap = (ends: Point[], point: Point) => ends.reduce((sum, end) => sum + distanceKm(end, point), 0);
  const [first, last] = [route[0], route[route.length - 1]];
  const backwards = gap(from, last) + gap(to, first) < gap(from, first) + gap(to, last);
  return [...from, ...(backwards ? route.toReversed() : route), ...to];
}

/**
 * What the zones fail: the sites inside them, and the other links that have an amplifier site or part of their route
 * there. Where a link's route is not given, the straight line between its ends says nothing of it.
 */
export function failuresIn(layout: Layout, zones: readonly Zone[]): Equipment {
  const dead = new Set(zones.flatMap((zone) => nodesIn(layout, zone)));
  const located = layout.links.filter(
    (link) => (link.route ?? link.amplifierSites) && !dead.has(link.a) && !dead.has(link.b),
  );
  const nodes = byId(located.length > 0 ? layout.nodes : []);
  const tests = zones.map(insideOf);
  const cut = located.filter((link) => {
    const cable = cableOf(link, nodes);
    return zones.some((zone, i) => link.amplifierSites?.some(tests[i]) || touches(zone, cable));
  });
  return { nodes: [...dead], links: cut.map(({ id }) => id) };
}

/**
 * The sites that have a position, from the middle of the network outwards, by their squared distances to the others.
 * If none has, the drawing's distances stand in for hops.
 */
export function byCentrality(layout: Layout): Node[] {
  const placed = layout.nodes.filter(({ unplaced }) => !unplaced);
  const nodes = placed.length > 0 ? placed : layout.nodes;
  const sample = nodes.filter((_, i) => i % Math.ceil(nodes.length / 500) === 0);
  const remoteness = new Map(
    nodes.map((node) => [node, sample.reduce((sum, other) => sum + distanceKm(node, other) ** 2, 0)]),
  );
  return nodes.toSorted((a, b) => (remoteness.get(a) ?? 0) - (remoteness.get(b) ?? 0));
}

/**
 * A failed site is evidence where it stands; a cut link, whose break could be anywhere, at its middle. Equipment
 * without a position is in no region.
 */
export function findRegions(layout: Layout, failed: Equipment, settings = DEFAULT_REGION_SETTINGS): Region[] {
  const nodes = byId(layout.nodes.filter(({ unplaced }) => !unplaced));
  const deadNodes = new Set(failed.nodes);
  const cutLinks = new Set(failed.links);
  const evidence = new Set<Point & { node?: string; link?: string }>();
  for (const { id, lat, lon } of nodes.values()) if (deadNodes.has(id)) evidence.add({ lat, lon, node: id });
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

/** Whether the failures that no region holds, for want of a position, are as many as make a disaster. */
export function isUnplacedDisaster(
  { nodes, links }: Layout,
  failed: Equipment,
  settings = DEFAULT_REGION_SETTINGS,
): boolean {
  const unplaced = new Set(nodes.flatMap(({ id, unplaced }) => (unplaced ? [id] : [])));
  const [dead, cut] = [new Set(failed.nodes), new Set(failed.links)];
  const cuts = links.filter(
    ({ id, a, b }) => cut.has(id) && !dead.has(a) && !dead.has(b) && (unplaced.has(a) || unplaced.has(b)),
  );
  return (
    failed.nodes.filter((id) => unplaced.has(id)).length >= settings.disasterSites ||
    cuts.length >= settings.disasterLinks
  );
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
  const tests = mitigationZones(disasters, mitigation).map(insideOf);
  const dead = new Set(failed.nodes);
  const named = new Set(typeof mitigation === "object" && "nodes" in mitigation ? mitigation.nodes : []);
  return nodes
    .filter(
      (node) =>
        !dead.has(node.id) &&
        (mitigation === "all" || named.has(node.id) || tests.some((inside) => !node.unplaced && inside(node))),
    )
    .map(({ id }) => id);
}
