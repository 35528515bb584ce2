/** The live services as a table, and as CSV. */
import type { Cell } from "./terminal.js";

interface Row {
  id: string;
  source: string;
  target: string;
  gbps: number;
  carriedGbps: number;
  customer?: string;
  priority?: number;
  states: string[];
  since?: string;
  why?: string;
}

export const serviceRows = (services: Row[]): Cell[][] => [
  ["service", "from", "to", "Gb/s", "carried", "customer", "priority", "state", "since", "why"],
  ...services.map(({ id, source, target, gbps, carriedGbps, customer, priority, states, since, why }) => [
    ...[id, source, target, gbps, carriedGbps, customer ?? "", priority ?? ""],
    ...[states.join(" ") || "up", since ?? "", why ?? ""],
  ]),
];

/** A text that a spreadsheet would take for a formula gets an apostrophe before it. */
export function csvOf(rows: Cell[][]): string {
  const cell = (value: Cell) => {
    if (typeof value === "number") return String(value);
    const text = value.replace(/[^\P{Cc}\n]/gu, " ").replace(/^(?=\s*[=+\-@])/, "'");
    return /[",;\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("");
}
