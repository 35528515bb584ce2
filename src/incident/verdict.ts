/** How an incident ends once there is nothing left to write. It goes by what the network shows, not by the plan. */
import { someOf } from "../network/errors.js";
import type { Service } from "../network/model.js";
import { countHarms } from "./impact.js";
import type { Incident, State } from "./incident.js";
import type { Turn } from "./turn.js";

const those = ({ network }: Turn, test: (service: Service) => boolean) =>
  [...network.services.values()].filter(test).map(({ id }) => id);

/** The displaced services that should have light and report none. */
export const unlit = ({ network, state }: Turn): string[] =>
  [...network.down]
    .filter((id) => state.nominal.has(id) || state.touched.has(id))
    .filter((id) => network.damage.lit(network.services.get(id)?.working ?? null));

export function verdictOn(turn: Turn, { kind, execution, plans }: Incident, declined: number): [State, note: string] {
  const { state, network } = turn;
  const { damage, failures } = network;
  const silent = someOf(failures.unreachable);
  const causes = state.causes ?? damage.deadLinks;
  const passed = !execution && ![...causes].some((link) => damage.deadLinks.has(link));
  const held = those(turn, (service) => damage.held(service) && damage.hasFailedLeg(service));
  if (kind === "recovery" && passed && state.causes)
    return ["cleared", "the equipment came back before any plan was applied"];
  if (kind === "recovery" && held.length > 0)
    return ["failed", `${held.length} services keep a failed leg (${someOf(held)}); ${silent} cannot be configured`];
  const stuck = those(
    turn,
    (service) =>
      (damage.mustSwitch(service) && !network.automatic.has(service.id)) ||
      (!damage.lit(service.working) && damage.recoverable(service) && state.writes.touches(service.id)),
  );
  if (stuck.length > 0)
    return [
      "failed",
      `${someOf(stuck)} could have light, and ${turn.whyNoWrites ?? "the writes for that keep failing"}`,
    ];
  if (kind === "recovery" && state.planError) return ["failed", state.planError.text];
  const unexplained = unlit(turn);
  if (unexplained.length > 0) {
    const cause = silent ? `; ${silent} cannot be asked` : ", which no alarm explains";
    return ["failed", `${someOf(unexplained)} should have light and reports none${cause}`];
  }

  const lost = those(turn, (service) => !damage.recoverable(service)).length;
  const reportsNone = (id: string) => network.down.has(id) && !network.unconfirmed.has(id);
  const dark = those(turn, ({ id, working }) => !damage.lit(working) || reportsNone(id)).length - lost;
  const unprotected = those(turn, (service) => damage.lit(service.working) && damage.affected(service)).length;
  const left = declined > 0 ? `; ${declined} are left as an operator decided` : "";
  const { narrowed } = countHarms(turn);
  const rest = `${dark} dark, ${narrowed > 0 ? `${narrowed} narrowed, ` : ""}${unprotected} unprotected, ${lost} unrecoverable${left}`;
  if (kind === "preparation") {
    if (execution?.dropped) return ["superseded", "the network changed under the plan; what is left is offered again"];
    const { exposed = 0 } = (plans.find(({ id }) => id === execution?.plan) ?? plans.at(0))?.summary ?? {};
    const done = execution ? "the network is as planned" : "there is nothing to move";
    return [
      "prepared",
      `${done}, and ${exposed} services with both ends outside would go dark with the zone; now ${rest}`,
    ];
  }
  if (kind === "reversion") {
    const away = `${state.nominal.size} are still displaced, and are offered the way back when they can take it`;
    if (execution?.dropped) return ["superseded", `the network changed under the plan; ${away}`];
    const back = execution ? plans.find(({ id }) => id === execution.plan)?.summary.reverted : 0;
    return [
      "reverted",
      `${back ?? 0} services are back on their nominal legs${state.nominal.size > 0 ? `, ${away}` : ""}; ${rest}`,
    ];
  }
  if (execution) return ["recovered", `the network is as planned: ${rest}`];
  if (passed && dark + unprotected === 0) return ["cleared", "there is nothing to recover"];
  const harmless = those(turn, (service) => damage.hasFailedLeg(service)).length === 0 && dark === 0;
  return ["recovered", harmless ? "no service has a leg on the failed equipment" : `no plan can do more: ${rest}`];
}
