/** The tables of sites and links. */
import type { Note } from "../files.js";
import { type Layout, linksOrFibres } from "../layout.js";
import { nameFinder } from "./names.js";
import type { Sheet } from "./row.js";

const KM = { km: 1, m: 0.001, meters: 0.001, metres: 0.001, mi: 1.609344, miles: 1.609344 };
const DEGREES = { deg: 1, degrees: 1 };
const isAngle = (value: number) => Math.abs(value) <= 360;

function groupsOf(text?: string): string[] | undefined {
  if (text === undefined || /^(none|no)$/i.test(text)) return undefined;
  return text.split(/^[\d\s]+$/.test(text) ? /\s+/ : /\s*[;,|]\s*/).filter(Boolean);
}

export function layoutFrom(siteSheets: Sheet[], linkSheets: Sheet[], note: Note): Layout {
  const sites = siteSheets
    .flatMap(({ rows }) => rows)
    .map((row) => ({
      id: row.required("name"),
      lat: row.number("latitude", { ...DEGREES, n: 1, s: -1 }, isAngle),
      lon: row.number("longitude", { ...DEGREES, e: 1, w: -1 }, isAngle),
      where: row.where,
    }));
  const codes = siteSheets.flatMap(({ rows }) => rows).map((row) => [row.text("code"), row.required("name")] as const);
  const aliases = new Map(codes.flatMap(([code, name]) => (code === undefined ? [] : [[code, name]])));
  const find = nameFinder(
    sites.map(({ id }) => id),
    aliases,
  );
  const links = linkSheets
    .flatMap(({ rows }) => rows)
    .map((row) => {
      const [a, b] = ["a", "b"].map((end) => find(row.required(end)) ?? row.required(end));
      const riskGroups = groupsOf(row.text("riskGroups"));
      return {
        id: row.text("name"),
        a,
        b,
        km: row.number("length", KM),
        ...(riskGroups && { riskGroups }),
        where: row.where,
      };
    });
  return { sites, links: linksOrFibres(links, note), aliases };
}
