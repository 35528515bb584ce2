/** One row of a table: its cells as text, numbers or flags, and errors that name the line and the column. */
import { InputError } from "../../network/errors.js";
import type { TABLES } from "./columns.js";
import { type Mark, readings } from "./numbers.js";

const BLANK = /^(|-|\u2013|\u2014|n\/a|#n\/a|null)$/i;

export interface Column {
  index: number;
  heading: string;
  unit?: string;
}

export interface Sheet {
  file: string;
  kind: (typeof TABLES)[number]["kind"];
  separator: string;
  columns: Map<string, Column>;
  rows: Row[];
  decimal?: Mark;
}

export class Row {
  constructor(
    private readonly sheet: Sheet,
    private readonly line: number,
    private readonly cells: string[],
  ) {}

  get where(): string {
    return `${this.sheet.file}: line ${this.line}`;
  }

  error(column: string, cause: string): InputError {
    return new InputError(`${this.where}, column "${this.sheet.columns.get(column)?.heading ?? column}": ${cause}`);
  }

  /** Undefined for a column that is absent or a cell that is blank. */
  text(column: string): string | undefined {
    const cell = this.cells[this.sheet.columns.get(column)?.index ?? -1]?.trim().normalize("NFC");
    return cell === undefined || BLANK.test(cell) ? undefined : cell;
  }

  required(column: string): string {
    const text = this.text(column);
    if (text === undefined) throw this.error(column, "it is empty");
    return text;
  }

  /**
   * `units` gives the factor for each unit that the cell or its heading may name. `plausible` settles a number
   * such as 47.610 that could be read either way.
   */
  number(
    column: string,
    units: Record<string, number> = {},
    plausible: (value: number) => boolean = () => true,
  ): number | undefined {
    const text = this.text(column);
    if (text === undefined) return undefined;
    const read = readings(text);
    const unit = read?.unit || this.sheet.columns.get(column)?.unit;
    const possible = [...new Set(Object.values(read?.values ?? {}))].filter((value) => value !== undefined);
    if (!read || possible.length === 0) throw this.error(column, `"${text}" is not a number`);
    if (unit && !Object.hasOwn(units, unit)) throw this.error(column, `the unit of "${text}" cannot be ${unit}`);
    if (unit && units[unit] < 0 && possible[0] < 0)
      throw this.error(column, `"${text}" has both a sign and a hemisphere`);
    const likely = possible.length > 1 ? possible.filter(plausible) : possible;
    const value = likely.length === 1 ? likely[0] : this.sheet.decimal && read.values[this.sheet.decimal];
    if (value === undefined)
      throw this.error(column, `"${text}" could be ${possible.join(" or ")}; give --decimal point or --decimal comma`);
    return value * (unit ? units[unit] : 1);
  }

  flag(column: string): boolean {
    const text = this.text(column) ?? "no";
    if (!/^(y|yes|true|x|1|n|no|false|0)$/i.test(text)) throw this.error(column, `"${text}" is not yes or no`);
    return /^[ytx1]/i.test(text);
  }
}
