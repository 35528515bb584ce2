/** Zones as users give them: LAT,LON,KM, or a hazard map in a GeoJSON, KML or KMZ file. */
import { InputError, someOf } from "../network/errors.js";
import type { Circle } from "../network/geography.js";
import type { Mitigation } from "../network/regions.js";
import { isArchive, partsOf } from "./archive.js";
import { checked } from "./documents.js";
import { decoded, readBytes } from "./files.js";
import { refuseArchive, refuseBinary } from "./foreign.js";
import { type ChoiceOptions, chooseZones } from "./hazards/choice.js";
import type { Hazard } from "./hazards/features.js";
import { parseHazard } from "./hazards/parse.js";
import { circle } from "./schemas.js";

export function parseCircle(text: string, flag: string): Circle {
  const numbers = text.split(",").map((part) => (part.trim() === "" ? Number.NaN : Number(part)));
  if (numbers.length !== 3 || numbers.some(Number.isNaN))
    throw new InputError(`${flag}: "${text}" is not LAT,LON,KM, such as 41.25,-95.93,200`);
  return checked(circle, { lat: numbers[0], lon: numbers[1], km: numbers[2] }, flag);
}

/** A map as text, unpacked if it is a KMZ. */
export function hazardText(file: string): string {
  const bytes = readBytes(file);
  refuseBinary(bytes, file);
  if (!isArchive(bytes)) return decoded(bytes, file);
  const parts = partsOf(bytes, file);
  const documents = [...parts].filter(([name]) => /\.kml$/i.test(name) && !name.startsWith("__MACOSX/"));
  if (documents.length === 0) refuseArchive(parts, file);
  if (documents.length > 1)
    throw new InputError(
      `${file}: it holds ${someOf(documents.map(([name]) => name))}; unpack it, and give the one that is meant`,
    );
  return decoded(documents[0][1](), file);
}

export const isCircle = (text: string): boolean =>
  /^[\d\s.,+-]*$/.test(text) || (text.includes(",") && !/(json|km[lz])$/i.test(text));

/** A map's areas are still to be chosen among, by `chooseZones`. */
export const readZone = (text: string, flag: string): Circle | Hazard =>
  isCircle(text) ? parseCircle(text, flag) : parseHazard(hazardText(text), text);

export function readMitigation(text: string): Mitigation | Hazard {
  if (text === "none" || text === "all") return text;
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text);
  if (!/,|[./\\].*[a-z]/i.test(text))
    throw new InputError(
      `--mitigation: "${text}" is not none, all, a margin in km, LAT,LON,KM or a GeoJSON or KML file`,
    );
  return readZone(text, "--mitigation");
}

export function parseMitigation(text: string, options?: ChoiceOptions): Mitigation {
  const read = readMitigation(text);
  return typeof read === "object" && "features" in read ? chooseZones([read], options)[0] : read;
}
