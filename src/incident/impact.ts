/** Who is hurt: since when each service has been down, narrowed or unprotected, and each outage once it is over. */
import type { Service } from "../network/model.js";
import type { Network } from "../observe/network.js";
import type { Turn } from "./turn.js";

export const HARMS = ["down", "narrowed", "unprotected"] as const;
export type Harm = (typeof HARMS)[number];

/** The date on which each began, and the incident that its outage belongs to, once there is one. */
export type Harms = Partial<Record<Harm, string>> & { incident?: string };

export interface Outage {
  service: string;
  from: string;
  /** Absent while it lasts. */
  to?: string;
}

/** A service that is down is not said to be anything else. */
function harmsOf({ down, damage }: Network, service: Service): Harm[] {
  const { id, working, gbps } = service;
  if (down.has(id) || !working || !damage.lit(working)) return ["down"];
  const narrowed: Harm[] = working.gbps < gbps - 1e-9 ? ["narrowed"] : [];
  return damage.affected(service) ? [...narrowed, "unprotected"] : narrowed;
}

export function countHarms({ state }: Pick<Turn, "state">): Record<Harm, number> {
  const counts = { down: 0, narrowed: 0, unprotected: 0 };
  for (const harms of state.harms.values()) for (const harm of HARMS) if (harms[harm]) counts[harm]++;
  return counts;
}

export function noticeImpact(turn: Turn, ids: Iterable<string>): void {
  const { state, network, open } = turn;
  // An outage that nothing is being written for, while a plan waits, is that of the recovery which is about to open.
  const incident = open?.kind === "recovery" || open?.state === "executing" ? open.id : undefined;
  let date: string | undefined;
  for (const id of ids) {
    const [service, before] = [network.services.get(id), state.harms.get(id)];
    const present = service ? harmsOf(network, service) : [];
    if (HARMS.every((harm) => present.includes(harm) === (before?.[harm] !== undefined))) continue;
    date ??= turn.date;
    const harms: Harms = Object.fromEntries(present.map((harm) => [harm, before?.[harm] ?? date]));
    if (harms.down) harms.incident = incident;
    if (before?.down)
      turn.record({ type: "outage", outage: { service: id, from: before.down, to: date }, incident: before.incident });
    setHarms(turn, id, present.length > 0 ? harms : undefined);
  }
}

/** Gives the incident the outages that began just before it opened. */
export function adoptOutages(turn: Turn, incident: string): void {
  for (const [id, harms] of turn.state.harms)
    if (harms.down && !harms.incident) setHarms(turn, id, { ...harms, incident });
}

function setHarms(turn: Turn, service: string, harms: Harms | undefined): void {
  if (harms) turn.state.harms.set(service, harms);
  else turn.state.harms.delete(service);
  turn.record({ type: "harms", service, harms });
}
