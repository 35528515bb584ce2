/** Notices what fails and what returns, and keeps a timer for each link that has come back. */
import { legOn, PATHS, type Wired } from "../network/intent.js";
import type { Equipment } from "../network/model.js";
import { rememberHomePorts } from "./nominal.js";
import { threatened, threatenedLinks } from "./threats.js";
import type { Turn } from "./turn.js";

const missingFrom = (all: string[], some: string[]) => {
  const known = new Set(some);
  return all.filter((id) => !known.has(id));
};

export function noticeEquipment(turn: Turn): void {
  const { state, network, nowMs } = turn;
  if (network.feed.state !== state.feed) noticeFeed(turn);
  const [before, inferred] = [state.inferred, network.detector.observed.value];
  if (!network.live || inferred === before) return;
  state.inferred = inferred;
  const returned = missingFrom(before.links, inferred.links);
  for (const link of returned) state.returnedMs.set(link, nowMs);
  // A link that flaps has been reported already. What it darkens is still work to do.
  for (const link of missingFrom(inferred.links, before.links))
    if (!network.detector.flapping.has(link)) state.alarmed.add(link);
  if (returned.length === 0) return;
  turn.setFact("addressed", { ...state.facts.addressed, links: missingFrom(state.facts.addressed.links, returned) });
  turn.setFact("repaired", true);
  for (const id of state.nominal.keys()) if (!network.services.get(id)?.working) state.stranded.add(id);
}

function noticeFeed(turn: Turn): void {
  const { state, network } = turn;
  const { feed, plant, services } = network;
  state.feed = feed.state;
  const synced = `in sync with ${plant.nodes.length} sites, ${plant.links.length} links and ${services.size} services`;
  const text = network.live ? synced : `the feed is lost, and nothing is written: ${feed.reason}`;
  if (!state.closing) turn.remark({ type: `feed-${feed.state}`, text });
  if (!network.live) return;
  for (const intent of state.unfinished.splice(0))
    turn.record({ type: "outcome", id: intent.id, op: intent.op, outcome: network.holds(intent) ? "done" : "unknown" });
  rememberHomePorts(turn);
}

/** The links that have light but have not stayed up for the wait-to-restore time, or are threatened. */
export function unsettledLinks(turn: Turn): Set<string> {
  const { state, network, policy } = turn;
  for (const [link, atMs] of state.returnedMs)
    if (turn.reached(atMs + policy.waitToRestoreMs)) state.returnedMs.delete(link);
  return new Set([...state.returnedMs.keys(), ...network.unsteady, ...threatenedLinks(turn)]);
}

export const crossesAny = (legs: Wired, links: ReadonlySet<string>): boolean =>
  PATHS.some((path) => legOn(legs, path)?.links.some((link) => links.has(link)));

/** What new legs avoid for now, because writes to it keep failing. */
export function faultyEquipment(turn: Turn): Equipment {
  const standing = (faulty: Map<string, number>) => {
    for (const [id, untilMs] of faulty) if (turn.reached(untilMs)) faulty.delete(id);
    return [...faulty.keys()];
  };
  return { nodes: standing(turn.state.faulty), links: standing(turn.state.faultyLinks) };
}

/** Changes whenever something fails or returns, or starts or stops being avoided. */
export function situationOf(turn: Turn): string {
  return JSON.stringify([turn.network.failures, turn.network.unsteady, faultyEquipment(turn), threatened(turn)]);
}
