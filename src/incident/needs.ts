/** What services need, read off the network and not off the journal, less what an operator has declined. */
import type { Service } from "../network/model.js";
import { crossesAny, unsettledLinks } from "./equipment.js";
import type { Need } from "./state.js";
import type { Turn } from "./turn.js";

/** What a plan could do for the service now. A backup that a plan released is made good by the way back. */
function needOf(turn: Turn, service: Service): Need | undefined {
  const { damage, automatic } = turn.network;
  if (automatic.get(service.id) === "recovery") return undefined;
  if (!damage.affected(service) || !damage.recoverable(service) || damage.held(service)) return undefined;
  if (!damage.lit(service.working) && !damage.lit(service.protection)) return "dark";
  if (damage.hasFailedLeg(service)) return "unprotected";
  const rebuilding = turn.open?.kind === "recovery" && turn.state.overtaken;
  return rebuilding && turn.state.nominal.get(service.id)?.protection ? "unprotected" : undefined;
}

export const covers = (known: Need | undefined, need: Need): boolean => known === need || known === "dark";

export interface Needs {
  open: Map<string, Need>;
  /** The services whose need an operator has declined to meet. */
  declined: Set<string>;
}

export function needsOf(turn: Turn, busy: ReadonlySet<string>): Needs {
  const declined = new Map(turn.state.facts.declined);
  const needs: Needs = { open: new Map(), declined: new Set() };
  const { services, down, damaged } = turn.network;
  for (const id of new Set([...damaged, ...down, ...turn.state.nominal.keys()])) {
    const service = services.get(id);
    if (!service) continue;
    const need = busy.has(service.id) ? undefined : needOf(turn, service);
    if (need && !covers(declined.get(service.id), need)) needs.open.set(service.id, need);
    else if (need) needs.declined.add(service.id);
  }
  return needs;
}

export function decline(turn: Turn, needs: Iterable<[string, Need]>): void {
  turn.setFact("declined", [...new Map([...turn.state.facts.declined, ...needs])]);
}

/** A rejection holds until the service has been whole for the wait-to-restore time, so that no blip undoes it. */
export function forgetDeclined(turn: Turn): void {
  const { state, network } = turn;
  if (state.facts.declined.length === 0 || !turn.reached(state.startedMs + turn.policy.waitToRestoreMs)) return;
  const unsettled = unsettledLinks(turn);
  const holds = ([id]: [string, Need]) => {
    const service = network.services.get(id);
    if (!service) return false;
    return !service.working || network.damage.hasFailedLeg(service) || crossesAny(service, unsettled);
  };
  turn.setFact("declined", state.facts.declined.filter(holds));
}
