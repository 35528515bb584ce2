/** The placemarks of a KML document. What it links to is never fetched. */
import { childrenOf, type Element, unescaped, within } from "../xml.js";
import { checkedLine, type Feature, featureOf, type Shapes } from "./features.js";

const OMITTED: Record<string, string> = {
  Point: "point",
  Model: "point",
  Track: "open line",
  MultiTrack: "open line",
  GroundOverlay: "picture",
  NetworkLink: "network link",
};

const textAt = (element: Element, name: string) => childrenOf(element, name).at(0)?.text;

function lineOf(element: Element, where: string) {
  const tuples =
    (textAt(element, "coordinates") ?? "")
      .split(",")
      .map((part) => part.trim())
      .join(",")
      .match(/\S+/g) ?? [];
  return checkedLine(
    tuples.map((tuple) => tuple.split(",")),
    where,
  );
}

function collect(parent: Element, where: string, shapes: Shapes): Shapes {
  for (const element of parent.children) {
    const { name } = element;
    if (name === "MultiGeometry") collect(element, where, shapes);
    else if (name === "LineString") shapes.lines.push(lineOf(element, where));
    else if (name === "LinearRing") shapes.polygons.push([lineOf(element, where)]);
    else if (name === "Polygon") {
      const boundaries = ["outerBoundaryIs", "innerBoundaryIs"].flatMap((side) => childrenOf(element, side));
      shapes.polygons.push(
        boundaries.flatMap((boundary) => childrenOf(boundary, "LinearRing")).map((ring) => lineOf(ring, where)),
      );
    } else if (Object.hasOwn(OMITTED, name)) shapes.omitted.push(OMITTED[name]);
  }
  return shapes;
}

/** Its name, its folder's, its data, and the table that ArcGIS writes into its description. */
function propertiesOf(placemark: Element, folder?: string): Map<string, string> {
  const rows = (textAt(placemark, "description") ?? "").matchAll(
    /<t[dh][^<>]*>([^<]*)<\/t[dh]>\s*<td[^<>]*>([^<]*)<\/td>/gi,
  );
  const pairs = [
    ["name", textAt(placemark, "name")],
    ["folder", folder],
    ...[...rows].map(([, key, value]) => [unescaped(key).trim(), unescaped(value).trim()]),
    ...within(placemark, "Data").map((data) => [data.attributes.name, textAt(data, "value")]),
    ...within(placemark, "SimpleData").map(({ attributes, text }) => [attributes.name, text]),
  ];
  return new Map(pairs.flatMap(([key, value]) => (key && value ? [[key, value]] : [])));
}

export function kmlFeatures(root: Element, name: string): Feature[] {
  const features: Feature[] = [];
  const visit = (parent: Element, folder?: string) => {
    for (const element of parent.children) {
      const shapes: Shapes = { polygons: [], lines: [], omitted: [] };
      const title = textAt(element, "name");
      const where = `${name}: placemark ${title ? `"${title.slice(0, 80)}"` : features.length + 1}`;
      if (element.name === "Placemark")
        features.push(featureOf(propertiesOf(element, folder), collect(element, where, shapes)));
      else if (Object.hasOwn(OMITTED, element.name))
        features.push(featureOf(new Map(), { ...shapes, omitted: [OMITTED[element.name]] }));
      else if (element.name === "Folder" || element.name === "Document") visit(element, title ?? folder);
    }
  };
  visit(root);
  return features;
}
