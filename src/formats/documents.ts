/** JSON and YAML text to checked values, with errors that name the file, the place and the cause. */
import { closest, distance } from "fastest-levenshtein";
import type { ParseError } from "jsonc-parser";
import type { z } from "zod";
import { InputError, messageOf, someOf } from "../network/errors.js";
import { library } from "./libraries.js";

/** Comments and trailing commas are forgiven. */
export function parseJson(text: string, file: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const jsonc = library("jsonc-parser");
    const errors: ParseError[] = [];
    let value: unknown;
    try {
      value = jsonc.parse(text, errors, { allowTrailingComma: true });
    } catch {
      throw new InputError(`${file}: not valid JSON: it is nested too deeply`);
    }
    if (errors.length === 0) return value;
    const lines = text.slice(0, errors[0].offset).split(/\r\n?|\n/);
    const cause = jsonc
      .printParseErrorCode(errors[0].error)
      .replace(/\B[A-Z]/g, " $&")
      .toLowerCase();
    throw new InputError(
      `${file}: line ${lines.length}, column ${lines[lines.length - 1].length + 1}: not valid JSON: ${cause}`,
    );
  }
}

export function parseYaml(text: string, file: string): unknown {
  try {
    const document = library("yaml").parseDocument(text.replace(/\r\n?/g, "\n"));
    if (document.errors.length > 0) throw document.errors[0];
    return document.toJS() ?? {};
  } catch (error) {
    throw new InputError(`${file}: not valid YAML: ${messageOf(error).split("\n")[0].replace(/:$/, "")}`);
  }
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Such as `services[3] ("s4").working.slots`. */
function placeOf(root: unknown, path: readonly PropertyKey[]): string {
  let value = root;
  const steps = path.map((step) => {
    value = typeof value === "object" && value !== null ? Reflect.get(value, step) : undefined;
    if (typeof step !== "number") return `.${String(step)}`;
    const name = isRecord(value) ? (value.id ?? value.uid ?? value.name) : undefined;
    return `[${step}]${name === undefined ? "" : ` (${JSON.stringify(name).slice(0, 80)})`}`;
  });
  return steps.join("").replace(/^\./, "");
}

export function suggestion(word: string, known: readonly string[]): string {
  const near = known.length > 0 && word.length < 100 ? closest(word, known) : undefined;
  return near !== undefined && distance(word.toLowerCase(), near.toLowerCase()) <= 1 + word.length / 4
    ? ` (did you mean "${near}"?)`
    : "";
}

const wording: z.core.$ZodErrorMap = (issue) => {
  if (issue.code === "unrecognized_keys") {
    const known = issue.inst && "shape" in issue.inst ? Object.keys(Object(issue.inst.shape)) : [];
    return someOf(issue.keys.map((key) => `unknown key "${key}"${suggestion(key, known)}`));
  }
  return issue.input === undefined ? "is missing" : undefined;
};

export function checked<S extends z.ZodType>(schema: S, value: unknown, file: string): z.output<S> {
  const result = schema.safeParse(value, { error: wording });
  if (result.success) return result.data;
  const issues = result.error.issues.toSorted(
    (a, b) => Number(b.code === "unrecognized_keys") - Number(a.code === "unrecognized_keys"),
  );
  const lines = issues
    .slice(0, 5)
    .map(({ path, message }) => [file, placeOf(value, path), message].filter(Boolean).join(": "));
  throw new InputError([...lines, ...(issues.length > 5 ? [`and ${issues.length - 5} more`] : [])].join("\n"));
}

/** The members of `given` that checking dropped, such as `services[].colour`, each once. */
export function droppedMembers(given: unknown, kept: unknown, place = "", found = new Set<string>()): Set<string> {
  if (Array.isArray(given) && Array.isArray(kept)) {
    for (let i = 0; i < given.length && isRecord(given[i]); i++) droppedMembers(given[i], kept[i], `${place}[]`, found);
  } else if (isRecord(given) && isRecord(kept)) {
    for (const member in given) {
      if (!Object.hasOwn(kept, member)) found.add(place ? `${place}.${member}` : member);
      else if (typeof given[member] === "object")
        droppedMembers(given[member], kept[member], place ? `${place}.${member}` : member, found);
    }
  }
  return found;
}
