/** What is wrong at single sites, in their own words. */
import type { Network } from "../observe/network.js";
import { isStuck } from "./attempts.js";
import { TROUBLES } from "./incident.js";
import type { State } from "./state.js";
import type { Turn } from "./turn.js";

export interface SiteTrouble {
  /** The site, one of its boxes, or the controller. */
  name: string;
  kind: keyof typeof TROUBLES;
  text: string;
}

export function troublesOf(state: Readonly<State>, { troubles, damage }: Network): SiteTrouble[] {
  const found = new Map<string, SiteTrouble>();
  for (const attempts of [...state.attempts.values(), ...state.switches.values()]) {
    const { node: name, reason: text = "" } = attempts.setback ?? {};
    if (name !== undefined && isStuck(attempts) && !damage.unreachable.has(name))
      found.set(name, { name, kind: "refusing", text });
  }
  // That a destroyed site does not answer is no news.
  for (const [name, { node = "", kind, text }] of troubles)
    if (!damage.deadNodes.has(node)) found.set(name, { name, kind, text });
  return [...found.values()];
}

/** Puts each trouble in the audit trail once, and its end. */
export function reportTroubles(turn: Turn): void {
  const { state, network } = turn;
  if (network.gathering) return;
  const troubles = new Map(troublesOf(state, network).map((trouble) => [trouble.name, trouble]));
  for (const { name, kind, text } of troubles.values())
    if (state.troubled.get(name) !== kind)
      turn.remark({ type: "site-trouble", text: `${name} ${TROUBLES[kind]}: ${text}` });
  for (const name of state.troubled.keys())
    if (!troubles.has(name) && !network.troubles.has(name))
      turn.remark({ type: "site-restored", text: `${name} is no longer in trouble` });
  state.troubled = new Map([...troubles].map(([name, { kind }]) => [name, kind]));
}
