/** Reads a network from any of the formats that we know, recognising each file by its content. */
import { InputError } from "../network/errors.js";
import {
  DEFAULT_GRID,
  DEFAULT_OPTICS,
  type Grid,
  type OpticsSettings,
  type Plant,
  snapshotOf,
} from "../network/model.js";
import { checkConsistency, checkSize, type Where } from "./consistency.js";
import { layoutFrom } from "./csv/layout.js";
import type { Sheet } from "./csv/row.js";
import { addServices } from "./csv/services.js";
import { readSheets } from "./csv/sheet.js";
import { isRecord, parseJson } from "./documents.js";
import { type Note, type ReadOptions, readText } from "./files.js";
import { parseGnpy } from "./gnpy.js";
import { type Layout, topologyOf } from "./layout.js";
import { parseNodeLink } from "./node-link.js";
import { parseSnapshot, type SnapshotFile } from "./snapshot.js";

export interface ImportOptions extends ReadOptions {
  /** For tables whose numbers do not show which mark they use. */
  decimal?: "." | ",";
  /** Used in place of the files' own, or of the defaults. */
  transmission?: Partial<Pick<Plant, "modulations" | "modes">> & {
    grid?: Partial<Grid>;
    optics?: Partial<OpticsSettings>;
  };
}

export interface Imported {
  snapshot: SnapshotFile;
  /** The files say nothing of services, not even that there are none. */
  bare: boolean;
}

type Source = { file: string } & ({ snapshot: SnapshotFile } | { layout: Layout });

function recognise(text: string, file: string, note: Note, { transmission }: ImportOptions): Source {
  const parsed = parseJson(text, file);
  const value = isRecord(parsed) ? (parsed["gnpy-network-topology:topology"] ?? parsed) : parsed;
  if (isRecord(value)) {
    const looksLikeOurs = Array.isArray(value.links) && isRecord(value.links[0]) && "a" in value.links[0];
    if (value.format === "drama-plan/1") throw new InputError(`${file}: this is a plan, and a network is needed`);
    if ("format" in value || looksLikeOurs) {
      const own = transmission?.modulations && !transmission.modes ? { modes: undefined } : {};
      return {
        file,
        snapshot: parseSnapshot(
          {
            ...value,
            ...own,
            ...transmission,
            grid: transmission?.grid ? { ...Object(value.grid), ...transmission.grid } : value.grid,
            ...(transmission?.optics && { optics: { ...Object(value.optics), ...transmission.optics } }),
          },
          file,
          note,
        ),
      };
    }
    if ("elements" in value) return { file, layout: parseGnpy(value, file, note) };
    if ("nodes" in value && ("edges" in value || "links" in value))
      return { file, layout: parseNodeLink(value, file, note) };
  }
  throw new InputError(`${file}: this JSON is not a snapshot, a GNPy network or a node-link graph`);
}

function snapshotFrom(source: Source, note: Note, { transmission }: ImportOptions): SnapshotFile {
  if ("snapshot" in source) return source.snapshot;
  const { file, layout } = source;
  checkSize(file, { nodes: layout.sites.length, links: layout.links.length });
  if (layout.sites.length === 0) throw new InputError(`${file}: it has no sites`);
  const notes: string[] = [];
  const { optics, ...signals } = transmission ?? {};
  const snapshot = snapshotOf({
    ...signals,
    ...(optics && { optics: { ...DEFAULT_OPTICS, ...optics } }),
    grid: { ...DEFAULT_GRID, ...transmission?.grid },
    ...topologyOf(layout, (text) => notes.push(text)),
  });
  const where: Where = (part, i) => (part === "nodes" ? layout.sites : layout.links)[i].where;
  checkConsistency(snapshot, file, where);
  notes.forEach(note);
  return snapshot;
}

/** Takes one topology, as a JSON file or as tables of sites and links, and any number of tables of services. */
export function readNetwork(files: readonly string[], options: ImportOptions = {}): Imported {
  const note = options.note ?? (() => {});
  const texts = files.map((file) => ({ file, text: readText(file, options) }));
  const isJson = ({ text }: { text: string }) => /^\s*(\{|\[\s*[[{\]"\d]|\/[/*])/.test(text);
  const sources = texts.filter(isJson).map(({ file, text }) => recognise(text, file, note, options));
  const sheets = readSheets(
    texts.filter((entry) => !isJson(entry)),
    note,
    options.decimal,
  );
  const of = (kind: Sheet["kind"]) => sheets.filter((sheet) => sheet.kind === kind);

  const [sites, links] = [of("sites"), of("links")];
  if (sites.length > 0 !== links.length > 0) {
    throw new InputError(
      `${[...sites, ...links][0].file}: a table of ${sites.length > 0 ? "links" : "sites"} must be given with it`,
    );
  }
  if (sites.length > 0) sources.push({ file: sites[0].file, layout: layoutFrom(sites, links, note) });
  if (sources.length === 0)
    throw new InputError(`${files[0]}: a topology must be given with it: tables of sites and links, or a JSON file`);
  if (sources.length > 1)
    throw new InputError(`${sources[0].file} and ${sources[1].file} both hold a topology; give only one`);
  const snapshot = snapshotFrom(sources[0], note, options);
  const services = of("services");
  const aliases = "layout" in sources[0] ? sources[0].layout.aliases : undefined;
  if (services.length > 0)
    return { snapshot: addServices(snapshot, sources[0].file, services, note, aliases), bare: false };
  return { snapshot, bare: "layout" in sources[0] };
}
