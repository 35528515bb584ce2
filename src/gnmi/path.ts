/** gNMI paths and values, reduced to one spelling: no origin, no module prefixes, prefix and path joined. */
import type { Path, PathElem, TypedValue, Update } from "../generated/gnmi/gnmi.js";

export type Json = string | number | boolean | null | Json[] | Doc;
export type Doc = { [member: string]: Json | undefined };
export type Elems = PathElem[];

export const isDoc = (value: unknown): value is Doc =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** A name or identity without its module. */
export const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

export const elem = (name: string, key: Record<string, string> = {}): PathElem => ({ name, key });
export const pathOf = (elems: Elems, target = ""): Path => ({ element: [], origin: "", elem: elems, target });

export function joinPaths(prefix: Path | undefined, path: Path | undefined): Elems {
  const elemsOf = (part?: Path) => (part?.elem.length ? part.elem : (part?.element.map((name) => elem(name)) ?? []));
  return [...elemsOf(prefix), ...elemsOf(path)].map((e) => (e.name.includes(":") ? elem(localName(e.name), e.key) : e));
}

export function formatPath(elems: Elems): string {
  const keys = (e: PathElem) =>
    Object.entries(e.key).map(([name, value]) => `[${name}=${value.replace(/[\]\\]/g, "\\$&")}]`);
  return `/${elems.map((e) => e.name + keys(e).join("")).join("/")}`;
}

export function jsonUpdate(elems: Elems, value: Json, kind: "jsonIetfVal" | "jsonVal" = "jsonIetfVal"): Update {
  return { path: pathOf(elems), val: { value: { $case: kind, value: Buffer.from(JSON.stringify(value)) } } };
}

/** Throws if the value is absent or is not JSON. */
export function jsonOf(typed: TypedValue | undefined): Json {
  const held = typed?.value;
  if (!held) throw new Error("the update has no value of a known type");
  switch (held.$case) {
    case "jsonVal":
    case "jsonIetfVal":
      try {
        return JSON.parse(held.value.toString());
      } catch {
        throw new Error("the value is not JSON (a string must be quoted)");
      }
    case "intVal":
    case "uintVal":
      return Number.isSafeInteger(Number(held.value)) ? Number(held.value) : String(held.value);
    case "decimalVal":
      return Number(`${held.value.digits}e-${held.value.precision}`);
    case "leaflistVal":
      return held.value.element.map(jsonOf);
    default:
      return held.value;
  }
}

let lastTimestamp = 0n;

/** Nanoseconds since 1970, never the same twice unless the clock steps back. */
export function timestamp(): bigint {
  const now = BigInt(Date.now()) * 1_000_000n;
  const steppedBack = lastTimestamp - now > 1_000_000_000n;
  lastTimestamp = now > lastTimestamp || steppedBack ? now : lastTimestamp + 1n;
  return lastTimestamp;
}
