/** The columns that no heading of ours matches: some give another's unit, some cannot be done without, and the rest are noted. */
import { InputError, someOf } from "../../network/errors.js";
import type { Note } from "../files.js";
import { angleOf } from "../positions.js";
import { KM } from "../units.js";
import { type Kind, unitsOf } from "./columns.js";
import { type Columns, type Field, holds, isPlaced } from "./headings.js";
import { readings } from "./numbers.js";

const UNIT_HEADING = /(units?|uom|measure|hemisphere|hemi?|ns|ew|ref|dir|direction)\d?$/;

/** The measured column whose unit or hemisphere this one gives. */
function measuredBy(field: Field, columns: Columns): Field[] {
  const measured = [...columns]
    .filter(([column]) => unitsOf(column) && !column.endsWith("minutes"))
    .sort(([, a], [, b]) => Math.abs(a.index - field.index + 0.6) - Math.abs(b.index - field.index + 0.6));
  const takes = (column: string, text: string) =>
    Object.hasOwn(unitsOf(column) ?? {}, text.toLowerCase().replace(/[\s.]/g, ""));
  const fitting = measured.filter(([column]) => field.values.some((text) => takes(column, text)));
  const prefix = field.bare.replace(UNIT_HEADING, "");
  const named = measured.filter(([, { bare }]) => prefix && bare && (bare.includes(prefix) || prefix.includes(bare)));
  const [[column, nearest] = []] = fitting;
  if (UNIT_HEADING.test(field.bare) && named.length > 0) return named.map(([, found]) => found);
  if (column && nearest) {
    const headed = UNIT_HEADING.test(field.bare) && prefix === "";
    const beside = nearest.index === field.index - 1 || field.heading === "" || field.unit !== undefined;
    const alike = fitting.filter(([other]) => unitsOf(other) === unitsOf(column) && other.startsWith("length"));
    if (headed || (beside && holds(field, (text) => takes(column, text))))
      return [nearest, ...alike.flatMap(([, found]) => (found.unitIndex === undefined ? found : []))];
  }
  // A unit or hemisphere that we do not know must fail on its row, not pass for the default.
  const axis = /^(ns|northsouth)$/.test(field.bare)
    ? "latitude"
    : /^(e[wo]|o[ew]|we|eastwest|hemisphere)$/.test(field.bare) && "longitude";
  const angle = axis && columns.get(axis);
  if (angle) return [angle];
  const main = columns.get("length") ?? columns.get("rate");
  return main && /^(units?|uom|unitmeasure)$/.test(field.bare) ? [main] : [];
}

export const POSITION =
  /\b(lat|lon|long|lng)\b|latitud|longitud|coord|easting|northing|\butm|mgrs|geohash|\bgps|wkt|geom|breite|längengrad/;
export const LENGTH =
  /(?<!wave)length|distan|\bdist\b|mileage|länge|laenge|longueur|longitud\b|lunghezza|lengte|entfernung/;
const SPECTRUM =
  /wavelength|lambda|λ|freq|fréq|spectr|\bslots?\b|\bchannel|\bitu\b|\bdwdm\b|[tg]hz|\bnm\b|wellenl|kanal/;
const NOT_SPECTRUM = /\b(name|type|count|nb|(number|no) of|channels|owner|card|port)\b/;

/** What to give in its place, if the column plainly gives something that we would otherwise make up. */
function needed(kind: Kind, field: Field, columns: Columns): string | undefined {
  const heading = field.heading.toLowerCase().replace(/_/g, " ");
  const inUnits = (pattern: (unit: string) => boolean) => holds(field, (text) => pattern(readings(text)?.unit ?? ""));
  if (kind === "sites") {
    const angles = holds(field, (text) => /[°'].*\d/.test(text) && angleOf(text));
    const plain = !isPlaced(columns) && (POSITION.test(heading) || /^[xy]\b/.test(heading) || angles);
    return plain ? 'a position; give "Latitude" and "Longitude" in degrees' : undefined;
  }
  if (kind === "links") {
    const isLong = (unit = "") => Object.hasOwn(KM, unit) && KM[unit] > 0.1;
    const long = LENGTH.test(heading) || (isLong(field.unit) && !/\/|\bper\b/.test(heading)) || inUnits(isLong);
    if (long && !columns.has("length")) return 'a length; head it "Length", with a unit such as km or mi';
    if (/wkt|geom|coordinates/.test(heading)) return 'a position; give "Geometry" as a WKT LINESTRING';
    const taken = SPECTRUM.test(heading) && /\b(reserved|used|occupied|blocked|alien)\b/.test(heading);
    return taken ? 'spectrum; give it in the table of services, or as "reserved" in a snapshot' : undefined;
  }
  const role = /protect|backup|secondary/.test(heading) ? "protection" : "working";
  const given = ["lower", "centre", "wavelength", "channel", "firstSlot"].some((name) =>
    columns.has(`${role} ${name}`),
  );
  const spectral =
    (SPECTRUM.test(heading) && !NOT_SPECTRUM.test(heading)) || inUnits((unit) => /^(thz|nm)$/.test(unit));
  return spectral && !given
    ? 'spectrum; give "Centre" and "Width", "Lower" and "Upper", "Wavelength", "Channel", or "First slot" and "Slots"'
    : undefined;
}

/** `place` is that of the headings. Sets `unitIndex` on the columns whose unit another gives. */
export function settleUnread(
  kind: Kind,
  fields: Field[],
  columns: Columns,
  file: string,
  place: string,
  note: Note,
): void {
  const used = new Set(columns.values());
  const ignored = fields.filter((field) => {
    if (used.has(field)) return false;
    const measured = field.values.length > 0 ? measuredBy(field, columns) : [];
    for (const column of measured) column.unitIndex = field.index;
    if (measured.length > 0) return false;
    if (field.heading !== "" && [...used].some(({ heading }) => heading === field.heading))
      throw new InputError(`${place}: two columns are headed "${field.heading}"`);
    const need = field.values.length > 0 && needed(kind, field, columns);
    if (need) throw new InputError(`${place}: ${nameOf(field)} cannot be read, but it gives ${need}`);
    return field.heading !== "" || field.values.length > 0;
  });
  const names = new Set(ignored.map((field) => field.heading || nameOf(field)));
  if (names.size > 0) note(`${file}: read as ${kind}; these columns are ignored: ${someOf([...names], 12)}`);
}

const nameOf = ({ heading, index }: Field) => (heading ? `the column "${heading}"` : `column ${index + 1}`);
