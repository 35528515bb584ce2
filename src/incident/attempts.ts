/** Trying again: how long a write or a switch waits after a failure, and when it counts as stuck. */
import { activePath, type Intent, type Step } from "../network/intent.js";
import type { Attempts, Setback } from "./state.js";
import type { Turn } from "./turn.js";

export interface Backoff {
  firstMs: number;
  longestMs: number;
}

/** Even a refusal that will not pass by itself is tried this often, since someone may have mended its cause. */
const REFUSED_MS = 600_000;
/** A new leg that has failed for this long with no site named is put down to its route. */
const ROUTE_AT_FAULT_MS = 180_000;
const STUCK = { failures: 3, afterMs: 30_000 };

export const firstAttempt = (nowMs: number): Attempts => ({
  firstMs: nowMs,
  lastMs: nowMs,
  failures: 0,
  notBeforeMs: -Infinity,
});

export function backOff(attempts: Attempts, setback: Setback, nowMs: number, { firstMs, longestMs }: Backoff): void {
  const waitMs = Math.min(longestMs, firstMs * 2 ** attempts.failures++);
  attempts.setback = setback;
  attempts.notBeforeMs = nowMs + (setback.permanent ? REFUSED_MS : waitMs);
  attempts.lastMs = nowMs;
}

/** It is still tried, but no longer waited for: other ways are looked for meanwhile. */
export function isStuck(attempts: Attempts | undefined): boolean {
  if (!attempts?.setback) return false;
  const { setback, failures, firstMs, lastMs } = attempts;
  return setback.permanent === true || failures >= STUCK.failures || lastMs - firstMs >= STUCK.afterMs;
}

/** It is stuck, and there is nothing that another plan could keep away from, or not yet. */
export function isBlameless(attempts: Attempts | undefined, { op }: Step): boolean {
  if (!attempts || !isStuck(attempts) || attempts.setback?.node !== undefined) return false;
  return (
    op !== "establish" || !(attempts.setback?.permanent || attempts.lastMs - attempts.firstMs >= ROUTE_AT_FAULT_MS)
  );
}

/** The writes that are stuck, and those that wait for one. */
export function stalledWrites({ state }: Turn): Set<string> {
  const stalled = new Set<string>();
  if (![...state.attempts.values()].some(isStuck)) return stalled;
  for (const { id, needs } of state.writes.all())
    if (isStuck(state.attempts.get(id)) || needs.some((need) => stalled.has(need))) stalled.add(id);
  return stalled;
}

/** Whether any write is making headway. */
export const isWriting = (turn: Turn): boolean => turn.state.writes.size > stalledWrites(turn).size;

/** A working leg that a silent site may not have tuned is not done until the site answers, or the leg fails. */
export function isDone({ network }: Turn, step: Step): boolean {
  const unsure = step.op === "establish" && network.unconfirmed.has(step.service) && network.damage.lit(step.leg);
  const service = unsure ? network.services.get(step.service) : undefined;
  return network.live && network.holds(step) && !(unsure && service && activePath(service) === step.path);
}

/** Journals how an intent ended. What the network shows overrules a lost reply, but a switch may be left forced. */
export function settle(turn: Turn, intent: Intent, reported: Setback | undefined): Setback | undefined {
  const shown = isDone(turn, intent);
  const unshown = reported ?? { reason: "it was accepted, but the network does not confirm it" };
  const setback = shown ? (intent.op === "switch" ? reported : undefined) : unshown;
  turn.record({
    type: "outcome",
    id: intent.id,
    op: intent.op,
    outcome: setback ? "failed" : "done",
    reason: setback?.reason,
  });
  if (intent.op === "switch" && setback) turn.state.mayBeForced.add(intent.service);
  return setback;
}
