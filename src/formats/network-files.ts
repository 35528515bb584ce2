/** Makes one network of its files: a topology, tables, and GNPy's equipment library. */
import { InputError, someOf } from "../network/errors.js";
import { estimatedGsnrDb } from "../network/gsnr.js";
import {
  DEFAULT_GRID,
  DEFAULT_OPTICS,
  type Grid,
  type Link,
  type OpticsSettings,
  type Plant,
  snapshotOf,
} from "../network/model.js";
import { type Tables, tablesOf } from "../tapi/tables.js";
import { checkConsistency, checkSize, type Where } from "./consistency.js";
import type { Note, ReadOptions } from "./files.js";
import { Library } from "./gnpy/equipment.js";
import { parseGnpy } from "./gnpy/network.js";
import { type Layout, positionOf, topologyOf } from "./layout.js";
import { layoutOfGraph } from "./node-link.js";
import { type Content, contentsOf, pagesOf } from "./recognise.js";
import { parseSnapshot, type SnapshotFile } from "./snapshot.js";
import type { Kind } from "./tables/columns.js";
import { layoutFrom, overlaid } from "./tables/layout.js";
import type { Mark } from "./tables/numbers.js";
import { tablesFrom } from "./tables/partial.js";
import { addServices } from "./tables/services.js";
import { readSheets } from "./tables/sheet.js";
import { snapshotOfContext } from "./tapi-context.js";

type Transmission = Partial<Pick<Plant, "modulations" | "modes">> & {
  grid?: Partial<Grid>;
  optics?: Partial<OpticsSettings>;
};

export interface ImportOptions extends ReadOptions {
  /** For tables whose numbers do not show which mark they use. */
  decimal?: Mark;
  /** For a link with no length, and no coordinates to estimate one from. */
  defaultKm?: number;
  /** The type in the equipment library whose modes are used. */
  transceiver?: string;
  /** Used in place of the files' own, or of the defaults. */
  transmission?: Transmission;
}

export interface Imported {
  snapshot: SnapshotFile;
  /** The files say nothing of services, not even that there are none. */
  bare: boolean;
}

type Options = ImportOptions & { note: Note };
type Source = { file: string; transmission: Transmission } & ({ snapshot: SnapshotFile } | { layout: Layout });

const withNote = (options: ImportOptions): Options => ({ ...options, note: options.note ?? (() => {}) });

/** What the library gives, overruled by the settings; `--transceiver` overrules their modes. */
function transmissionOf(
  library: Library | undefined,
  addDropOsnrsDb: number[],
  grid: Partial<Grid>,
  options: Options,
): Transmission {
  const { note, transceiver, transmission = {} } = options;
  if (!library) return transmission;
  const optics = { ...library.opticsOf(addDropOsnrsDb, transceiver), ...transmission.optics };
  if (transceiver === undefined) return { ...transmission, optics };
  const modes = library.modesOf(transceiver, { ...DEFAULT_GRID, ...grid, ...transmission.grid }, note);
  return { ...transmission, optics, modes };
}

/** The one file, if any, that holds a topology and is not a table. */
function sourceOf(contents: Content[], library: Library | undefined, options: Options): Source | undefined {
  const { note, defaultKm } = options;
  const [content, second] = contents.filter(({ kind }) => ["snapshot", "gnpy", "graph"].includes(kind));
  if (second) throw new InputError(`${content.file} and ${second.file} both hold a topology; give only one`);
  if (content?.kind === "graph") {
    const layout = layoutOfGraph(content.graph, content.file, note);
    return { file: content.file, layout, transmission: transmissionOf(library, [], {}, options) };
  }
  if (!content || !("value" in content)) return undefined;
  const { file, value } = content;
  if (content.kind === "gnpy") {
    const { layout, addDropOsnrsDb } = parseGnpy(value, file, { note, library, defaultKm });
    return { file, layout, transmission: transmissionOf(library, addDropOsnrsDb, {}, options) };
  }
  const transmission = transmissionOf(library, [], Object(value.grid), options);
  const { grid, optics, modulations } = transmission;
  const merged = {
    ...value,
    ...(modulations && { modes: undefined }),
    ...transmission,
    ...(grid && { grid: { ...Object(value.grid), ...grid } }),
    ...(optics && { optics: { ...Object(value.optics), ...optics } }),
  };
  return { file, transmission, snapshot: parseSnapshot(merged, file, note) };
}

function libraryOf(contents: Content[]): Library | undefined {
  const files = contents.flatMap((content) => (content.kind === "library" ? [content] : []));
  return files.length > 0 ? new Library(files) : undefined;
}

function snapshotFrom(source: Source, { note, defaultKm }: Options): SnapshotFile {
  if ("snapshot" in source) return source.snapshot;
  const { file, layout } = source;
  checkSize(file, { nodes: layout.sites.length, links: layout.links.length });
  if (layout.sites.length === 0) throw new InputError(`${file}: it has no sites`);
  const notes: string[] = [];
  const { grid, optics, ...signals } = source.transmission;
  const snapshot = snapshotOf({
    ...signals,
    ...(optics && { optics: { ...DEFAULT_OPTICS, ...optics } }),
    grid: { ...DEFAULT_GRID, ...grid },
    ...topologyOf(layout, (text) => notes.push(text), defaultKm),
  });
  const where: Where = (part, i) => (part === "nodes" ? layout.sites : layout.links)[i].where;
  checkConsistency(snapshot, file, where);
  notes.forEach(note);
  return snapshot;
}

const needsGsnr = ({ modes, modulations }: Transmission) =>
  (modes ?? modulations ?? []).some(({ requiredGsnrDb }) => requiredGsnrDb !== undefined);

/** So that the snapshot shows every figure that a plan will use, and where it comes from. */
function withEstimates(snapshot: SnapshotFile, file: string, note: Note): SnapshotFile {
  const lacking = snapshot.links.filter(({ gsnrDb }) => !gsnrDb).map(({ id }) => id);
  if (lacking.length > 0) note(`${file}: where no GSNR is given, it is estimated from the length: ${someOf(lacking)}`);
  const links = snapshot.links.map((link): Link => {
    const db = estimatedGsnrDb(link.km);
    return link.gsnrDb ? link : { ...link, gsnrDb: [db, db], gsnrSource: "length" };
  });
  return { ...snapshot, links };
}

function tablesIn(contents: Content[], options: Options): Tables {
  const { note, decimal, defaultKm } = options;
  const library = libraryOf(contents);
  const source = sourceOf(contents, library, options);
  let base: Pick<Tables, Kind> = { sites: [], links: [], services: [] };
  let transmission = source?.transmission ?? transmissionOf(library, [], {}, options);
  if (source && "layout" in source) {
    const sites = source.layout.sites.map((site) => ({
      id: site.id,
      ...positionOf(site),
      nodes: [],
      where: site.where,
    }));
    base = { sites, links: source.layout.links, services: [] };
  } else if (source) {
    ({ transmission = {}, ...base } = tablesOf(source.snapshot, source.file));
  }
  const sheets = readSheets(pagesOf(contents, true), { note, decimal, tapi: true, hasLinks: source !== undefined });
  const { optics, ...rest } = transmission;
  return {
    ...tablesFrom(base, sheets, note),
    transmission: { ...rest, ...(optics && { optics: { ...DEFAULT_OPTICS, ...optics } }) },
    defaultKm,
  };
}

/** What goes with a TAPI context: the same files as for a network, but any table may be absent or say little. */
export function readTables(files: readonly string[], given: ImportOptions = {}): Tables {
  const options = withNote(given);
  const contents = files.flatMap((file) => contentsOf(file, options));
  const context = contents.find(({ kind }) => kind === "context");
  if (context) throw new InputError(`${context.file}: this is a TAPI context, and tables or a snapshot are needed`);
  return tablesIn(contents, options);
}

function contextIn(contents: Content[], options: Options) {
  const [context, second] = contents.flatMap((content) => (content.kind === "context" ? [content] : []));
  if (second) throw new InputError(`${context.file} and ${second.file} are both TAPI contexts; give only one`);
  return context ? { file: context.file, value: context.value, tables: tablesIn(contents, options) } : undefined;
}

/** The saved TAPI context among the files, if there is one, and what the others add to it. */
export function readContext(
  files: readonly string[],
  given: ImportOptions = {},
): { file: string; value: unknown; tables: Tables } | undefined {
  const options = withNote(given);
  return contextIn(
    files.flatMap((file) => contentsOf(file, options)),
    options,
  );
}

/** Takes one topology, as a file or as tables, any tables that add to it, and perhaps an equipment library. */
export function readNetwork(files: readonly string[], given: ImportOptions = {}): Imported {
  const options = withNote(given);
  const { note, decimal, defaultKm, transceiver } = options;
  const contents = files.flatMap((file) => contentsOf(file, options));
  const context = contextIn(contents, options);
  if (context) {
    const { file, value, tables } = context;
    const snapshot = snapshotOfContext(value, tables, { file, note });
    return {
      snapshot: needsGsnr(snapshot) ? withEstimates(snapshot, file, note) : snapshot,
      bare: snapshot.services.length === 0 && !snapshot.strays,
    };
  }
  const library = libraryOf(contents);
  let source = sourceOf(contents, library, options);
  const sheets = readSheets(pagesOf(contents, false), { note, decimal, tapi: false, hasLinks: source !== undefined });
  const [sites, links, services] = ["sites", "links", "services"].map((kind) =>
    sheets.filter((sheet) => sheet.kind === kind),
  );
  const [table] = [...sites, ...links];
  if (source && table) {
    if ("snapshot" in source)
      throw new InputError(`${source.file} and ${table.file} both hold a topology; give only one`);
    source = { ...source, layout: overlaid(source.layout, sites, links, note) };
  } else if (table) {
    if (links.length === 0) throw new InputError(`${table.file}: a table of links must be given with it`);
    const layout = layoutFrom(sites, links, note, defaultKm);
    source = { file: table.file, layout, transmission: transmissionOf(library, [], {}, options) };
  }
  if (!source)
    throw new InputError(
      `${files[0]}: a topology must be given with it: tables of sites and links, or a network's file`,
    );

  let snapshot = snapshotFrom(source, options);
  if (transceiver !== undefined && !library && !snapshot.modes)
    throw new InputError("--transceiver: GNPy's equipment library must be among the files");
  if (library && !needsGsnr(snapshot))
    note(
      `${library.file}: reach is by distance alone until --transceiver names one of ${someOf(library.transceivers, 10) || "its types"}`,
    );
  if (needsGsnr(source.transmission)) snapshot = withEstimates(snapshot, source.file, note);
  const layout = "layout" in source ? source.layout : undefined;
  if (services.length === 0) return { snapshot, bare: layout !== undefined };
  return { snapshot: addServices(snapshot, source.file, services, note, layout), bare: false };
}
