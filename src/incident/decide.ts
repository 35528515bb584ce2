/**
 * The one step by which the plugin's state changes. It reads no clock and does no I/O: the same state, input and
 * world always give the same next state and the same effects. The state is updated in place.
 */
import { askWhenDue, claimMastership, claimModestly, obey } from "./commands.js";
import { prepareWrites, sendPrepared } from "./dispatch.js";
import { noticeEquipment } from "./equipment.js";
import { checkWrites, noticeOutcome } from "./execution.js";
import { noticeImpact } from "./impact.js";
import { Refusal } from "./incident.js";
import { advanceIncident, receivePlan } from "./lifecycle.js";
import type { Effects, Input } from "./messages.js";
import { noticePortChange, reviewNominals } from "./nominal.js";
import { resumeByStage } from "./offers.js";
import { cancelPlanning } from "./planning.js";
import { offerPreparation, reviewThreats } from "./preparing.js";
import { relight } from "./relight.js";
import { standBy } from "./standby.js";
import type { State } from "./state.js";
import { noticeSwitchOutcome, retrySwitches, switchProtection } from "./switching.js";
import { reportTroubles } from "./troubles.js";
import { Turn, type World } from "./turn.js";

/** All but switching waits this long after an input, so that switches are on the wire first and inputs pool. */
const REVIEW_DELAY_MS = 10;

export function decide(state: State, input: Input, world: World): Effects {
  const turn = new Turn(state, world);
  try {
    if (state.role !== "standby" || !standBy(turn, input)) take(turn, input);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    turn.effects.refusal = error;
  }
  if (input.type !== "timer") turn.reached(turn.nowMs + REVIEW_DELAY_MS);
  return turn.effects;
}

function take(turn: Turn, input: Input): void {
  const { state } = turn;
  switch (input.type) {
    case "start":
      if (!state.role) claimMastership(turn);
      else turn.remark({ type: "elected", text: `this instance leads, with election id ${state.facts.electionId}` });
      turn.setFact("running", true);
      resumeByStage(turn);
      break;
    case "close":
      state.closing = true;
      turn.setFact("running", state.switches.size > 0);
      cancelPlanning(turn);
      break;
    case "network":
      noticeEquipment(turn);
      for (const id of input.switched) noticePortChange(turn, id);
      switchProtection(turn, input.services);
      noticeImpact(turn, input.complete ? [...input.services, ...state.harms.keys()] : input.services);
      break;
    case "timer":
      if (turn.network.live && !state.closing) review(turn);
      break;
    case "command":
      obey(turn, input.command, input.actor);
      break;
    case "remark":
      turn.remark(input.entry);
      break;
    case "planned":
      receivePlan(turn, input.ticket, input.result);
      break;
    case "journalled":
      if (input.fault !== state.journalFault) {
        const text = input.fault ?? "the journal can be written again";
        turn.remark({ type: input.fault ? "journal-failed" : "journal-restored", text });
      }
      if (input.fault && !state.journalFault && state.feed === "connecting" && !state.role) claimModestly(turn);
      state.journalFault = input.fault;
      sendPrepared(turn, input.intents);
      break;
    case "outcome":
      if (!noticeSwitchOutcome(turn, input.intent, input.setback)) noticeOutcome(turn, input.intent, input.setback);
      break;
    case "fenced":
      if (state.fenced || input.electionId !== state.facts.electionId) break;
      state.fenced = input.reason;
      turn.remark({ type: "fenced", text: input.reason });
      break;
  }
}

/** Acts on the difference between what is wanted and what is seen, whatever input led here. */
function review(turn: Turn): void {
  retrySwitches(turn);
  checkWrites(turn);
  reviewNominals(turn);
  relight(turn);
  reviewThreats(turn);
  askWhenDue(turn);
  advanceIncident(turn);
  // What a recovery could do comes first.
  if (turn.state.job?.kind !== "recovery" && !turn.network.gathering) offerPreparation(turn);
  prepareWrites(turn);
  reportTroubles(turn);
}
