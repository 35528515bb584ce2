/** GNPy network files: each chain of fibres, amplifiers and splices between two ROADMs is one direction of a link. */
import { z } from "zod";
import { InputError, someOf } from "../../network/errors.js";
import { distanceKm } from "../../network/geography.js";
import { estimatedGsnrDb } from "../../network/gsnr.js";
import type { Point } from "../../network/model.js";
import { MultiMap } from "../../network/multimap.js";
import { checked } from "../documents.js";
import type { Note } from "../files.js";
import { type Layout, type LinkEntry, pairFibres } from "../layout.js";
import { addDropOsnrDb, chainGsnrDb, type Element, elementSchema } from "./elements.js";
import { type Library, Unmodelled } from "./equipment.js";

const fileSchema = z.object({
  elements: z.array(elementSchema),
  connections: z.array(z.object({ from_node: z.string(), to_node: z.string() })),
});

interface GnpyOptions {
  note: Note;
  library?: Library;
  defaultKm?: number;
}

function elementsOf(value: unknown, file: string): Element[] {
  const parsed = checked(fileSchema, value, file);
  const elements = new Map<string, Element>();
  parsed.elements.forEach((element, i) => {
    const where = `${file}: elements[${i}] ("${element.uid}")`;
    if (elements.has(element.uid)) throw new InputError(`${where}: the uid is repeated`);
    elements.set(element.uid, { ...element, where, next: [] });
  });
  parsed.connections.forEach(({ from_node, to_node }, i) => {
    const [from, to] = [elements.get(from_node), elements.get(to_node)];
    if (!from || !to)
      throw new InputError(`${file}: connections[${i}]: there is no element "${from ? to_node : from_node}"`);
    if (!from.next.includes(to)) from.next.push(to);
  });
  return [...elements.values()];
}

const isFibre = ({ type, params }: Element) => type.endsWith("Fiber") || typeof params?.length === "number";

/** Follows a chain to the ROADM or transceiver that ends it. One that ends at a ROADM is added to `used`. */
function follow(first: Element, used: Set<Element>): { end: Element; chain: Element[] } {
  const chain = new Set<Element>();
  let at = first;
  for (; at.type !== "Roadm" && at.type !== "Transceiver"; at = at.next[0]) {
    if (chain.has(at) || used.has(at)) throw new InputError(`${at.where}: it is part of a loop, or of two chains`);
    if (at.next.length !== 1)
      throw new InputError(
        `${at.where}: the chain ${at.next.length === 0 ? "ends here, short of a ROADM" : "branches here"}`,
      );
    chain.add(at);
  }
  if (at.type === "Roadm") for (const element of chain) used.add(element);
  return { end: at, chain: [...chain] };
}

function kmOf({ params, where }: Element, defaultKm?: number): number {
  const length = params?.length;
  const km = typeof length === "number" ? length / (params?.length_units === "m" ? 1000 : 1) : defaultKm;
  if (km === undefined) throw new InputError(`${where}: the fibre has no length; give it one, or --default-km`);
  if (km < 0) throw new InputError(`${where}: the fibre has a negative length`);
  return km;
}

/** GNPy writes 0, 0 where it has no position. */
function pointOf({ metadata }: Element): Point | undefined {
  const { latitude: lat, longitude: lon } = metadata?.location ?? {};
  if (typeof lat !== "number" || typeof lon !== "number" || (lat === 0 && lon === 0)) return undefined;
  return { lat: Number(lat.toFixed(6)), lon: Number((lon > 180 ? lon - 360 : lon).toFixed(6)) };
}

/** The amplifiers and splices between two spans; the others are in the ROADMs' own buildings. */
const inLine = (chain: Element[]) =>
  chain.slice(chain.findIndex(isFibre), chain.findLastIndex(isFibre)).filter((element) => !isFibre(element));

/** With the layout come the add/drop OSNRs of its ROADMs, if there is a library. */
export function parseGnpy(value: unknown, file: string, { note, library, defaultKm }: GnpyOptions) {
  const elements = elementsOf(value, file);
  const roadms = elements.filter(({ type }) => type === "Roadm");
  if (roadms.length === 0) throw new InputError(`${file}: it has no element of type Roadm, so it has no sites`);
  const short = ({ uid }: Element) => uid.replace(/^roadm[ _-]+(?=.)/i, "");
  const nameOf = new Set(roadms.map(short)).size === roadms.length ? short : ({ uid }: Element) => uid;
  const used = new Set<Element>();
  /** What was assumed, and of which elements or fibres. */
  const remarks = new MultiMap<string, string>();

  function qualityOf(roadm: Element, chain: Element[], km: number, name: string): Partial<LinkEntry> {
    if (!library) return {};
    try {
      const db = chainGsnrDb(roadm, chain, library);
      return { gsnrDb: [db, db], gsnrSource: "spans" };
    } catch (error) {
      if (!(error instanceof Unmodelled)) throw error;
      remarks.add(`a fibre's GSNR is estimated from its length where ${error.message}`, name);
      return { gsnrDb: [estimatedGsnrDb(km), estimatedGsnrDb(km)], gsnrSource: "length" };
    }
  }

  function fibreOf(roadm: Element, first: Element): LinkEntry[] {
    const { end, chain } = follow(first, used);
    if (end.type !== "Roadm") return [];
    const [a, b, spans] = [nameOf(roadm), nameOf(end), chain.filter(isFibre)];
    for (const span of spans) {
      span.km = kmOf(span, defaultKm);
      if (typeof span.params?.length !== "number")
        remarks.add("fibres without a length are taken as --default-km", `"${span.uid}"`);
    }
    const km = spans.reduce((sum, span) => sum + (span.km ?? 0), 0);
    const [from, to] = [pointOf(roadm), pointOf(end)];
    const amplifierSites = inLine(chain).flatMap((element) => {
      const at = pointOf(element);
      if (!at) return [];
      // GNPy spaces the amplifiers that it adds evenly in longitude, which is the long way round across the date line.
      const astray =
        from && to && distanceKm(from, at) + distanceKm(at, to) > 2 * Math.max(km, distanceKm(from, to)) + 100;
      if (!astray && Math.abs(at.lat) <= 90 && Math.abs(at.lon) <= 180) return [at];
      remarks.add("positions too far from their link to be on it are left out", `"${element.uid}"`);
      return [];
    });
    return [
      {
        a,
        b,
        km,
        where: first.where,
        ...qualityOf(roadm, chain, km, `${a} to ${b}`),
        ...(amplifierSites.length > 0 && { amplifierSites }),
        ...(spans.length > 0 && { gnpyFibres: [spans[0].uid, spans[0].uid] }),
      },
    ];
  }

  const fibres = roadms.flatMap((roadm) => roadm.next.flatMap((first) => fibreOf(roadm, first)));
  for (const element of elements)
    if (isFibre(element) && !used.has(element))
      remarks.add("fibres that do not run between two ROADMs are left out", `"${element.uid}"`);
  for (const remark of remarks.keys()) note(`${file}: ${remark}: ${someOf([...remarks.get(remark)])}`);
  const layout: Layout = {
    sites: roadms.map((roadm) => {
      const location = roadm.metadata?.location;
      return { id: nameOf(roadm), lat: location?.latitude, lon: location?.longitude, where: roadm.where };
    }),
    links: pairFibres(fibres, note),
  };
  return { layout, addDropOsnrsDb: library ? roadms.flatMap((roadm) => addDropOsnrDb(roadm, library) ?? []) : [] };
}
