/** Graphs whose nodes and edges have attributes: NetworkX node-link JSON, as TopoHub and XLRON write it, GML and GraphML. */
import { z } from "zod";
import { InputError, someOf } from "../network/errors.js";
import { checkSize } from "./consistency.js";
import { checked, isRecord } from "./documents.js";
import type { Note } from "./files.js";
import { type Layout, type LinkEntry, linksOrFibres, pairFibres, type SiteEntry } from "./layout.js";
import { type Angle, type Axis, angleOf, pointsOf, signed } from "./positions.js";
import { COLUMNS, type Heading, parseHeading } from "./tables/columns.js";
import { listOf } from "./tables/layout.js";
import { readings } from "./tables/numbers.js";
import { LENGTH, POSITION } from "./tables/unread.js";
import { KM } from "./units.js";

interface Entry {
  attributes: Record<string, unknown>;
  where: string;
}

export interface Graph {
  nodes: Entry[];
  edges: Entry[];
  directed?: boolean;
  /** Its format is one of drawing programs, which give every edge an arrow. */
  drawn?: boolean;
}

const entries = z.array(z.record(z.string(), z.unknown()));
const fileSchema = z.object({
  directed: z.boolean().optional(),
  graph: z.unknown().optional(),
  nodes: entries,
  edges: entries.optional(),
  links: entries.optional(),
});

export function parseNodeLink(value: unknown, file: string, note: Note): Graph {
  const parsed = checked(fileSchema, value, file);
  if (isRecord(parsed.graph) && Object.keys(Object(parsed.graph.demands)).length > 0)
    note(`${file}: graph.demands has no unit or class, so it is not imported as services`);
  const list = (name: "nodes" | "edges" | "links") =>
    (parsed[name] ?? []).map((attributes, i) => ({ attributes, where: `${file}: ${name}[${i}]` }));
  return { nodes: list("nodes"), edges: list(parsed.edges ? "edges" : "links"), directed: parsed.directed };
}

const wordsOf = (words: string) => [...new Set(words.split(" "))];
const WORDS = {
  name: wordsOf("name label"),
  latitude: wordsOf("latitude lat"),
  longitude: wordsOf("longitude lon long lng"),
  pos: wordsOf("pos coordinates coords"),
  length: wordsOf(`dist distance ${COLUMNS.links.length}`),
  unit: wordsOf("lengthunit lengthunits distanceunit distanceunits unit units"),
  weight: ["weight"],
  gsnr: wordsOf(COLUMNS.links.gsnr),
  riskGroups: wordsOf(COLUMNS.links["riskGroups 1"]),
  geometry: wordsOf(COLUMNS.links.geometry),
};

/** A node's or an edge's attributes, found as the columns of a table are. */
class Attributes {
  private readonly given: (Heading & { key: string; value: unknown })[];

  constructor(
    private readonly entry: Entry,
    headings: Map<string, Heading>,
  ) {
    this.given = Object.entries(entry.attributes)
      .filter(([, value]) => (typeof value === "string" ? value.trim() !== "" : (value ?? undefined) !== undefined))
      .map(([key, value]) => {
        const heading = headings.get(key) ?? parseHeading(key);
        headings.set(key, heading);
        return { ...heading, key, value };
      });
  }

  error(key: string, cause: string): InputError {
    return new InputError(`${this.entry.where}.${key}: ${cause}`);
  }

  /** D3 puts the node itself in place of its id. */
  key(name: string): string {
    const value = this.entry.attributes[name];
    const key = isRecord(value) ? value.id : value;
    if (typeof key === "number" || (typeof key === "string" && key !== "")) return String(key);
    throw this.error(name, value === undefined ? "is missing" : "must be text or a number");
  }

  find(name: keyof typeof WORDS) {
    for (const word of WORDS[name]) {
      const found = this.given.find(({ words }) => words.includes(word));
      if (found) return found;
    }
    return undefined;
  }

  text(name: keyof typeof WORDS): string | undefined {
    const items = [this.find(name)?.value]
      .flat()
      .filter((item) => typeof item === "string" || typeof item === "number");
    return items.join(";").trim() || undefined;
  }

  angle(axis: Axis): number | undefined {
    const [found, pos] = [this.find(axis), this.find("pos")];
    if (!found && !pos) return undefined;
    // Longitude first.
    const pair = Array.isArray(pos?.value)
      ? pos.value
      : String(pos?.value)
          .replace(/[()[\]!]/g, "")
          .split(",");
    const value = found ? found.value : pair[axis === "latitude" ? 1 : 0];
    if (value === null || pair.length === 0) return undefined;
    const angle: Angle | false | undefined =
      typeof value === "number" ? { degrees: value } : typeof value === "string" && angleOf(value);
    const headed = found?.unit?.startsWith("deg") ? undefined : found?.unit;
    const degrees = angle ? signed({ ...angle, hemisphere: angle.hemisphere ?? headed }, axis) : "is not an angle";
    if (typeof degrees === "number") return degrees;
    throw this.error((found ?? pos)?.key ?? axis, `${typeof value === "string" ? `"${value}"` : "it"} ${degrees}`);
  }

  number(name: "length" | "weight" | "gsnr"): number | undefined {
    const found = this.find(name);
    if (!found) return undefined;
    const read = typeof found.value === "string" ? readings(found.value) : undefined;
    const value = typeof found.value === "number" ? found.value : (read?.values["."] ?? read?.values[","]);
    if (value === undefined) throw this.error(found.key, "must be a number");
    const unit = read?.unit || (name === "length" && this.text("unit")?.toLowerCase()) || found.unit;
    const units: Record<string, number> = name === "gsnr" ? { db: 1 } : KM;
    if (unit && !Object.hasOwn(units, unit)) throw this.error(found.key, `its unit cannot be ${unit}`);
    return value * (unit ? units[unit] : 1);
  }

  /** For when the quantity was not found: an attribute that plainly gives it must not be passed over. */
  refuse(pattern: RegExp, advice: string): void {
    const plain = this.given.find(({ key }) => pattern.test(key.toLowerCase().replaceAll("_", " ")));
    if (plain) throw this.error(plain.key, `it cannot be read, but it gives ${advice}`);
  }
}

export function layoutOfGraph(graph: Graph, file: string, note: Note): Layout {
  checkSize(file, { nodes: graph.nodes.length, links: Math.ceil(graph.edges.length / 2) });
  const headings = new Map<string, Heading>();
  const nodes = graph.nodes.map((entry) => {
    const node = new Attributes(entry, headings);
    return { node, key: node.key("id"), name: node.text("name") ?? node.key("id"), where: entry.where };
  });
  const counts = new Map<string, number>();
  for (const { name } of nodes) counts.set(name, (counts.get(name) ?? 0) + 1);
  const repeated = [...counts].filter(([, count]) => count > 1).map(([text]) => `"${text}"`);
  if (repeated.length > 0) note(`${file}: repeated names get their node's id added: ${someOf(repeated)}`);

  const names = new Map<string, string>();
  const sites = nodes.map(({ node, key, name, where }): SiteEntry => {
    if (names.has(key)) throw new InputError(`${where}: the id ${key} is repeated`);
    const id = counts.get(name) === 1 ? name : `${name} (${key})`;
    names.set(key, id);
    const [lat, lon] = [node.angle("latitude"), node.angle("longitude")];
    if (lat === undefined && lon === undefined) node.refuse(POSITION, 'a position; give "latitude" and "longitude"');
    return { id, lat, lon, where };
  });
  if (sites.some(({ lat }, i) => lat === undefined && "x" in graph.nodes[i].attributes))
    note(`${file}: "x" and "y" are taken for a drawing's; if they are degrees, call them "longitude" and "latitude"`);

  let weighted = false;
  const all = graph.edges.map((entry): LinkEntry => {
    const edge = new Attributes(entry, headings);
    const [a, b] = ["source", "target"].map((end) => {
      const site = names.get(edge.key(end));
      if (site === undefined) throw new InputError(`${entry.where}: there is no node ${edge.key(end)}`);
      return site;
    });
    const length = edge.number("length");
    if (length === undefined) edge.refuse(LENGTH, 'a length; call it "length", with a unit such as km or mi');
    const km = length ?? edge.number("weight");
    weighted ||= km !== length;
    const [gsnr, riskGroups, line] = [edge.number("gsnr"), listOf(edge.text("riskGroups")), edge.find("geometry")];
    if (Math.abs(gsnr ?? 0) > 100) throw edge.error("gsnr", `${gsnr} is not a GSNR in dB`);
    const route = typeof line?.value === "string" ? pointsOf(line.value) : undefined;
    if (line && !route) throw edge.error(line.key, "it is not a WKT LINESTRING in degrees");
    return {
      a,
      b,
      km,
      where: entry.where,
      ...(riskGroups.length > 0 && { riskGroups }),
      ...(gsnr !== undefined && { gsnrDb: [gsnr, gsnr], gsnrSource: "given" }),
      ...(route && { route }),
    };
  });
  if (weighted) note(`${file}: "weight" is read as a length in km`);
  const loops = all.filter(({ a, b }) => a === b).map(({ a, where }) => `${where} (${a})`);
  if (loops.length > 0) note(`${someOf(loops, 5, "; ")}: an edge from a node to itself is left out`);
  const links = all.filter(({ a, b }) => a !== b);
  const ways = new Set(links.map(({ a, b }) => JSON.stringify([a, b])));
  const arrowsOnly = graph.drawn && !links.some(({ a, b }) => ways.has(JSON.stringify([b, a])));
  if (graph.directed && arrowsOnly && links.length > 0)
    note(`${file}: no edge has one going back, so each is read as a link`);
  return { sites, links: graph.directed && !arrowsOnly ? pairFibres(links, note) : linksOrFibres(links, note) };
}
