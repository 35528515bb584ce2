/** What an operator can do. A command that cannot be granted throws a Refusal. */
import { someOf } from "../network/errors.js";
import { relights, type Write } from "../recovery/schedule.js";
import { assess } from "./basis.js";
import { busyServices, stopWrites } from "./execution.js";
import { canMove, type Incident, KINDS, Refusal, type State, type Wishes } from "./incident.js";
import { close, lapse, replan } from "./lifecycle.js";
import type { Command } from "./messages.js";
import { decline, needsOf } from "./needs.js";
import { execute, obstacleTo } from "./offers.js";
import { cancelPlanning } from "./planning.js";
import { declareThreat, liftThreats } from "./preparing.js";
import { reportProgress } from "./progress.js";
import { type Need, RELIGHT } from "./state.js";
import { hasCome, threatened } from "./threats.js";
import type { Turn } from "./turn.js";

export function obey(turn: Turn, command: Command, actor: string): void {
  const say = (type: string, text: string) => turn.remark({ type, text: `${actor} ${text}`, actor });
  switch (command.type) {
    case "approve":
      approve(
        turn,
        latest(turn, command.incident, "awaiting-approval", command.plan),
        actor,
        command.plan,
        command.person,
      );
      break;
    case "reject":
      reject(turn, latest(turn, command.incident, "awaiting-approval"), actor, command.reason);
      break;
    case "replan":
      if (hasCome(turn, command.at)) askForPlans(turn, command, actor);
      else if (command.at) {
        turn.setFact("wayBackAt", { at: command.at, by: actor, asked: command.asked });
        say("way-back-scheduled", `asked for the way back at ${command.at}`);
      }
      break;
    case "prepare":
      declareThreat(turn, command, actor);
      break;
    case "lift":
      liftThreats(turn, command, actor);
      break;
    case "stop":
      stop(turn, command.incident, actor);
      break;
    case "pause":
      turn.setFact("pausedBy", actor);
      say("paused", "paused all writes, protection switching included");
      break;
    case "resume":
      turn.setFact("pausedBy", null);
      say("resumed", "allowed writes again");
      break;
    case "lead":
      if (turn.policy.mode === "observe") throw new Refusal("conflict", "a plugin in observe mode never leads");
      claimMastership(turn, rivalId(turn));
      say("leading", "had this plugin claim mastership again");
      break;
  }
}

/** Asks for the way back that an operator has set a date for. It waits while any other incident is open. */
export function askWhenDue(turn: Turn): void {
  const { wayBackAt } = turn.state.facts;
  if (!wayBackAt || !hasCome(turn, wayBackAt.at) || (turn.open && turn.open.kind !== "reversion")) return;
  const frozen = wayBackAt.asked.frozen?.filter((id) => turn.network.services.has(id));
  askForPlans(turn, { type: "replan", kind: "reversion", asked: { ...wayBackAt.asked, frozen } }, wayBackAt.by);
}

/** The later of two plugins has the higher id, and a clock that steps back cannot lower this journal's. */
export function claimMastership(turn: Turn, rival = 0): void {
  turn.state.fenced = undefined;
  turn.setFact("electionId", Math.max(Math.floor(turn.dateMs), turn.state.facts.electionId + 1, rival + 1));
}

/** The master's election id may be ahead of our date. Some targets name it when they refuse. */
function rivalId({ state, network }: Turn): number {
  const refusals = [state.fenced ?? "", ...[...network.troubles.values()].map(({ text }) => text)];
  const ids = refusals.flatMap((text) => (/elect/i.test(text) && text.match(/\b\d{1,15}\b/g)) || []);
  return ids.reduce((most, id) => Math.max(most, Number(id)), 0);
}

/** An id that the journal lacks must be one that the next start cannot fall below, whatever the date is then. */
export function claimModestly(turn: Turn): void {
  turn.setFact("electionId", turn.state.earlierElectionId + 1);
}

const notIn = ({ id, state, note }: Incident, wanted: State) =>
  new Refusal("conflict", `incident ${id} is ${state}, not ${wanted}: ${note}`);

function latest({ state }: Turn, id: string, wanted?: State, plan?: string): Incident {
  const incident = state.latest;
  if (incident?.id !== id) throw new Refusal("conflict", `incident ${id} is over; a later one exists`);
  if (plan !== undefined && !incident.plans.some((offer) => offer.id === plan))
    throw new Refusal("conflict", `${plan} was replaced: ${incident.replaced ?? incident.note}`);
  if (wanted && incident.state !== wanted) throw notIn(incident, wanted);
  return incident;
}

/** Without a plan id it means the first plan, which is allowed only if no plan has been replaced. */
function approve(turn: Turn, incident: Incident, actor: string, planId?: string, person = actor): void {
  const offer = incident.plans.find(({ id }) => id === planId) ?? incident.plans[0];
  if (planId === undefined && (incident.round > 1 || incident.replaced?.startsWith(`${incident.id}-1-`))) {
    const why = incident.replaced ?? incident.note;
    throw new Refusal(
      "conflict",
      `an earlier plan was replaced (${why}), so name the one to approve, such as ${offer.id}`,
    );
  }
  if (turn.whyNoWrites) throw new Refusal("conflict", `nothing can be approved while ${turn.whyNoWrites}`);
  const planned = turn.state.round?.plans.get(offer.id);
  const obstacle = planned && obstacleTo(turn, planned, incident.asked);
  if (obstacle) {
    lapse(turn, incident, offer, obstacle);
    throw new Refusal("conflict", `${offer.id} no longer holds and is withdrawn: ${obstacle}`);
  }
  const people = offer.approvedAs ?? offer.approvedBy;
  const earlier = offer.approvedBy.find((name, i) => name === actor || people[i] === person);
  if (earlier !== undefined) {
    const alias = earlier === actor ? "" : ` as ${earlier}`;
    throw new Refusal("conflict", `${actor} has approved ${offer.id}${alias}; it needs someone else's approval too`);
  }

  const approved = { ...offer, approvedBy: [...offer.approvedBy, actor] };
  if (offer.approvedAs || person !== actor) approved.approvedAs = [...people, person];
  const text = `${offer.id} approved by ${approved.approvedBy.join(" and ")}`;
  if (approved.approvedBy.length >= turn.policy.approvers) execute(turn, incident, approved, text, actor);
  else {
    const plans = incident.plans.map((plan) => (plan === offer ? approved : plan));
    turn.amend({ plans, note: `${text}; it needs a second approver` }, { type: "approved", text, actor });
  }
}

function reject(turn: Turn, incident: Incident, actor: string, reason?: string): void {
  const { writes = [], leaves } = turn.state.round?.plans.get(incident.plans[0].id) ?? {};
  declineWork(turn, incident.kind, writes, leaves);
  cancelPlanning(turn);
  close(turn, "rejected", `rejected by ${actor}${reason ? `: ${reason}` : ""}`, actor);
}

/** What the plan was for is not offered or done again unasked. Damage that came after it still is. */
function declineWork(turn: Turn, kind: Incident["kind"], writes: Write[], leaves: [string, Need][] = []): void {
  const { state } = turn;
  const touched = new Set(writes.map(({ step }) => step.service));
  if (kind === "preparation") return;
  if (kind === "reversion") {
    turn.setFact("declinedReturns", [...new Set([...state.facts.declinedReturns, ...touched])]);
    return;
  }
  // A need may be out of sight just now, behind a lost feed or a silent site, so the plan itself says what it was.
  const declined = new Map(state.facts.declined);
  const protects = writes.filter(({ step }) => step.op === "establish" && !declined.has(step.service));
  decline(turn, [
    ...protects.map(({ step }): [string, Need] => [step.service, "unprotected"]),
    ...leaves.filter(([, need]) => need === "dark"),
    ...writes.filter(relights).map(({ step }): [string, Need] => [step.service, "dark"]),
  ]);
  const needs = [...needsOf(turn, new Set()).open];
  decline(
    turn,
    needs.filter(([id, need]) => touched.has(id) || !state.look || state.look.needs.get(id) === need),
  );
}

/** It works for any incident whose writes are still being tried, open or not. */
function stop(turn: Turn, id: string, actor: string): void {
  const { state } = turn;
  const before = state.writes.all().filter((write) => write.incident === id && write.plan !== RELIGHT);
  if (before.length === 0) latest(turn, id, "executing");
  const open = turn.open?.id === id ? turn.open : undefined;
  if (open) reportProgress(turn, open);
  if (open) cancelPlanning(turn);
  stopWrites(turn, id);
  const kind = KINDS.find((each) => before.some(({ plan }) => plan.includes(each))) ?? open?.kind ?? "recovery";
  declineWork(
    turn,
    kind,
    before.filter(({ id }) => !state.writes.get(id) || state.attempts.get(id)?.last),
  );
  const entry = {
    type: "stop-asked",
    text: `${actor} asked to stop; it stops once any service that it took down is lit again`,
    actor,
  };
  const execution = open && turn.open?.execution;
  if (!open || !execution) {
    state.givenUp &&= state.latest?.id !== id;
    turn.remark(entry, id);
    return;
  }
  const given = before.filter((write) => write.plan === execution.plan && !state.writes.get(write.id)).length;
  const dropped = (execution.dropped ?? 0) + given || undefined;
  if (open.state === "gathering") turn.amend({ state: "planning" });
  if (open.state !== "executing") turn.amend({ state: "executing" });
  turn.amend({ execution: { ...execution, stopAskedBy: actor, dropped }, note: entry.text }, entry);
}

/** Plans the latest incident again, or opens one if that has ended for good. Such plans always wait for approval. */
function askForPlans(turn: Turn, command: Extract<Command, { type: "replan" }>, actor: string): void {
  const { state, network } = turn;
  const named = command.incident === undefined ? turn.open : latest(turn, command.incident);
  if (!network.live) throw new Refusal("conflict", "nothing can be planned while the feed is not live");
  const unknown = command.asked.frozen?.filter((service) => !network.services.has(service)) ?? [];
  if (unknown.length > 0) throw new Refusal("invalid", `there is no such service: ${someOf(unknown)}`);
  const moot = named?.kind === "preparation" && !threatened(turn);
  const reopens = named && canMove(named.state, "planning") && !moot ? named : undefined;
  const incident = (command.kind ?? reopens?.kind) === reopens?.kind ? reopens : undefined;
  if (reopens?.kind === "recovery" && !incident)
    throw new Refusal("conflict", `recovery ${reopens.id} is open; approve, reject or stop it before the way back`);
  if (reopens && !incident) {
    stopWrites(turn, reopens.id);
    close(turn, "superseded", `${actor} asked for other plans; this is offered again afterwards`, actor);
    state.wayBack = undefined;
  }

  const { open, declined } = needsOf(turn, busyServices(turn));
  const homeward = open.size + declined.size === 0 && state.nominal.size > 0 && state.facts.repaired;
  const kind = incident?.kind ?? command.kind ?? (homeward ? "reversion" : "recovery");
  const earlier = incident?.wishes ?? (kind === "recovery" ? state.facts.wishes : { mitigation: "none" });
  const given = Object.entries({ ...earlier, ...command.asked }).filter(
    ([, value]) => value !== null && value !== undefined,
  );
  const wishes: Wishes = Object.fromEntries(given);
  const why = `${actor} asked for new plans${given.length > 0 ? ` with ${JSON.stringify(wishes).slice(0, 300)}` : ""}`;
  if (kind !== "preparation") turn.setFact(kind === "recovery" ? "declined" : "declinedReturns", []);
  if (kind === "reversion") turn.setFact("wayBackAt", null);
  state.faulty.clear();
  state.faultyLinks.clear();
  if (kind === "recovery") turn.setFact("wishes", { ...wishes, mitigation: undefined });
  for (const attempts of state.attempts.values()) attempts.notBeforeMs = -Infinity;
  state.causes = undefined;
  const facts = { ...assess(turn, wishes), wishes, asked: true };
  if (incident) {
    const execution = incident.execution && { ...incident.execution, stopAskedBy: undefined };
    replan(turn, why, { ...facts, execution, plans: [], setbacks: 0, replaced: why }, actor);
  } else {
    cancelPlanning(turn);
    turn.begin(kind, "planning", { text: why, actor }, facts);
    state.mustPlan = true;
  }
}
