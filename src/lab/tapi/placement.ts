/** The controller's path computation: a route and a slot that meet what an order asks. */
import { slotMHz, slotsCovering, slotsOf } from "../../network/grid.js";
import type { SlotRange } from "../../network/model.js";
import { Router } from "../../network/router.js";
import type { Route } from "../../network/topology.js";
import type { Optics } from "../optics.js";
import type { CrossConnect } from "../roadm.js";
import type { Sip, TapiTopology } from "./objects.js";
import type { Order, Reference } from "./order.js";
import { invalidValue, RestconfError } from "./restconf.js";

const ROUTES_TRIED = 20;
const DEFAULT_WIDTH_MHZ = 50_000;

export interface Placement {
  route: Route;
  range: SlotRange;
}

export const denied = (message: string) => new RestconfError(409, "resource-denied", message);

/** The first slots of the ranges of this width that are free along the route, were `leaving` gone. */
export function freeStarts(optics: Optics, route: Route, slots: number, leaving: CrossConnect[] = []): number[] {
  const { wiring } = optics;
  const { grid, nodes, links } = wiring.plant;
  const taken = new Uint8Array(grid.slots);
  const take = (range?: SlotRange) => range && taken.fill(1, range.firstSlot, range.firstSlot + range.slots);
  for (const fibre of route.fibres) {
    const link = links[fibre >> 1];
    for (const range of link.reserved ?? []) take(range);
    for (const side of ["out", "in"] as const) {
      const { id } = nodes[wiring.topology.head[side === "in" ? fibre : fibre ^ 1]];
      for (const channel of optics.roadm(id).on(wiring.port(id, link.id, side)))
        if (!leaving.includes(channel)) take(slotsCovering(grid, channel));
    }
  }
  const starts: number[] = [];
  for (let slot = 0, run = 0; slot < grid.slots; slot++) {
    run = taken[slot] ? 0 : run + 1;
    if (run >= slots) starts.push(slot - slots + 1);
  }
  return starts;
}

/** The routes with the fewest hops over whole fibres and sites that answer. */
export function openRoutes(
  { wiring: { topology }, damage, broken }: Optics,
  [from, to]: [Sip, Sip],
  bidirectional: boolean,
  barred: (link: number) => boolean = () => false,
): Iterable<Route> {
  const usable = Uint8Array.from(topology.links, ({ id, a, b }, link) =>
    Number(!damage.deadLinks.has(id) && !broken.unreachable.has(a) && !broken.unreachable.has(b) && !barred(link)),
  );
  const query = { source: topology.node(from.site), target: topology.node(to.site), bidirectional };
  return new Router(topology, usable).routes(query, ROUTES_TRIED);
}

export class Placer {
  constructor(
    private readonly optics: Optics,
    private readonly shown: TapiTopology,
    private readonly ignores: { route: boolean; slot: boolean },
  ) {}

  /** Spectrum that is asked for on a route that is spelt out is left for the ROADMs to refuse. */
  place(order: Order, ends: [Sip, Sip]): Placement {
    const { grid } = this.optics.wiring.plant;
    const asked = order.band && slotsOf(grid, order.band);
    if (order.band && !asked) throw invalidValue(`${order.band.lowerMHz}-${order.band.upperMHz} MHz is off the grid`);
    const slots = asked?.slots ?? Math.ceil((order.widthMHz ?? DEFAULT_WIDTH_MHZ) / slotMHz(grid));
    const fixed = this.ignores.slot ? undefined : asked;
    const { spelt, routes } = this.routesFor(order, ends);
    if (spelt && fixed) return { route: spelt, range: fixed };
    for (const route of spelt ? [spelt] : routes) {
      const starts = freeStarts(this.optics, route, slots);
      const firstSlot = fixed ? starts.find((slot) => slot === fixed.firstSlot) : starts.at(this.ignores.slot ? -1 : 0);
      if (firstSlot !== undefined) return { route, range: { firstSlot, slots } };
    }
    throw denied("no route meets the constraints and has the spectrum free");
  }

  private routesFor(order: Order, ends: [Sip, Sip]): { spelt?: Route; routes: Iterable<Route> } {
    const { optics } = this;
    const { topology } = optics.wiring;
    const [included, excluded] = [this.fibres(order.links.include), this.fibres(order.links.exclude)];
    const [through, around] = [this.sites(order.nodes.include), this.sites(order.nodes.exclude)];
    if (this.ignores.route) return { routes: openRoutes(optics, ends, order.bidirectional) };

    const barred = (link: number) =>
      excluded.some(([fibre]) => fibre >> 1 === link) ||
      around.some((node) => topology.head[2 * link] === node || topology.head[2 * link + 1] === node);
    const meets = (route: Route) =>
      included.every((either) => either.some((fibre) => route.fibres.includes(fibre))) &&
      through.every((node) => route.nodes.includes(node)) &&
      !route.links.some(barred);
    const spelt = this.chain(new Set(included.flat()), ends, order.bidirectional);
    if (spelt && meets(spelt)) return { spelt, routes: [] };
    if (order.explicit) throw invalidValue(`the explicit route is no way from ${ends[0].site} to ${ends[1].site}`);
    return { routes: [...openRoutes(optics, ends, order.bidirectional, barred)].filter(meets) };
  }

  /** The route that these fibres make, in whatever order they were given. */
  private chain(fibres: Set<number>, [from, to]: [Sip, Sip], bidirectional: boolean): Route | undefined {
    const { topology } = this.optics.wiring;
    const given = (fibre: number) => fibres.has(fibre) || (bidirectional && fibres.has(fibre ^ 1));
    const [nodes, hops] = [[topology.node(from.site)], [] as number[]];
    while (nodes[hops.length] !== topology.node(to.site)) {
      const next = topology.outgoing[nodes[hops.length]].find(
        (fibre) => given(fibre) && !nodes.includes(topology.head[fibre]),
      );
      if (next === undefined) return undefined;
      hops.push(next);
      nodes.push(topology.head[next]);
    }
    return topology.along(hops, bidirectional);
  }

  /** For each link between sites, its one or two fibres. */
  private fibres(references: Reference[]): number[][] {
    const { topology } = this.optics.wiring;
    return this.resolve(references, this.shown.links, "link").flatMap(({ link, oneWay, neps }) => {
      const fibre = link && topology.fibre({ link: link.id, from: neps[0].node.site ?? "" });
      return fibre === undefined ? [] : [oneWay ? [fibre] : [fibre, fibre ^ 1]];
    });
  }

  private sites(references: Reference[]): number[] {
    const { nodeIndex } = this.optics.wiring.topology;
    return this.resolve(references, this.shown.nodes, "node").flatMap(({ site = "" }) => nodeIndex.get(site) ?? []);
  }

  private resolve<T>(references: Reference[], objects: Map<string, T>, kind: string): T[] {
    return references.map(({ uuid, topology = this.shown.uuid }) => {
      const object = topology === this.shown.uuid ? objects.get(uuid) : undefined;
      if (!object) throw invalidValue(`topology ${topology} has no ${kind} ${uuid}`);
      return object;
    });
  }
}
