/** What a hazard map holds, whatever its format: features with properties, and the areas that their rings and lines enclose. */
import { InputError } from "../../network/errors.js";
import { contains, type Polygon } from "../../network/geography.js";

/** Positions as [lon, lat]. */
export type Line = number[][];

export interface Feature {
  properties: Map<string, string>;
  polygons: Polygon[];
  /** What it has that is no area, such as "point", once for each. */
  omitted: string[];
}

export interface Hazard {
  /** As messages name it. */
  name: string;
  features: Feature[];
}

/** A feature's geometry as its file gives it. */
export interface Shapes {
  polygons: Line[][];
  lines: Line[];
  omitted: string[];
}

export function checkedLine(positions: unknown, where: string): Line {
  if (!Array.isArray(positions)) throw new InputError(`${where}: its coordinates are not a list of positions`);
  return positions.map((position) => {
    const [lon, lat] = Array.isArray(position)
      ? position.map((part) => (typeof part === "string" && part.trim() ? Number(part) : part))
      : [];
    if (!Number.isFinite(lon) || !Number.isFinite(lat))
      throw new InputError(`${where}: a position is not a longitude and a latitude`);
    if (Math.abs(lat) <= 90.001 && Math.abs(lon) <= 360) return [lon, Math.max(-90, Math.min(90, lat))];
    const cause =
      Math.abs(lon) <= 90 && Math.abs(lat) <= 180
        ? "longitude must come first"
        : "save the map in degrees, as WGS 84 (EPSG:4326)";
    throw new InputError(`${where}: ${lon}, ${lat} is not a longitude and a latitude; ${cause}`);
  });
}

/** The same for a position on either side of the date line. */
const keyOf = ([lon, lat]: number[]) => `${Math.round((lon + 720) * 1e6) % 360e6} ${Math.round(lat * 1e6)}`;
const endsOf = (line: Line) => [keyOf(line[0]), keyOf(line[line.length - 1])];
const isClosed = (line: Line) => endsOf(line)[0] === endsOf(line)[1];

/** Joins the pieces that meet end to end, as a contour's do where it is cut at the date line. */
function joined(lines: Line[]): Line[] {
  const left = new Set(lines.filter((line) => !isClosed(line)));
  const byEnd = new Map<string, Line[]>();
  for (const line of left) for (const end of endsOf(line)) if (!byEnd.get(end)?.push(line)) byEnd.set(end, [line]);
  const whole = lines.filter(isClosed);
  for (const first of left) {
    left.delete(first);
    const chain = [...first];
    while (!isClosed(chain)) {
      const [, end] = endsOf(chain);
      let next = byEnd.get(end)?.pop();
      while (next && !left.delete(next)) next = byEnd.get(end)?.pop();
      if (!next) break;
      for (const position of (endsOf(next)[0] === end ? next : next.toReversed()).slice(1)) chain.push(position);
    }
    whole.push(chain);
  }
  return whole;
}

/** Beyond this, comparing every ring with every other takes too long, and each counts as an area. */
const MOST_NESTED_RINGS = 2000;

/** A contour inside another of the same level is a hole in it. */
function nested(rings: Line[]): Polygon[] {
  const polygons = rings.map((ring) => [ring]);
  if (rings.length > MOST_NESTED_RINGS) return polygons;
  const holds = (outer: Line, inner: Line) =>
    [0, inner.length >> 1].every((i) => contains({ polygons: [[outer]] }, { lon: inner[i][0], lat: inner[i][1] }));
  const around = rings.map((ring) =>
    rings.flatMap((other, j) => (other !== ring && holds(other, ring) && !holds(ring, other) ? [j] : [])),
  );
  return polygons.filter((_, i) => {
    const parent =
      around[i].length % 2 === 1 ? around[i].find((j) => around[j].length === around[i].length - 1) : undefined;
    if (parent !== undefined) polygons[parent].push(rings[i]);
    return parent === undefined;
  });
}

export function featureOf(properties: Map<string, string>, shapes: Shapes): Feature {
  const closed = (ring: Line) => (ring.length === 0 || isClosed(ring) ? ring : [...ring, ring[0]]);
  const encloses = (ring?: Line) => ring !== undefined && ring.length >= 4 && isClosed(ring);
  const polygons = shapes.polygons.map((rings) => rings.map(closed));
  const lines = joined(shapes.lines.filter((line) => line.length > 0));
  const omitted = [
    ...shapes.omitted,
    ...polygons.filter(([outline]) => !encloses(outline)).map(() => "empty polygon"),
    ...lines.filter((line) => !encloses(line)).map(() => "open line"),
  ];
  const areas = [
    ...polygons.filter(([outline]) => encloses(outline)).map((rings) => rings.filter(encloses)),
    ...nested(lines.filter(encloses)),
  ];
  return { properties, polygons: areas, omitted: areas.length + omitted.length > 0 ? omitted : ["empty feature"] };
}
