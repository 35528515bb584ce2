/** When the planner is asked, and about what. It is asked whenever something is new, whatever the journal remembers. */
import { ROLES } from "../network/model.js";
import type { Strategy } from "../recovery/settings.js";
import { isWriting } from "./attempts.js";
import { assess, basisOf } from "./basis.js";
import { crossesAny, faultyEquipment, situationOf, unsettledLinks } from "./equipment.js";
import { busyServices } from "./execution.js";
import type { Incident } from "./incident.js";
import type { Job } from "./messages.js";
import { covers, type Needs, needsOf } from "./needs.js";
import { nominalOf } from "./nominal.js";
import { circumstancesOf } from "./offers.js";
import type { Need, Planned } from "./state.js";
import { activeThreats, threatenedLinks } from "./threats.js";
import type { Turn } from "./turn.js";

const TOGETHER_MS = 30_000;
const OFFERED: Strategy[] = ["hitless", "drama-pro", "refined"];

export function cancelPlanning({ state, effects }: Turn): void {
  if (state.job || state.alternatives) effects.cancelPlanning = true;
  effects.jobs = [];
  state.job = state.alternatives = undefined;
}

/** The needs that the planner has not been asked about. */
export const newNeeds = ({ state }: Turn, { open }: Needs): Need[] =>
  [...open].flatMap(([id, need]) => (covers(state.look?.needs.get(id), need) ? [] : need));

/** Whether a recovery plan might now achieve something that the last one could not. */
export function isRecoveryDue(turn: Turn, needs: Needs): boolean {
  const { state, network } = turn;
  if (needs.open.size === 0) return false;
  if (!state.look || newNeeds(turn, needs).length > 0 || state.look.situation !== situationOf(turn)) return true;
  return !turn.open && !isWriting(turn) && state.look.version !== network.version;
}

/** Whether some displaced service or stale channel has only settled equipment between it and the way back. */
export function isReversionDue(turn: Turn, needs: Needs): boolean {
  const { state, network } = turn;
  const stale = [...network.stale.keys()];
  if (state.nominal.size + stale.length === 0) {
    turn.setFact("repaired", false);
    return false;
  }
  const unsettled = unsettledLinks(turn);
  // Stale channels may be all that keeps a dark service from being routed, so clearing them does not wait.
  const urgent = stale.length > 0 && hasDark(needs) && !isRecoveryDue(turn, needs);
  if (!urgent && !hasSettled(turn)) return false;
  if (state.wayBack === wayBackOf(turn, unsettled)) return false;
  const declined = new Set(state.facts.declinedReturns);
  const wanted = (id: string) => !declined.has(id) && !state.writes.touches(id);
  const mayReturn = (id: string) => {
    const nominal = nominalOf(turn, id);
    const healthy = nominal && ROLES.every((role) => !nominal[role] || network.damage.lit(nominal[role]));
    return healthy && !crossesAny(nominal, unsettled);
  };
  const mayBeCleared = (id: string) => urgent || hasSettledStale(turn, id, unsettled);
  return [...state.nominal.keys()].filter(wanted).some(mayReturn) || stale.filter(wanted).some(mayBeCleared);
}

const hasDark = ({ open }: Needs) => [...open.values()].includes("dark");

const hasSettledStale = ({ network }: Turn, id: string, unsettled: Set<string>) =>
  [...network.stale.get(id)].some(({ fibres }) => !fibres.some(({ link }) => unsettled.has(link)));

/** Stale channels on equipment that has only just come back are not worth an approval of their own. */
export function isReversionWanted(turn: Turn, { writes }: Planned): boolean {
  const [unsettled, urgent] = [unsettledLinks(turn), hasDark(needsOf(turn, busyServices(turn)))];
  return writes
    .filter(({ step }) => !turn.state.facts.declinedReturns.includes(step.service))
    .some(({ step }) => step.op !== "clear" || urgent || hasSettledStale(turn, step.service, unsettled));
}

function hasSettled(turn: Turn): boolean {
  const { state, network, nowMs } = turn;
  const { waitToRestoreMs } = turn.policy;
  if (!state.facts.repaired && network.failures.links.length > 0) return false;
  // What came back while the plugin was not running has been up for no longer than it can tell.
  if (!turn.reached(state.startedMs + waitToRestoreMs)) return false;
  // Equipment that came back at about the same time gets one way back, not one each.
  const soonMs = nowMs + Math.min(TOGETHER_MS, waitToRestoreMs / 2);
  return [...state.returnedMs.values()].every((atMs) => atMs + waitToRestoreMs > soonMs);
}

const wayBackOf = (turn: Turn, unsettled: Set<string>) =>
  JSON.stringify([situationOf(turn), turn.network.version, [...unsettled]]);

/** Starts on a round's first plan. The incident, if one of this kind is open, hears of it when the plan is made. */
export function startPlanning(turn: Turn, kind: Incident["kind"], needs: Needs, busy: Set<string>): void {
  const { state, network } = turn;
  const incident = turn.open?.kind === kind ? turn.open : undefined;
  const wishes = incident?.wishes ?? (kind === "reversion" ? { mitigation: "none" as const } : state.facts.wishes);
  const switched = kind === "recovery" ? [...new Set([...(incident?.switched ?? []), ...state.switched])] : [];
  const threats = activeThreats(turn).map(({ id, name, nodes, links }) => ({ id, name, nodes, links }));
  const facts = { ...assess(turn, wishes), wishes, switched, ...(kind === "preparation" && { threats }) };
  const { look } = state;
  const secondLook =
    !turn.open && look?.situation === situationOf(turn) && !look.version && newNeeds(turn, needs).length === 0;
  let avoidedLinks = network.unsteady;
  if (kind === "recovery")
    state.look = { situation: situationOf(turn), needs: new Map(needs.open), version: network.version };
  else if (kind === "reversion") {
    const unsettled = unsettledLinks(turn);
    state.wayBack = wayBackOf(turn, unsettled);
    const shunned = incident?.asked ? [...avoidedLinks, ...threatenedLinks(turn)] : [...unsettled];
    avoidedLinks = shunned.filter((link) => !network.damage.deadLinks.has(link));
  }
  avoidedLinks = [...new Set([...avoidedLinks, ...faultyEquipment(turn).links])];
  const leftOut = new Set([...busy, ...needs.declined, ...(kind === "recovery" ? [] : state.writes.services())]);
  const basis = basisOf(turn, { ...facts, kind, leftOut, avoidedLinks });
  const restarted = state.job !== undefined;
  cancelPlanning(turn);
  const circumstances = circumstancesOf(turn);
  state.job = { ticket: ++state.serial, kind, basis, facts, restarted, secondLook, circumstances };
  state.overtaken = false;
  const strategy = kind === "recovery" ? basis.planning.strategy : kind;
  request(turn, {
    ticket: state.job.ticket,
    basis,
    strategy,
    orHitless: kind === "recovery" && strategy !== "hitless",
  });
}

/** Starts on the plans that the round does not offer yet: the other strategies, and one that spares everybody. */
export function addAlternatives(turn: Turn, { id, round, kind, plans }: Incident): void {
  const { state } = turn;
  const basis = state.round?.basis;
  if (!basis || kind === "reversion" || state.job || plans[0].summary.operations === 0) return;
  if (state.alternatives?.incident === id && state.alternatives.round === round) return;
  const ticket = ++state.serial;
  state.alternatives = { ticket, incident: id, round };
  if (kind === "preparation") {
    if (plans.every(({ summary }) => summary.interrupted > 0))
      request(turn, { ticket, basis, strategy: kind, maxInterruptions: 0 });
    return;
  }
  if (plans.every(({ summary }) => summary.bystanders))
    request(turn, { ticket, basis, strategy: "hitless", maxBystanders: 0 });
  for (const strategy of OFFERED)
    if (!plans.some((plan) => plan.strategy === strategy && plan.maxBystanders === undefined))
      request(turn, { ticket, basis, strategy });
}

function request({ effects, policy }: Turn, job: Job): void {
  effects.jobs.push({ ...job, deadlineMs: policy.planner.deadlineMs });
}
