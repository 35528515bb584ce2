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

export function contains(zone: Zone, point: Point): boolean {
  if ("km" in zone) return distanceKm(zone, point) <= zone.km + TOLERANCE_KM;
  return zone.polygons.some(
    ([outline, ...holes]) => inRing(outline, point) && !holes.some((hole) => inRing(hole, point)),
  );
}

/** Edges are straight in longitude and latitude, as in RFC 7946, but one between two far longitudes crosses the date line. */
function inRing(ring: number[][], { lat, lon }: Point): boolean {
  const xs = [ring[0][0]];
  for (let i = 1; i < ring.length; i++) {
    const step = ring[i][0] - ring[i - 1][0];
    xs.push(
      xs[i - 1] +
        (Math.abs(step) > 180 && Math.abs(step) < 360 && Math.abs(ring[i][0]) > 90 && Math.abs(ring[i - 1][0]) > 90
          ? step - 360 * Math.sign(step)
          : step),
    );
  }
  return [lon, lon - 360, lon + 360].some((x) => {
    let inside = false;
    for (let i = 0, j = ring.length - 1; i < ring.length; j = i++) {
      const [yi, yj] = [ring[i][1], ring[j][1]];
      if (yi > lat !== yj > lat && x < xs[i] + ((lat - yi) / (yj - yi)) * (xs[j] - xs[i])) inside = !inside;
    }
    return inside;
  });
}
