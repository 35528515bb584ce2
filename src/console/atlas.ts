/** The map's geometry, projected once. Zooming and panning then only transform it. */
import { type GeoProjection, geoCentroid, geoCircle, geoMercator, geoPath } from "d3-geo";
import { feature, mesh } from "topojson-client";
import { EARTH_RADIUS_KM, type Zone } from "../network/geography.js";
import type { Point, Snapshot } from "../network/model.js";

export type XY = [number, number];
export type World = Parameters<typeof mesh>[0];

/** Parallel links bow out by this share of their length, so that each can be seen and picked. */
const BOW = 0.08;

export class Atlas {
  readonly sites: Map<string, XY>;
  /** Each link as the points of a line from its end a. */
  readonly links = new Map<string, XY[]>();
  readonly bounds: [XY, XY];
  readonly land?: Path2D;
  readonly borders?: Path2D;
  private readonly projection: GeoProjection;

  constructor({ nodes, links }: Snapshot, world?: World) {
    const [lon] = geoCentroid({ type: "MultiPoint", coordinates: nodes.map((node) => [node.lon, node.lat]) });
    // Turned to the network's middle, so that one that spans the date line is not cut in two.
    this.projection = geoMercator()
      .rotate([-(lon || 0), 0])
      .scale(1000);
    this.sites = new Map(nodes.map((node) => [node.id, this.project(node)]));
    const [xs, ys] = [0, 1].map((axis) => [...this.sites.values()].map((xy) => xy[axis]));
    this.bounds = [
      [Math.min(...xs), Math.min(...ys)],
      [Math.max(...xs), Math.max(...ys)],
    ];
    const seen = new Map<string, number>();
    for (const { id, a, b } of links) {
      const [[ax, ay], [bx, by]] = [a, b].map((end) => this.sites.get(end) ?? [0, 0]);
      const pair = JSON.stringify([a, b].sort());
      const bow = BOW * (seen.get(pair) ?? 0) * (a < b ? 1 : -1);
      seen.set(pair, (seen.get(pair) ?? 0) + 1);
      this.links.set(id, [
        [ax, ay],
        [(ax + bx) / 2 + bow * (by - ay), (ay + by) / 2 - bow * (bx - ax)],
        [bx, by],
      ]);
    }
    if (!world) return;
    const { land, countries } = world.objects;
    this.land = this.path(feature(world, land));
    this.borders = this.path(mesh(world, Object(countries), (one, other) => one !== other));
  }

  project({ lat, lon }: Point): XY {
    return this.projection([lon, Math.max(-85, Math.min(85, lat))]) ?? [0, 0];
  }

  pointAt(xy: XY): Point {
    const [lon, lat] = this.projection.invert?.(xy) ?? [0, 0];
    return { lat, lon };
  }

  outline(zone: Zone): Path2D {
    if (!("km" in zone)) return this.path({ type: "MultiLineString", coordinates: zone.polygons.flat() });
    const degrees = Math.min(179, (zone.km / EARTH_RADIUS_KM) * (180 / Math.PI));
    return this.path(geoCircle().center([zone.lon, zone.lat]).radius(degrees).precision(3)());
  }

  private path(shape: Parameters<ReturnType<typeof geoPath>>[0]): Path2D {
    return new Path2D(geoPath(this.projection)(shape) ?? "");
  }
}

export function distanceToLine([x, y]: XY, line: XY[]): number {
  const distances = line.slice(1).map(([bx, by], i) => {
    const [ax, ay] = line[i];
    const along = Math.max(
      0,
      Math.min(1, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2) || 0),
    );
    return Math.hypot(x - ax - along * (bx - ax), y - ay - along * (by - ay));
  });
  return Math.min(...distances);
}
