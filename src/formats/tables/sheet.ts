/** From pages to tables: which pages hold one, which of their rows are data, and their decimal mark. */
import { InputError, someOf } from "../../network/errors.js";
import type { Note } from "../files.js";
import { LIMITS } from "../schemas.js";
import { type Kind, labelOf, unitsOf } from "./columns.js";
import { type Columns, findHeadings, isNumber, isPlaced } from "./headings.js";
import { type Found, kindNamed, kindsOf, ownKind } from "./kinds.js";
import { type Mark, markShownBy, readings } from "./numbers.js";
import { type Page, placeOf, Row, type Sheet, textOf } from "./row.js";
import { settleUnread } from "./unread.js";

export const EXPECTED = "sites (Site, Latitude, Longitude), links (From, To) or services (From, To, Rate)";
const TOTAL = /^(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|gesamt|average|count|Σ)(?![\p{L}\p{N}])/iu;

export interface SheetOptions {
  note: Note;
  decimal?: Mark;
  /** The tables go with a TAPI context, so only the columns that identify a row are needed. */
  tapi: boolean;
  /** Another file holds the network's links. */
  hasLinks: boolean;
}

function missingFrom(kind: Kind, columns: Columns, tapi: boolean): string | undefined {
  const placed = columns.has("latitude") || columns.has("longitude") ? ["latitude", "longitude"] : [];
  const needs = {
    sites: ["name", ...placed],
    links: ["from", "to"],
    services: tapi ? ["name"] : ["from", "to", "rate"],
  };
  return needs[kind].find((column) => !columns.has(column));
}

/** A row that sums the others: it says so or has only numbers, and lacks what a row of data has. */
function isTotal(row: Row, texts: string[], above: Row[]): boolean {
  const { columns } = row.sheet;
  const labelled = texts.some((text) => TOTAL.test(text));
  if (!columns.has("from")) {
    if (!TOTAL.test(texts[0]) || !/^\W*(\d.*)?$/.test(texts[0].replace(TOTAL, "")) || row.text("position"))
      return false;
    // A site may be called Total, but its latitude is not the sum of the others'.
    return (
      !row.text("longitude") ||
      Math.abs(above.reduce((rest, other) => rest - (latitudeOf(other) || 0), latitudeOf(row))) < 0.1
    );
  }
  const ends = ["from", "to"].flatMap((column) => row.text(column) ?? []);
  if (ends.length === 0) return labelled || (above.length > 0 && texts.every((text) => readings(text)));
  return TOTAL.test(ends[0])
    ? ends.length === 1 || /^\d+ [a-z]+s$/.test(ends[1])
    : labelled && ends.length === 1 && isNumber(ends[0]);
}

const latitudeOf = (row: Row) => Number(row.text("latitude")?.replace(",", "."));

function sheetOf({ page, headings }: Found, kind: Kind, { note, tapi }: SheetOptions): Sheet {
  const { at, line: top, fields } = headings;
  const columns = headings.fits[kind];
  const place = placeOf(page, top);
  const missing = missingFrom(kind, columns, tapi);
  if (missing)
    throw new InputError(
      `${place}: this looks like a table of ${kind}, but no column is headed "${labelOf(kind, missing)}"`,
    );
  const body = page.lines.slice(at + 1).flatMap((line) => {
    const texts = line.cells.flatMap((cell) => textOf(cell) ?? []);
    const repeatsHeadings = line.cells.every((cell, i) => !textOf(cell) || textOf(cell) === textOf(top.cells[i]));
    const isComment = texts.length === 1 && /^(#|```)/.test(texts[0]);
    return texts.length === 0 || (repeatsHeadings && texts.length > 1) || isComment ? [] : [{ line, texts }];
  });
  if (body.length > LIMITS.services)
    throw new InputError(`${page.file}: it has more rows than the limit of ${LIMITS.services}`);
  const above = page.lines
    .slice(0, at)
    .filter((line) => line !== top && line.cells.filter(textOf).length >= Math.max(2, columns.size))
    .filter(({ cells }) => cells.some((cell) => isNumber(textOf(cell) ?? "")));
  if (above.length > 0) note(`${placeOf(page, above[0])}: it is above the headings, so it is left out`);

  const sheet: Sheet = { ...page, kind, columns, rows: [] };
  const { separator } = page;
  for (const { line, texts } of body) {
    const row = new Row(sheet, line);
    if (separator && line.cells.slice(top.cells.length).some((cell) => String(cell).trim() !== "")) {
      throw new InputError(
        `${row.where}: it has more cells than there are headings; quote any text or number that holds "${separator}"`,
      );
    }
    if (separator && texts.some((text) => /[\r\n]/.test(text) && text.split(separator).length >= top.cells.length))
      note(`${row.where}: a quoted cell that ends here seems to hold whole rows; look for a stray " above`);
    if (isTotal(row, texts, sheet.rows)) note(`${row.where}: it is a row of totals, so it is left out`);
    else sheet.rows.push(row);
  }
  // The search for headings saw only the first rows.
  for (const field of fields) field.values = body.flatMap(({ line }) => textOf(line.cells[field.index]) ?? []);
  settleUnread(kind, fields, columns, page.file, place, note);
  return sheet;
}

/** A workbook also has covers, summaries and lists of equipment, which may look like a little of a table. */
function tablesIn(pages: Page[], { note, tapi }: SheetOptions): Found[] {
  const found = pages.flatMap((page) => {
    const headings = findHeadings(page.lines, tapi);
    if (!headings && pages.length > 1 && /^(sites|nodes|links|services?)$/i.test(page.title) && page.lines.length > 0)
      throw new InputError(`${page.file}: no row has the headings of ${EXPECTED}`);
    // GNPy's sheets of amplifiers and ROADM degrees have a From and a To as well.
    return headings && !/^(eqpt|roadms)$/i.test(page.title) ? [{ page, headings }] : [];
  });
  const isRich = (table: Found, kind: Kind) => {
    const columns = table.headings.fits[kind];
    return kind === "sites" ? isPlaced(columns) : columns.has(kind === "links" ? "length" : "rate");
  };
  const tables = found.filter((table) => {
    const kind = ownKind(table) ?? "links";
    if (kindNamed(table.page) === kind && table.headings.rank > 1) return true;
    if (table.headings.rank === 3 && (isRich(table, kind) || table.headings.fits.services.has("rate"))) return true;
    const rivals = found.filter((other) => other !== table && (ownKind(other) ?? "links") === kind);
    const better = rivals.some((other) => isRich(other, kind) || kindNamed(other.page) === kind);
    const telling = ["from", "to", "latitude", "longitude"].some((column) => table.headings.fits[kind].has(column));
    return !better && ((table.headings.rank > 1 && telling) || kindNamed(table.page) === kind || pages.length === 1);
  });
  const others = pages.filter((page) => page.lines.length > 0 && !tables.some((table) => table.page === page));
  if (tables.length === 0) throw new InputError(`${pages[0].file}: no row has the headings of ${EXPECTED}`);
  if (others.length > 0)
    note(
      `${someOf(
        others.map(({ file }) => file),
        10,
        "; ",
      )}: no table of sites, links or services, so left out`,
    );
  return tables;
}

/** Takes each file's pages. A sheet whose own numbers do not show their decimal mark follows the others that were saved like it. */
export function readSheets(files: Page[][], options: SheetOptions): Sheet[] {
  const tables = files.flatMap((pages) => tablesIn(pages, options));
  const kinds = kindsOf(tables, options.hasLinks, options.note);
  const sheets = tables.map((table, i) => sheetOf(table, kinds[i], options));
  const numbers = new Map(
    sheets.map((sheet) => [
      sheet,
      [...sheet.columns]
        .filter(([column]) => unitsOf(column))
        .flatMap(([, { index }]) => sheet.lines.map(({ cells }) => cells[index]))
        .filter((cell) => typeof cell === "string"),
    ]),
  );
  for (const [sheet, own] of numbers) {
    const alike = sheets.filter(({ separator }) => separator === sheet.separator);
    // A program that separates with commas and writes no comma in any number has the point as its mark.
    const implied = sheet.separator === "," && !own.some((cell) => /\d,\d/.test(cell)) ? "." : undefined;
    sheet.decimal =
      options.decimal ?? markShownBy(own) ?? implied ?? markShownBy(alike.flatMap((other) => numbers.get(other) ?? []));
  }
  return sheets;
}
