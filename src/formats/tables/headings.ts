/** Finds a table's row of headings, and what each column holds for each kind of table that it might be. */
import { pointOf, pointsOf } from "../positions.js";
import { signalGbps } from "../units.js";
import { COLUMNS, type Heading, KINDS, type Kind, parseHeading, TAPI_COLUMNS, unitsOf } from "./columns.js";
import { readings } from "./numbers.js";
import { type Column, type Line, textOf } from "./row.js";

/** The headings must be among this many first lines. */
export const TITLE_LINES = 40;

const WORDS = new Map(
  KINDS.map((kind) => [
    kind,
    Object.entries(COLUMNS[kind]).map(([column, words]) => ({
      column,
      units: unitsOf(column),
      ranks: new Map(
        words
          .split(" ")
          .map((word, i) => [word, i] as const)
          .reverse(),
      ),
    })),
  ]),
);

export interface Field extends Column, Heading {
  /** The cells below it that are not blank. */
  values: string[];
}

export type Columns = Map<string, Field>;

export interface Headings {
  /** The index of the last line of headings. */
  at: number;
  line: Line;
  fields: Field[];
  fits: Record<Kind, Columns>;
  /** 3 for the headings that a table needs, 2 for some of them, and 1 for a list of names. */
  rank: number;
}

export const isPlaced = (sites: Columns): boolean =>
  sites.has("position") || (sites.has("latitude") && sites.has("longitude"));
export const hasEnds = (columns: Columns): boolean => columns.has("from") && columns.has("to");
export const isNumber = (text: string): boolean => readings(text)?.unit === "";
export const holds = ({ values }: Field, test: (text: string) => unknown): boolean =>
  values.length > 0 && values.every(test);

/** A heading with a unit fits only a column that has that unit. What else it has in brackets is dropped last. */
function fit(kind: Kind, fields: Field[], tapi: boolean): Columns {
  const columns: Columns = new Map();
  const free = new Set(fields);
  for (const loosely of [false, true]) {
    for (const { column, units, ranks } of WORDS.get(kind) ?? []) {
      if (columns.has(column) || (!tapi && TAPI_COLUMNS.includes(column))) continue;
      if (loosely && units && !/itude$/.test(column)) continue;
      const rankOf = ({ words, bare, unit, heading }: Field) =>
        (unit && !Object.hasOwn(units ?? {}, unit) && column !== "position" && !/ channel$/.test(column)) ||
        /\b(rad|radians|utm)\b/i.test(heading)
          ? Infinity
          : Math.min(...(loosely ? [bare] : words).map((word) => ranks.get(word) ?? Infinity));
      const [found] = [...free].filter((field) => rankOf(field) < Infinity).sort((a, b) => rankOf(a) - rankOf(b));
      if (found && free.delete(found)) columns.set(column, found);
    }
  }
  return columns;
}

const isRate = (text: string) => signalGbps(text) ?? /^[gt]|^[mk]b/.test(readings(text)?.unit ?? "");

/** What a column holds may show what it is, whatever its heading. */
const SIGNS: [Kind, string, (field: Field, columns: Columns) => boolean][] = [
  ["services", "rate", (field) => field.quantity === "rate" || (holds(field, isRate) && !/hz/i.test(field.values[0]))],
  [
    "services",
    "bidirectional",
    (field) => holds(field, (text) => /^((uni|bi)-?(dir(ectional)?)?|(one|two).way)$/i.test(text)),
  ],
  ["links", "geometry", (field) => holds(field, (text) => /linestring/i.test(text) && pointsOf(text))],
  [
    "sites",
    "position",
    (field, columns) => !columns.has("latitude") && holds(field, (text) => /[.°].*[.°]/.test(text) && pointOf(text)),
  ],
];

/** Such as `A,B,68,mi`, or `Node 1,Node 2` above more of the same. */
function isData(fields: Field[], columns: Columns): boolean {
  const names = ["from", "to", "name"].flatMap((column) => columns.get(column) ?? []);
  const below = new Set(names.flatMap(({ values }) => values.map((text) => text.toLowerCase())));
  const stems = new Set([...below].map((text) => text.slice(0, -1)));
  const hasNumber = fields.some(
    ({ heading }) => isNumber(heading) || signalGbps(heading) || /^\d+ ?(km|mi)$/i.test(heading),
  );
  const isLikeData = ({ heading }: Field) =>
    below.has(heading.toLowerCase()) ||
    (/\b.$/.test(heading) && stems.has(heading.toLowerCase().slice(0, -1)) && (hasNumber || heading.length === 1));
  const alike = names.length > 1 && names.some(isLikeData);
  if (names.length === columns.size) return hasNumber || alike;
  return hasNumber && (alike || names.some(({ heading }) => heading.length === 1));
}

function headingsAt(lines: Line[], first: number, tapi: boolean): Headings | undefined {
  const line = lines[first];
  const top = Array.from(line.cells, (cell) => textOf(cell) ?? "");
  const next = Array.from(lines[first + 1]?.cells ?? [], (cell) => textOf(cell) ?? "");
  const isUnit = (text: string) => parseHeading(text).unit !== undefined && parseHeading(text).words[0] === "";
  const ofUnits =
    next.some((text, i) => text.length > 1 && text !== top[i]) &&
    next.every((text, i) => !text || text === top[i] || isUnit(text));
  const at = first + Number(ofUnits);
  const below = lines.slice(at + 1, at + 1 + TITLE_LINES);
  const width = below.reduce((most, { cells }) => Math.max(most, cells.length), top.length);
  const fields = Array.from({ length: width }, (_, index): Field => {
    const heading = [top[index], ofUnits && next[index] !== top[index] && next[index]]
      .filter(Boolean)
      .join(" ")
      .replace(/\s+/g, " ");
    const values = below.flatMap(({ cells }) => textOf(cells[index]) ?? []).filter((text) => text !== top[index]);
    return { index, heading, values, ...parseHeading(heading) };
  });
  const [sites, links, services] = KINDS.map((kind) => fit(kind, fields, tapi));
  const fits = { sites, links, services };
  const best = [links, services, sites].reduce((a, b) => (b.size > a.size ? b : a));
  if (best.size === 0 || isData(fields, best)) return undefined;
  for (const [kind, column, shows] of SIGNS) {
    const used = new Set(fits[kind].values());
    const found = fields.filter((field) => !used.has(field) && shows(field, fits[kind]));
    if (!fits[kind].has(column) && found.length === 1) fits[kind].set(column, found[0]);
  }
  const whole = hasEnds(links) || (sites.has("name") && isPlaced(sites));
  const partial = best.size > 1 && (best !== sites || sites.has("latitude") || sites.has("longitude"));
  const rank = whole ? 3 : partial ? 2 : Number(sites.has("name") || (tapi && services.has("name")));
  return rank > 0 ? { at, line, fields, fits, rank } : undefined;
}

export const breadth = ({ fits }: Headings): number => Math.max(...KINDS.map((kind) => fits[kind].size));

/** With `tapi`, the columns that only a TAPI context needs are known too. */
export function findHeadings(lines: Line[], tapi: boolean): Headings | undefined {
  let best: Headings | undefined;
  for (let i = 0; i < Math.min(lines.length, TITLE_LINES) && best?.rank !== 3; i++) {
    const found = headingsAt(lines, i, tapi);
    if (found && (!best || (found.rank - best.rank || breadth(found) - breadth(best)) > 0)) best = found;
  }
  return best;
}
