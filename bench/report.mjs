/** Printing figures, and holding them against their targets. */
import { table } from "../dist/formats/terminal.js";

export const misses = [];

export function section(title, rows) {
  console.log(`\n${title}\n${table(rows).join("\n")}`);
}

/** Each is `[what, value, "<=" or ">=", limit]`. */
export function targets(title, all) {
  const rows = all.map(([what, value, sign, limit]) => {
    const met = sign === "<=" ? value <= limit : value >= limit;
    if (!met) misses.push(what);
    return [what, String(Number(value.toPrecision(3))), `${sign} ${limit}`, met ? "met" : "MISSED"];
  });
  section(title, [["", "measured", "target", ""], ...rows]);
}

export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
}
