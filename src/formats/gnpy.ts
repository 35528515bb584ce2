/** GNPy network files: each chain of fibres, amplifiers and splices between two ROADMs is one direction of a link. */
import { z } from "zod";
import { InputError, someOf } from "../network/errors.js";
import { checked } from "./documents.js";
import type { Note } from "./files.js";
import { type Layout, type LinkEntry, pairFibres } from "./layout.js";
import { looseNumber } from "./schemas.js";

const fileSchema = z.object({
  elements: z.array(
    z.object({
      uid: z.string().min(1),
      type: z.string(),
      metadata: z.object({ location: z.object({ latitude: looseNumber, longitude: looseNumber }).nullish() }).nullish(),
      params: z.object({ length: looseNumber, length_units: z.enum(["km", "m"]).nullish() }).nullish(),
    }),
  ),
  connections: z.array(z.object({ from_node: z.string(), to_node: z.string() })),
});

type Element = z.infer<typeof fileSchema>["elements"][number] & { where: string; next: Element[] };

export function parseGnpy(value: unknown, file: string, note: Note): Layout {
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

  const roadms = [...elements.values()].filter(({ type }) => type === "Roadm");
  if (roadms.length === 0) throw new InputError(`${file}: it has no element of type Roadm, so it has no sites`);
  const short = ({ uid }: Element) => uid.replace(/^roadm[ _-]+(?=.)/i, "");
  const nameOf = new Set(roadms.map(short)).size === roadms.length ? short : ({ uid }: Element) => uid;
  const used = new Set<Element>();
  const fibres = roadms.flatMap((roadm) =>
    roadm.next.flatMap((first): LinkEntry[] => {
      const { end, km } = follow(first, used);
      return end.type === "Roadm" ? [{ a: nameOf(roadm), b: nameOf(end), km, where: first.where }] : [];
    }),
  );
  const unused = [...elements.values()]
    .filter((element) => isFibre(element) && !used.has(element))
    .map(({ uid }) => `"${uid}"`);
  if (unused.length > 0) note(`${file}: fibres that do not run between two ROADMs are left out: ${someOf(unused)}`);
  return {
    sites: roadms.map((roadm) => {
      const location = roadm.metadata?.location;
      return { id: nameOf(roadm), lat: location?.latitude, lon: location?.longitude, where: roadm.where };
    }),
    links: pairFibres(fibres, note),
  };
}

const isFibre = ({ type, params }: Element) => type.endsWith("Fiber") || typeof params?.length === "number";

/** Follows a chain to the ROADM or transceiver that ends it. One that ends at a ROADM is added to `used`. */
function follow(first: Element, used: Set<Element>): { end: Element; km: number } {
  const chain = new Set<Element>();
  let km = 0;
  let at = first;
  for (; at.type !== "Roadm" && at.type !== "Transceiver"; at = at.next[0]) {
    if (chain.has(at) || used.has(at)) throw new InputError(`${at.where}: it is part of a loop, or of two chains`);
    if (at.next.length !== 1)
      throw new InputError(
        `${at.where}: the chain ${at.next.length === 0 ? "ends here, short of a ROADM" : "branches here"}`,
      );
    chain.add(at);
    if (!isFibre(at)) continue;
    const length = at.params?.length;
    if (typeof length !== "number" || length < 0)
      throw new InputError(`${at.where}: the fibre has no length, or a negative one`);
    km += at.params?.length_units === "m" ? length / 1000 : length;
  }
  if (at.type === "Roadm") for (const element of chain) used.add(element);
  return { end: at, km };
}
