/** Excel workbooks, as .xlsx, .xlsb or .xls: each sheet is a page. */
import type * as SheetJs from "@e965/xlsx";
import { InputError, messageOf } from "../../network/errors.js";
import type { Parts } from "../archive.js";
import type { Note } from "../files.js";
import { library, type Xlsx } from "../libraries.js";
import { LIMITS } from "../schemas.js";
import { checkXml } from "../xml.js";
import type { Cell, Line, Page } from "./row.js";

const OPTIONS = { dense: true, cellNF: true, cellHTML: false, sheetStubs: true };

function cellOf({ t, v, w, z, f }: SheetJs.CellObject, { SSF }: Xlsx): Cell {
  // A formula that was saved without its result must not pass for an empty cell.
  if (v === undefined || t === "z") return f ? `=${f}` : "";
  if (typeof v !== "number" || t === "e") return t === "e" ? (w ?? "#VALUE!") : String(v);
  const shown = w?.trim() ?? "";
  // Dates, percentages and angles that are stored as times are read as they are shown.
  if ((z && SSF.is_date(z)) || shown.endsWith("%")) return shown;
  const value = Number(v.toPrecision(15));
  const unit = /\d[\s°]*([a-z][a-z/]*)$/i.exec(shown)?.[1];
  if (unit)
    return {
      text: `${Math.abs(value)} ${unit}`,
      value: shown.startsWith("-") ? value : Math.abs(value),
      unit: unit.toLowerCase(),
    };
  return { text: /^0\d+$/.test(shown) ? shown : String(value), value };
}

function linesOf(sheet: SheetJs.WorkSheet, file: string, xlsx: Xlsx): Line[] {
  const lines = new Map<number, Line>();
  const rows: SheetJs.CellObject[][] = sheet["!data"] ?? [];
  for (const [r, row] of Object.entries(rows)) {
    const cells: Cell[] = [];
    for (const [c, stored] of Object.entries(row)) {
      const cell = cellOf(stored, xlsx);
      if (cell === "") continue;
      if (Number(c) >= LIMITS.columns)
        throw new InputError(`${file}: row ${Number(r) + 1}: it has more columns than the limit of ${LIMITS.columns}`);
      cells[Number(c)] = cell;
    }
    if (cells.length > 0) lines.set(Number(r), { number: Number(r) + 1, cells });
  }
  // A cell that is merged down a column speaks for each of its rows.
  for (const { s, e } of sheet["!merges"] ?? []) {
    const top = lines.get(s.r)?.cells[s.c];
    for (let r = s.r + 1, line = lines.get(r); top && line && r <= e.r; line = lines.get(++r)) line.cells[s.c] = top;
  }
  return [...lines.values()];
}

/** Takes the bytes of an .xls file, or the unpacked parts of a later one. */
export function workbookPages(content: Buffer | Parts, file: string, note: Note): Page[] {
  const xlsx = library("@e965/xlsx");
  let book: SheetJs.WorkBook;
  try {
    if (content instanceof Map) {
      // The library gets only parts that have been unpacked within the limits, and no archive to unpack itself.
      const zip = xlsx.CFB.utils.cfb_new();
      for (const [name, unpack] of content) {
        if (!/^(\[Content_Types\]\.xml|_rels\/\.rels|xl\/.*\.(xml|rels|bin))$/i.test(name)) continue;
        const bytes = unpack();
        if (!name.endsWith(".bin")) checkXml(bytes.toString("latin1"), `${file}: ${name}`);
        xlsx.CFB.utils.cfb_add(zip, name, bytes, { unsafe: true });
      }
      book = xlsx.parse_zip(zip, { ...OPTIONS });
    } else book = xlsx.read(content, OPTIONS);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const locked = /password|encrypt/i.test(messageOf(error));
    throw new InputError(
      `${file}: ${locked ? "the workbook has a password; save it without one" : `it cannot be read as a workbook (${messageOf(error)}); save it again as .xlsx`}`,
    );
  }
  const pages = book.SheetNames.flatMap((title, i) => {
    const place = `${file}: sheet "${title}"`;
    if (!book.Sheets[title]) throw new InputError(`${place}: it is damaged; save the workbook again`);
    if (!book.Workbook?.Sheets?.[i]?.Hidden)
      return [{ file: place, title, lines: linesOf(book.Sheets[title], place, xlsx) }];
    note(`${place}: it is hidden, so it is left out`);
    return [];
  });
  if (pages.every(({ lines }) => lines.length === 0)) throw new InputError(`${file}: the workbook is empty`);
  return pages;
}
