/** The state of one leg on the devices, and the only rule by which it changes. */

export type LegState =
  /** Nothing is known of it yet, and nothing says that it should be there. */
  | "unseen"
  /** A ROADM that answers lacks its channel. What is left of it is in the way, and may be removed. */
  | "stale"
  /** Its channels are all there, but one is not up or a transponder is not on its frequency. */
  | "tuning"
  /** All that answers has tuned, but some device is silent or a cut hides whether it has. It counts as a leg. */
  | "unconfirmed"
  /** It has tuned, and stays a leg for as long as its cross-connects do, whatever their status. */
  | "standing";

export interface Evidence {
  /** Some ROADM shows a channel of it. */
  seen: boolean;
  /** Every ROADM on the route that answers has its channel. */
  complete: boolean;
  /** Every ROADM on the route answers. */
  witnessed: boolean;
  /** It has been sent to every ROADM, and none has refused it. */
  sent: boolean;
  /** The channels that can be seen are up, and the transponders that answer are on its frequency. */
  tuned: boolean;
  transpondersAnswer: boolean;
  /** A link of it has lost its light, for which some ROADMs report a channel as down. */
  cut: boolean;
}

export function nextState(state: LegState, evidence: Evidence): LegState {
  const { seen, complete, witnessed, sent, tuned, transpondersAnswer, cut } = evidence;
  if (!complete) return "stale";
  if (state === "standing") return state;
  // What a revived ROADM still holds is no leg merely because the others on its route are silent.
  if (state === "stale" ? !(seen && (witnessed || sent)) : state === "unseen" && !seen) return "stale";
  if (!tuned) return cut && (state === "unseen" || state === "unconfirmed") ? "unconfirmed" : "tuning";
  return witnessed && transpondersAnswer ? "standing" : "unconfirmed";
}

export const isLeg = (state: LegState): boolean => state === "standing" || state === "unconfirmed";
