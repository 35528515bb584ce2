/** Switches a service to its backup the moment that its working leg is known to be dark. It waits for nothing else. */
import { activePath, type Intent, type Step, stepOf } from "../network/intent.js";
import type { Service } from "../network/model.js";
import { takesLight } from "../recovery/schedule.js";
import { backOff, firstAttempt, settle, stalledWrites } from "./attempts.js";
import { rememberNominal } from "./nominal.js";
import type { Setback } from "./state.js";
import type { Turn } from "./turn.js";

const BACKOFF = { firstMs: 50, longestMs: 10_000 };

export function switchProtection(turn: Turn, ids: Iterable<string>): void {
  const { state, network, nowMs } = turn;
  if (turn.whyNoWrites) return;
  for (const id of ids) {
    const earlier = state.switches.get(id);
    if (earlier?.intent !== undefined) continue;
    const service = network.services.get(id);
    const step = service && stepFor(turn, service);
    if (!service) state.mayBeForced.delete(id);
    if (!step) state.switches.delete(id);
    else if (!earlier || turn.reached(earlier.notBeforeMs)) {
      rememberNominal(turn, id);
      const intent = turn.intentFor(step, turn.open?.kind === "recovery" ? turn.open.id : undefined);
      state.switches.set(id, { ...(earlier ?? firstAttempt(nowMs)), step, intent: intent.id });
      turn.effects.send.push(intent);
    }
  }
}

/** Looks again at every service that may need a switch, and reports those that are done. */
export function retrySwitches(turn: Turn): void {
  const { state, network } = turn;
  const ids = [
    ...state.switches.keys(),
    ...state.mayBeForced,
    ...network.selectors.keys(),
    ...network.damaged,
    ...network.down,
  ];
  switchProtection(turn, new Set(ids));
  const { count, slowestMs } = state.switchesDone;
  if (count === 0 || isSwitching(turn)) return;
  state.switchesDone = { count: 0, slowestMs: 0 };
  const text = `switched ${count} services to their backup in ${Math.round(slowestMs)} ms`;
  turn.remark({ type: "switched", text });
}

/** Whether some switch is on its first try. */
export const isSwitching = ({ state }: Turn): boolean =>
  [...state.switches.values()].some(({ intent, failures }) => intent !== undefined && failures === 0);

function stepFor(turn: Turn, service: Service): Step | undefined {
  const { state, network } = turn;
  const { id, working } = service;
  if (network.automatic.has(id)) {
    state.mayBeForced.delete(id);
    return undefined;
  }
  if (network.damage.mustSwitch(service))
    return isBeingMoved(turn, service) ? undefined : stepOf(service, { op: "switch", service: id });
  const selector = network.selectors.get(id);
  if ((!selector && !state.mayBeForced.has(id)) || !network.damage.canSwitch(service)) return undefined;
  if (!selector && !network.damage.deadNodes.has(service.target)) state.mayBeForced.delete(id);
  const planned = state.writes.of(id).some((write) => state.attempts.get(write.id)?.intent);
  if (planned || !working || !network.damage.lit(working)) return undefined;
  // Selecting the leg that is selected already lets go of a force, and brings both ends into line.
  const step = { op: "switch", service: id, path: activePath(service), role: "working", leg: working } as const;
  if (selector === "forced" && state.mayBeForced.has(id)) return step;
  if (selector !== "split") return undefined;
  if (!network.damage.lit(service.protection)) return step;
  // Both directions have light. Bringing the ends into line would cost one a hit, so that is left to the way back.
  rememberNominal(turn, id);
  return state.mayBeForced.has(id) ? { ...step, onlyLetGo: true } : undefined;
}

/** A backup that is being released is none, and a service that a plan has taken down is left to that plan while it goes on. */
function isBeingMoved(turn: Turn, service: Service): boolean {
  const { state } = turn;
  return state.writes.of(service.id).some((write) => {
    const { step } = write;
    if (step.op === "clear") return false;
    const attempts = state.attempts.get(write.id);
    if (step.op === "release" && attempts?.intent !== undefined)
      return step.path !== activePath(service) || takesLight(write);
    return !service.working && write.lit && !stalledWrites(turn).has(write.id);
  });
}

/** Returns false if the intent was a plan's, not a protection switch. */
export function noticeSwitchOutcome(turn: Turn, intent: Intent, reported: Setback | undefined): boolean {
  const { state, nowMs } = turn;
  const attempts = state.switches.get(intent.service);
  if (attempts?.intent !== intent.id) return false;
  attempts.intent = undefined;
  const setback = settle(turn, intent, reported);
  if (setback) {
    const others = [...state.switches.values()].some(({ failures }) => failures > 0);
    const text = `switching ${intent.service} failed, and switches are tried for as long as they are needed`;
    if (!others) turn.remark({ type: "switch-failed", text: `${text}: ${setback.reason}` });
    backOff(attempts, { ...setback, permanent: false }, nowMs, BACKOFF);
  } else {
    state.switches.delete(intent.service);
    if (intent.op === "switch" && intent.onlyLetGo) state.mayBeForced.delete(intent.service);
    if (intent.op === "switch" && intent.role === "protection") {
      const { count, slowestMs } = state.switchesDone;
      state.switchesDone = { count: count + 1, slowestMs: Math.max(slowestMs, nowMs - attempts.firstMs) };
      state.switched.add(intent.service);
    }
  }
  // The backup may have failed while the switch was out.
  switchProtection(turn, [intent.service]);
  return true;
}
