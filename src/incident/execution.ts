/**
 * Keeps the approved writes. Each goes when those that it needs are done, and is tried for as long as it can be
 * carried out. One that no longer can is dropped with what depends on it, and the rest go on.
 */
import { someOf } from "../network/errors.js";
import type { Intent } from "../network/intent.js";
import type { Write } from "../recovery/schedule.js";
import { backOff, firstAttempt, isBlameless, isDone, isStuck, settle, stalledWrites } from "./attempts.js";
import { obstacleFor } from "./preflight.js";
import { type Approved, RELIGHT, type Setback } from "./state.js";
import { noticeTuning } from "./timing.js";
import type { Turn } from "./turn.js";

const BACKOFF = { firstMs: 250, longestMs: 30_000 };
/** How long new legs keep away from a site at which a write is stuck. */
const FAULTY_MS = 600_000;

export const isOut = ({ state }: Turn, { id }: Write): boolean => state.attempts.get(id)?.intent !== undefined;

/** Takes on a plan's writes. They replace whatever was still being tried for their services. */
export function approveWrites(turn: Turn, writes: Write[], plan: string, prefix: string, incident?: string): void {
  const { state } = turn;
  const services = new Set(writes.map(({ step }) => step.service));
  const earlier = [...services].flatMap((service) => state.writes.of(service));
  dropWrites(turn, earlier);
  const named = (ids: string[] | undefined) => ids?.map((id) => prefix + id);
  const out = earlier.filter((write) => isOut(turn, write));
  for (const { id, needs, replacement, makesRoomFor, ...rest } of writes) {
    const after = out.filter(({ step }) => step.service === rest.step.service).map((write) => write.id);
    const write: Approved = {
      ...rest,
      id: prefix + id,
      needs: [...(named(needs) ?? []), ...after],
      replacement: replacement && prefix + replacement,
      makesRoomFor: named(makesRoomFor),
      plan,
      incident,
    };
    state.writes.add(write);
    turn.record({ type: "write", id: write.id, write });
  }
  // One that is out is not tried again.
  for (const write of out) state.attempts.set(write.id, { ...attemptsOf(turn, write), last: true });
}

/** Gives up these writes and all that depends on them, but for any that is out. Returns those that are given up. */
export function dropWrites(turn: Turn, writes: Approved[]): Approved[] {
  const out = (write: Approved) => isOut(turn, write);
  const dropped = [
    ...turn.state.writes.consequences(
      writes.filter((write) => !out(write)),
      out,
    ),
  ];
  for (const write of dropped) finish(turn, write);
  return dropped;
}

/** Gives up the incident's writes, except those that bring back a service whose working leg has been released. */
export function stopWrites(turn: Turn, incident: string): void {
  const { state, network } = turn;
  const { writes } = state;
  const own = writes.all().filter((write) => write.incident === incident && write.plan !== RELIGHT);
  const kept = new Set<Approved>();
  const keep = (id: string | undefined) => {
    const write = writes.get(id);
    if (write) kept.add(write);
  };
  for (const write of own) {
    const { step } = write;
    if (step.op === "clear" || step.role !== "working") continue;
    const dark = state.nominal.has(step.service) && network.services.get(step.service)?.working === null;
    if (step.op === "establish" && dark) kept.add(write);
    if (step.op === "release" && isOut(turn, write)) keep(write.replacement);
  }
  for (const write of kept) {
    write.needs.forEach(keep);
    if (write.step.op === "release" && write.step.role === "working") keep(write.replacement);
  }
  for (const write of own) {
    if (kept.has(write)) continue;
    if (isOut(turn, write)) state.attempts.set(write.id, { ...attemptsOf(turn, write), last: true });
    else finish(turn, write);
  }
}

/** The services that plans leave alone: their writes are making headway, or fail wherever they go. */
export function busyServices(turn: Turn): Set<string> {
  const stalled = stalledWrites(turn);
  const { writes, attempts } = turn.state;
  const blameless = ({ id, step }: Write) => !turn.open?.asked && isBlameless(attempts.get(id), step);
  const isBusy = (own: Write[]) => own.some(blameless) || !own.some(({ id }) => stalled.has(id));
  return new Set(stalled.size === 0 ? writes.services() : writes.services().filter((id) => isBusy(writes.of(id))));
}

/** Crosses off the writes that the network shows to be done, and drops those that it no longer allows. */
export function checkWrites(turn: Turn): void {
  const { state, network } = turn;
  const { writes } = state;
  for (const write of writes.all())
    if (writes.isReady(write) && !isOut(turn, write) && isDone(turn, write.step)) finish(turn, write);
  if (state.attempts.size === 0) state.reasons.clear();
  if (state.checked === network.failures) return;
  state.checked = network.failures;
  for (const attempts of state.attempts.values()) attempts.notBeforeMs = -Infinity;
  dropImpossible(turn, writes.services());
}

export function dropImpossible(turn: Turn, services: string[]): void {
  const { state, network } = turn;
  const obstacles = services.flatMap((service) => obstacleFor(network, state.writes, service) ?? []);
  if (obstacles.length === 0) return;
  // Whatever a service was to get after a write that is lost may no longer suit it.
  const lost = obstacles.flatMap(({ write }) =>
    state.writes.of(write.step.service).filter(({ stage }) => stage >= write.stage),
  );
  const dropped = dropWrites(turn, lost);
  if (dropped.length === 0) return;
  const why = someOf(
    obstacles.map((obstacle) => obstacle.why),
    3,
    "; ",
  );
  turn.remark(
    { type: "dropped", text: `${dropped.length} writes can no longer be carried out: ${why}` },
    dropped[0].incident,
  );
  for (const { step } of dropped) state.look?.needs.delete(step.service);
  const { open } = turn;
  const count = dropped.filter(({ plan }) => plan === open?.execution?.plan).length;
  if (!open?.execution || count === 0) return;
  state.overtaken = true;
  const execution = { ...open.execution, dropped: (open.execution.dropped ?? 0) + count };
  turn.amend({ execution, setbacks: open.setbacks + Number(open.execution.dropped === undefined) });
}

export function noticeOutcome(turn: Turn, intent: Intent, reported: Setback | undefined): void {
  const back = comeBack(turn, intent);
  if (!back) return;
  const { write, attempts, sites } = back;
  const setback = settle(turn, intent, reported);
  if (!setback && intent.op === "establish" && attempts.failures === 0)
    noticeTuning(turn, sites, turn.nowMs - (attempts.sentMs ?? attempts.firstMs));
  if (!setback && intent.op === "establish") turn.state.stuckSinceMs = undefined;
  if (!setback) finish(turn, write);
  else if (attempts.last) abandon(turn, write);
  else if (!turn.whyNoWrites) fail(turn, write, setback);
}

export function comeBack({ state }: Turn, intent: Intent) {
  const out = state.out.get(intent.id);
  const attempts = out && state.attempts.get(out.write.id);
  if (!out || !attempts) return undefined;
  state.out.delete(intent.id);
  state.pacer.end(out.sites);
  attempts.intent = undefined;
  return { ...out, attempts };
}

/** A write that was superseded while it was out. Its own plan's writes go with it; the next plan's merely waited. */
export function abandon(turn: Turn, write: Approved): void {
  const waiting = turn.state.writes.all().filter(({ plan, needs }) => plan === write.plan && needs.includes(write.id));
  finish(turn, write);
  if (write.plan !== RELIGHT) dropWrites(turn, waiting);
}

export function fail(turn: Turn, write: Approved, setback: Setback): void {
  const { state, nowMs } = turn;
  const attempts = attemptsOf(turn, write);
  const known = state.reasons.has(setback.reason);
  state.reasons.add(setback.reason);
  state.attempts.set(write.id, attempts);
  backOff(attempts, setback, nowMs, BACKOFF);
  turn.reached(attempts.notBeforeMs);
  if (isStuck(attempts) && setback.node !== undefined && !turn.network.damage.unreachable.has(setback.node))
    state.faulty.set(setback.node, nowMs + FAULTY_MS);
  if (
    write.step.op === "establish" &&
    setback.node === undefined &&
    isStuck(attempts) &&
    !isBlameless(attempts, write.step)
  )
    for (const link of write.step.leg.links) state.faultyLinks.set(link, nowMs + FAULTY_MS);
  if (known) return;
  const what = `${write.step.op} ${write.step.service}`;
  const entry = setback.permanent
    ? { type: "refused", text: `${what} is refused, and that will not pass by itself: ${setback.reason}` }
    : { type: "retry", text: `${what} is tried again for as long as it is needed: ${setback.reason}` };
  turn.remark(entry, write.incident);
}

export const attemptsOf = ({ state, nowMs }: Turn, { id }: Write) => state.attempts.get(id) ?? firstAttempt(nowMs);

function finish(turn: Turn, write: Approved): void {
  turn.state.writes.delete(write);
  turn.state.attempts.delete(write.id);
  turn.record({ type: "write", id: write.id });
  // What waited for it, or for its service, may go now.
  turn.reached(turn.nowMs + 1);
}
