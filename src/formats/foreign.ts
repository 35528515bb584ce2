/** Formats that we do not read, each named with what to do instead. */
import { InputError } from "../network/errors.js";
import type { Parts } from "./archive.js";

const TO_GEOJSON = "convert it to GeoJSON, as `ogr2ogr -t_srs EPSG:4326 out.geojson FILE` does";
const TO_GRAPHML = "save it as GraphML, GML or tables of sites and links";
const TO_DATA = "give the data that it was made from";
const UNPACK = "unpack it, and give the files in it";

type Known = [sign: RegExp, name: string, advice: string][];

/** By their first bytes, in hex. */
const BINARY: Known = [
  [/^25504446/, "a PDF", TO_DATA],
  [/^(89504e47|ffd8ff|47494638)/, "a picture", TO_DATA],
  [/^(49492a00|4d4d002a)/, "a TIFF raster", "give its contours as GeoJSON"],
  [/^(89484446|43444601|43444602)/, "an HDF or NetCDF grid", "give its contours as GeoJSON"],
  [/^0000270a/, "a shapefile", TO_GEOJSON],
  [/^53514c69746520/, "an SQLite database or a GeoPackage", `export its tables as CSV, or ${TO_GEOJSON}`],
  [/^50415231/, "a Parquet file", "export it as CSV"],
  [/^(1f8b|425a68..3141|fd377a58|377abcaf|52617221|28b52ffd)/, "a compressed file", UNPACK],
];

/** By the names of their parts. */
const ARCHIVES: Known = [
  [/^content\.xml$/m, "an OpenDocument file", "save it as .xlsx, or each sheet as CSV"],
  [/^Index(\/|\.zip)/m, "a Numbers document", "export it as .xlsx"],
  [/^(word|ppt)\//m, "a Word or PowerPoint document", "copy its tables into a workbook"],
  [/^visio\//m, "a Visio drawing", "export its shape data as a workbook"],
  [/\.shp$/im, "a zipped shapefile", TO_GEOJSON],
  [/^/, "a zip archive", UNPACK],
];

/** By how they begin. */
const TEXTS: Known = [
  [/^\s*(<\?[^>]*>\s*)*<(!doctype html|html|table)/i, "a web page", "save its table as CSV or .xlsx"],
  [/<gexf\b/, "GEXF", TO_GRAPHML],
  [/<(mxfile|mxGraphModel|svg)\b/, "a drawing", TO_GRAPHML],
  [/sndlib\.zib\.de|^\?SNDlib/, "an SNDlib network", `take its node-link JSON from TopoHub, or ${TO_GRAPHML}`],
  [/<Workbook\b/, "an Excel 2003 XML spreadsheet", "save it as .xlsx"],
  [/<(gpx|osm|(wfs:|ogr:)?FeatureCollection)\b/, "a GPX, OpenStreetMap or geographic GML file", TO_GEOJSON],
  [/<shakemap_grid\b/, "a ShakeMap grid", "give the event's cont_mmi.json"],
  [/<(rss|feed|(cap:)?alert)\b/, "a feed or a CAP alert", "give the GeoJSON or KML that it links to"],
  [/^\s*(strict\s+)?(di)?graph\b[^\n[,;]{0,80}\s*\{/i, "Graphviz DOT", "convert it to GML with `gv2gml`"],
  [/^\s*\*(vertices|network)\b/i, "a Pajek network", TO_GRAPHML],
  [/"type"\s{0,9}:\s{0,9}"Topology"/, "TopoJSON", TO_GEOJSON],
  [/"(geometryType"\s{0,9}:\s{0,9}"esri|rings"\s{0,9}:)/, "Esri JSON", "ask the server for f=geojson"],
  [/"ietf-network:networks"/, "an IETF network topology", `give a TAPI context, or ${TO_GRAPHML}`],
  [/^(nodes|links|format|elements|topology):/m, "YAML", "give a network as JSON, and settings with --settings"],
];

function refuse(known: Known, sample: string, file: string): void {
  const [, name, advice] = known.find(([sign]) => sign.test(sample)) ?? [];
  if (name) throw new InputError(`${file}: this is ${name}, which is not read; ${advice}`);
}

/** Each throws if it knows the format. */
export const refuseBinary = (bytes: Buffer, file: string): void => refuse(BINARY, bytes.toString("hex", 0, 8), file);
export const refuseArchive = (parts: Parts, file: string): void => refuse(ARCHIVES, [...parts.keys()].join("\n"), file);
export const refuseText = (text: string, file: string): void => refuse(TEXTS, text.slice(0, 2000), file);
