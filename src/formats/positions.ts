/** Angles, points and lines as people and GIS programs write them. */
import type { Point } from "../network/model.js";

export type Axis = "latitude" | "longitude";

export const HEMISPHERES: Record<Axis, Record<string, number>> = {
  latitude: { n: 1, north: 1, s: -1, south: -1 },
  longitude: { e: 1, east: 1, w: -1, west: -1 },
};

const SIDE = "north|south|east|west|[nsew]";
const ANGLE = new RegExp(`^(${SIDE})? ?([+-])? ?([\\d.,]+(?:[ -][\\d.,]+){0,2}) ?(${SIDE})?$`);
const MARKS = /degrees|deg|[°º˚*:'"`´′″‘’“”\s]/g;

export interface Angle {
  /** With its sign, but without its hemisphere's. */
  degrees: number;
  hemisphere?: string;
}

/** Decimal degrees, or degrees, minutes and seconds with any marks between them, or with none as in 500636N. */
export function angleOf(text: string): Angle | undefined {
  if (text.length > 60) return undefined;
  if (/^[+-]?\d+(\.\d+)?e[+-]?\d+$/i.test(text)) return { degrees: Number(text) };
  const plain = text
    .toLowerCase()
    .replace(/[\u2212\u2013]/g, "-")
    .replace(/(\d) ?d ?([\d.,]+) ?m(?: ?([\d.,]+) ?s)?/, "$1 $2 $3 ")
    .replace(MARKS, " ")
    .normalize("NFKC")
    .replace(/ +/g, " ")
    .trim();
  const [, before, sign, digits, after] = ANGLE.exec(plain) ?? [];
  if (digits === undefined || (before && after)) return undefined;
  const hemisphere = before ?? after;
  const packed = hemisphere && /^(\d{2,3})(\d\d)(\d\d(?:[.,]\d+)?)$|^(\d{2,3})(\d\d(?:[.,]\d+)?)$/.exec(digits);
  const parts = (packed ? packed.slice(1).filter(Boolean) : digits.split(/[ -]/)).map((part) =>
    Number(part.replace(",", ".")),
  );
  const sound = parts.every(
    (part, i) => part < (i === 0 ? Infinity : 60) && (i === parts.length - 1 || Number.isInteger(part)),
  );
  if (!sound) return undefined;
  const degrees = parts.reduce((sum, part, i) => sum + part / 60 ** i, 0);
  return { degrees: (sign === "-" ? -1 : 1) * (parts.length > 1 ? Number(degrees.toFixed(9)) : degrees), hemisphere };
}

/** Degrees north or east; or, as text, what is wrong with the angle. */
export function signed({ degrees, hemisphere }: Angle, axis: Axis): number | string {
  if (hemisphere === undefined) return degrees;
  if (!Object.hasOwn(HEMISPHERES[axis], hemisphere))
    return `is no ${axis}, which cannot be ${hemisphere.toUpperCase()}`;
  const sign = HEMISPHERES[axis][hemisphere];
  return sign < 0 && degrees < 0 ? "has both a sign and a hemisphere" : sign * degrees || 0;
}

/** The points of a WKT POINT or LINESTRING, which has longitude first. */
function wellKnown(text: string): Point[] | undefined {
  const [, list] = /^(?:srid=4326;)?(?:point|(?:multi)?linestring) ?z?m? ?\(+([^()]+)\)+$/i.exec(text.trim()) ?? [];
  const points = list?.split(",").map((pair) => pair.trim().split(/\s+/).map(Number));
  return points?.every(([lon, lat]) => Math.abs(lat) <= 90 && Math.abs(lon) <= 180)
    ? points.map(([lon, lat]) => ({ lat, lon }))
    : undefined;
}

/** Two angles in one text: latitude first, unless their hemispheres or `lonFirst` say otherwise. */
export function pointOf(text: string, lonFirst = false): Point | undefined {
  if (text.length > 120) return undefined;
  const known = wellKnown(text);
  if (known) return known.length === 1 ? known[0] : undefined;
  const bare = text.trim().replace(/^[([]|[)\]]$/g, "");
  for (const separator of [/[;/]/, /,\s/, /(?<=[NSEW]),?(?=\s*\d)/i, /,?\s(?=[NSEW])/i, /\s+/, /,/]) {
    const halves = bare.split(separator);
    const angles = halves.length === 2 ? halves.flatMap((half) => angleOf(half) ?? []) : [];
    if (angles.length < 2) continue;
    const side = angles[0].hemisphere;
    if (side ? side in HEMISPHERES.longitude : lonFirst) angles.reverse();
    const [lat, lon] = [signed(angles[0], "latitude"), signed(angles[1], "longitude")];
    if (typeof lat === "number" && typeof lon === "number") return { lat, lon };
  }
  return undefined;
}

/** A WKT line, or points with semicolons or bars between them. */
export function pointsOf(text: string): Point[] | undefined {
  const points = wellKnown(text) ?? text.split(/[;|\n]/).map((part) => pointOf(part));
  const onGlobe = (point?: Point): point is Point => !!point && Math.abs(point.lat) <= 90 && Math.abs(point.lon) <= 180;
  return points.every(onGlobe) ? points : undefined;
}
