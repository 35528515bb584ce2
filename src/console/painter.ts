/** Draws the map on a canvas. Everything that has a colour also has a width, a dash or a sign. */
import type { ZoomTransform } from "d3-zoom";
import type { Status } from "../api/status.js";
import type { Incident } from "../incident/incident.js";
import type { Zone } from "../network/geography.js";
import { type Equipment, type Legs, legsOf, type Point, ROLES } from "../network/model.js";
import { type Atlas, copiesOf, WORLD, type XY } from "./atlas.js";
import type { Comparison, Selection } from "./view.js";

export const INK = {
  sea: "#0a1018",
  land: "#141e2a",
  coast: "#33465c",
  border: "#233143",
  site: "#c9d6e4",
  bad: "#ff6b6b",
  warn: "#ffc24b",
  zone: "#ff9de1",
  before: "#d6a5ff",
  after: "#52f2c0",
};

/** From the fullest down. */
export const LOADS = [
  { from: 0.85, colour: "#e8f1ff", width: 4.5, label: "85%+" },
  { from: 0.5, colour: "#5ea8ee", width: 2.6, label: "50%+" },
  { from: 0, colour: "#416c9b", width: 1.2, label: "less" },
];

export interface Scene extends Pick<Status, "failed" | "unreachable"> {
  atlas: Atlas;
  comparison: Comparison;
  /** The share of each link's fuller fibre that is in use. */
  loads: Map<string, number>;
  areas?: Pick<Incident, "regions" | "mitigation">;
  /** What is threatened or supposed: areas, equipment, and the points of an area that is being drawn. */
  marked: Equipment & { zones: Zone[]; points: Point[] };
  selection?: Selection;
}

export function loadsOf({ network, topology }: Comparison): Map<string, number> {
  const used = new Float64Array(topology.head.length);
  for (const service of network.services) {
    for (const leg of legsOf(service))
      for (const fibre of topology.tryRoute(service, leg)?.fibres ?? []) used[fibre] += leg.slots;
  }
  return new Map(network.links.map(({ id }, i) => [id, Math.max(used[2 * i], used[2 * i + 1]) / network.grid.slots]));
}

export class Painter {
  /** Lines and dots are finer where sites crowd together. */
  private readonly fineness: number;

  constructor(
    private readonly context: CanvasRenderingContext2D,
    private readonly scene: Scene,
    private readonly view: ZoomTransform,
  ) {
    const lengths = [...scene.atlas.links.values()]
      .map((line) => Math.hypot(...[0, 1].map((axis) => line[line.length - 1][axis] - line[0][axis])))
      .sort((a, b) => a - b);
    this.fineness = Math.max(0.45, Math.min(1, ((lengths[lengths.length >> 1] ?? Infinity) * view.k) / 45));
  }

  paint(width: number, height: number): void {
    const { context, scene } = this;
    context.fillStyle = INK.sea;
    context.fillRect(0, 0, width, height);
    context.lineJoin = "round";
    if (scene.atlas.land) this.shape(scene.atlas.land, INK.coast, 1, INK.land);
    if (scene.atlas.borders) this.shape(scene.atlas.borders, INK.border, 1);
    for (const zone of scene.areas?.mitigation.zones ?? []) this.area(zone, INK.warn, [7, 5]);
    for (const region of scene.areas?.regions ?? []) this.area(region, INK.bad, []);
    context.save();
    context.beginPath();
    context.rect(this.view.applyX(-WORLD / 2), 0, this.view.k * WORLD, height);
    context.clip();
    this.marked();
    this.links();
    this.selection();
    context.restore();
    this.sites(width, height);
    const caption = scene.atlas.schematic ? "Schematic: no site has a position" : "○ position not known";
    if (scene.atlas.unplaced.size > 0) this.sign(caption, [14, 72], INK.site, 12, "left");
  }

  private shape(path: Path2D, stroke: string, width: number, fill?: string, dash: number[] = []): void {
    const { context, view } = this;
    context.save();
    context.transform(view.k, 0, 0, view.k, view.x, view.y);
    context.fillStyle = fill ?? "";
    if (fill) context.fill(path);
    Object.assign(context, { strokeStyle: stroke, lineWidth: width / view.k });
    context.setLineDash(dash.map((length) => length / view.k));
    context.stroke(path);
    context.restore();
  }

  private area(zone: Zone, colour: string, dash: number[]): void {
    const { atlas } = this.scene;
    // A region of one site has no radius, so it is drawn large enough to see.
    const least = "km" in zone ? (20 / this.view.k) * 6.371 * Math.cos((zone.lat * Math.PI) / 180) : 0;
    const outline = atlas.outline("km" in zone ? { ...zone, km: Math.max(zone.km, least) } : zone);
    this.shape(outline, colour, 1.5, `${colour}${dash.length > 0 ? "10" : "2a"}`, dash);
  }

  private line(points: XY[], colour: string, width: number, dash: number[] = []): void {
    const { context } = this;
    context.beginPath();
    for (const [first, ...rest] of points.length > 0 ? copiesOf(points) : []) {
      context.moveTo(...this.view.apply(first));
      for (const point of rest) context.lineTo(...this.view.apply(point));
    }
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.setLineDash(dash);
    context.stroke();
  }

  private sign(text: string, [x, y]: XY, colour: string, size: number, align: CanvasTextAlign = "center"): void {
    const { context } = this;
    const font = `600 ${size}px Inter, system-ui, sans-serif`;
    Object.assign(context, {
      font,
      textAlign: align,
      textBaseline: "middle",
      fillStyle: colour,
      strokeStyle: INK.sea,
      lineWidth: 3.5,
    });
    context.setLineDash([]);
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }

  private marked(): void {
    const { atlas, marked } = this.scene;
    for (const zone of marked.zones) this.area(zone, INK.zone, [3, 4]);
    for (const id of marked.links) this.line(atlas.links.get(id) ?? [], `${INK.zone}66`, 10);
    const corners = marked.points.map((point) => atlas.project(point));
    this.line(corners, INK.zone, 1.5);
    for (const xy of corners) this.sign("+", this.view.apply(xy), INK.zone, 18);
    for (const id of marked.nodes) {
      const xy = atlas.sites.get(id);
      if (xy) this.sign("◇", this.view.apply(xy), INK.zone, 30);
    }
  }

  private links(): void {
    const { atlas, comparison, loads, failed, selection } = this.scene;
    const [dead, cut] = [new Set(failed.nodes), new Set(failed.links)];
    for (const { id, a, b } of comparison.network.links) {
      const points = atlas.links.get(id) ?? [];
      const { colour, width } = LOADS.find(({ from }) => (loads.get(id) ?? 0) >= from) ?? LOADS[0];
      this.context.globalAlpha = selection?.kind === "service" ? 0.35 : 1;
      if (cut.has(id) || dead.has(a) || dead.has(b)) this.line(points, INK.bad, 1.6, [3, 4]);
      else this.line(points, colour, width * this.fineness);
      this.context.globalAlpha = 1;
      for (const copy of cut.has(id) ? copiesOf(points) : [])
        this.sign("✕", this.view.apply(copy[copy.length >> 1]), INK.bad, 15);
    }
    this.context.fillStyle = LOADS[1].colour;
    for (const [x, y] of atlas.amplifiers.map((site) => this.view.apply(site)))
      this.context.fillRect(x - 1.5, y - 1.5, 3, 3);
  }

  private selection(): void {
    const { atlas, comparison, selection } = this.scene;
    const draw = (legs: Legs | undefined, colour: string, width: number) => {
      for (const role of ROLES) {
        for (const link of legs?.[role]?.links ?? [])
          this.line(atlas.links.get(link) ?? [], colour, width, role === "working" ? [] : [9, 6]);
      }
    };
    if (selection?.kind === "link") this.line(atlas.links.get(selection.id) ?? [], `${INK.after}77`, 11);
    if (selection?.kind !== "service") return;
    draw(comparison.before.get(selection.id), `${INK.before}aa`, 9);
    draw(comparison.after?.get(selection.id), INK.after, 3);
  }

  private sites(width: number, height: number): void {
    const { context, scene } = this;
    const { selection } = scene;
    const service = selection?.kind === "service" ? scene.comparison.before.get(selection.id) : undefined;
    const picked = new Set(
      service ? [service.source, service.target] : selection?.kind === "site" ? [selection.id] : [],
    );
    const [dead, silent, inside] = [scene.failed.nodes, scene.unreachable, scene.areas?.mitigation.nodes].map(
      (ids) => new Set(ids),
    );
    const rank = (id: string) => (picked.has(id) ? 0 : dead.has(id) || silent.has(id) ? 1 : 2);
    const visible = [...scene.atlas.sites]
      .map(([id, xy]) => ({ id, at: this.view.apply(xy) }))
      .filter(({ at: [x, y] }) => x > -20 && y > -20 && x < width + 20 && y < height + 20)
      .sort((a, b) => rank(a.id) - rank(b.id));
    for (const { id, at } of visible.toReversed()) {
      const radius = picked.has(id) ? 7 : 4.2 * this.fineness;
      context.fillStyle = picked.has(id) ? INK.after : inside.has(id) ? INK.warn : INK.site;
      context.beginPath();
      // Sites inside the mitigation zone are diamonds.
      if (inside.has(id))
        for (const [dx, dy] of [
          [1, 0],
          [0, 1],
          [-1, 0],
          [0, -1],
        ])
          context.lineTo(at[0] + 1.5 * radius * dx, at[1] + 1.5 * radius * dy);
      else context.arc(...at, radius, 0, 2 * Math.PI);
      if (dead.has(id)) this.sign("✕", at, INK.bad, 12 + 10 * this.fineness);
      else if (silent.has(id)) this.sign("?", at, INK.warn, 20);
      else {
        if (scene.atlas.unplaced.has(id) && !scene.atlas.schematic) {
          context.moveTo(at[0] + 0.6 * radius, at[1]);
          context.arc(...at, 0.6 * radius, 0, 2 * Math.PI);
        }
        context.fill("evenodd");
      }
    }

    const taken: [x: number, y: number, width: number][] = [];
    for (const { id, at } of visible.filter((site) => rank(site.id) < 2 || this.fineness > 0.7)) {
      const text = id.length > 22 ? `${id.slice(0, 21)}…` : id;
      const [x, y, length] = [at[0] + 9, at[1] - 10, 7.5 * text.length];
      if (taken.some(([tx, ty, tw]) => Math.abs(ty - y) < 14 && tx < x + length && x < tx + tw)) continue;
      taken.push([x, y, length]);
      this.sign(text, [x, y], dead.has(id) ? INK.bad : INK.site, 12, "left");
    }
  }
}
