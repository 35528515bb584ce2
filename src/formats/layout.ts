/** What the importers share: sites and links as a file gives them, made into a sound topology. */
import { InputError, someOf } from "../network/errors.js";
import { DETOUR, distanceKm, estimatedKm } from "../network/geography.js";
import { byId, type Link, type Node, type Point } from "../network/model.js";
import { MultiMap } from "../network/multimap.js";
import { withPositions } from "../network/schematic.js";
import type { Note } from "./files.js";
import { fold } from "./names.js";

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
  /** The names of the sites that only amplify or splice, and so are part of a link. */
  passed?: string[];
}

export function reversed({ a, b, gsnrDb, gnpyFibres, route, ...rest }: LinkEntry): LinkEntry {
  return {
    ...rest,
    a: b,
    b: a,
    ...(gsnrDb && { gsnrDb: [gsnrDb[1], gsnrDb[0]] }),
    ...(gnpyFibres && { gnpyFibres: [gnpyFibres[1], gnpyFibres[0]] }),
    ...(route && { route: route.toReversed() }),
  };
}

/** A link has one length. */
export function longerOf({ a, b, km, where }: LinkEntry, backKm: number | undefined, note: Note): number | undefined {
  if (km === undefined || backKm === undefined) return km ?? backKm;
  if (Math.min(km, backKm) < 0) return Math.min(km, backKm);
  if (Math.min(km, backKm) < 0.99 * Math.max(km, backKm))
    note(`${where}: ${a} to ${b} is ${km} km, but ${backKm} km back; the longer is used`);
  return Math.max(km, backKm);
}

/** Each direction brings what it knows. */
export function bothWays(out: LinkEntry, back: LinkEntry, note: Note): LinkEntry {
  if (out.id && back.id && out.id !== back.id)
    note(`${back.where}: ${back.id} is the way back of ${out.id}, and takes that name`);
  const riskGroups = [out, back].flatMap((way) => way.riskGroups ?? []);
  const points = [out, back].flatMap((way) => way.amplifierSites ?? []);
  const amplifierSites = [...new Map(points.map((at) => [`${at.lat.toFixed(3)} ${at.lon.toFixed(3)}`, at])).values()];
  return {
    ...reversed(back),
    ...out,
    id: out.id ?? back.id,
    km: longerOf(out, back.km, note),
    ...(riskGroups.length > 0 && { riskGroups }),
    ...(out.gsnrDb && back.gsnrDb && { gsnrDb: [out.gsnrDb[0], back.gsnrDb[0]] }),
    ...(back.gsnrSource === "length" && { gsnrSource: "length" }),
    ...(amplifierSites.length > 0 && { amplifierSites }),
    ...(out.gnpyFibres && back.gnpyFibres && { gnpyFibres: [out.gnpyFibres[0], back.gnpyFibres[0]] }),
  };
}

const key = (a: string, b: string) => JSON.stringify([a, b]);

/** Joins one-way fibres into links, the shortest each way together. */
export function pairFibres(fibres: LinkEntry[], note: Note): LinkEntry[] {
  const unpaired = new Map<string, LinkEntry[]>();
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
    return [bothWays(out, back, note)];
  });
}

/** For a list that may hold links or, if every entry has one going back, their two directions. */
export function linksOrFibres(entries: LinkEntry[], note: Note): LinkEntry[] {
  const counts = new Map<string, number>();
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

/** Undefined for a site that has none. */
export function positionOf({ id, lat, lon, where }: SiteEntry): Point | undefined {
  if (typeof lat !== "number" && typeof lon !== "number") return undefined;
  if (typeof lat !== "number" || typeof lon !== "number")
    throw new InputError(
      `${where}: ${id} has no ${typeof lat === "number" ? "longitude" : "latitude"}; give both coordinates, or neither`,
    );
  if (Math.abs(lat) <= 90 && lon >= -180 && lon <= 360) return { lat, lon: lon > 180 ? lon - 360 : lon };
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

/** The sites that have a position. */
function placedSites({ sites }: Layout, note: Note): Node[] {
  const given = sites.flatMap((site) => {
    const point = positionOf(site);
    return point ? [{ id: site.id, ...point }] : [];
  });
  // Programs that must write a position write 0, 0 for none.
  const placed = given.length > 1 && given.every(({ lat, lon }) => lat === 0 && lon === 0) ? [] : given;
  const known = byId(placed);
  const list = (some: SiteEntry[]) =>
    someOf(
      some.map(({ id, where }) => `${where} (${id})`),
      5,
      "; ",
    );
  const unplaced = sites.filter(({ id }) => !known.has(id));
  if (unplaced.length > 0)
    note(
      `${placed.length > 0 ? list(unplaced) : `${sites[0].where} and the rest`}: no coordinates are given, so no zone can fail the site`,
    );
  if (placed.length > 1 && placed.every((node) => distanceKm(node, placed[0]) === 0))
    note(`${sites[0].where} and the rest: all sites have the same coordinates, so any disaster region covers them all`);
  const zeros = sites.filter(({ id, lat, lon }) => lat === 0 && lon === 0 && known.has(id));
  if (zeros.length > 0) note(`${list(zeros)}: 0, 0 is in the Atlantic, and often stands for missing coordinates`);
  return placed;
}

/** Names that differ only in case or spacing are one group, spelt as it first was. */
export function groupNamer(): (names: string[]) => string[] {
  const spellings = new Map<string, string>();
  const spelt = (name: string) => spellings.get(fold(name)) ?? (spellings.set(fold(name), name) && name);
  return (names) => [...new Set(names.map(spelt))];
}

export function checkLength(km: number | undefined, where: string): void {
  if (km !== undefined && !(km >= 0 && km <= 1e5)) throw new InputError(`${where}: ${km} km is not a length of fibre`);
}

const lengthAlong = (points: Point[]) =>
  points.slice(1).reduce((sum, point, i) => sum + distanceKm(points[i], point), 0);

/** A missing length is that of the link's route, else an estimate from its ends, else `defaultKm`. */
export function topologyOf(layout: Layout, note: Note, defaultKm?: number): { nodes: Node[]; links: Link[] } {
  const placed = placedSites(layout, note);
  const known = byId(placed);
  checkAgainstLengths(layout, known, note);
  const names = new Set(layout.sites.map(({ id }) => id));
  const taken = new Set(layout.links.flatMap(({ id }) => id ?? []));
  const groups = groupNamer();
  const assumed = new MultiMap<string, string>();
  const links = layout.links.map(({ where, id: given, a, b, km, ...rest }): Link => {
    let id = given ?? `${a}~${b}`;
    for (let n = 2; given === undefined && taken.has(id); n++) id = `${a}~${b}#${n}`;
    taken.add(id);
    checkLength(km, where);
    const [from, to] = [known.get(a), known.get(b)];
    const guesses: [number | undefined, string][] = [
      [rest.route && rest.route.length > 2 ? Math.ceil(lengthAlong(rest.route)) : undefined, "that of its route"],
      [from && to && estimatedKm(from, to), `${DETOUR} times the distance between the ends`],
      [defaultKm, "--default-km"],
    ];
    const [length, how] = km === undefined ? (guesses.find(([guess]) => guess !== undefined) ?? []) : [km];
    // A link to a site that does not exist is reported with the other inconsistencies.
    if (length === undefined && names.has(a) && names.has(b))
      throw new InputError(
        `${where}: ${id} has no length, and ${from ? b : a} has no coordinates to estimate one from; give either, or --default-km`,
      );
    if (how) assumed.add(how, `${where} (${id}, ${length} km)`);
    return {
      id,
      a,
      b,
      km: Number((length ?? 0).toFixed(6)),
      ...rest,
      ...(rest.riskGroups && { riskGroups: groups(rest.riskGroups) }),
    };
  });
  for (const how of assumed.keys())
    note(`${someOf([...assumed.get(how)], 5, "; ")}: no length is given, so it is taken as ${how}`);
  let next = 0;
  const sites = layout.sites.map(({ id }) => (placed[next]?.id === id ? placed[next++] : { id }));
  return { nodes: withPositions(sites, links), links };
}
