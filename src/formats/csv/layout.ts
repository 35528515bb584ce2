/** The tables of sites and links. */
import type { Layout } from "../layout.js";
import { nameFinder, type Sheet } from "./sheet.js";

const KM = { km: 1, m: 0.001, mi: 1.609344, miles: 1.609344 };
const DEGREES = { deg: 1, degrees: 1 };
const isAngle = (value: number) => Math.abs(value) <= 360;

export function layoutFrom(siteSheets: Sheet[], linkSheets: Sheet[]): Layout {
  const sites = siteSheets
    .flatMap(({ rows }) => rows)
    .map((row) => ({
      id: row.required("name"),
      lat: row.number("latitude", { ...DEGREES, n: 1, s: -1 }, isAngle),
      lon: row.number("longitude", { ...DEGREES, e: 1, w: -1 }, isAngle),
      where: row.where,
    }));
  const find = nameFinder(sites.map(({ id }) => id));
  const links = linkSheets
    .flatMap(({ rows }) => rows)
    .map((row) => {
      const [a, b] = ["a", "b"].map((end) => find(row.required(end)) ?? row.required(end));
      const riskGroups = row
        .text("riskGroups")
        ?.split(/\s*[;,|]\s*/)
        .filter(Boolean);
      return {
        id: row.text("name"),
        a,
        b,
        km: row.number("length", KM),
        ...(riskGroups && { riskGroups }),
        where: row.where,
      };
    });
  return { sites, links };
}
