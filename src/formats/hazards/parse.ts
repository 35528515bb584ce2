/** A hazard map's text to its features, with no file or network access. */
import { InputError } from "../../network/errors.js";
import { parseJson } from "../documents.js";
import { refuseText } from "../foreign.js";
import { isXml, parseXml } from "../xml.js";
import type { Hazard } from "./features.js";
import { geoJsonFeatures, isGeoJson } from "./geojson.js";
import { kmlFeatures } from "./kml.js";

/** Takes GeoJSON or KML. `name` is what messages call it. */
export function parseHazard(source: string, name: string): Hazard {
  const text = source.replace(/^\ufeff/, "");
  if (/^\s*[{[/]/.test(text)) {
    const value = parseJson(text, name);
    if (isGeoJson(value)) return { name, features: geoJsonFeatures(value, name) };
  } else if (isXml(text) && /<(\w+:)?kml\b/.test(text))
    return { name, features: kmlFeatures(parseXml(text, name), name) };
  refuseText(text, name);
  throw new InputError(`${name}: this is not GeoJSON or KML; a zone is one of those, or LAT,LON,KM`);
}
