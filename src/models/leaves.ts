/** Leaves as targets send them: 64-bit and decimal values may be strings or numbers. */
import { z } from "zod";
import type { Band } from "../network/grid.js";
import { fromWire } from "./text.js";

export const numeric = z.union([
  z.number(),
  z
    .string()
    .regex(/^[+-]?\d+(\.\d+)?$/)
    .transform(Number),
]);
export const identifier = z.string().min(1).transform(fromWire);

export const bandLeaves = { "lower-frequency": numeric, "upper-frequency": numeric };

export const bandFrom = (leaves: Record<keyof typeof bandLeaves, number>): Band => ({
  lowerMHz: leaves["lower-frequency"],
  upperMHz: leaves["upper-frequency"],
});

export const bandDoc = ({ lowerMHz, upperMHz }: Band) => ({
  "lower-frequency": String(lowerMHz),
  "upper-frequency": String(upperMHz),
});

export const decimal = (value: number, digits = 9): string => {
  const plain = String(value);
  return /^-?\d+(\.\d{1,9})?$/.test(plain) ? plain : value.toFixed(digits).replace(/\.?0+$/, "");
};
