/** NetworkX node-link JSON, as TopoHub and XLRON write it. */
import { z } from "zod";
import { InputError, someOf } from "../network/errors.js";
import { checked, isRecord } from "./documents.js";
import type { Note } from "./files.js";
import { type Layout, linksOrFibres, pairFibres } from "./layout.js";
import { looseNumber } from "./schemas.js";

const key = z.union([z.string().min(1), z.number()], "must be text or a number").transform(String);
const name = z.union([z.string(), z.number()]).transform(String).nullish();

const nodeSchema = z.object({
  id: key,
  name,
  label: name,
  /** Longitude first. */
  pos: z.array(looseNumber).nullish(),
  latitude: looseNumber,
  longitude: looseNumber,
  Latitude: looseNumber,
  Longitude: looseNumber,
  lat: looseNumber,
  lon: looseNumber,
});
const edges = z.array(
  z.object({
    source: key,
    target: key,
    dist: looseNumber,
    distance: looseNumber,
    length: looseNumber,
    km: looseNumber,
    weight: looseNumber,
  }),
);
const fileSchema = z.object({
  directed: z.boolean().optional(),
  graph: z.unknown().optional(),
  nodes: z.array(nodeSchema),
  edges: edges.optional(),
  links: edges.optional(),
});

export function parseNodeLink(value: unknown, file: string, note: Note): Layout {
  const parsed = checked(fileSchema, value, file);
  const plainName = (node: z.infer<typeof nodeSchema>) => (node.name ?? node.label)?.trim() || node.id;
  const counts = new Map<string, number>();
  for (const node of parsed.nodes) counts.set(plainName(node), (counts.get(plainName(node)) ?? 0) + 1);
  const repeated = [...counts].filter(([, count]) => count > 1).map(([text]) => `"${text}"`);
  if (repeated.length > 0) note(`${file}: repeated names get their node's id added: ${someOf(repeated)}`);

  const names = new Map<string, string>();
  const sites = parsed.nodes.map((node, i) => {
    const where = `${file}: nodes[${i}]`;
    if (names.has(node.id)) throw new InputError(`${where}: the id ${node.id} is repeated`);
    const id = counts.get(plainName(node)) === 1 ? plainName(node) : `${plainName(node)} (${node.id})`;
    names.set(node.id, id);
    return {
      id,
      lat: node.latitude ?? node.Latitude ?? node.lat ?? node.pos?.[1],
      lon: node.longitude ?? node.Longitude ?? node.lon ?? node.pos?.[0],
      where,
    };
  });

  const list = parsed.edges ? "edges" : "links";
  let weighted = false;
  const links = (parsed[list] ?? []).map((edge, i) => {
    const where = `${file}: ${list}[${i}]`;
    const [a, b] = [names.get(edge.source), names.get(edge.target)];
    if (a === undefined || b === undefined)
      throw new InputError(`${where}: there is no node ${a === undefined ? edge.source : edge.target}`);
    const km = edge.dist ?? edge.distance ?? edge.length ?? edge.km ?? undefined;
    weighted ||= km === undefined && typeof edge.weight === "number";
    return { a, b, km: km ?? edge.weight ?? undefined, where };
  });
  if (weighted) note(`${file}: "weight" is read as a length in km`);
  if (isRecord(parsed.graph) && Object.keys(Object(parsed.graph.demands)).length > 0) {
    note(`${file}: graph.demands has no unit or class, so it is not imported as services`);
  }
  return { sites, links: parsed.directed ? pairFibres(links, note) : linksOrFibres(links, note) };
}
