/** What the importers share: sites and links as a file gives them, made into a sound topology. */
import { InputError, someOf } from "../network/errors.js";
import { distanceKm } from "../network/geography.js";
import { byId, type Link, type Node, type Point } from "../network/model.js";
import type { Note } from "./files.js";

/** Fibre follows roads and coasts, so a missing length is taken as this many times the great-circle distance. */
const DETOUR = 1.25;

export interface SiteEntry {
  id: string;
  lat?: number | null;
  lon?: number | null;
  /** The file and the place in it. */
  where: string;
}

export interface LinkEntry extends Omit<Link, "id" | "km"> {
  id?: string;
  km?: number;
  where: string;
}

export interface Layout {
  sites: SiteEntry[];
  links: LinkEntry[];
  /** Sites by the codes that other tables may call them. */
  aliases?: Map<string, string>;
}

/** Joins one-way fibres into links, the shortest each way together. */
export function pairFibres(fibres: LinkEntry[], note: Note): LinkEntry[] {
  const unpaired = new Map<string, LinkEntry[]>();
  const key = (a: string, b: string) => JSON.stringify([a, b]);
  for (const fibre of fibres)
    unpaired.set(key(fibre.a, fibre.b), [...(unpaired.get(key(fibre.a, fibre.b)) ?? []), fibre]);
  for (const group of unpaired.values()) group.sort((x, y) => (x.km ?? 0) - (y.km ?? 0));
  return fibres.flatMap(({ a, b }) => {
    const out = unpaired.get(key(a, b))?.shift();
    if (!out) return [];
    const back = unpaired.get(key(b, a))?.shift();
    if (!back)
      throw new InputError(
        `${out.where}: the fibre from ${a} to ${b} is one-way; a link needs one back from ${b} to ${a} too`,
      );
    const lengths = [out.km, back.km].flatMap((km) => km ?? []);
    const km = lengths.length > 0 ? Math.max(...lengths) : undefined;
    if (km !== undefined && Math.min(...lengths) < 0.99 * km)
      note(`${out.where}: ${a} to ${b} is ${out.km} km, but ${back.km} km back; the longer is used`);
    return [{ ...out, km }];
  });
}

/** For a list that may hold links or, if every entry has one going back, their two directions. */
export function linksOrFibres(entries: LinkEntry[], note: Note): LinkEntry[] {
  const counts = new Map<string, number>();
  const key = (a: string, b: string) => JSON.stringify([a, b]);
  for (const { a, b } of entries) counts.set(key(a, b), (counts.get(key(a, b)) ?? 0) + 1);
  if (entries.length > 2 && entries.every(({ a, b }) => a !== b && counts.get(key(a, b)) === counts.get(key(b, a)))) {
    note(`${entries[0].where} and the rest: every link is listed once each way, so each such pair is read as one link`);
    return pairFibres(entries, note);
  }
  const parallel = entries.filter(
    ({ a, b, id }) => id === undefined && a !== b && (counts.get(key(a, b)) ?? 0) + (counts.get(key(b, a)) ?? 0) > 1,
  );
  const places = parallel.map(({ a, b, where }) => `${where} (${a} to ${b})`);
  if (places.length > 0)
    note(`${someOf(places, 6, "; ")}: these are read as parallel links, which can protect one another`);
  return entries;
}

function nodeOf({ id, lat, lon, where }: SiteEntry): Node {
  if (typeof lat !== "number" || typeof lon !== "number") {
    throw new InputError(
      `${where}: ${id} has no coordinates; a latitude and a longitude are needed to place disasters`,
    );
  }
  if (Math.abs(lat) <= 90 && lon >= -180 && lon <= 360) return { id, lat, lon: lon > 180 ? lon - 360 : lon };
  const cause = Math.abs(lon) <= 90 && Math.abs(lat) <= 180 ? "they look swapped" : "they are not degrees on the globe";
  throw new InputError(`${where}: ${id} has latitude ${lat} and longitude ${lon}; ${cause}`);
}

/** Coordinates that are swapped but still in range give themselves away by not fitting the links' lengths. */
function checkAgainstLengths({ sites, links }: Layout, nodes: Map<string, Node>, note: Note): void {
  const swapped = ({ lat, lon }: Point) => ({ lat: lon, lon: lat });
  const measured = links.flatMap(({ a, b, km, where }) => {
    const [from, to] = [nodes.get(a), nodes.get(b)];
    return from && to && km !== undefined ? [{ from, to, km, where }] : [];
  });
  const fits = (from: Point, to: Point, km: number) => distanceKm(from, to) < 3 * km + 100;
  const odd = new Set(measured.flatMap(({ from, to, km }) => (fits(from, to, km) ? [] : [from, to])));
  for (const node of odd) {
    const own = measured
      .filter(({ from, to }) => from === node || to === node)
      .map(({ from, to, km }) => ({ peer: from === node ? to : from, km }));
    const peersAgree = own.length > 1 || measured.filter(({ from, to }) => [from, to].includes(own[0].peer)).length > 1;
    if (peersAgree && own.every(({ peer, km }) => !fits(node, peer, km) && fits(swapped(node), peer, km))) {
      const where = sites.find(({ id }) => id === node.id)?.where;
      throw new InputError(
        `${where}: ${node.id} is farther from its neighbours than its links are long; latitude ${node.lat} and longitude ${node.lon} look swapped`,
      );
    }
  }
  const misfits = measured.flatMap(({ from, to, km, where }) => {
    const straight = distanceKm(from, to);
    return km < straight / 3 - 10 || km > 10 * straight + 1000
      ? `${where} (${km} km between sites ${Math.round(straight)} km apart)`
      : [];
  });
  if (misfits.length > 0)
    note(
      `${someOf(misfits, 5, "; ")}: the length and the coordinates do not fit; check the unit, the decimal mark and the signs`,
    );
  const tooShort = (flip: (point: Point) => Point) =>
    measured.filter(({ from, to, km }) => km < 0.9 * distanceKm(flip(from), flip(to))).length;
  if (tooShort((point) => point) >= Math.max(3, measured.length / 4) && tooShort(swapped) === 0) {
    note(
      `${sites[0].where} and the rest: many links are shorter than the distance between their ends; latitude and longitude may be swapped throughout`,
    );
  }
}

export function topologyOf(layout: Layout, note: Note): { nodes: Node[]; links: Link[] } {
  const nodes = layout.sites.map(nodeOf);
  const known = byId(nodes);
  checkAgainstLengths(layout, known, note);
  if (nodes.length > 1 && nodes.every((node) => distanceKm(node, nodes[0]) === 0)) {
    note(
      `${layout.sites[0].where} and the rest: all sites have the same coordinates, so any disaster region covers them all`,
    );
  }
  const unplaced = layout.sites
    .filter(({ lat, lon }) => lat === 0 && lon === 0)
    .map(({ id, where }) => `${where} (${id})`);
  if (unplaced.length > 0)
    note(`${someOf(unplaced, 5, "; ")}: 0, 0 is in the Atlantic, and often stands for missing coordinates`);
  const taken = new Set(layout.links.flatMap(({ id }) => id ?? []));
  const estimated: string[] = [];
  const links = layout.links.map(({ where, id: given, a, b, km, ...rest }): Link => {
    let id = given ?? `${a}~${b}`;
    for (let n = 2; given === undefined && taken.has(id); n++) id = `${a}~${b}#${n}`;
    taken.add(id);
    if (km !== undefined && !(km >= 0 && km <= 1e5))
      throw new InputError(`${where}: ${km} km is not a length of fibre`);
    const [from, to] = [known.get(a), known.get(b)];
    const length = km ?? (from && to ? Math.ceil(DETOUR * distanceKm(from, to)) : 0);
    if (km === undefined) estimated.push(`${where} (${id}, ${length} km)`);
    return { id, a, b, km: Number(length.toFixed(6)), ...rest };
  });
  if (estimated.length > 0)
    note(
      `${someOf(estimated, 10, "; ")}: no length is given, so it is taken as ${DETOUR} times the distance between the ends`,
    );
  return { nodes, links };
}
