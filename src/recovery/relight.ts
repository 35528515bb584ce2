/** Gives dark services light on spectrum that is free, touching no other service's leg. It is quick, not optimal. */
import { Damage } from "../network/damage.js";
import { onGrid } from "../network/grid.js";
import { activePath, legOn, type Operation, otherPath, type Path, roleOn, type Wired } from "../network/intent.js";
import { type Leg, legsOf, overlap, type Service, type Snapshot, sameLeg } from "../network/model.js";
import { ReachRouter } from "../network/reach-router.js";
import { queryOf } from "../network/router.js";
import { Spectrum } from "../network/spectrum.js";
import { type Route, Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";
import { byUrgency } from "./urgency.js";

const ROUTES_TRIED = 16;

/**
 * `wanted` holds each service's nominal legs, which it gets back if one is healthy and free. Otherwise, unless `only`
 * says not to, it gets the fastest leg on the routes that reach best. Stale channels in the way are cleared. Returns
 * the two stages.
 */
export function planRelight(snapshot: Snapshot, wanted: ReadonlyMap<string, Wired>, only?: "nominal"): Operation[][] {
  const topology = new Topology(snapshot);
  const damage = new Damage(topology, snapshot);
  const transmission = new Transmission(snapshot);
  const router = new ReachRouter(topology, damage.usable, transmission);
  const strays = snapshot.strays ?? [];
  const floor = Spectrum.foreign(topology, { ...snapshot, strays: strays.filter((s) => s.service === undefined) });
  const spectrum = floor.clone();
  const fibresOf = (service: Service, leg: Leg) => topology.route(service, leg).fibres;
  for (const service of snapshot.services)
    for (const leg of legsOf(service)) spectrum.take(fibresOf(service, leg), leg);
  const [first, second]: Operation[][] = [[], []];
  const cleared = new Set<string>();

  /** What this releases is kept from the others, so that no relight waits for another. */
  function findWithout(service: Service, failed: Leg[], find: () => Leg | undefined): Leg | undefined {
    for (const old of failed) spectrum.free(fibresOf(service, old), old, floor);
    const leg = find();
    for (const old of failed) spectrum.take(fibresOf(service, old), old);
    return leg;
  }

  /** Tries `find` with the port's failed leg out of the way, and then with the other port's too. */
  function place(service: Service, path: Path, find: () => Leg | undefined): boolean {
    const on = (paths: Path[]) => paths.flatMap((each) => legOn(service, each) ?? []);
    const sparing = findWithout(service, on([path]), find);
    const released = sparing ? [path] : [path, otherPath(path)];
    const leg = sparing ?? findWithout(service, on(released), find);
    if (!leg) return false;
    const fibres = fibresOf(service, leg);
    spectrum.take(fibres, leg);
    for (const { service: owner, ...stray } of strays) {
      const inTheWay = overlap(stray, leg) && stray.fibres.some((name) => fibres.includes(topology.fibre(name) ?? -1));
      if (inTheWay && owner !== undefined && owner !== service.id) cleared.add(owner);
    }
    for (const each of released)
      if (legOn(service, each)) first.push({ op: "release", service: service.id, role: roleOn(service, each) });
    second.push({ op: "establish", service: service.id, role: roleOn(service, path), leg });
    return true;
  }

  function ifFree(service: Service, leg: Leg | null): Leg | undefined {
    const route = leg && onGrid(snapshot.grid, leg) && topology.tryRoute(service, leg);
    const sound = route && damage.open(route) && leg.gbps <= service.gbps && transmission.signal(route, leg);
    return sound && spectrum.isFree(route.fibres, leg) ? leg : undefined;
  }

  function fastestOn(route: Route, gbps: number): Leg | undefined {
    const gaps = spectrum.gaps(route.fibres);
    const width = transmission.widths(route, gbps).findLast(({ slots }) => slots <= gaps.widest);
    return width && { links: topology.linkIds(route), firstSlot: gaps.firstFit(width.slots), ...width };
  }

  function anywhere(service: Service): Leg | undefined {
    let best: Leg | undefined;
    for (const route of router.routes(queryOf(topology, service), ROUTES_TRIED)) {
      const leg = fastestOn(route, service.gbps);
      if (leg && leg.gbps > (best?.gbps ?? 0)) best = leg;
      if (best?.gbps === service.gbps) break;
    }
    return best;
  }

  const queue = snapshot.services.flatMap((service) => {
    const nominal = wanted.get(service.id);
    return nominal ? [{ service, nominal }] : [];
  });
  const homeless = queue
    .sort((a, b) => byUrgency(a.service, b.service))
    .filter(({ service, nominal }) =>
      [activePath(nominal), otherPath(activePath(nominal))].every(
        (path) => !place(service, path, () => ifFree(service, legOn(nominal, path))),
      ),
    );
  for (const { service, nominal } of only ? [] : homeless) {
    // A failed leg that is nominal stays if the other port will do, since it lights again on repair.
    const active = activePath(service);
    const stays = service.class === "first" && service.working && sameLeg(service.working, legOn(nominal, active));
    place(service, stays ? otherPath(active) : active, () => anywhere(service));
  }
  return [[...[...cleared].map((service): Operation => ({ op: "clear", service })), ...first], second];
}
