/** A table as a spreadsheet saves it: finds its separator, its heading row, its kind and its decimal mark. */

import { parse } from "csv-parse/sync";
import { InputError, messageOf, someOf } from "../../network/errors.js";
import type { Note } from "../files.js";
import { LIMITS } from "../schemas.js";
import { parseHeading, TABLES } from "./columns.js";
import { type Mark, markShownBy } from "./numbers.js";
import { type Column, Row, type Sheet } from "./row.js";

const SEPARATORS = [",", ";", "\t", "|"];
/** The headings must be among this many first lines. */
const TITLE_LINES = 40;
const NUMERIC = /latitude|longitude|length|rate|lower|upper|centre|width/;
function records(text: string, delimiter: string, to?: number): { cells: string[]; line: number }[] {
  const found: { cells: string[]; line: number }[] = [];
  parse(text, {
    delimiter,
    to,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== "\t",
    on_record: (cells: string[], { lines }) => {
      found.push({ cells, line: lines });
      return cells;
    },
  });
  return found;
}

/** The kind of table whose columns these headings fit best, and what it needs that they lack. */
function headings(cells: string[]): Pick<Sheet, "kind" | "columns"> & { missing: string[] } {
  const parsed = cells.map((heading, index) => ({ index, heading: heading.trim(), ...parseHeading(heading) }));
  const fits = TABLES.map(({ kind, needs, columns: known }) => {
    const columns = new Map<string, Column>();
    const free = new Set(parsed);
    for (const [column, words] of Object.entries(known)) {
      const [found] = words.split(" ").flatMap((word) => [...free].filter((cell) => cell.word === word));
      if (found && free.delete(found)) columns.set(column, found);
    }
    return { kind, columns, missing: needs.filter((column) => !columns.has(column)) };
  });
  // A table of services whose rate is not recognised must not pass for one of links.
  const ofServices =
    parsed.some(({ word }) => /^(service|demand|circuit)/.test(word)) && !fits[1].columns.has("length");
  const score = ({ kind, columns, missing }: (typeof fits)[number]) =>
    columns.size - missing.length / 2 + Number(kind === "services" ? ofServices : columns.has("length"));
  return fits.reduce((best, fit) => (score(fit) > score(best) ? fit : best));
}

function findHeadings(file: string, text: string) {
  let failure = "";
  const candidates = SEPARATORS.flatMap((separator) => {
    try {
      return records(text, separator, TITLE_LINES).map(({ cells, line }, at) => ({
        ...headings(cells),
        separator,
        at,
        line,
      }));
    } catch (error) {
      failure = `${messageOf(error)}; `;
      return [];
    }
  });
  const found = candidates.find(({ missing }) => missing.length === 0);
  if (found) return found;
  const near = candidates.find(({ columns }) => columns.size > 1);
  if (near)
    throw new InputError(
      `${file}: line ${near.line}: this looks like a table of ${near.kind}, but no column is headed "${near.missing[0]}"`,
    );
  const expected = TABLES.map(({ kind, needs }) => `${kind} (${needs.join(", ")})`).join(", ");
  throw new InputError(`${file}: ${failure}it is not JSON, and no row has the headings of ${expected}`);
}

function readSheet(file: string, text: string, note: Note): Sheet {
  const found = findHeadings(file, text);
  let all: ReturnType<typeof records>;
  try {
    all = records(text, found.separator, 10 * LIMITS.services);
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error)}`);
  }
  const sheet: Sheet = { file, ...found, rows: [] };
  const top = all[found.at].cells.map((cell) => cell.trim());
  const used = new Set([...found.columns.values()].map(({ index }) => index));
  const twice = top.find((heading, i) => heading !== "" && !used.has(i) && used.has(top.indexOf(heading)));
  if (twice !== undefined)
    throw new InputError(`${file}: line ${all[found.at].line}: two columns are headed "${twice}"`);
  const ignored = top.filter((heading, i) => heading !== "" && !used.has(i));
  if (ignored.length > 0) note(`${file}: read as ${found.kind}; these columns are ignored: ${someOf(ignored, 10)}`);

  for (const { cells, line } of all.slice(found.at + 1)) {
    const filled = cells.filter((cell) => cell.trim() !== "");
    if (filled.length === 0 || cells.every((cell, i) => cell.trim() === (top[i] ?? ""))) continue;
    if (cells.slice(top.length).some((cell) => cell.trim() !== "")) {
      throw new InputError(
        `${file}: line ${line}: it has more cells than there are headings; quote any text or number that holds "${found.separator}"`,
      );
    }
    if (cells.some((cell) => /[\r\n]/.test(cell) && cell.split(found.separator).length >= top.length)) {
      note(`${file}: line ${line}: a quoted cell that ends here seems to hold whole rows; look for a stray " above`);
    }
    if (filled[0].trim().startsWith("#") && filled.length === 1) continue;
    sheet.rows.push(new Row(sheet, line, cells));
  }
  if (all.length === 10 * LIMITS.services || sheet.rows.length > LIMITS.services)
    throw new InputError(`${file}: it has more rows than the limit of ${LIMITS.services}`);
  return sheet;
}

/** A sheet whose own numbers do not show their decimal mark follows the others that were saved like it. */
export function readSheets(texts: { file: string; text: string }[], note: Note, decimal?: Mark): Sheet[] {
  const sheets = texts.map(({ file, text }) => readSheet(file, text, note));
  const numbers = ({ columns, rows }: Sheet) =>
    [...columns.keys()]
      .filter((column) => NUMERIC.test(column))
      .flatMap((column) => rows.flatMap((row) => row.text(column) ?? []));
  for (const sheet of sheets) {
    const alike = sheets.filter(({ separator }) => separator === sheet.separator);
    const own = numbers(sheet);
    // A program that separates with commas and writes no comma in any number has the point as its mark.
    const implied = sheet.separator === "," && !own.some((cell) => cell.includes(",")) ? "." : undefined;
    sheet.decimal = decimal ?? markShownBy(own) ?? implied ?? markShownBy(alike.flatMap(numbers));
  }
  return sheets;
}
