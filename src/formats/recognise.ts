/** What each of a network's files is, by its content. */
import { InputError } from "../network/errors.js";
import { isArchive, partsOf } from "./archive.js";
import { isRecord, parseJson } from "./documents.js";
import { decoded, type Note, type ReadOptions, readBytes } from "./files.js";
import { refuseArchive, refuseBinary, refuseText } from "./foreign.js";
import { isGml, parseGml } from "./gml.js";
import { isLibrary } from "./gnpy/equipment.js";
import { withoutPrefixes } from "./gnpy/values.js";
import { parseGraphml } from "./graphml.js";
import { type Graph, parseNodeLink } from "./node-link.js";
import { csvPage } from "./tables/csv.js";
import type { Page } from "./tables/row.js";
import { EXPECTED } from "./tables/sheet.js";
import { workbookPages } from "./tables/workbook.js";
import { isXml, jsonShape, parseXml } from "./xml.js";

export type Content = { file: string } & (
  | { kind: "snapshot" | "gnpy" | "library" | "context"; value: Record<string, unknown> }
  | { kind: "graph"; graph: Graph }
  | { kind: "pages"; pages: Page[] }
  | { kind: "text"; text: string }
);

const hazardError = (file: string, format: string) =>
  new InputError(
    `${file}: this is ${format}, which is read as a zone after --disaster; give a network's sites and links as tables`,
  );

/** A saved TAPI context, with or without its module's prefix and RESTCONF's or NETCONF's wrappers. */
function isContext(value: unknown, depth = 0): boolean {
  return (
    isRecord(value) &&
    depth < 4 &&
    Object.entries(value).some(
      ([name, member]) =>
        /^(tapi-common:context|(tapi-topology:)?topology-context)$/.test(name) ||
        (/^((ietf-restconf:)?data|context)$/.test(name) && isContext(member, depth + 1)),
    )
  );
}

function jsonContents(text: string, file: string, note: Note): Content[] {
  const value = parseJson(text, file);
  if (isRecord(value)) {
    const looksLikeOurs = Array.isArray(value.links) && isRecord(value.links[0]) && "a" in value.links[0];
    if (value.format === "drama-plan/1") throw new InputError(`${file}: this is a plan, and a network is needed`);
    if ("format" in value || looksLikeOurs) return [{ file, kind: "snapshot", value }];
    if (isContext(value)) return [{ file, kind: "context", value }];
    if ("nodes" in value && ("edges" in value || "links" in value))
      return [{ file, kind: "graph", graph: parseNodeLink(value, file, note) }];
    if (/^(Feature|(Multi)?Polygon|Geometry)/.test(typeof value.type === "string" ? value.type : ""))
      throw hazardError(file, "GeoJSON");
    if (isRecord(value.elements) && "nodes" in value.elements)
      throw new InputError(`${file}: this is Cytoscape's JSON, which is not read; export the network as GraphML`);
    // A request to GNPy's API holds a network and a library together.
    const plain = Object(withoutPrefixes(value, file));
    const parts = [plain, plain.api].flatMap((outer) => [outer, outer?.topology, outer?.equipment]).filter(isRecord);
    const found = parts.flatMap((part): Content[] =>
      "elements" in part
        ? [{ file, kind: "gnpy", value: part }]
        : isLibrary(part)
          ? [{ file, kind: "library", value: part }]
          : [],
    );
    if (found.length > 0) return found;
  }
  refuseText(text, file);
  throw new InputError(
    `${file}: this JSON is not a snapshot, a GNPy network or equipment library, a TAPI context or a node-link graph`,
  );
}

function xmlContent(text: string, file: string): Content {
  if (!/<(\w+:)?(graphml|context|topology-context)\b/.test(text.slice(0, 5000))) refuseText(text, file);
  const root = parseXml(text, file);
  if (root.name === "graphml") return { file, kind: "graph", graph: parseGraphml(root, file) };
  if (root.name === "kml") throw hazardError(file, "KML");
  const value = root.name === "rpc-reply" ? jsonShape(root) : { [root.name]: jsonShape(root) };
  if (isRecord(value) && isContext(value)) return { file, kind: "context", value };
  throw new InputError(
    `${file}: this XML, of <${root.name}>, is not GraphML or a TAPI context; save it as one, or as tables`,
  );
}

export function contentsOf(file: string, options: ReadOptions & { note: Note }): Content[] {
  const bytes = readBytes(file);
  if (isArchive(bytes)) {
    const parts = partsOf(bytes, file);
    const names = [...parts.keys()];
    if (names.some((name) => /^xl\/workbook/i.test(name)))
      return [{ file, kind: "pages", pages: workbookPages(parts, file, options.note) }];
    if (names.some((name) => /\.kml$/i.test(name))) throw hazardError(file, "KMZ");
    refuseArchive(parts, file);
  }
  if (bytes.toString("hex", 0, 4) === "d0cf11e0")
    return [{ file, kind: "pages", pages: workbookPages(bytes, file, options.note) }];
  refuseBinary(bytes, file);
  const text = decoded(bytes, file, options);
  if (/^\s*(\{|\[\s*[[{\]"\d]|\/[/*])/.test(text)) return jsonContents(text, file, options.note);
  if (isXml(text)) return [xmlContent(text, file)];
  return [isGml(text) ? { file, kind: "graph", graph: parseGml(text, file) } : { file, kind: "text", text }];
}

/** The pages of each file that holds tables. Any text that is nothing else must be one. */
export function pagesOf(contents: Content[], tapi: boolean): Page[][] {
  return contents.flatMap((content) => {
    if (content.kind !== "text") return content.kind === "pages" ? [content.pages] : [];
    const { file, text } = content;
    const page = csvPage(file, text, tapi);
    if (page) return [[page]];
    throw new InputError(`${file}: it is not JSON, GML or XML, and no row has the headings of ${EXPECTED}`);
  });
}
