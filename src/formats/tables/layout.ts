/** The tables of sites and links. */
import { InputError, someOf } from "../../network/errors.js";
import { distanceKm } from "../../network/geography.js";
import type { Point } from "../../network/model.js";
import { MultiMap } from "../../network/multimap.js";
import type { Note } from "../files.js";
import {
  bothWays,
  type Layout,
  type LinkEntry,
  linksOrFibres,
  longerOf,
  positionOf,
  type SiteEntry,
} from "../layout.js";
import { fold, nameFinder } from "../names.js";
import { pointOf, pointsOf } from "../positions.js";
import { throughLineSites } from "./line-sites.js";
import type { Row, Sheet } from "./row.js";

/** What GNPy's own workbooks mean by an empty distance. */
const GNPY_SPAN_KM = 80;

export const listOf = (text?: string): string[] =>
  text === undefined || /^(none|no)$/i.test(text)
    ? []
    : text.split(/^[\d\s]+$/.test(text) ? /\s+/ : /[;,|\n]/).flatMap((part) => part.trim() || []);

function coordinatesOf(row: Row, prefix = ""): Partial<Point> {
  const [lat, lon] = (["latitude", "longitude"] as const).map((axis) => row.angle(prefix + axis, axis));
  const text = row.text("position");
  if (lat !== undefined || lon !== undefined || text === undefined) return { lat, lon };
  const point = pointOf(text, /(lon|lng).*lat/i.test(row.sheet.columns.get("position")?.heading ?? ""));
  if (!point) throw row.error("position", `"${text}" is not a latitude and a longitude`);
  return point;
}

export const siteOf = (row: Row): SiteEntry => ({ id: row.required("name"), ...coordinatesOf(row), where: row.where });

/** Sites by their codes. A code must leave no doubt about its site. */
export function aliasesOf(rows: Row[]): Map<string, string> {
  const named = new Map(rows.map((row) => [row.required("name"), row]));
  const coded = new Map<string, Row>();
  const aliases = new Map<string, string>();
  for (const [row, column] of rows.flatMap((row) => ["code", "other code"].map((column) => [row, column] as const))) {
    const [code, name] = [row.text(column), row.required("name")];
    if (code === undefined) continue;
    const other = [coded.get(fold(code)), named.get(code)].find((found) => found && found.text("name") !== name);
    if (other) throw row.error(column, `the code "${code}" is repeated; it also names the site at ${other.where}`);
    coded.set(fold(code), row);
    aliases.set(code, name);
  }
  return aliases;
}

function linkOf(row: Row, site: (name: string) => string, note: Note): LinkEntry {
  const [a, b] = ["from", "to"].map((end) => site(row.required(end)));
  const [out, back] = ["gsnr", "gsnr back"].map((column) => {
    const db = row.number(column, (value) => Math.abs(value) <= 100);
    if (db !== undefined && Math.abs(db) > 100) throw row.error(column, `${db} is not a GSNR in dB`);
    return db;
  });
  const [route, amplifierSites] = ["geometry", "amplifiers"].map((column) => {
    const text = row.text(column);
    const points = text === undefined ? undefined : pointsOf(text);
    if (text !== undefined && !points)
      throw row.error(column, 'it is not a WKT LINESTRING in degrees, or points such as "50.1, 8.6; 50.3, 8.9"');
    return points;
  });
  const riskGroups = [1, 2, 3, 4].flatMap((n) => listOf(row.text(`riskGroups ${n}`)));
  const link = { id: row.text("name"), a, b, km: row.number("length"), where: row.where };
  const gsnr = out ?? back;
  return {
    ...link,
    km: longerOf(link, row.number("length back"), note),
    ...(riskGroups.length > 0 && { riskGroups }),
    ...(gsnr !== undefined && { gsnrDb: [gsnr, back ?? gsnr], gsnrSource: "given" }),
    ...(amplifierSites && { amplifierSites }),
    ...(route && { route }),
  };
}

const key = ({ a, b }: LinkEntry) => JSON.stringify([a, b].sort());
const BACK = /^(w|west(bound)?|back(ward)?|return|reverse|[bz]\W*(to)?\W*a|rx)$/i;

/** Two rows with the same From and To are one link if a column of directions says that one is the way back. */
export function linksOf(rows: Row[], site: (name: string) => string, note: Note): LinkEntry[] {
  const entries = rows.map((row) => linkOf(row, site, note));
  const isBack = (i: number) => BACK.test(rows[i].text("direction") ?? "");
  const backs = new MultiMap<string, LinkEntry>();
  for (const [i, entry] of entries.entries()) if (isBack(i)) backs.add(key(entry), entry);
  const paired = new Set<LinkEntry>();
  const links = entries.map((out, i) => {
    const [back] = isBack(i) ? [] : backs.get(key(out));
    if (!back) return out;
    backs.delete(key(out), back);
    paired.add(back);
    return bothWays(out, { ...back, a: out.b, b: out.a }, note);
  });
  return linksOrFibres(
    links.filter((link) => !paired.has(link)),
    note,
  );
}

/** A table of links may give its ends' positions; with no table of sites, its ends are the sites. */
function addEnds(sites: SiteEntry[], rows: Row[], find: (name: string) => string | undefined, alone: boolean): void {
  const known = new Map(sites.map((site) => [alone ? fold(site.id) : site.id, site]));
  for (const row of rows) {
    for (const end of ["from", "to"]) {
      const name = row.required(end);
      if (alone && !known.has(fold(name))) known.set(fold(name), sites[sites.push({ id: name, where: row.where }) - 1]);
      const site = known.get(alone ? fold(name) : (find(name) ?? name));
      const { lat, lon } = coordinatesOf(row, `${end} `);
      if (!site || (lat === undefined && lon === undefined)) continue;
      if (typeof site.lat !== "number" || typeof site.lon !== "number") Object.assign(site, { lat, lon });
      else if (distanceKm({ lat: site.lat, lon: site.lon }, { lat: lat ?? site.lat, lon: lon ?? site.lon }) > 2)
        throw row.error(`${end} latitude`, `${site.id} has another position at ${site.where}`);
    }
  }
}

const has = (sheets: Sheet[], title: string, column: string, heading: RegExp) =>
  sheets.some((sheet) => sheet.title === title && heading.test(sheet.columns.get(column)?.heading ?? ""));
const isGnpys = (sites: Sheet[], links: Sheet[]) =>
  has(sites, "Nodes", "name", /^city$/i) && has(links, "Links", "to", /^node.z$/i);

export function layoutFrom(siteSheets: Sheet[], linkSheets: Sheet[], note: Note, defaultKm?: number): Layout {
  const [siteRows, linkRows] = [siteSheets, linkSheets].map((sheets) => sheets.flatMap(({ rows }) => rows));
  const sites = siteRows.map(siteOf);
  const aliases = aliasesOf(siteRows);
  const finder = () =>
    nameFinder(
      sites.map(({ id }) => id),
      aliases,
    );
  addEnds(sites, linkRows, finder(), siteSheets.length === 0);
  const find = finder();
  const links = linksOf(linkRows, (name) => find(name) ?? name, note);
  const linked = new Set(links.flatMap(({ a, b }) => [a, b]));
  const stray = siteRows.find(
    (row, i) => row.sheet.columns.has("latitude") && !positionOf(sites[i]) && !linked.has(sites[i].id),
  );
  if (stray)
    throw stray.error(
      "name",
      `"${stray.text("name")}" has no coordinates and no link; if it is a remark, start it with #`,
    );
  const gnpys = isGnpys(siteSheets, linkSheets);
  const unmeasured = gnpys ? links.filter(({ km }) => km === undefined) : [];
  for (const link of unmeasured) link.km = defaultKm ?? GNPY_SPAN_KM;
  if (unmeasured.length > 0)
    note(
      `${someOf(
        unmeasured.map(({ where }) => where),
        5,
        "; ",
      )}: no length is given, so it is taken as ${unmeasured[0].km} km`,
    );
  const layout = { sites, links, aliases };
  return throughLineSites(
    layout,
    siteRows.map((row) => row.text("type")),
    gnpys,
    note,
  );
}

/** Tables beside a topology of another format add to its sites and links, and overrule it. */
export function overlaid(layout: Layout, siteSheets: Sheet[], linkSheets: Sheet[], note: Note): Layout {
  const [siteRows, linkRows] = [siteSheets, linkSheets].map((sheets) => sheets.flatMap(({ rows }) => rows));
  const sites = new Map(layout.sites.map((site) => [site.id, site]));
  const inLayout = nameFinder([...sites.keys()]);
  const aliases = new Map([...aliasesOf(siteRows)].map(([code, name]) => [code, inLayout(name) ?? name]));
  const once = new Map<object, string>();
  const claim = (entry: object, where: string) => {
    if (once.has(entry)) throw new InputError(`${where}: it repeats ${once.get(entry)}`);
    once.set(entry, where);
  };
  for (const row of siteRows) {
    const { id, ...given } = siteOf(row);
    const site = sites.get(inLayout(id) ?? id);
    if (!site) throw row.error("name", `the topology that is given with it has no site "${id}"`);
    claim(site, row.where);
    if (given.lat !== undefined || given.lon !== undefined) Object.assign(site, given);
  }
  const find = nameFinder([...sites.keys()], aliases);
  const joining = new MultiMap<string, LinkEntry>();
  for (const link of layout.links) joining.add(key(link), link);
  for (const entry of linksOf(linkRows, (name) => find(name) ?? name, note)) {
    const { a, b, id, km, gsnrDb, riskGroups, route, where, ...rest } = entry;
    const [link, ...parallel] = joining.get(key(entry));
    if (!link || parallel.length > 0) {
      const count = link ? "parallel links, which a table cannot tell apart," : "no link";
      throw new InputError(`${where}: the topology that is given with it has ${count} between ${a} and ${b}`);
    }
    claim(link, where);
    const along = <T>(items: T[]) => (link.a === a ? items : items.toReversed());
    Object.assign(link, rest, id && { id }, km !== undefined && { km }, route && { route: along(route) });
    Object.assign(
      link,
      gsnrDb && { gsnrDb: along(gsnrDb) },
      riskGroups && { riskGroups: [...(link.riskGroups ?? []), ...riskGroups] },
    );
  }
  return { ...layout, aliases };
}
