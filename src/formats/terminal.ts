/** Text for terminals and logs, in which a user's names cannot move the cursor or reorder a line. */

const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const escaped = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;

export const printable = (text: string): string => text.replace(UNSAFE, escaped);

/** JSON text with the controls that JSON allows escaped too. */
export const safeJson = (json: string): string =>
  json.replace(UNSAFE, (char) => (char === "\n" ? char : escaped(char)));

/** JSON with one line for each element of a top-level array, which reads and diffs well at any size. */
export function jsonText(value: object): string {
  const rows = (items: unknown[], indent: string) =>
    items.length === 0
      ? "[]"
      : `[\n${items.map((item) => `${indent}  ${JSON.stringify(item)}`).join(",\n")}\n${indent}]`;
  if (Array.isArray(value)) return `${safeJson(rows(value, ""))}\n`;
  const members = Object.entries(value)
    .filter(([, member]) => member !== undefined)
    .map(
      ([name, member]) =>
        `  ${JSON.stringify(name)}: ${Array.isArray(member) ? rows(member, "  ") : JSON.stringify(member)}`,
    );
  return `{\n${safeJson(members.join(",\n"))}\n}\n`;
}

export type Cell = string | number;

export const figure = (value: number): string => value.toLocaleString("en-US", { maximumFractionDigits: 1 });

/** Lines of aligned columns. A column with numbers in it is aligned right. */
export function table(rows: Cell[][]): string[] {
  const texts = rows.map((row) => row.map((cell) => (typeof cell === "number" ? figure(cell) : printable(cell))));
  const columns = rows[0].map((_, i) => ({
    width: texts.reduce((widest, row) => Math.max(widest, row[i].length), 0),
    right: rows.some((row) => typeof row[i] === "number"),
  }));
  return texts.map((row) =>
    row
      .map((text, i) => (columns[i].right ? text.padStart(columns[i].width) : text.padEnd(columns[i].width)))
      .join("  ")
      .trimEnd(),
  );
}
