/** Plans on offer: journalling them, telling whether they still hold, and putting one into effect. */
import { Spectrum } from "../network/spectrum.js";
import { relights } from "../recovery/schedule.js";
import { Backlog } from "./backlog.js";
import { crossesAny, situationOf, unsettledLinks } from "./equipment.js";
import { approveWrites, busyServices } from "./execution.js";
import { type Incident, nameOf, type Offer } from "./incident.js";
import { obstacleFor } from "./preflight.js";
import { HOUR_MS, type Planned } from "./state.js";
import type { Turn } from "./turn.js";

/** How the id of an alternative with a cap ends. */
export const CAPPED = { maxBystanders: "-no-bystanders", maxInterruptions: "-no-interruptions" };

function describe({ id, summary, stages, penalty }: Offer): string {
  const { operations, restoredGbps, interrupted, dark } = summary;
  return `${nameOf({ id })}: ${operations} operations in ${stages} stages, ${Math.round(restoredGbps)} Gb/s restored, ${interrupted} interrupted, ${dark} dark, penalty ${Math.round(penalty)}`;
}

/** Journals a plan of the latest incident's round, and adds it to what can be approved. */
export function addOffer(turn: Turn, { id: incident, round, plans }: Incident, planned: Planned): Incident {
  const { strategy, maxBystanders, maxInterruptions } = planned.offer;
  const cap = maxBystanders === 0 ? CAPPED.maxBystanders : maxInterruptions === 0 ? CAPPED.maxInterruptions : "";
  const id = `${incident}-${round}-${strategy}${cap}`;
  const offer = { id, ...planned.offer, approvedBy: [] };
  turn.state.round?.plans.set(id, planned);
  turn.record({ type: "plan", id, incident, round, json: planned.json });
  return turn.amend({ plans: [...plans, offer] }, { type: "planned", text: describe(offer) });
}

/** Changes whenever the answer of `obstacleTo` may. */
export function circumstancesOf(turn: Turn): string {
  const { network, state } = turn;
  const { version, detector } = network;
  const writes = [state.writes.size, state.writes.all().at(-1)?.id, ...busyServices(turn)];
  return JSON.stringify([version, situationOf(turn), [...detector.flapping], [...state.returnedMs], writes]);
}

/** Why the whole plan can no longer be carried out, if it cannot. What it does not touch does not matter. */
export function obstacleTo(
  turn: Turn,
  { offer, writes }: Planned,
  asked = false,
  basis = turn.state.round?.basis,
): string | undefined {
  const { network, state } = turn;
  const plan = new Backlog(writes);
  const busy = busyServices(turn);
  for (const service of plan.services()) {
    if (busy.has(service)) return `${service} is being changed already`;
    const obstacle = obstacleFor(network, plan, service);
    if (obstacle) return obstacle.why;
  }

  const promised = new Spectrum(network.topology.head.length, network.plant.grid.slots);
  const newLegs = (backlog: Backlog) =>
    backlog.all().flatMap(({ step }) => {
      const service = network.services.get(step.service);
      const route = service && step.op === "establish" && network.topology.tryRoute(service, step.leg);
      return route ? { ...step, fibres: route.fibres } : [];
    });
  for (const { fibres, leg } of newLegs(state.writes)) promised.take(fibres, leg);
  const clash = state.writes.size > 0 && newLegs(plan).find(({ fibres, leg }) => !promised.isFree(fibres, leg));
  if (clash) return `the slots for ${clash.service} have gone to another service`;

  if (offer.strategy !== "reversion" || asked) return undefined;
  const unsettled = unsettledLinks(turn);
  for (const link of basis?.avoided?.links ?? []) unsettled.delete(link);
  const early = writes.find(
    ({ step }) =>
      (step.op === "establish" || step.op === "switch") &&
      crossesAny({ working: step.leg, protection: null }, unsettled),
  );
  return early && `the route of ${early.step.service} has not stayed up`;
}

/** How many recoveries have been executed within the last hour, if this one is too. */
export function executedWith({ state, nowMs }: Turn, incident: string): number {
  return 1 + [...state.executedMs].filter(([id, atMs]) => id !== incident && nowMs - atMs < HOUR_MS).length;
}

/** A journal of schema 1 kept only the stage that an execution had reached. Its writes are taken on from there. */
export function resumeByStage(turn: Turn): void {
  const { open, state } = turn;
  if (open?.state !== "executing" || !open.execution || open.execution.writes !== undefined) return;
  const { plan, stage } = open.execution;
  const writes = state.round?.plans.get(plan)?.writes ?? [];
  const left = writes.filter((write) => write.stage >= stage);
  approveWrites(turn, left, plan, plan, open.id);
  turn.amend({ execution: { ...open.execution, writes: writes.length, done: writes.length - left.length } });
}

export function execute(turn: Turn, incident: Incident, offer: Offer, note: string, actor?: string): void {
  const { state, nowMs } = turn;
  const planned = state.round?.plans.get(offer.id);
  if (!planned) throw new Error(`the journal lacks plan ${offer.id}`);
  const retried = new Set(state.writes.services());
  approveWrites(turn, planned.writes, offer.id, offer.id, incident.id);
  if (incident.kind === "recovery") {
    const touched = new Set(planned.writes.map(({ step }) => step.service));
    // If a service turns out to lack what the plan was to give it, that is news, unless it was stuck before too.
    for (const id of touched) if (!retried.has(id)) state.look?.needs.delete(id);
    for (const [id, need] of planned.leaves) state.look?.needs.set(id, need);
    turn.setFact(
      "declinedReturns",
      state.facts.declinedReturns.filter((id) => !touched.has(id)),
    );
    state.executedMs = new Map(
      [...state.executedMs, [incident.id, nowMs] as const].filter(([, at]) => nowMs - at < HOUR_MS),
    );
    turn.setFact(
      "executed",
      [...state.executedMs].map(([id, atMs]) => [id, turn.dateMs - (nowMs - atMs)]),
    );
  }
  const execution = {
    plan: offer.id,
    stage: 0,
    stages: offer.stages,
    done: 0,
    writes: planned.writes.length,
    dark: planned.writes.filter(relights).length,
    startedAt: turn.date,
  };
  turn.move(
    "executing",
    note,
    { plans: incident.plans.map((plan) => (plan.id === offer.id ? offer : plan)), execution },
    actor,
  );
}
