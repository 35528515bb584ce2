/** Checks writes against the network as it is now: a whole plan before it is approved, each write before it goes. */
import { onGrid } from "../network/grid.js";
import { activePath, afterOperation, type LegStep, legOn, roleOn } from "../network/intent.js";
import { type Leg, overlap, ROLES, type Service, sameLeg } from "../network/model.js";
import { Transmission } from "../network/transmission.js";
import type { Network } from "../observe/network.js";
import { sitesOf, type Write } from "../recovery/schedule.js";
import type { Backlog } from "./backlog.js";
import type { Setback } from "./state.js";

/** The first of the service's writes that can no longer be carried out, if there is one. */
export function obstacleFor<T extends Write>(network: Network, plan: Backlog<T>, id: string) {
  let service = network.services.get(id);
  let split = network.isSplit(id);
  for (const write of plan.of(id)) {
    const { step } = write;
    if (network.automatic.get(id) === "recovery") return { write, why: `${id} is the controller's to recover` };
    if (!service || step.op === "clear") continue;
    if (step.op === "switch") split = false;
    if (split && step.op === "release" && network.damage.lit(legOn(service, step.path)))
      return { write, why: `cannot release ${id}: each of its legs carries one direction` };
    const there = sameLeg(legOn(service, step.path), step.leg);
    const done =
      step.op === "release"
        ? !legOn(service, step.path)
        : there && (step.op === "establish" || activePath(service) === step.path);
    if (done) continue;
    const why =
      step.op === "establish" ? whyNoLeg(network, plan, service, step) : whyKept(network, service, write, step);
    if (why) return { write, why: `cannot ${step.op} ${id}: ${why}` };
    service = afterOperation(service, { ...step, role: roleOn(service, step.path) });
  }
  return undefined;
}

/** Why the leg may not be released, or switched away from. */
function whyKept(network: Network, service: Service, { lit }: Write, { op, path, role, leg }: LegStep) {
  const { damage } = network;
  if (op === "switch" && !sameLeg(legOn(service, path), leg)) return "it no longer has the leg to switch to";
  if (op === "switch" && !damage.lit(leg)) return "the leg to switch to has failed";
  if (op === "release" && !sameLeg(legOn(service, path), leg)) return `it has another leg on ${path}`;
  // Where nobody knows which leg carries the traffic, only a plan that counts it as an interruption may take one.
  const unknown = op === "release" && network.automatic.has(service.id);
  if (unknown && role === "protection" && usesEitherLeg(network, service)) return "either leg may carry its traffic";
  if (op === "release" && roleOn(service, path) !== role && !(unknown && role === "working"))
    return "it has switched legs since the plan was made";
  const losing = op === "switch" ? service.working : leg;
  if (!damage.lit(losing)) return undefined;
  if (!lit) return flaps(network, losing) ? undefined : "its leg has light again";
  if (service.frozen) return "it has been frozen";
  const lastLight = op === "release" && role === "protection" && service.working && !damage.lit(service.working);
  return lastLight ? "its backup is the only leg that has light" : undefined;
}

export const usesEitherLeg = (network: Network, { id, working, protection }: Service): boolean =>
  (network.isSplit(id) || network.automatic.has(id)) && network.damage.lit(working) && network.damage.lit(protection);

const flaps = ({ detector }: Network, leg: Leg | null) => leg?.links.some((link) => detector.flapping.has(link));

function whyNoLeg(network: Network, plan: Backlog, service: Service, { path, leg }: LegStep): string | undefined {
  const { topology, plant, damage } = network;
  const route = topology.tryRoute(service, leg);
  if (legOn(service, path)) return `it has another leg on ${path}`;
  if (!route || !onGrid(plant.grid, leg)) return "the leg no longer fits the network";
  if (!damage.lit(leg)) return "the leg crosses a failed site or link";
  if (leg.gbps > service.gbps) return `the leg cannot carry ${leg.gbps} Gb/s`;
  const unreached = Transmission.of(plant).fault(route, leg);
  if (unreached) return unreached;
  const leaves = (owner: string, held?: Leg) =>
    plan.of(owner).some(({ step }) => (held ? step.op === "release" && sameLeg(step.leg, held) : step.op !== "switch"));
  const link = takenOn(network, service, leg, leaves);
  return link && `its slots are taken on ${link}`;
}

/** A link on which something that is not leaving holds slots of the leg. The service's own stale channels never do. */
export function takenOn(network: Network, service: Service, leg: Leg, leaves: (owner: string, held?: Leg) => boolean) {
  const { topology, services } = network;
  const { fibres } = topology.route(service, leg);
  return leg.links.find((link) => {
    if (topology.links[topology.linkIndex.get(link) ?? -1].reserved?.some((range) => overlap(range, leg))) return true;
    for (const stray of network.straysOn.get(link)) {
      const clashes = overlap(stray, leg) && stray.fibres.some((name) => fibres.includes(topology.fibre(name) ?? -1));
      if (clashes && stray.service !== service.id && (stray.service === undefined || !leaves(stray.service)))
        return true;
    }
    for (const id of network.crossing.get(link)) {
      const other = services.get(id);
      for (const role of ROLES) {
        const held = other?.[role];
        if (!held || !overlap(held, leg) || leaves(id, held)) continue;
        if (topology.route(other, held).fibres.some((fibre) => fibres.includes(fibre))) return true;
      }
    }
    return false;
  });
}

/** Why a write that can be carried out must not go just now, if it must not. */
export function hindrance(network: Network, write: Write, replacement?: Write): Setback | undefined {
  const { step } = write;
  const { damage } = network;
  const service = network.services.get(step.service);
  if (!service || step.op === "clear") return undefined;
  const losing = step.op === "switch" ? service.working : step.op === "release" ? legOn(service, step.path) : null;
  if (!write.lit && damage.lit(losing)) return { reason: "its leg flaps, and has light at the moment" };

  const ends = step.op === "switch" && !service.bidirectional ? [service.target] : [service.source, service.target];
  const configured = [
    step.op === "establish" || (step.op === "release" && damage.lit(step.leg)) ? step : undefined,
    replacement?.step,
  ].flatMap((each) => (each ? sitesOf(network, each) : []));
  // An end that is cut off from the other needs no word to be rid of a failed leg.
  const needed = [...(damage.recoverable(service) ? ends : []), ...configured];
  const node = needed.find((site) => damage.unreachable.has(site));
  const tunes = step.op === "establish" || replacement !== undefined;
  for (const [name, trouble] of network.troubles) {
    const transponders = tunes && trouble.parts?.includes("transponders") && ends.includes(trouble.node ?? "");
    if (transponders || trouble.node === node) return { reason: `${name}: ${trouble.text}`, node: trouble.node };
  }
  if (node !== undefined) return { reason: `${node} does not answer`, node };
  const link = step.op === "establish" && !network.holds(step) && takenOn(network, service, step.leg, () => false);
  return link ? { reason: `its slots are not free yet on ${link}` } : undefined;
}
