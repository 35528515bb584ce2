/** What the formats of `drama plan --export` share: where their files go, and how they are written. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { writeText } from "../formats/files.js";
import { safeJson } from "../formats/terminal.js";
import { InputError } from "../network/errors.js";

export const DEFAULT_FOLDER = "payloads";

export function requireNoOtherPlan(folder: string): void {
  if (
    existsSync(folder) &&
    statSync(folder).isDirectory() &&
    readdirSync(folder).some((name) => name.startsWith("step-"))
  ) {
    throw new InputError(
      `${folder}: it holds another plan's payloads, which must not be mixed with these; remove them or give another --out`,
    );
  }
}

/** `step` counts from 0. */
export const stepFile = (folder: string, step: number, name: string): string =>
  join(folder, `step-${String(step + 1).padStart(3, "0")}`, `${name}.json`);

export const writePayload = (file: string, payload: object): void =>
  writeText(file, `${safeJson(JSON.stringify(payload, null, 2))}\n`);
