/** A table as text, with whichever separator shows its headings best. */
import { basename } from "node:path";
import { InputError, messageOf } from "../../network/errors.js";
import { refuseText } from "../foreign.js";
import { library } from "../libraries.js";
import { LIMITS } from "../schemas.js";
import { breadth, findHeadings, TITLE_LINES } from "./headings.js";
import type { Line, Page } from "./row.js";

const SEPARATORS = [",", ";", "\t", "|"];
/** Empty lines count, so this is well above the limit on rows. */
const MOST_LINES = 10 * LIMITS.services;

/** Adds to `lines` as it goes, so that those before a fault are there. */
function readLines(text: string, delimiter: string, to: number, lines: Line[]): void {
  library("csv-parse/sync").parse(text, {
    delimiter,
    to,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== "\t",
    on_record: (cells: string[], { lines: number }) => {
      if (cells.length > LIMITS.columns)
        throw new Error(`line ${number}: it has more columns than the limit of ${LIMITS.columns}`);
      lines.push({ cells, number });
      return cells;
    },
  });
}

/** Undefined if no row has a table's headings. */
export function csvPage(file: string, text: string, tapi: boolean): Page | undefined {
  let fault: unknown;
  const [best] = SEPARATORS.flatMap((separator) => {
    const lines: Line[] = [];
    try {
      readLines(text, separator, 2 * TITLE_LINES, lines);
    } catch (error) {
      fault = error;
    }
    const headings = findHeadings(lines, tapi);
    return headings ? [{ separator, headings }] : [];
  }).sort((a, b) => b.headings.rank - a.headings.rank || breadth(b.headings) - breadth(a.headings));
  // A line of another format may pass for the heading of a list of names.
  if (best?.headings.rank !== 3) refuseText(text, file);
  const lines: Line[] = [];
  try {
    if (!best && fault) throw fault;
    if (!best) return undefined;
    readLines(text, best.separator, MOST_LINES, lines);
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error)}`);
  }
  if (lines.length === MOST_LINES)
    throw new InputError(`${file}: it has more rows than the limit of ${LIMITS.services}`);
  return { file, title: basename(file), separator: best.separator, lines };
}
