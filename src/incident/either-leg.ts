/**
 * Services either of whose legs may be carrying traffic: their two ends select different ports, or their protection
 * switch is the network's to operate and cannot be read. A plan must not take one of those legs for a mere backup.
 */
import { activePath, legOn, otherPath, PATHS, swapLegs, type Wired, wire } from "../network/intent.js";
import { type Leg, overlap, type Service, sameLeg } from "../network/model.js";
import type { Network } from "../observe/network.js";

export interface Shown {
  service: Service;
  /** Where a way back is to take it. */
  home?: Wired;
  /** A leg of it that the planner is to see as someone else's. */
  hidden?: Leg | null;
}

export const usesEitherLeg = (network: Network, { id, working, protection }: Service): boolean =>
  (network.isSplit(id) || network.automatic.has(id)) && network.damage.lit(working) && network.damage.lit(protection);

/** The service as the planner is to see it. */
export function shownTo(network: Network, service: Service, home: Wired | undefined): Shown {
  if (home && network.automatic.has(service.id)) return onePort(network, service, home);
  if (!usesEitherLeg(network, service)) return { service, home };
  if (!home) return { service: { ...service, frozen: true } };
  // Before all else, both ends are brought to the home port.
  const atHome = activePath(service) === activePath(home) ? service : swapLegs(service);
  return { service: swapLegs(atHome), home: atHome };
}

/** With no switch to send, the legs go home one at a time, each as if it were the service's only one. */
function onePort({ damage }: Network, service: Service, home: Wired): Shown {
  const cost = (path: (typeof PATHS)[number]) => {
    const [leg, wanted, other] = [legOn(service, path), legOn(home, path), legOn(service, otherPath(path))];
    if (sameLeg(leg, wanted) || (wanted ? !damage.lit(wanted) : !sameLeg(other, legOn(home, otherPath(path)))))
      return Infinity;
    const blocked =
      wanted && other && overlap(wanted, other) && wanted.links.some((link) => other.links.includes(link));
    return Number(damage.lit(leg)) + (blocked ? 2 : 0);
  };
  const [path] = PATHS.filter((each) => cost(each) < Infinity).sort((a, b) => cost(a) - cost(b));
  if (!path) return { service: { ...service, frozen: true } };
  const alone = (legs: Wired) => ({
    onSecondary: false,
    ...wire({ PRIMARY: null, SECONDARY: null, [path]: legOn(legs, path) }, path),
  });
  return {
    service: { ...service, class: "normal", ...alone(service) },
    home: alone(home),
    hidden: legOn(service, otherPath(path)),
  };
}
