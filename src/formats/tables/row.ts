/** One row of a table: its cells as text, numbers or flags, and errors that name the line and the column. */
import { InputError } from "../../network/errors.js";
import { type Axis, angleOf, signed } from "../positions.js";
import { type Kind, labelOf, unitsOf } from "./columns.js";
import { type Mark, readings } from "./numbers.js";

const BLANK = /^(|-|\u2013|\u2014|n\/a|#n\/a|null)$/i;

/** A workbook knows which of its cells are numbers, and a cell's format may show a unit. */
export type Cell = string | { text: string; value: number; unit?: string };

export interface Line {
  number: number;
  cells: Cell[];
}

/** A CSV file or a sheet of a workbook, before its headings are found. */
export interface Page {
  /** As messages name it. */
  file: string;
  /** The sheet's name, or the file's without its folder. */
  title: string;
  /** A sheet of a workbook has none. */
  separator?: string;
  lines: Line[];
}

export const placeOf = ({ file, separator }: Page, { number }: Line): string =>
  `${file}: ${separator ? "line" : "row"} ${number}`;

/** Undefined for a cell that is blank. */
export function textOf(cell: Cell | undefined): string | undefined {
  const text = (typeof cell === "object" ? cell.text : (cell ?? "")).trim().normalize("NFC");
  return BLANK.test(text) ? undefined : text;
}

export interface Column {
  index: number;
  heading: string;
  unit?: string;
  /** The column that gives this one's unit or hemisphere. */
  unitIndex?: number;
}

export interface Sheet extends Page {
  kind: Kind;
  columns: Map<string, Column>;
  rows: Row[];
  decimal?: Mark;
}

export class Row {
  constructor(
    readonly sheet: Sheet,
    private readonly line: Line,
  ) {}

  get where(): string {
    return placeOf(this.sheet, this.line);
  }

  error(column: string, cause: string): InputError {
    const heading = this.sheet.columns.get(column)?.heading ?? labelOf(this.sheet.kind, column);
    return new InputError(`${this.where}, column "${heading}": ${cause}`);
  }

  private cell(column: string): Cell | undefined {
    return this.line.cells[this.sheet.columns.get(column)?.index ?? -1];
  }

  /** Undefined for a column that is absent or a cell that is blank. */
  text(column: string): string | undefined {
    return textOf(this.cell(column));
  }

  required(column: string): string {
    const text = this.text(column);
    if (text === undefined) throw this.error(column, "it is empty");
    return text;
  }

  /** The cell's own unit, else the one in the column of units, else the heading's. */
  private unit(column: string, own?: string): string | undefined {
    const { unit: headed, unitIndex = -1 } = this.sheet.columns.get(column) ?? {};
    const beside = textOf(this.line.cells[unitIndex])?.toLowerCase().replace(/[\s.]/g, "");
    const units = unitsOf(column) ?? {};
    const stray = [own, beside].find((unit) => unit && !Object.hasOwn(units, unit));
    if (stray) throw this.error(column, `the unit of "${this.text(column)}" cannot be ${stray}`);
    if (own && beside && units[own] !== units[beside])
      throw this.error(column, `"${this.text(column)}" disagrees with the "${beside}" beside it`);
    if (!own && !beside && unitIndex >= 0 && !headed)
      throw this.error(column, `"${this.text(column)}" has nothing in its column of units`);
    return own || beside || headed;
  }

  /** The number as it is written, and its unit. `plausible` settles one such as 193.125 that reads either way. */
  measure(column: string, plausible = (_: number) => true): { value: number; unit?: string } | undefined {
    const [cell, text] = [this.cell(column), this.text(column)];
    if (text === undefined) return undefined;
    if (typeof cell === "object") return { value: cell.value, unit: this.unit(column, cell.unit) };
    const read = readings(text);
    const possible = [...new Set(Object.values(read?.values ?? {}))].filter((value) => value !== undefined);
    if (!read || possible.length === 0) throw this.error(column, `"${text}" is not a number`);
    const unit = this.unit(column, read.unit);
    const likely = possible.length > 1 ? possible.filter(plausible) : possible;
    const value = likely.length === 1 ? likely[0] : this.sheet.decimal && read.values[this.sheet.decimal];
    if (value === undefined)
      throw this.error(column, `"${text}" could be ${possible.join(" or ")}; give --decimal point or --decimal comma`);
    return { value, unit };
  }

  /** In the column's first unit: km, Gb/s, GHz or dB. */
  number(column: string, plausible?: (value: number) => boolean): number | undefined {
    const found = this.measure(column, plausible);
    return found && found.value * (unitsOf(column)?.[found.unit ?? ""] ?? 1);
  }

  /** Degrees north or east, from the column and those of its minutes, seconds and hemisphere. */
  angle(column: string, axis: Axis): number | undefined {
    if (this.text(column) === undefined) return undefined;
    const text = ["", " minutes", " seconds"].flatMap((part) => this.text(column + part) ?? []).join(" ");
    const angle = angleOf(text);
    if (!angle) throw this.error(column, `"${text}" is not an angle, such as 50.11 or 50°06'36"N`);
    const alone = signed(angle, axis);
    const unit = typeof alone === "number" ? this.unit(column, angle.hemisphere) : angle.hemisphere;
    const degrees = signed({ ...angle, hemisphere: unit?.startsWith("deg") ? undefined : unit }, axis);
    if (typeof degrees === "string") throw this.error(column, `"${text}" ${degrees}`);
    return degrees;
  }

  flag(column: string): boolean {
    const text = this.text(column) ?? "no";
    if (/^(y|yes|true|x|1|bi(-?dir(ectional)?)?|both|duplex|two.way)$/i.test(text)) return true;
    if (/^(n|no|false|0|uni(-?dir(ectional)?)?|simplex|one.way)$/i.test(text)) return false;
    throw this.error(column, `"${text}" is not yes or no`);
  }
}
