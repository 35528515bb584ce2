/** What a receiver makes of the noise on its lightpath. */
import type { Reception } from "../models/device-model.js";

/** A mode's threshold is where the Q factor is this: a bit error ratio of 2%, which soft-decision FEC just corrects. */
const Q_AT_THRESHOLD = 2.054;

/** The Gaussian tail, by Börjesson and Sundberg's approximation. */
const errorRatio = (q: number) =>
  Math.exp(-(q ** 2) / 2) / Math.sqrt(2 * Math.PI) / (0.661 * q + 0.339 * Math.sqrt(q ** 2 + 5.51));

export function receptionOf(osnrDb: number, thresholdDb: number | undefined): Reception {
  if (thresholdDb === undefined) return { osnrDb };
  return { osnrDb, preFecBer: errorRatio(Q_AT_THRESHOLD * 10 ** ((osnrDb - thresholdDb) / 20)) };
}
