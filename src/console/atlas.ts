/** The map's geometry, projected once. Zooming and panning then only transform it. */
import { type GeoProjection, geoCircle, geoMercator, geoPath } from "d3-geo";
import { feature, mesh } from "topojson-client";
import { EARTH_RADIUS_KM, wrapped, type Zone } from "../network/geography.js";
import { byId, type Plant, type Point } from "../network/model.js";
import { cableOf } from "../network/regions.js";

export type XY = [number, number];
export type World = Parameters<typeof mesh>[0];

/** Parallel links bow out by this share of their length, so that each can be seen and picked. */
const BOW = 0.08;

const SCALE = 1000;
/** The width of the whole map. A line that leaves it on one side comes back on the other. */
export const WORLD = 2 * Math.PI * SCALE;

/** The longitude for the map's middle: opposite the gap between sites that the fewest links cross, and then the widest. */
function middleOf({ nodes, links }: Plant): number {
  const sites = byId(nodes);
  const spans = links.map(({ a, b }) => [a, b].map((end) => sites.get(end)?.lon ?? 0));
  const lons = [...new Set(nodes.map(({ lon }) => lon))].sort((a, b) => a - b);
  const gaps = lons
    .map((lon, i) => ({ lon, width: (lons[i + 1] ?? lons[0] + 360) - lon }))
    .sort((a, b) => b.width - a.width)
    .slice(0, 20)
    .map(({ lon, width }) => {
      const middle = wrapped(lon + width / 2 + 180);
      return {
        middle,
        crossings: spans.filter(([a, b]) => Math.abs(wrapped(a - middle) - wrapped(b - middle)) > 180).length,
      };
    });
  return gaps.sort((a, b) => a.crossings - b.crossings).at(0)?.middle ?? 0;
}

export class Atlas {
  readonly sites: Map<string, XY>;
  /** The sites that are only drawn where they are, for want of a position. */
  readonly unplaced: Set<string>;
  /** No site has a position, so a point on the map is no place on Earth. */
  readonly schematic: boolean;
  /** Each link as the points of a line from its end a. It takes the short way, which may run off the map's edge. */
  readonly links = new Map<string, XY[]>();
  readonly amplifiers: XY[];
  readonly bounds: [XY, XY];
  readonly land?: Path2D;
  readonly borders?: Path2D;
  private readonly projection: GeoProjection;

  constructor(network: Plant, world?: World) {
    const { nodes, links } = network;
    this.projection = geoMercator()
      .rotate([-middleOf(network), 0])
      .scale(SCALE)
      .translate([0, 0]);
    this.unplaced = new Set(nodes.filter(({ unplaced }) => unplaced).map(({ id }) => id));
    this.schematic = nodes.length > 0 && this.unplaced.size === nodes.length;
    this.amplifiers = this.schematic
      ? []
      : links.flatMap(({ amplifierSites = [] }) => amplifierSites.map((site) => this.project(site)));
    this.sites = new Map(nodes.map((node) => [node.id, this.project(node)]));
    const [xs, ys] = [0, 1].map((axis) => [...this.sites.values()].map((xy) => xy[axis]));
    this.bounds = [
      [Math.min(...xs), Math.min(...ys)],
      [Math.max(...xs), Math.max(...ys)],
    ];
    const seen = new Map<string, number>();
    const sites = byId(nodes);
    for (const link of links) {
      const { id, a, b } = link;
      const [from, to] = [a, b].map((end): XY => this.sites.get(end) ?? [0, 0]);
      const cable = this.schematic ? [] : cableOf(link, sites).map((point) => this.project(point));
      const line = continuous([from, ...cable, to]);
      const [[ax, ay], [bx, by]] = line;
      const pair = JSON.stringify([a, b].sort());
      const bow = BOW * (seen.get(pair) ?? 0) * (a < b ? 1 : -1);
      if (cable.length === 0) {
        seen.set(pair, (seen.get(pair) ?? 0) + 1);
        line.splice(1, 0, [(ax + bx) / 2 + bow * (by - ay), (ay + by) / 2 - bow * (bx - ax)]);
      }
      this.links.set(id, line);
    }
    if (!world || this.schematic) return;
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

/** Moves each point by whole maps, to be nearest to the one before it. */
function continuous(points: XY[]): XY[] {
  let last = points[0][0];
  return points.map(([x, y]) => {
    last = x - WORLD * Math.round((x - last) / WORLD);
    return [last, y];
  });
}

/** The line and, if it runs off one edge of the map, its copy that comes in at the other. */
export function copiesOf(line: XY[]): XY[][] {
  const beyond = line.find(([x]) => Math.abs(x) > WORLD / 2);
  return beyond ? [line, line.map(([x, y]) => [x - WORLD * Math.sign(beyond[0]), y])] : [line];
}

export const distanceToLine = (at: XY, line: XY[]): number =>
  Math.min(...copiesOf(line).map((copy) => distanceTo(at, copy)));

function distanceTo([x, y]: XY, line: XY[]): number {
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
