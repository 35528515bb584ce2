/** Numbers as spreadsheets write them in different countries. */

export type Mark = "." | ",";

const NUMBER = /^([+-]?)(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?°?([a-z/]*)\.?$/i;

function split(text: string): { sign: string; digits: string; exponent: string; unit: string } | undefined {
  if (text.length > 100) return undefined;
  const plain = text
    .normalize("NFKC")
    .replace(/[\u2212\u2013]/g, "-")
    .replace(/(?<=\d)[\s'\u2019](?=\d{3}(?!\d))|\s+(?=\D)|(?<=\D)\s+|^'/g, "");
  const [, sign, digits, exponent = "", unit] = NUMBER.exec(plain) ?? [];
  return digits === undefined ? undefined : { sign, digits, exponent, unit: unit.toLowerCase() };
}

/** The value if `mark` is the decimal mark, or undefined if the digits cannot be read that way. */
function valueWith(digits: string, mark: Mark): number | undefined {
  const swapped = mark === "." ? digits : digits.replace(/[.,]/g, (char) => (char === "." ? "," : "."));
  return /^(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?$/.test(swapped) ? Number(swapped.replaceAll(",", "")) : undefined;
}

/** What the text is under each decimal mark that it can be read with, and the unit that follows it. */
export function readings(text: string): { values: Partial<Record<Mark, number>>; unit: string } | undefined {
  const parts = split(text);
  if (!parts) return undefined;
  const signed = (mark: Mark) => {
    const value = valueWith(parts.digits, mark);
    return value === undefined ? undefined : Number(`${parts.sign}${value}${parts.exponent}`);
  };
  return { values: { ".": signed("."), ",": signed(",") }, unit: parts.unit };
}

/** The decimal mark that these cells prove, if they prove exactly one. */
export function markShownBy(cells: Iterable<string>): Mark | undefined {
  const shown = new Set<Mark>();
  for (const cell of cells) {
    const values = readings(cell)?.values;
    if (values && (values["."] === undefined) !== (values[","] === undefined))
      shown.add(values["."] === undefined ? "," : ".");
  }
  return shown.size === 1 ? [...shown][0] : undefined;
}
