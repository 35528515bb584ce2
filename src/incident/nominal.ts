/** Where displaced services belong: the legs and the port that each had before a failure or a plan moved it. */
import { activePath, legOn, type Path, swapLegs, type Wired, wire } from "../network/intent.js";
import type { Service } from "../network/model.js";
import { isNominal } from "../recovery/returning.js";
import type { Turn } from "./turn.js";

const offHomePort = ({ state, network }: Turn, { id, onSecondary = false }: Service) =>
  !network.automatic.has(id) && onSecondary !== (state.facts.homeOnSecondary?.includes(id) ?? false);

/**
 * A leg that lay wholly in destroyed sites when the plugin started may show only after their repair. So until the
 * plugin has established a leg for such a service, one that appears on an empty port is nominal too.
 */
export function nominalOf({ state, network }: Turn, id: string): Wired | undefined {
  const [nominal, service] = [state.nominal.get(id), network.services.get(id)];
  // A service that was found with no leg at all belongs wherever it is given one.
  if (nominal && !nominal.working && !nominal.protection) return service;
  // A switch that the network operates has no home port.
  const anyPort = network.automatic.has(id);
  if (!nominal || !service || !(nominal.provisional || anyPort)) return nominal;
  const on = (path: Path) => legOn(nominal, path) ?? (nominal.provisional ? legOn(service, path) : null);
  return wire({ PRIMARY: on("PRIMARY"), SECONDARY: on("SECONDARY") }, activePath(anyPort ? service : nominal));
}

/** Call it before each change to a service, and say whether that change establishes a leg. */
export function rememberNominal(turn: Turn, id: string, establishing = false): void {
  const { state, network } = turn;
  const service = network.services.get(id);
  const known = state.nominal.get(id);
  if (establishing) state.rebuilt.add(id);
  if (!service || (known && !known.provisional)) return;
  const { working, protection, onSecondary } =
    nominalOf(turn, id) ?? (offHomePort(turn, service) ? swapLegs(service) : service);
  const { deadNodes, unreachable } = network.damage;
  const unseen = [service.source, service.target].every((end) => deadNodes.has(end) || unreachable.has(end));
  const provisional = !establishing && (known !== undefined || unseen);
  const nominal = { working, protection, onSecondary, provisional, since: known?.since ?? turn.date };
  state.nominal.set(id, nominal);
  turn.record({ type: "nominal", service: id, nominal });
}

/** At each sync: a service that is not on its home port was switched while nobody was looking. */
export function rememberHomePorts(turn: Turn): void {
  const { state, network } = turn;
  const { damage } = network;
  const services = [...network.services.values()];
  if (state.facts.homeOnSecondary === null) {
    const wasSwitched = ({ working, protection }: Service) =>
      protection && damage.lit(working) && !damage.lit(protection);
    const belongs = (service: Service) =>
      state.nominal.has(service.id)
        ? state.nominal.get(service.id)?.onSecondary
        : service.onSecondary && !wasSwitched(service);
    turn.setFact(
      "homeOnSecondary",
      services.filter(belongs).map(({ id }) => id),
    );
  }
  // A switch back to the home port may not have reached the journal either.
  for (const { id, protection } of state.crashed ? services : [])
    if (network.selectors.get(id) === "forced" && protection && !damage.lit(protection)) state.mayBeForced.add(id);
  state.crashed = false;
  for (const service of services) {
    if (state.nominal.has(service.id) || !offHomePort(turn, service)) continue;
    // The plugin may have been killed between sending a switch and journalling it.
    state.mayBeForced.add(service.id);
    noticePortChange(turn, service.id);
  }
}

/** A switch that someone else holds forced is their choice. Any other is accepted, and undone by the way back. */
export function noticePortChange(turn: Turn, id: string): void {
  const { state, network } = turn;
  const service = network.services.get(id);
  if (!service) return;
  if (network.automatic.has(id) && service.protection && !network.damage.lit(service.protection))
    state.switched.add(id);
  if (!state.nominal.has(id) && offHomePort(turn, service)) {
    const others = state.facts.homeOnSecondary?.filter((other) => other !== id) ?? [];
    if (network.selectors.get(id) === "forced" && !state.mayBeForced.has(id)) {
      turn.setFact("homeOnSecondary", service.onSecondary ? [...others, id] : others);
      return;
    }
    rememberNominal(turn, id);
    // Whatever the device saw, no alarm need show it, so the leg that it left starts its wait now.
    const links = network.damage.lit(service.protection) ? service.protection?.links : [];
    for (const link of links ?? []) state.returnedMs.set(link, turn.nowMs);
  }
  if (!state.writes.touches(id)) state.portChanged.add(id);
}

export function reviewNominals(turn: Turn): void {
  const { state, network } = turn;
  for (const id of state.portChanged) {
    const service = network.services.get(id);
    // A device may report its switch before the alarm that caused it.
    const failedOver = service?.protection && !network.damage.lit(service.protection);
    if (failedOver) state.switched.add(id);
    if (failedOver || !state.nominal.has(id)) state.portChanged.delete(id);
  }
  if (state.nominal.size === 0) return;
  for (const id of state.nominal.keys()) {
    if (state.writes.touches(id) || state.switches.has(id) || state.mayBeForced.has(id) || network.isSplit(id))
      continue;
    const [service, nominal] = [network.services.get(id), nominalOf(turn, id)];
    if (service && nominal && !isNominal(service, nominal)) continue;
    // A new leg that a failure or a silent site hides may turn out not to have tuned.
    if (service && state.rebuilt.has(id) && (network.damage.hasFailedLeg(service) || network.damage.held(service)))
      continue;
    state.rebuilt.delete(id);
    state.nominal.delete(id);
    state.stranded.delete(id);
    turn.record({ type: "nominal", service: id });
  }
  if (state.nominal.size === 0) turn.setFact("declinedReturns", []);
}
