/** Opens incidents, takes the open one a step further, and closes it. */
import { someOf } from "../network/errors.js";
import { sameList } from "../network/model.js";
import { relights } from "../recovery/schedule.js";
import { isStuck, isWriting, stalledWrites } from "./attempts.js";
import { type Assessment, assess } from "./basis.js";
import { busyServices, stopWrites } from "./execution.js";
import { adoptOutages, countHarms } from "./impact.js";
import type { Incident, Offer } from "./incident.js";
import { forgetDeclined, type Needs, needsOf } from "./needs.js";
import { addOffer, circumstancesOf, execute, executedWith, obstacleTo } from "./offers.js";
import {
  addAlternatives,
  cancelPlanning,
  isRecoveryDue,
  isReversionDue,
  isReversionWanted,
  newNeeds,
  startPlanning,
} from "./planning.js";
import { whyHeld } from "./policy.js";
import { reportProgress, troubleOf, undoneOf } from "./progress.js";
import { type Planned, RELIGHT } from "./state.js";
import { isSwitching } from "./switching.js";
import { activeThreats, amendThreats } from "./threats.js";
import type { Turn } from "./turn.js";
import { unlit, verdictOn } from "./verdict.js";

/** How long light may take to be reported after the last write. */
const LIGHT_MS = 3000;
/** An incident fails when its writes have been stuck for this long. They are still tried after that. */
const PATIENCE_MS = 600_000;

const PLAN_AGAIN_MS = 60_000;
const AFTERWARDS = {
  recovery: "",
  reversion: "the way back is offered again afterwards",
  preparation: "what is left to prepare is offered afterwards",
};

interface Work {
  needs: Needs;
  busy: Set<string>;
}

export function advanceIncident(turn: Turn): void {
  forgetDeclined(turn);
  const busy = busyServices(turn);
  const work = { busy, needs: needsOf(turn, busy) };
  if (!turn.open && work.needs.open.size + work.needs.declined.size === 0) turn.setFact("wishes", {});
  retryPlanning(turn);
  if (turn.open) follow(turn, turn.open);
  if (turn.open?.state === "gathering" && !turn.network.gathering) replan(turn, "the alarms have settled");
  if (turn.open?.state === "awaiting-approval") reviewOffer(turn, turn.open, work);
  if (turn.open?.state === "planning" || turn.open?.state === "executing") proceed(turn, turn.open, work);
  if (!turn.open) watch(turn, work);
}

function retryPlanning(turn: Turn): void {
  const { state } = turn;
  if (state.planError?.againMs === undefined || !turn.reached(state.planError.againMs)) return;
  state.look = state.wayBack = state.planError.againMs = undefined;
}

/** Has the open incident planned again. */
export function replan(turn: Turn, why: string, changes: Partial<Incident> = {}, actor?: string): void {
  cancelPlanning(turn);
  turn.state.mustPlan = true;
  turn.move("planning", why, changes, actor);
}

export function close(turn: Turn, outcome: Incident["state"], note: string, actor?: string): void {
  const { state, network } = turn;
  if (state.job) cancelPlanning(turn);
  state.mustPlan = false;
  state.touched.clear();
  state.stuckSinceMs = undefined;
  if (state.look && turn.open?.kind === "recovery") {
    const leftDark = turn.open.execution && [...state.look.needs.values()].includes("dark");
    state.look.version = leftDark ? undefined : network.version;
  }
  turn.setFact("tuningMs", [...state.tuningMs]);
  const { threats, execution } = turn.open ?? {};
  if (outcome !== "superseded")
    amendThreats(turn, ({ id }) => !!threats?.some((each) => each.id === id), { unprepared: false });
  const undone = execution && undoneOf(turn, execution.plan);
  const ended = { left: countHarms(turn), ...(undone?.length && execution && { execution: { ...execution, undone } }) };
  turn.move(outcome, note, ended, actor);
}

function describeFailure({ failed: { nodes, links }, expected }: Assessment): string {
  const parts = [nodes.length > 0 && `${someOf(nodes)} failed`, links.length > 0 && `${someOf(links)} cut`];
  return (parts.filter(Boolean).join("; ") || "a failure came and went") + (expected ? ", as expected" : "");
}

/** Whether an alarm that no incident has taken up is for a link that is dark and in use. */
const isHarmed = ({ state, network }: Turn) =>
  [...state.alarmed].some((link) => network.damage.deadLinks.has(link) && network.crossing.has(link));

function isHeldUp(turn: Turn, incident: string): boolean {
  const stalled = stalledWrites(turn);
  return turn.state.writes.all().some((write) => write.incident === incident && stalled.has(write.id));
}

/** With no incident open: an alarm opens one at once, and anything else only if a plan turns out to achieve something. */
function watch(turn: Turn, { needs, busy }: Work): void {
  const { state, network } = turn;
  const { latest, job } = state;
  const urgent = newNeeds(turn, needs).length > 0 || isHarmed(turn);
  // A stream of harmless alarms must not keep the way back from ever being looked for.
  if (!urgent && job?.kind === "reversion") return;
  const preparing = activeThreats(turn).some(({ unprepared }) => unprepared);
  if (!urgent && !job && !preparing && !isWriting(turn) && isReversionDue(turn, needs))
    startPlanning(turn, "reversion", needs, busy);
  else if (state.alarmed.size > 0) {
    const facts = { ...assess(turn), wishes: state.facts.wishes };
    cancelPlanning(turn);
    state.causes = new Set();
    follow(turn, turn.begin("recovery", "gathering", { text: describeFailure(facts) }, facts));
    turn.reached(turn.nowMs + 1);
  } else if (latest?.state === "failed" && state.givenUp && !isHeldUp(turn, latest.id)) {
    state.givenUp = false;
    turn.move("planning", "the writes that were stuck no longer are");
    turn.reached(turn.nowMs + 1);
  } else if (job?.kind !== "recovery" && !network.gathering && !isSwitching(turn) && isRecoveryDue(turn, needs))
    startPlanning(turn, "recovery", needs, busy);
}

/** Failures and switches that come while a recovery is open join it. */
function follow(turn: Turn, incident: Incident): void {
  const { state, network } = turn;
  reportProgress(turn, incident);
  const { failed, failures } = network;
  const same =
    sameList(failed.nodes, incident.failed.nodes) &&
    sameList(failed.links, incident.failed.links) &&
    sameList(failures.unreachable, incident.unreachable);
  if (!same) turn.amend(assess(turn, incident.wishes));
  if (incident.kind !== "recovery") return;
  adoptOutages(turn, incident.id);
  for (const link of state.alarmed) state.causes?.add(link);
  state.alarmed.clear();
  turn.setFact("addressed", state.inferred);
  const switched = [...new Set([...incident.switched, ...state.switched])];
  state.switched.clear();
  if (switched.length > incident.switched.length) turn.amend({ switched });
}

/** A waiting plan stays on offer for as long as it can be carried out. Any but a recovery also gives way to any harm. */
function reviewOffer(turn: Turn, incident: Incident, { needs, busy }: Work): void {
  const { state, network } = turn;
  const [offer] = incident.plans;
  if (incident.kind !== "recovery") {
    if (isHarmed(turn)) {
      close(turn, "superseded", `something else has failed; ${AFTERWARDS[incident.kind]}`);
      state.wayBack = undefined;
      return;
    }
    if (!state.job && !network.gathering && isRecoveryDue(turn, needs)) startPlanning(turn, "recovery", needs, busy);
  }
  // Nobody can approve it, so what is on show should be the plan for all that is broken.
  if (
    turn.policy.mode === "observe" &&
    incident.kind === "recovery" &&
    state.look &&
    newNeeds(turn, needs).length > 0
  ) {
    withdraw(turn, incident, "more services are in need");
    return;
  }
  addAlternatives(turn, incident);
  const checked = offer.id + circumstancesOf(turn);
  const planned = state.offerChecked === checked ? undefined : state.round?.plans.get(offer.id);
  state.offerChecked = checked;
  const obstacle = planned && obstacleTo(turn, planned, incident.asked);
  if (obstacle) lapse(turn, incident, offer, obstacle);
  else if (planned?.writes.every(({ step }) => step.op === "switch" && network.holds(step)))
    withdraw(turn, incident, `all that ${offer.id} was to do is done`);
}

/** An alternative that no longer holds goes alone. The first plan takes the round with it, unless another has a vote. */
export function lapse(turn: Turn, incident: Incident, offer: Offer, obstacle: string): void {
  const why = `${offer.id} no longer holds: ${obstacle}`;
  const plans = incident.plans.filter(
    (other) => other !== offer && (offer !== incident.plans[0] || other.approvedBy.length > 0),
  );
  if (plans.length === 0) withdraw(turn, incident, why);
  else turn.amend({ plans, replaced: why }, { type: "withdrawn", text: why });
}

/** Takes the incident's plans off offer, so that new ones replace them. */
function withdraw(turn: Turn, incident: Incident, why: string): void {
  cancelPlanning(turn);
  if (incident.kind === "reversion" && !incident.asked) {
    turn.state.wayBack = undefined;
    close(turn, "superseded", `${why}; the way back is offered again when it can be`);
  } else if (turn.network.gathering) turn.move("gathering", why, { plans: [], replaced: why });
  else replan(turn, why, { plans: [], replaced: why });
}

/** While planning or executing: plans for whatever is new, and ends the incident when nothing is left to do. */
function proceed(turn: Turn, incident: Incident, { needs, busy }: Work): void {
  const { state, network } = turn;
  const { job } = state;
  const { kind, execution } = incident;
  const idle = kind === "recovery" && needs.open.size === 0;
  if (execution?.stopAskedBy === undefined) {
    const news = newNeeds(turn, needs);
    // A search starts again only once, so that a rolling disaster cannot keep it from ever ending.
    const outdated = job?.kind === "recovery" && !job.restarted && news.length > 0;
    const due = kind === "recovery" ? isRecoveryDue(turn, needs) : news.includes("dark");
    if (idle && network.failures.links.length === 0) {
      if (job) cancelPlanning(turn);
      state.mustPlan = false;
    } else if (job ? outdated : state.mustPlan || due) {
      if (!isSwitching(turn) && (state.mustPlan || !network.gathering))
        startPlanning(turn, state.mustPlan ? kind : "recovery", needs, busy);
      return;
    }
    if (state.job || state.mustPlan) return;
  }
  if (incident.state === "executing" && incident.plans.length > 0) addAlternatives(turn, incident);
  conclude(turn, incident, needs);
}

function conclude(turn: Turn, incident: Incident, needs: Needs): void {
  const { state } = turn;
  const { id, execution } = incident;
  const stalled = stalledWrites(turn);
  const own = state.writes
    .all()
    .filter((write) => write.incident === id || (write.plan === RELIGHT && !stalled.has(write.id)));
  const ownStuck = own.flatMap((write) => state.attempts.get(write.id) ?? []).filter(isStuck);
  // Its writes may only be waiting for an earlier incident's.
  const stuck = ownStuck.length > 0 ? ownStuck : [...state.attempts.values()].filter(isStuck);
  const moving = own.some((write) => !stalled.has(write.id));
  if (execution?.stopAskedBy !== undefined) {
    stopWrites(turn, id);
    if (moving && (state.out.size > 0 || !turn.whyNoWrites)) return;
    close(turn, "stopped", `stopped with ${execution.done} of ${execution.writes} writes done`, execution.stopAskedBy);
  } else if (own.length > 0) {
    if (incident.state === "planning" && execution)
      turn.amend({ state: "executing", note: `applying ${execution.plan}` });
    if (moving) return;
    state.stuckSinceMs ??= Math.min(...stuck.map(({ firstMs }) => firstMs));
    if (!stuck.every(({ setback }) => setback?.permanent) && !turn.reached(state.stuckSinceMs + PATIENCE_MS)) return;
    state.givenUp = true;
    const trouble = troubleOf(turn, id) || stuck[0]?.setback?.reason;
    close(turn, "failed", `the network does not take some writes, which are still tried: ${trouble}`);
  } else if (!isSwitching(turn)) {
    state.lightByMs ??= turn.nowMs + LIGHT_MS;
    if (unlit(turn).length === 0 || turn.reached(state.lightByMs))
      close(turn, ...verdictOn(turn, incident, needs.declined.size));
  }
}

export function receivePlan(turn: Turn, ticket: number, result: Planned | { error: string }): void {
  const { state } = turn;
  const { job, alternatives, latest } = state;
  if (ticket === alternatives?.ticket && latest?.id === alternatives.incident && latest.round === alternatives.round) {
    if ("error" in result) turn.remark({ type: "error", text: `an alternative could not be planned: ${result.error}` });
    else addOffer(turn, latest, result);
  }
  if (ticket !== job?.ticket) return;
  state.job = undefined;
  const { kind } = job;
  const awaited = turn.open?.kind === kind && state.mustPlan;
  const obstacle = "error" in result ? result.error : obstacleTo(turn, result, awaited && turn.open?.asked, job.basis);
  // A plan that does not hold on the very network that it was made for would not hold the next time either.
  if ("error" in result || (obstacle && job.circumstances === circumstancesOf(turn))) {
    const text = `no plan could be made: ${obstacle}`;
    if (text !== state.planError?.text) turn.remark({ type: "error", text });
    state.planError = { text, againMs: turn.nowMs + PLAN_AGAIN_MS };
    if (awaited) close(turn, "failed", text);
    return;
  }
  state.planError = undefined;
  const achieves = kind === "reversion" ? isReversionWanted(turn, result) : helps(turn, result, job.secondLook);
  if (!achieves && !(awaited && result.writes.length === 0) && !(awaited && turn.open?.asked)) {
    state.mustPlan &&= !awaited;
    return;
  }
  if (!turn.network.live || obstacle) {
    state.look = state.wayBack = undefined;
    return;
  }

  state.mustPlan = false;
  if (turn.open && turn.open.kind !== kind) {
    stopWrites(turn, turn.open.id);
    close(turn, "superseded", `services need a recovery; ${AFTERWARDS[turn.open.kind]}`);
    state.wayBack = undefined;
  }
  if (!turn.open) {
    const text =
      kind === "reversion" ? "equipment is back and has stayed up" : "a plan can now help services that lack a leg";
    state.causes = undefined;
    turn.begin(kind, "planning", { text }, job.facts);
  } else if (turn.open.state === "executing") {
    const why = `${turn.open.execution?.plan} gets a follow-up: ${troubleOf(turn, turn.open.id) || "the network has changed"}`;
    turn.move("planning", why, { replaced: why });
  }
  const { switched: _, ...facts } = job.facts;
  const round = turn.amend({ ...facts, round: (turn.open?.round ?? 0) + 1, plans: [] });
  state.round = { basis: job.basis, plans: new Map() };
  turn.record({ type: "round", incident: round.id, round: round.round, basis: job.basis });
  const incident = addOffer(turn, round, result);
  if (result.writes.length > 0) submit(turn, incident);
}

/** Whether the plan gives some service in need a leg, or a switch. A second look must lessen the darkness. */
function helps({ state }: Turn, { writes, leaves }: Planned, secondLook: boolean): boolean {
  const needs = state.look?.needs;
  if (secondLook)
    return writes.some(relights) && leaves.every(([id, need]) => need !== "dark" || needs?.get(id) === "dark");
  return writes.some(({ step }) => (step.op === "establish" || step.op === "switch") && needs?.has(step.service));
}

/** Applies the round's first plan if policy allows, and otherwise asks for approval. */
function submit(turn: Turn, incident: Incident): void {
  const { state, network, policy } = turn;
  const { failures, plant } = network;
  const [offer] = incident.plans;
  const held = whyHeld(policy, incident, {
    barred: state.facts.pausedBy !== null || state.fenced ? turn.whyNoWrites : undefined,
    failedShare: Math.max(failures.nodes.length / plant.nodes.length, failures.links.length / plant.links.length),
    incidentsInLastHour: executedWith(turn, incident.id),
  });
  if (held) turn.move("awaiting-approval", held);
  else execute(turn, incident, offer, `applying ${offer.id}, which is within the guardrails`);
}
