/** The features of any GeoJSON object. */
import { InputError } from "../../network/errors.js";
import { isRecord } from "../documents.js";
import { LIMITS } from "../schemas.js";
import { checkedLine, type Feature, featureOf, type Shapes } from "./features.js";

function listAt(value: unknown, where: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new InputError(`${where}: ${value === undefined ? "is missing" : "must be a list"}`);
}

function collect(geometry: unknown, where: string, shapes: Shapes, depth = 0): Shapes {
  if (geometry === null || geometry === undefined) return shapes;
  if (depth > LIMITS.nesting)
    throw new InputError(`${where.slice(0, 200)}: it is nested more deeply than the limit of ${LIMITS.nesting}`);
  const { type, coordinates, geometries } = isRecord(geometry)
    ? geometry
    : { type: undefined, coordinates: undefined, geometries: undefined };
  const [, multi, kind] = /^(Multi)?(Point|LineString|Polygon)$/.exec(typeof type === "string" ? type : "") ?? [];
  if (type === "GeometryCollection") {
    for (const [i, part] of listAt(geometries, `${where}.geometries`).entries())
      collect(part, `${where}.geometries[${i}]`, shapes, depth + 1);
    return shapes;
  }
  if (!kind) throw new InputError(`${where}: its type is not that of a GeoJSON geometry`);
  const place = `${where}.coordinates`;
  for (const part of multi ? listAt(coordinates, place) : [coordinates]) {
    if (kind === "Point") shapes.omitted.push("point");
    else if (kind === "LineString") shapes.lines.push(checkedLine(part, place));
    else shapes.polygons.push(listAt(part, place).map((ring) => checkedLine(ring, place)));
  }
  return shapes;
}

/** A member of a member is `outer.inner`. Lists and anything deeper cannot be chosen by. */
function propertiesOf(value: unknown, prefix = ""): [string, string][] {
  return Object.entries(isRecord(value) ? value : {}).flatMap(([key, member]): [string, string][] => {
    if (isRecord(member)) return prefix ? [] : propertiesOf(member, `${key}.`);
    return typeof member === "object" ? [] : [[prefix + key, String(member).trim()]];
  });
}

export const isGeoJson = (value: unknown): boolean =>
  [value]
    .flat()
    .every(
      (item) =>
        isRecord(item) &&
        typeof item.type === "string" &&
        /^(Feature|Geometry|Multi|Point|LineString|Polygon)/.test(item.type),
    );

export function geoJsonFeatures(value: unknown, name: string): Feature[] {
  const collection = isRecord(value) && value.type === "FeatureCollection";
  const items = collection ? listAt(value.features, `${name}: features`) : [value].flat();
  return items.map((item, i) => {
    const where = `${name}: ${collection ? "features" : "object"}${collection || items.length > 1 ? `[${i}]` : ""}`;
    const feature = isRecord(item) && (item.type === "Feature" || "geometry" in item) ? item : undefined;
    const shapes = collect(feature ? feature.geometry : item, feature ? `${where}.geometry` : where, {
      polygons: [],
      lines: [],
      omitted: [],
    });
    return featureOf(
      new Map([...propertiesOf({ id: feature?.id ?? null }), ...propertiesOf(feature?.properties)]),
      shapes,
    );
  });
}
