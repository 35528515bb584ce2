/** How an incident ends once the network is as its plan says. It is a recovery only if nothing had to be left undone. */
import { Damage } from "../network/damage.js";
import { someOf } from "../network/errors.js";
import type { Service, Snapshot } from "../network/model.js";
import type { PlanSummary } from "../recovery/plan.js";
import type { Incident, State } from "./incident.js";
import type { Inventory } from "./inventory.js";

/** `displaced` holds the services that the plugin has moved or found switched. */
export function verdictOn(
  { kind, avoided }: Incident,
  summary: PlanSummary,
  now: Snapshot,
  { topology, down }: Inventory,
  displaced: ReadonlyMap<string, unknown>,
): [State, note: string] {
  const damage = new Damage(topology, now);
  const those = (test: (service: Service) => boolean) => now.services.filter(test).map(({ id }) => id);
  const undone = those((service) => kind === "recovery" && damage.hasFailedLeg(service));
  const unlit = those(({ id, working }) => displaced.has(id) && damage.lit(working) && down.has(id));
  const rest = `${summary.dark} dark, ${summary.unprotected} unprotected, ${summary.unrecoverable} unrecoverable`;
  if (undone.length > 0) {
    const blocked = someOf(now.unreachable?.nodes ?? []) || "their sites";
    return [
      "failed",
      `${undone.length} services keep a failed leg (${someOf(undone)}); ${blocked} cannot be configured`,
    ];
  }
  if (unlit.length > 0) {
    const silent = someOf(now.unreachable?.nodes ?? []);
    const cause = silent ? `; ${silent} cannot be asked` : ", which no alarm explains";
    return ["failed", `${someOf(unlit)} should have light and reports none${cause}`];
  }
  if (avoided.length > 0 && (kind === "reversion" || summary.dark > 0)) {
    return ["failed", `${someOf(avoided)} would not take the changes, which leaves ${rest}`];
  }
  if (kind === "reversion") return ["reverted", `${summary.reverted} services are back on their nominal legs; ${rest}`];
  return ["recovered", `the network is as planned: ${rest}`];
}
