/**
 * Services either of whose legs may be carrying traffic: their two ends select different ports, or their protection
 * switch is the network's to operate and cannot be read. A plan must not take one of those legs for a mere backup.
 */
import { activePath, legOn, otherPath, PATHS, type Path, swapLegs, type Wired } from "../network/intent.js";
import { type Leg, type Service, sameLeg } from "../network/model.js";
import type { Network } from "../observe/network.js";
import { takenOn, usesEitherLeg } from "./preflight.js";

export interface Shown {
  service: Service;
  /** Where a way back is to take it. */
  home?: Wired;
  /** A leg of it that the planner is to see as someone else's. */
  hidden?: Leg | null;
}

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
function onePort(network: Network, service: Service, home: Wired): Shown {
  const { damage } = network;
  const away = PATHS.filter((path) => !sameLeg(legOn(service, path), legOn(home, path))).sort(
    (a, b) => Number(damage.lit(legOn(service, a))) - Number(damage.lit(legOn(service, b))),
  );
  const isFree = (path: Path, leaves: (owner: string, held?: Leg) => boolean) => {
    const wanted = legOn(home, path);
    return wanted ? damage.lit(wanted) && !takenOn(network, service, wanted, leaves) : away.length === 1;
  };
  const hopeful = away.filter((path) => isFree(path, () => true));
  const ready = hopeful.find((path) => isFree(path, (_, held) => held === legOn(service, path)));
  const standing = hopeful.filter((path) => legOn(service, path));
  const path = ready ?? standing.at(0) ?? hopeful.at(0);
  if (!path) return { service: { ...service, frozen: true } };
  const alone = (leg: Leg | null) => ({ working: leg, protection: null, onSecondary: path === "SECONDARY" });
  // Legs can be in one another's way all round. Then a service does without one of its two for a while.
  const yields =
    !ready && away.every((each) => legOn(service, each)) && away.length === 2 && damage.deadLinks.size === 0;
  return {
    service: { ...service, class: "normal", ...alone(legOn(service, path)) },
    home: alone(yields ? null : legOn(home, path)),
    hidden: legOn(service, otherPath(path)),
  };
}
