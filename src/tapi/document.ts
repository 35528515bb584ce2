/**
 * Reads TAPI documents as servers write them: members with or without their module's prefix, one entry in place of
 * a list or a list in place of a leaf, and 64-bit numbers as strings or numbers.
 */
import type { Band } from "../network/grid.js";

export type Doc = Record<string, unknown>;

export const isDoc = (value: unknown): value is Doc =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function member(value: unknown, name: string): unknown {
  const doc = Array.isArray(value) ? value[0] : value;
  if (!isDoc(doc)) return undefined;
  if (Object.hasOwn(doc, name)) return doc[name];
  for (const key in doc) if (key.endsWith(name) && key[key.length - name.length - 1] === ":") return doc[key];
  return undefined;
}

export function at(value: unknown, ...path: string[]): unknown {
  let found = value;
  for (const name of path) found = member(found, name);
  return found;
}

export function list(value: unknown, ...path: string[]): unknown[] {
  const found = at(value, ...path);
  return Array.isArray(found) ? found : found === undefined || found === null || found === "" ? [] : [found];
}

export function text(value: unknown, ...path: string[]): string | undefined {
  const [found] = list(value, ...path);
  return typeof found === "string" || typeof found === "number" ? String(found) : undefined;
}

const withoutPrefix = (name: string) => name.slice(name.indexOf(":") + 1);

/** An identity or an enumeration's value, without its module. */
export const identity = (value: unknown, ...path: string[]): string => withoutPrefix(text(value, ...path) ?? "");

export const identities = (value: unknown, ...path: string[]): string[] =>
  list(value, ...path).map((each) => identity(each));

export interface Name {
  "value-name": string;
  value: string;
}

export const namesOf = (value: unknown, member = "name"): Name[] =>
  list(value, member).flatMap((pair) => {
    const name = text(pair, "value");
    return name ? { "value-name": text(pair, "value-name") ?? "", value: name } : [];
  });

export interface Named {
  uuid: string;
  names: Name[];
}

export const namedOf = (value: unknown): Named => ({ uuid: text(value, "uuid") ?? "", names: namesOf(value) });

/** What people call it. The keys of `name` are each vendor's own, and some are no names at all. */
export const nameOf = ({ uuid, names }: Named): string =>
  (names.find((pair) => /name|label/i.test(pair["value-name"])) ?? names.at(0))?.value ?? uuid;

/** All that a table may call it. */
export const aliasesOf = ({ uuid, names }: Named): string[] => [uuid, ...names.map(({ value }) => value)];

/** 2.1.3 counts MHz and later versions Hz. No optical frequency is in doubt between the two. */
const inMHz = (frequency: number) => Math.round(frequency > 1e11 ? frequency / 1e6 : frequency);

export const bandsOf = (value: unknown, ...path: string[]): Band[] =>
  list(value, ...path).flatMap((each) => {
    const [lowerMHz, upperMHz] = ["lower-frequency", "upper-frequency"].map((leaf) => inMHz(Number(text(each, leaf))));
    return upperMHz > lowerMHz ? { lowerMHz, upperMHz } : [];
  });

/** Undefined when the state is not given. */
export function isEnabled(value: unknown): boolean | undefined {
  const state = identity(value, "operational-state");
  return state === "" ? undefined : state === "ENABLED";
}
