/** Measured light outranks inference: takes back each inferred failure that a leg with light may be crossing. */
import type { Failures } from "../detection/inference.js";
import type { Alarm } from "../network/alarm.js";
import { type Leg, ROLES } from "../network/model.js";
import type { Inventory } from "./inventory.js";

/**
 * A link is known to be dark only while a site that answers says so. The other failed links lie between silent
 * sites. Such a link stays failed unless a leg crosses it that nothing shows to be dark; then its sites count as
 * silent but alive. A leg that lies wholly in failed sites is no evidence, and is in nobody's way.
 */
export function weighLight(inferred: Failures, causes: Iterable<Alarm>, inventory: Inventory): Failures {
  const { services, topology, crossing, down, unconfirmed } = inventory;
  const silent = new Set([...inferred.nodes, ...inferred.unreachable]);
  if (silent.size === 0) return inferred;
  const known = new Set<string>();
  for (const alarm of causes) if (alarm.means === "loss-of-signal" && !silent.has(alarm.node)) known.add(alarm.link);
  const suspects = new Set(inferred.links.filter((link) => !known.has(link)));

  const legs: Record<"dark" | "working" | "protection", Leg[]> = { dark: [], working: [], protection: [] };
  for (const id of new Set([...suspects].flatMap((link) => [...crossing.get(link)]))) {
    const service = services.get(id);
    for (const role of ROLES) {
      const leg = service?.[role];
      if (!leg || leg.links.some((link) => known.has(link))) continue;
      if (role === "working" && down.has(id) && !unconfirmed.has(id)) legs.dark.push(leg);
      else if (!topology.nodeIds(topology.route(service, leg)).every((node) => inferred.nodes.includes(node)))
        legs[role].push(leg);
    }
  }
  const suspectsOf = ({ links }: Leg) => links.filter((link) => suspects.has(link));
  const confirmed = new Set(legs.dark.flatMap(suspectsOf));
  const standing = legs.protection.filter(({ links }) => !links.some((link) => confirmed.has(link)));
  const doubted = new Set([...legs.working, ...standing].flatMap(suspectsOf));
  if (doubted.size === 0) return inferred;

  const alive = new Set(topology.links.flatMap(({ id, a, b }) => (doubted.has(id) ? [a, b] : [])));
  const nodes = inferred.nodes.filter((node) => !alive.has(node));
  return {
    nodes,
    links: inferred.links.filter((link) => !doubted.has(link)),
    unreachable: topology.nodes.map(({ id }) => id).filter((id) => silent.has(id) && !nodes.includes(id)),
  };
}
