/** Checks leaf values against YANG types, as RFC 7951 spells them. */
import { descend } from "./condition.js";
import { allowOnly, argument, children, type Statement } from "./statement.js";

/** Returns why the value is wrong. `parent` holds the leaf. */
export type ValueCheck = (value: unknown, parent: unknown) => string | undefined;

const INTEGER_BITS: Record<string, bigint> = { int32: 32n, uint8: 8n, uint16: 16n, uint32: 32n, uint64: 64n };
/** RFC 7950, 9.4: tab, line feed and carriage return are the only control characters below space that a string may hold. */
const ILLEGAL = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

/** A decimal as an integer count of its last digit, or undefined if it has too many. */
function scaled(text: string, digits: number): bigint | undefined {
  const [, whole, fraction = ""] = /^([+-]?\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  const significant = fraction.replace(/0+$/, "");
  return whole === undefined || significant.length > digits
    ? undefined
    : BigInt(whole + significant.padEnd(digits, "0"));
}

/** Tests a number against the type's own bounds and every `range` or `length` on it. */
function within(
  restrictions: Statement[],
  digits: number,
  min: bigint,
  max: bigint,
): (n: bigint | undefined) => boolean {
  const bound = (text: string) => (text === "min" ? min : text === "max" ? max : (scaled(text, digits) ?? min));
  const ranges = restrictions.map(({ tag }) =>
    String(tag)
      .split("|")
      .map((part) => part.split("..").map((end) => bound(end.trim()))),
  );
  return (n) =>
    n !== undefined &&
    n >= min &&
    n <= max &&
    ranges.every((parts) => parts.some(([low, high = low]) => n >= low && n <= high));
}

export function compileType(type: Statement): ValueCheck {
  const chain = [type];
  for (const link of chain)
    chain.push(...children(link.lookup("typedef", String(link.tag)) ?? { ...link, exprs: [] }, "type"));
  for (const link of chain) allowOnly(link, ["range", "length", "fraction-digits", "enum", "path"]);
  const base = chain[chain.length - 1];
  const name = String(base.tag);
  const all = (kind: string) => chain.flatMap((link) => children(link, kind));
  const expect = (test: (value: unknown, parent: unknown) => boolean, what: string): ValueCheck => {
    return (value, parent) => (test(value, parent) ? undefined : `${JSON.stringify(value)} is not ${what}`);
  };

  if (name === "boolean") return expect((value) => typeof value === "boolean", "true or false");
  if (name === "enumeration") {
    const names = children(type, "enum").map(({ tag }) => tag);
    return expect((value) => names.includes(value), `one of ${names.join(", ")}`);
  }
  if (name === "string") {
    const fits = within(all("length"), 0, 0n, 2n ** 64n - 1n);
    return expect(
      (value) => typeof value === "string" && !ILLEGAL.test(value) && fits(BigInt([...value].length)),
      `a valid ${type.tag}`,
    );
  }
  if (name === "decimal64") {
    const digits = Number(argument(base, "fraction-digits"));
    const fits = within(all("range"), digits, -(2n ** 63n), 2n ** 63n - 1n);
    return expect(
      (value) => typeof value === "string" && fits(scaled(value, digits)),
      `a valid ${type.tag}, written as a string`,
    );
  }
  if (Object.hasOwn(INTEGER_BITS, name)) {
    const values = 2n ** INTEGER_BITS[name];
    const least = name.startsWith("u") ? 0n : -values / 2n;
    const fits = within(all("range"), 0, least, least + values - 1n);
    const spelling = name === "uint64" ? "string" : "number";
    const test = (value: unknown) =>
      typeof value === spelling && !String(value).includes(".") && fits(scaled(String(value), 0));
    return expect(test, `a valid ${type.tag}, written as a ${spelling}`);
  }
  const [, sibling] = /^\.\.\/([\w/-]+)$/.exec(argument(base, "path") ?? "") ?? [];
  if (name !== "leafref" || !sibling) throw new Error(`the checker cannot enforce type ${type.tag}`);
  return expect((value, parent) => value === descend(parent, sibling), `the value of ${sibling}`);
}
