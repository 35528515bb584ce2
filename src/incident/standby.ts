/** An instance that does not lead shows what the journal says. It switches only while it cannot reach the journal. */
import { Refusal } from "./incident.js";
import type { Input } from "./messages.js";
import { initialState } from "./state.js";
import { retrySwitches, switchProtection } from "./switching.js";
import type { Turn } from "./turn.js";

/** Returns false for an input that a standby takes as a leader does. */
export function standBy(turn: Turn, input: Input): boolean {
  const { state, policy } = turn;
  switch (input.type) {
    case "start":
      // Its intents bear the leader's election id, and must not be mistaken for the leader's.
      state.serial = Math.floor(turn.dateMs);
      state.mayBeForced.clear();
      return true;
    case "follow": {
      const { facts, latest, nominal, harms, writes } = initialState(
        { ...input.outline, unfinished: [] },
        policy,
        turn.nowMs,
        turn.dateMs,
      );
      if (facts.pausedBy !== null) state.ownPause = undefined;
      facts.pausedBy ??= state.ownPause ?? null;
      Object.assign(state, { facts, latest, nominal, harms, writes, leader: input.leader, fenced: undefined });
      return true;
    }
    case "network":
      switchProtection(turn, input.services);
      return true;
    case "timer":
      retrySwitches(turn);
      return true;
    case "command":
      if (input.command.type === "pause" && state.journalFault) {
        if (state.facts.pausedBy === null) state.ownPause = input.actor;
        return false;
      }
      if (input.command.type === "resume" && state.ownPause !== undefined) {
        state.ownPause = undefined;
        return false;
      }
      throw new Refusal(
        "conflict",
        `this instance is a standby; ${state.leader ? `the leader is at ${state.leader}` : "none leads just now"}`,
      );
    default:
      return false;
  }
}
