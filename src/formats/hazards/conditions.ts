/** `--where`: conditions on a feature's properties. */
import { InputError } from "../../network/errors.js";
import { fold } from "../names.js";
import type { Feature } from "./features.js";

export interface Condition {
  /** Folded, since keys match in any case. */
  key: string;
  operator: string;
  value: string;
  text: string;
}

const COMPARISONS: Record<string, (a: number, b: number) => boolean> = {
  ">=": (a, b) => a >= b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  "<": (a, b) => a < b,
};

/** The one number in a text such as "7.5", "120 km/h" or "Intensity 6". A date or a range has more, and so none. */
function numberIn(text: string): number | undefined {
  const numbers = text.match(/(?:(?<![\w])-)?\d+(?:\.\d+)?(?:e[+-]?\d+)?/gi) ?? [];
  return numbers.length === 1 ? Number(numbers[0]) : undefined;
}

export function parseCondition(text: string): Condition {
  const [, key = "", operator, value = ""] = /^([^<>=!]+)(>=|<=|!=|==?|>|<)(.*)$/s.exec(text) ?? [];
  if (!operator || key.trim() === "")
    throw new InputError(
      `--where: "${text}" is not KEY=VALUE or KEY>=N; in a shell, put quotes around one that has > or <`,
    );
  if (operator in COMPARISONS && numberIn(value) === undefined)
    throw new InputError(`--where: "${text}" compares with something that is not a number`);
  return { key: fold(key), operator: operator === "==" ? "=" : operator, value: value.trim(), text };
}

export const valueAt = ({ properties }: Feature, key: string): string | undefined =>
  [...properties].find(([name]) => fold(name) === key)?.[1];

function holds({ operator, value }: Condition, given?: string): boolean {
  if (operator in COMPARISONS) return COMPARISONS[operator](numberIn(given ?? "") ?? Number.NaN, numberIn(value) ?? 0);
  const same =
    given !== undefined &&
    (fold(given) === fold(value) || (given !== "" && value !== "" && Number(given) === Number(value)));
  return (value === "*" || same) === (operator === "=");
}

/** All must hold, except that any one will do of several values that are given for the same key. */
export function meets(feature: Feature, conditions: Condition[]): boolean {
  return conditions.every((condition) => {
    const { key, operator } = condition;
    const others =
      operator === "=" ? conditions.filter((other) => other.key === key && other.operator === "=") : [condition];
    return others.some((other) => holds(other, valueAt(feature, key)));
  });
}
