/** Times as people give them on a command line. */
import { InvalidArgumentError } from "commander";

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** A date and time, which is local unless it says otherwise; the next HH:MM; or so long from now. Returns it in UTC. */
export function parseTime(text: string): string {
  const [, amount, unit] = /^\+(\d+(?:\.\d+)?)([smhd])$/.exec(text) ?? [];
  const [, hours, minutes] = /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(text) ?? [];
  const [, day] = /^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d/.exec(text) ?? [];
  // A day that the month does not have would be taken for one of the next.
  const real = day !== undefined && new Date(day).toJSON()?.startsWith(day);
  const date = new Date(
    unit
      ? Date.now() + Number(amount) * UNIT_MS[unit]
      : real
        ? text.replace(" ", "T")
        : hours
          ? Date.now()
          : Number.NaN,
  );
  if (hours && date.setHours(Number(hours), Number(minutes), 0, 0) <= Date.now()) date.setDate(date.getDate() + 1);
  if (Number.isNaN(date.getTime()))
    throw new InvalidArgumentError(
      "It must be like 2027-03-01T22:00, with Z or +01:00 unless it is local; 22:00; or +90m.",
    );
  return date.toISOString();
}
