/** Zones that operators expect to fail: when each begins and ends, and what it keeps new legs away from. */
import type { Zone } from "../network/geography.js";
import { type Equipment, joined } from "../network/model.js";
import type { Turn } from "./turn.js";

/** The date may be set while the plugin waits, so it is looked at this often. */
const LOOK_MS = 30_000;

export interface Threat extends Equipment {
  id: string;
  name: string;
  /** The areas that it was drawn as, if it was. */
  zones: Zone[];
  by: string;
  /** Dates. Before `from` it counts for nothing, and at `until` it is lifted. */
  from?: string;
  until?: string;
  active: boolean;
  /** No preparation for it has been applied, rejected or stopped yet. */
  unprepared: boolean;
}

export const activeThreats = ({ state }: Pick<Turn, "state">): Threat[] =>
  state.facts.threats.filter(({ active }) => active);

export function threatened(turn: Pick<Turn, "state">): Equipment | undefined {
  const threats = activeThreats(turn);
  return threats.length > 0 ? joined(...threats) : undefined;
}

/** The threatened links, and those of threatened sites. */
export function threatenedLinks(turn: Pick<Turn, "state" | "network">): string[] {
  const equipment = threatened(turn);
  if (!equipment) return [];
  const [sites, links] = [new Set(equipment.nodes), new Set(equipment.links)];
  return turn.network.plant.links.flatMap(({ id, a, b }) => (links.has(id) || sites.has(a) || sites.has(b) ? id : []));
}

/** Whether something has failed, and all of it is threatened. */
export function isForeseen(turn: Pick<Turn, "state" | "network">): boolean {
  const [zoned, { links }] = [new Set(threatenedLinks(turn)), turn.network.failures];
  return links.length > 0 && links.every((link) => zoned.has(link));
}

/** Whether the date has come. If not, there will be another decision in time. */
export const hasCome = (turn: Turn, date: string | undefined): boolean =>
  date === undefined || turn.reached(turn.nowMs + Math.min(LOOK_MS, Date.parse(date) - turn.dateMs));

export function amendThreats(turn: Turn, which: (threat: Threat) => boolean, changes: Partial<Threat>): void {
  turn.setFact(
    "threats",
    turn.state.facts.threats.map((threat) => (which(threat) ? { ...threat, ...changes } : threat)),
  );
}
