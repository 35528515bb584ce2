/**
 * Undoes the darkness that the plugin itself caused, at once and without a new approval: a service that a plan
 * stranded, or one that would have light on its nominal legs had it never been moved.
 */
import { someOf } from "../network/errors.js";
import { legOn, type Wired } from "../network/intent.js";
import { type Equipment, joined, ROLES, sameLeg } from "../network/model.js";
import { planRelight } from "../recovery/relight.js";
import { writesOf } from "../recovery/schedule.js";
import { stalledWrites } from "./attempts.js";
import { snapshotWithout } from "./basis.js";
import { faultyEquipment, situationOf } from "./equipment.js";
import { approveWrites, busyServices, isOut } from "./execution.js";
import { nominalOf } from "./nominal.js";
import { RELIGHT } from "./state.js";
import { threatened } from "./threats.js";
import type { Turn } from "./turn.js";

/** A service that found no room is tried again at most this often, unless equipment changes. */
const AGAIN_MS = 2000;
const MANY_WRITES = 100;

export function relight(turn: Turn): void {
  const { state, network, nowMs } = turn;
  const owed = turn.whyNoWrites || state.journalFault ? new Map<string, Wired>() : owedLight(turn);
  if (owed.size === 0) return;
  const situation = situationOf(turn) + JSON.stringify([...owed.keys()]);
  const { relit } = state;
  const version = network.version + state.serial;
  // Looking costs a pass over the whole network, so while a large plan runs it waits for equipment or for the end.
  const isCrowded = state.writes.size > MANY_WRITES;
  if (situation === relit.situation && (version === relit.version || isCrowded || !turn.reached(relit.notBeforeMs)))
    return;

  const some = (test: (id: string, nominal: Wired) => boolean) =>
    new Map([...owed].filter(([id, legs]) => test(id, legs)));
  const [busy, stalled, faulty] = [
    busyServices(turn),
    new Set(state.writes.services()),
    joined(faultyEquipment(turn), threatened(turn)),
  ];
  const setsUp = (id: string) => state.writes.of(id).flatMap(({ step }) => (step.op === "establish" ? step : []));
  const found = attempt(
    turn,
    some((id) => !busy.has(id) || setsUp(id).length === 0),
    faulty,
  );
  // With no other way, equipment that has been failing or is threatened is better than none. It may still take the leg that it had.
  if (faulty.nodes.length + faulty.links.length > 0)
    attempt(
      turn,
      some((id) => !found.has(id) && !stalled.has(id)),
    );
  const triesHome = (id: string, nominal: Wired) =>
    setsUp(id).some(({ leg, path }) => sameLeg(leg, legOn(nominal, path)));
  attempt(
    turn,
    some((id, nominal) => !found.has(id) && stalled.has(id) && !triesHome(id, nominal)),
    undefined,
    "nominal",
  );
  state.relit = { situation, version: network.version + state.serial, notBeforeMs: nowMs + AGAIN_MS };
}

function owedLight(turn: Turn): Map<string, Wired> {
  const { state, network } = turn;
  const { damage } = network;
  const owed = new Map<string, Wired>();
  let stalled: Set<string> | undefined;
  for (const id of state.nominal.keys()) {
    const service = network.services.get(id);
    if (!service || damage.lit(service.working) || damage.lit(service.protection)) {
      if (!state.writes.touches(id)) state.stranded.delete(id);
      continue;
    }
    const nominal = nominalOf(turn, id);
    if (!nominal || !damage.recoverable(service) || damage.held(service)) continue;
    const stranded = state.stranded.has(id) && !service.working && nominal.working;
    if (!stranded && !ROLES.some((role) => damage.lit(nominal[role]))) continue;
    const stuck = stalled ?? stalledWrites(turn);
    stalled = stuck;
    const own = state.writes.of(id);
    const onItsWay = own.some(({ step }) => step.op === "establish") && !own.some((write) => stuck.has(write.id));
    if (!onItsWay && !own.some((write) => isOut(turn, write))) owed.set(id, nominal);
  }
  return owed;
}

/** Returns the services for which it found a leg. */
function attempt(turn: Turn, owed: ReadonlyMap<string, Wired>, avoided?: Equipment, only?: "nominal"): Set<string> {
  const { state } = turn;
  if (owed.size === 0) return new Set();
  const others = new Set(state.writes.services().filter((id) => !owed.has(id)));
  const snapshot = { ...snapshotWithout(turn, others), avoided };
  const stages = planRelight(snapshot, owed, only);
  const services = stages.flat().flatMap(({ op, service }) => (op === "establish" ? service : []));
  if (services.length === 0) return new Set();
  const incident = state.latest?.id;
  const prefix = `${RELIGHT}-${state.facts.electionId.toString(36)}-${++state.serial}`;
  const writes = writesOf(snapshot, stages).map((write) => ({ ...write, urgency: 0 }));
  approveWrites(turn, writes, RELIGHT, prefix, incident);
  const text = `relighting ${someOf(services)}, which an earlier plan moved or released; this interrupts nothing`;
  turn.remark({ type: "rescue", text }, incident);
  return new Set(services);
}
