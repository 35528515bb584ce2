/** GNPy's JSON comes plain or in YANG's spelling, with module prefixes, quoted numbers and [null]. */
import { z } from "zod";
import { InputError } from "../../network/errors.js";
import { isRecord } from "../documents.js";
import { LIMITS, looseNumber } from "../schemas.js";

const bare = (text: string) => text.replace(/^gnpy-[a-z-]+:/, "");

export function withoutPrefixes(value: unknown, file: string, depth = 0): unknown {
  if (depth > LIMITS.nesting)
    throw new InputError(`${file}: it is nested more deeply than the limit of ${LIMITS.nesting}`);
  const inner = (member: unknown) => withoutPrefixes(member, file, depth + 1);
  if (typeof value === "string") return bare(value);
  if (Array.isArray(value)) return value.length === 1 && value[0] === null ? null : value.map(inner);
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [bare(name), inner(member)]));
}

export const number = looseNumber.pipe(z.number("is missing"));
export const positive = number.pipe(z.number().positive());

/** A ROADM holds each channel at a power, or at a density over its baud rate or over its slot. */
export const powerTargets = {
  target_pch_out_db: looseNumber,
  target_psd_out_mWperGHz: looseNumber,
  target_out_mWperSlotWidth: looseNumber,
};

export const fibreFigures = { dispersion: looseNumber, effective_area: looseNumber, gamma: looseNumber };
