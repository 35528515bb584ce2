/** Chooses the approved writes that go now, within the limits on their pace, and checks each on its way out. */
import type { Intent } from "../network/intent.js";
import { sameLeg } from "../network/model.js";
import { sitesOf, takesLight } from "../recovery/schedule.js";
import { stalledWrites } from "./attempts.js";
import { abandon, attemptsOf, comeBack, dropImpossible, dropWrites, fail, isOut } from "./execution.js";
import { rememberNominal } from "./nominal.js";
import { hindrance, obstacleFor } from "./preflight.js";
import { type Approved, RELIGHT, type Setback } from "./state.js";
import type { Turn } from "./turn.js";

/** A relight has no approval, so it is not begun for a service that has got light by its other leg meanwhile. */
function isNeedless({ state, network }: Turn, { id, plan, step, needs }: Approved): boolean {
  const begun = state.attempts.get(id)?.sentMs !== undefined || needs.length > 0;
  const working = network.services.get(step.service)?.working ?? null;
  const elsewhere = step.op !== "clear" && step.op !== "switch" && !sameLeg(working, step.leg);
  return plan === RELIGHT && !begun && elsewhere && network.damage.lit(working);
}

/** Whether the write passes its checks. If not, it has been dropped or put off. */
function passes(turn: Turn, write: Approved): boolean {
  const { state, network } = turn;
  dropImpossible(turn, [write.step.service]);
  if (!state.writes.get(write.id)) return false;
  const { writes } = state;
  if (isNeedless(turn, write)) {
    dropWrites(
      turn,
      writes.of(write.step.service).filter(({ plan }) => plan === RELIGHT),
    );
    return false;
  }
  const replacement = writes.get(write.replacement);
  // A service is not taken down while something that its new leg waits for cannot go.
  const awaited = (takesLight(write) ? replacement?.needs : [])?.flatMap((id) => writes.get(id) ?? []) ?? [];
  let hindered: Setback | undefined;
  for (const each of [write, ...awaited]) hindered ??= hindrance(network, each, writes.get(each.replacement));
  if (hindered) fail(turn, write, hindered);
  return !hindered;
}

/**
 * Journals an intent for each write that may go now. A service that a plan has taken down comes before all else and
 * has room kept for its new leg, and none is taken down unless there is such room.
 */
export function prepareWrites(turn: Turn): void {
  const { state, network } = turn;
  const { writes, pacer } = state;
  if (writes.size === 0 || turn.whyNoWrites || state.journalFault) return;
  const waiting = writes.all().filter((write) => !isOut(turn, write));
  const owed = waiting.filter(({ step, lit, needs }) => {
    const released = () => !needs.some((id) => waitsToRelease(turn, id, step.service));
    return lit && step.op === "establish" && step.role === "working" && released();
  });
  const first = new Set(owed);
  for (const { needs } of first) for (const need of needs.flatMap((id) => writes.get(id) ?? [])) first.add(need);
  const ready = waiting.filter((write) => writes.isReady(write));
  for (const write of ready) if (first.has(write)) prepare(turn, write);

  const stalled = stalledWrites(turn);
  const kept = owed
    .filter((write) => !isOut(turn, write) && !stalled.has(write.id))
    .map(({ step }) => sitesOf(network, step));
  for (const sites of kept) pacer.keep(sites);
  for (const write of ready.filter((each) => !first.has(each)).sort((a, b) => a.urgency - b.urgency)) {
    if (!turn.reached(pacer.freeAtMs())) break;
    const replacement = takesLight(write) ? writes.get(write.replacement) : undefined;
    const room = replacement && sitesOf(network, replacement.step);
    if ((room && pacer.freeAtMs(room) === Infinity) || !prepare(turn, write) || !room) continue;
    pacer.keep(room);
    kept.push(room);
  }
  for (const sites of kept) pacer.end(sites);
}

function waitsToRelease(turn: Turn, id: string, service: string): boolean {
  const write = turn.state.writes.get(id);
  return write?.step.service === service && takesLight(write) && !isOut(turn, write);
}

/** Returns whether the write goes. */
function prepare(turn: Turn, write: Approved): boolean {
  const { state, network, nowMs } = turn;
  const { step } = write;
  if (!state.writes.get(write.id) || state.switches.get(step.service)?.intent !== undefined) return false;
  if (!turn.reached(state.attempts.get(write.id)?.notBeforeMs ?? -Infinity)) return false;
  const sites = sitesOf(network, step);
  if (!turn.reached(state.pacer.freeAtMs(sites)) || !passes(turn, write)) return false;
  // A clear changes no leg, and one that is still tuning must not be taken for absent.
  if (step.op !== "clear") rememberNominal(turn, step.service, step.op === "establish");
  state.touched.add(step.service);
  if (takesLight(write)) state.stranded.add(step.service);
  const intent = turn.intentFor(step, write.incident, write.plan);
  state.attempts.set(write.id, { ...attemptsOf(turn, write), intent: intent.id, sentMs: nowMs });
  state.out.set(intent.id, { write, sites });
  state.pacer.start(sites, nowMs);
  turn.effects.prepared.push(intent);
  return true;
}

/** The journal took time, so each intent is checked once more on its way out. */
export function sendPrepared(turn: Turn, intents: Intent[]): void {
  const { state, network } = turn;
  for (const intent of intents) {
    const write = state.out.get(intent.id)?.write;
    if (!write) continue;
    const overtaken = obstacleFor(network, state.writes, intent.service);
    const reason =
      turn.whyNoWrites ??
      state.journalFault ??
      (state.attempts.get(write.id)?.last ? "it is no longer wanted" : undefined) ??
      (overtaken && [write.id, write.replacement].includes(overtaken.write.id) ? overtaken.why : undefined) ??
      hindrance(network, write, state.writes.get(write.replacement))?.reason;
    if (reason === undefined) turn.effects.send.push(intent);
    else {
      turn.record({
        type: "outcome",
        id: intent.id,
        op: intent.op,
        outcome: "failed",
        reason: `it was not sent: ${reason}`,
      });
      const attempts = comeBack(turn, intent)?.attempts;
      if (attempts) attempts.sentMs = undefined;
      if (attempts?.last) abandon(turn, write);
    }
  }
}
