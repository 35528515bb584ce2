/** Declaring and lifting a threat, and opening the preparation that it calls for. */
import { someOf } from "../network/errors.js";
import { assess } from "./basis.js";
import { stopWrites } from "./execution.js";
import { PLUGIN, Refusal } from "./incident.js";
import { close, replan } from "./lifecycle.js";
import type { Command } from "./messages.js";
import { cancelPlanning } from "./planning.js";
import { activeThreats, amendThreats, hasCome, type Threat } from "./threats.js";
import type { Turn } from "./turn.js";

const MOST_THREATS = 50;

export function declareThreat(
  turn: Turn,
  { threat: given, at }: Extract<Command, { type: "prepare" }>,
  by: string,
): void {
  const { threats, lastThreat } = turn.state.facts;
  if (!turn.network.live) throw new Refusal("conflict", "nothing can be planned while the feed is not live");
  if (threats.length >= MOST_THREATS)
    throw new Refusal("conflict", `there are ${MOST_THREATS} zones already; lift some`);
  const id = String(lastThreat + 1);
  const name = given.name ?? someOf([...given.nodes, ...given.links], 3);
  turn.setFact("lastThreat", lastThreat + 1);
  turn.setFact("threats", [...threats, { ...given, id, name, by, from: at, active: false, unprepared: true }]);
  if (!hasCome(turn, at))
    turn.remark({ type: "zone-scheduled", text: `zone ${id} (${name}) is to be prepared for at ${at}`, actor: by });
  reviewThreats(turn, by);
}

export function liftThreats(turn: Turn, { zone, at }: Extract<Command, { type: "lift" }>, actor: string): void {
  const meant = ({ id }: Threat) => id === (zone ?? id);
  const threats = turn.state.facts.threats.filter(meant);
  if (threats.length === 0) throw new Refusal(zone ? "unknown" : "conflict", `there is no zone ${zone ?? "to lift"}`);
  amendThreats(turn, meant, { until: at ?? turn.date });
  if (!hasCome(turn, at))
    turn.remark({
      type: "zone-scheduled",
      text: `${someOf(threats.map(({ id }) => `zone ${id}`))} is to be lifted at ${at}`,
      actor,
    });
  reviewThreats(turn, actor);
}

export function reviewThreats(turn: Turn, actor = PLUGIN): void {
  const { state } = turn;
  const before = activeThreats(turn).map(({ id }) => id);
  for (const threat of state.facts.threats) {
    const { id, name, from, until, active } = threat;
    if (until !== undefined && hasCome(turn, until)) {
      turn.setFact(
        "threats",
        state.facts.threats.filter((each) => each.id !== id),
      );
      if (active) turn.setFact("repaired", true);
      turn.remark({ type: "zone-lifted", text: `zone ${id} (${name}) is lifted`, actor });
    } else if (!active && hasCome(turn, from)) {
      amendThreats(turn, (each) => each.id === id, { active: true });
      const text = `zone ${id} (${name}) is in force: plans keep off it, and alarms there are expected`;
      turn.remark({ type: "zone-declared", text, actor });
    }
  }
  const threats = activeThreats(turn);
  const lifted = before.some((id) => !threats.some((each) => each.id === id));
  const changed = lifted || threats.length > before.length;
  const { open } = turn;
  if (changed && open?.kind === "preparation" && open.state !== "executing" && !open.execution && threats.length > 0)
    replan(turn, "the zones have changed", { plans: [], replaced: "the zones have changed" }, actor);
  else if (open && (open.kind === "preparation" ? lifted : changed && !lifted && open.kind === "reversion")) {
    stopWrites(turn, open.id);
    close(
      turn,
      "superseded",
      lifted ? "the zone was lifted" : "a zone was declared; the way back is offered again afterwards",
      actor,
    );
    state.wayBack = undefined;
  }
  if (changed) offerPreparation(turn);
}

/** A recovery comes first, so this waits until no incident is open. */
export function offerPreparation(turn: Turn): void {
  const due = activeThreats(turn).filter(({ unprepared }) => unprepared);
  if (due.length === 0 || turn.open || !turn.network.live) return;
  const wishes = { mitigation: "none" as const };
  const text = `preparing for the loss of ${someOf(
    due.map(({ name }) => name),
    3,
    "; ",
  )}`;
  cancelPlanning(turn);
  turn.begin("preparation", "planning", { text, actor: due[0].by }, { ...assess(turn, wishes), wishes, asked: true });
  turn.state.mustPlan = true;
  turn.reached(turn.nowMs + 1);
}
