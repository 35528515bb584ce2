/** What could fail: each link, site and risk group, and the circular disasters of one radius. */
import { type Circle, distanceKm } from "../network/geography.js";
import type { Equipment, Plant, Point } from "../network/model.js";
import { MultiMap } from "../network/multimap.js";
import { failuresIn } from "../network/regions.js";
import { centresThrough } from "./rims.js";

export const SCENARIO_KINDS = ["link", "site", "risk group", "circle"] as const;

export interface Scenario {
  kind: (typeof SCENARIO_KINDS)[number];
  name: string;
  failed: Equipment;
  circle?: Circle;
}

/** Of a cable's route, points this share of the radius apart are tried. */
const ROUTE_STEP = 0.5;

function landmarks({ nodes, links }: Plant, km: number): Point[] {
  const along = (route: Point[]) => {
    const kept: Point[] = [];
    for (const point of route)
      if (kept.length === 0 || distanceKm(kept[kept.length - 1], point) >= ROUTE_STEP * km) kept.push(point);
    return kept;
  };
  const places = links.flatMap(({ amplifierSites = [], route = [] }) => [...amplifierSites, ...along(route)]);
  const all = [...nodes.filter(({ unplaced }) => !unplaced), ...places];
  return [...new Map(all.map(({ lat, lon }) => [`${lat} ${lon}`, { lat, lon }])).values()];
}

/**
 * A circle can be moved, losing nothing, until two points are on its rim. So those circles, and one around each point,
 * give every set that no other circle's set contains. Those sets are the distinct disasters.
 */
function circles(plant: Plant, km: number): Scenario[] {
  const points = landmarks(plant, km).sort((a, b) => a.lat - b.lat);
  const reachDegrees = (2 * km) / 111;
  const centres = points.flatMap((a, i) => {
    const found = [a];
    for (let j = i + 1; j < points.length && points[j].lat - a.lat <= reachDegrees; j++)
      found.push(...centresThrough(a, points[j], km));
    return found;
  });
  const darkened = new Map<string, Scenario & { parts: Set<string> }>();
  for (const { lat, lon } of centres) {
    const circle = { lat, lon, km };
    const failed = failuresIn(plant, [circle]);
    const key = JSON.stringify(failed);
    if (darkened.has(key)) continue;
    const touching = plant.links.filter(({ a, b }) => failed.nodes.includes(a) || failed.nodes.includes(b));
    const parts = [...failed.nodes.map((id) => `site ${id}`), ...failed.links, ...touching.map(({ id }) => id)];
    darkened.set(key, {
      kind: "circle",
      name: `${lat.toFixed(4)},${lon.toFixed(4)},${km}`,
      failed,
      circle,
      parts: new Set(parts),
    });
  }
  const holding = new MultiMap<string, Set<string>>();
  const largest = [...darkened.values()].sort((a, b) => b.parts.size - a.parts.size);
  return largest.flatMap(({ parts, ...scenario }) => {
    const [first] = parts;
    if ([...holding.get(first)].some((other) => [...parts].every((part) => other.has(part)))) return [];
    for (const part of parts) holding.add(part, parts);
    // One that takes a single site or link has been tried under that name.
    return scenario.failed.nodes.length + scenario.failed.links.length > 1 ? scenario : [];
  });
}

export function scenariosOf(plant: Plant, radiusKm: number): Scenario[] {
  const groups = new MultiMap<string, string>();
  for (const { id, riskGroups = [] } of plant.links) for (const group of riskGroups) groups.add(group, id);
  const cut = (kind: Scenario["kind"], name: string, links: string[]) => ({ kind, name, failed: { nodes: [], links } });
  return [
    ...plant.links.map(({ id }) => cut("link", id, [id])),
    ...plant.nodes.map(({ id }): Scenario => ({ kind: "site", name: id, failed: { nodes: [id], links: [] } })),
    ...[...groups.keys()].map((group) => cut("risk group", group, [...groups.get(group)])),
    ...(radiusKm > 0 ? circles(plant, radiusKm) : []),
  ];
}
