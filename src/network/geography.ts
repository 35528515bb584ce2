/** Geometry on the sphere. It works with unit vectors, so the date line and the poles need no special cases. */
import type { Point } from "./model.js";
import { Random } from "./random.js";

export const EARTH_RADIUS_KM = 6371.0088;
const RADIANS = Math.PI / 180;
const TOLERANCE_KM = 1e-3;

export interface Circle extends Point {
  km: number;
}

/** GeoJSON rings of [lon, lat]: the outline, then its holes. */
export type Polygon = number[][][];
export type Zone = Circle | { polygons: Polygon[] };

type Vector = [number, number, number];

const dot = (a: Vector, b: Vector) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const add = (a: Vector, b: Vector, k = 1): Vector => [a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]];
const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

function vectorOf({ lat, lon }: Point): Vector {
  const scale = Math.cos(lat * RADIANS);
  return [scale * Math.cos(lon * RADIANS), scale * Math.sin(lon * RADIANS), Math.sin(lat * RADIANS)];
}

function pointOf([x, y, z]: Vector): Point {
  return { lat: Math.atan2(z, Math.hypot(x, y)) / RADIANS, lon: Math.atan2(y, x) / RADIANS };
}

export function distanceKm(a: Point, b: Point): number {
  const [u, v] = [vectorOf(a), vectorOf(b)];
  return EARTH_RADIUS_KM * Math.atan2(Math.hypot(...cross(u, v)), dot(u, v));
}

/** Fibre follows roads and coasts, so a missing length is taken as this many times the great-circle distance. */
export const DETOUR = 1.25;
export const estimatedKm = (a: Point, b: Point): number => Math.ceil(DETOUR * distanceKm(a, b));

/** The same longitude, or turn, between -180 and 180. */
export const wrapped = (degrees: number): number => degrees - 360 * Math.round(degrees / 360);

export const midpoint = (a: Point, b: Point): Point => pointOf(add(vectorOf(a), vectorOf(b)));

function circleThrough(a: Point, b: Point, c?: Point): Circle {
  let centre = midpoint(a, b);
  if (c) {
    const u = vectorOf(a);
    const normal = cross(add(vectorOf(b), u, -1), add(vectorOf(c), u, -1));
    centre = pointOf(add([0, 0, 0], normal, dot(normal, u) < 0 ? -1 : 1));
  }
  return { ...centre, km: distanceKm(centre, a) };
}

/** Welzl's algorithm. Points that no hemisphere holds get a circle that covers them but may not be the smallest. */
export function smallestCircle(points: readonly Point[]): Circle {
  const order = new Random(1).shuffle([...points]);
  let circle: Circle = { ...order[0], km: 0 };
  order.forEach((a, i) => {
    if (contains(circle, a)) return;
    circle = { ...a, km: 0 };
    order.slice(0, i).forEach((b, j) => {
      if (contains(circle, b)) return;
      circle = circleThrough(a, b);
      for (const c of order.slice(0, j)) if (!contains(circle, c)) circle = circleThrough(a, b, c);
    });
  });
  const km = points.reduce((most, point) => Math.max(most, distanceKm(circle, point)), 0);
  return { lat: circle.lat, lon: circle.lon, km };
}

/** A test of whether a point is in the zone, for trying many. */
export function insideOf(zone: Zone): (point: Point) => boolean {
  if ("km" in zone) return (point) => distanceKm(zone, point) <= zone.km + TOLERANCE_KM;
  const polygons = zone.polygons.map(([outline, ...holes]) => ({ outline: flatOf(outline), holes: holes.map(flatOf) }));
  return (point) =>
    polygons.some(({ outline, holes }) => inRing(outline, point) && !holes.some((hole) => inRing(hole, point)));
}

export const contains = (zone: Zone, point: Point): boolean => insideOf(zone)(point);

/** A ring or line in the plane of longitude and latitude, continued past 180° where it crosses the date line. */
interface Flat {
  xs: number[];
  ys: number[];
  west: number;
  east: number;
  south: number;
  north: number;
}

const flats = new WeakMap<number[][], Flat>();

/** Edges are straight in longitude and latitude, as in RFC 7946, but one between two far longitudes takes the short way. */
function flatOf(ring: number[][]): Flat {
  const known = flats.get(ring);
  if (known) return known;
  const lons = ring.map(([lon]) => lon);
  let shift = 0;
  const xs = lons.map((lon, i) => {
    const before = lons[i - 1] ?? lon;
    const step = Math.abs(lon - before);
    // An edge from -180 to 180 is a side of the whole map, unless the line only passes through there.
    const passes = step < 360 || (lons.at(i - 2) !== before && (lons[i + 1] ?? lons[1]) !== lon);
    const far = Math.min(Math.abs(lon), Math.abs(before)) > 90 || Math.max(lon, before) > 270;
    if (step > 180 && far && passes) shift -= 360 * Math.sign(lon - before);
    return lon + shift;
  });
  const ys = ring.map(([, lat]) => lat);
  const [west, south] = [xs, ys].map((values) => values.reduce((a, b) => Math.min(a, b)));
  const [east, north] = [xs, ys].map((values) => values.reduce((a, b) => Math.max(a, b)));
  const flat = { xs, ys, west, east, south, north };
  flats.set(ring, flat);
  return flat;
}

const TURNS = [0, -360, 360];

const inRing = (ring: Flat, point: Point) => point.lat >= ring.south && point.lat <= ring.north && winds(ring, point);

function winds({ xs, ys, west, east }: Flat, { lat, lon }: Point): boolean {
  return TURNS.some((turn) => {
    const x = lon + turn;
    if (x < west || x > east) return false;
    let inside = false;
    for (let i = 0, j = xs.length - 1; i < xs.length; j = i++) {
      if (ys[i] > lat !== ys[j] > lat && x < xs[i] + ((lat - ys[i]) / (ys[j] - ys[i])) * (xs[j] - xs[i]))
        inside = !inside;
    }
    return inside;
  });
}

function cutsRing(ring: number[][], from: Point, to: Point): boolean {
  const { xs, ys, west, east, south, north } = flatOf(ring);
  if (Math.max(from.lat, to.lat) < south || Math.min(from.lat, to.lat) > north) return false;
  const [dx, dy] = [wrapped(to.lon - from.lon), to.lat - from.lat];
  return TURNS.some((turn) => {
    const x = from.lon + turn;
    if (Math.max(x, x + dx) < west || Math.min(x, x + dx) > east) return false;
    const side = (i: number) => dx * (ys[i] - from.lat) - dy * (xs[i] - x) > 0;
    const sideOfEdge = (i: number, along: number) =>
      (xs[i] - xs[i - 1]) * (from.lat + along * dy - ys[i]) - (ys[i] - ys[i - 1]) * (x + along * dx - xs[i]) > 0;
    return xs.some((_, i) => i > 0 && side(i - 1) !== side(i) && sideOfEdge(i, 0) !== sideOfEdge(i, 1));
  });
}

/** Whether the great circle's nearest point to the centre is in the circle, and between the two points. */
function cutsCircle(circle: Circle, from: Point, to: Point): boolean {
  const [u, v, centre] = [from, to, circle].map(vectorOf);
  const normal = cross(u, v);
  const foot = add(centre, normal, -dot(centre, normal) / dot(normal, normal));
  return dot(cross(u, foot), normal) > 0 && dot(cross(foot, v), normal) > 0 && contains(circle, pointOf(foot));
}

/** Whether any part of the line through these points is inside. */
export function touches(zone: Zone, line: readonly Point[]): boolean {
  if (line.length === 0) return false;
  const inside = insideOf(zone);
  const cuts = (from: Point, to: Point) =>
    "km" in zone
      ? cutsCircle(zone, from, to)
      : zone.polygons.some((rings) => rings.some((ring) => cutsRing(ring, from, to)));
  return line.some((point, i) => inside(point) || (i > 0 && cuts(line[i - 1], point)));
}
