/** The signal quality of a plan's new legs, and what a reader must know about how their reach was judged. */
import { ROLES } from "../network/model.js";
import { neededDb, type Transmission } from "../network/transmission.js";
import type { PlannedService, Quality } from "./plan.js";
import type { Placement } from "./problem.js";

/** Further than transponders reach over land without regeneration. */
const LONGEST_KM = 6000;

const kilometres = (km: number) => `${km.toLocaleString("en")} km`;
const rounded = (db: number) => Math.round(db * 100) / 100;

/** Undefined if there is nothing to say: no GSNR is known, and the length is plausible. */
export function qualityOf(transmission: Transmission, leg: Placement): Quality | undefined {
  const { route } = leg;
  const { noise } = transmission;
  const option = noise || route.km > LONGEST_KM ? transmission.optionFor(route, leg) : undefined;
  if (!option) return undefined;
  const { name, reachKm } = option;
  const requiredGsnrDb = neededDb(option);
  const tooLong = route.km > LONGEST_KM && reachKm === null && requiredGsnrDb === undefined;
  const gsnrDb = noise?.gsnrDb(route);
  if (gsnrDb === undefined && !tooLong) return undefined;
  return {
    signal: name,
    km: Math.round(route.km),
    ...(gsnrDb !== undefined && { gsnrDb: rounded(gsnrDb) }),
    ...(gsnrDb !== undefined && requiredGsnrDb !== undefined && { marginDb: rounded(gsnrDb - requiredGsnrDb) }),
    ...(noise?.isEstimated(route) && { estimated: true }),
    ...(tooLong && { tooLong }),
  };
}

/** As in "200G, GSNR 19.2 dB, margin 3.2 dB". */
export function qualityText({ signal, gsnrDb, marginDb, estimated, tooLong }: Quality): string {
  return [
    signal,
    gsnrDb !== undefined && `GSNR ${estimated ? "about " : ""}${gsnrDb.toFixed(1)} dB`,
    marginDb !== undefined && `margin ${marginDb.toFixed(1)} dB`,
    tooLong && "too long",
  ]
    .filter(Boolean)
    .join(", ");
}

export function reachNotes(
  byGsnr: boolean,
  services: Iterable<PlannedService>,
): { statement: string; warning?: string } {
  const legs = [...services].flatMap(({ id, quality }) =>
    ROLES.flatMap((role) => (quality?.[role] ? { id, ...quality[role] } : [])),
  );
  const some = (count: number) => `${count} new ${count === 1 ? "leg" : "legs"}`;
  const margins = legs.flatMap(({ marginDb }) => marginDb ?? []).sort((a, b) => a - b);
  const estimated = legs.filter((leg) => leg.estimated && leg.marginDb !== undefined).length;
  const parts = [
    "Reach is by GSNR",
    margins.length > 0 && `the least margin of ${some(margins.length)} is ${margins[0].toFixed(1)} dB`,
    estimated > 0 && `for ${estimated} it is estimated from lengths`,
    legs.length > margins.length && `for ${some(legs.length - margins.length)} it is by distance alone`,
  ];
  const statement = byGsnr ? `${parts.filter(Boolean).join("; ")}.` : "Reach is by distance alone.";
  const long = legs.filter(({ tooLong }) => tooLong).sort((a, b) => b.km - a.km);
  if (long.length === 0) return { statement };
  const worst = `${long[0].id} has ${kilometres(long[0].km)}`;
  return {
    statement,
    warning: `No real transponder carries ${some(long.length)} of over ${kilometres(LONGEST_KM)}; ${worst}.`,
  };
}
