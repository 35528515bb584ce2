/** Zones as users give them: LAT,LON,KM or a GeoJSON file. */
import { z } from "zod";
import { InputError } from "../network/errors.js";
import type { Circle, Polygon, Zone } from "../network/geography.js";
import type { Mitigation } from "../network/regions.js";
import { checked, parseJson } from "./documents.js";
import { readText } from "./files.js";
import { circle, ring } from "./schemas.js";

const polygon = z.array(ring).min(1);
const geometry = z.discriminatedUnion(
  "type",
  [
    z.object({ type: z.literal("Polygon"), coordinates: polygon }),
    z.object({ type: z.literal("MultiPolygon"), coordinates: z.array(polygon) }),
  ],
  "must be Polygon or MultiPolygon",
);
const feature = z.object({ type: z.literal("Feature"), geometry });
const geoJson = z.discriminatedUnion("type", [
  ...geometry.options,
  feature,
  z.object({ type: z.literal("FeatureCollection"), features: z.array(feature).min(1) }),
]);

function polygonsOf(value: z.infer<typeof geoJson>): Polygon[] {
  if (value.type === "FeatureCollection") return value.features.flatMap(polygonsOf);
  if (value.type === "Feature") return polygonsOf(value.geometry);
  return value.type === "Polygon" ? [value.coordinates] : value.coordinates;
}

function parseCircle(text: string, flag: string): Circle {
  const numbers = text.split(",").map((part) => (part.trim() === "" ? Number.NaN : Number(part)));
  if (numbers.length !== 3 || numbers.some(Number.isNaN))
    throw new InputError(`${flag}: "${text}" is not LAT,LON,KM, such as 41.25,-95.93,200`);
  return checked(circle, { lat: numbers[0], lon: numbers[1], km: numbers[2] }, flag);
}

export function parseZone(text: string, flag: string): Zone {
  if (/^[\d\s.,+-]*$/.test(text) || (text.includes(",") && !/json$/i.test(text))) return parseCircle(text, flag);
  return { polygons: polygonsOf(checked(geoJson, parseJson(readText(text), text), text)) };
}

export function parseMitigation(text: string): Mitigation {
  if (text === "none" || text === "all") return text;
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text);
  if (!/,|[./\\].*[a-z]/i.test(text))
    throw new InputError(`--mitigation: "${text}" is not none, all, a margin in km, LAT,LON,KM or a GeoJSON file`);
  return parseZone(text, "--mitigation");
}
