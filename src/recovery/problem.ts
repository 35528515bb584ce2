/** A snapshot restated for the strategies: protection already switched, and each leg's freedom worked out once. */
import { Damage } from "../network/damage.js";
import { swapLegs } from "../network/intent.js";
import { type Leg, ROLES, type Role, type Service, type SlotRange, type Snapshot, sameList } from "../network/model.js";
import { ReachRouter } from "../network/reach-router.js";
import { DEFAULT_MARGIN_KM, findRegions, mitigationNodes } from "../network/regions.js";
import { type RouteQuery, Router } from "../network/router.js";
import { Spectrum } from "../network/spectrum.js";
import { type Route, Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";
import { Penalty } from "./penalty.js";
import { isSearch, type Settings } from "./settings.js";

export interface Placement extends SlotRange {
  route: Route;
  gbps: number;
}

/** Where each leg goes: the working leg of demand `i` at `2i`, its backup at `2i + 1`. */
export type Allocation = (Placement | null)[];

export const roleOf = (leg: number): Role => ROLES[leg & 1];

export interface Demand extends RouteQuery {
  index: number;
  /** As it is after the switch. */
  service: Service;
  mustSwitch: boolean;
  recoverable: boolean;
  /** An end cannot be configured, so at most it is switched. */
  held: boolean;
  inside: boolean;
  /** It has two healthy legs, so touching either makes it a bystander. */
  intact: boolean;
  reroutable: boolean;
}

export function samePlacement(a: Placement | null, b: Placement | null): boolean {
  if (!a || !b) return !a && !b;
  return (
    a.firstSlot === b.firstSlot && a.slots === b.slots && a.gbps === b.gbps && sameList(a.route.links, b.route.links)
  );
}

/** The snapshot's own mitigation zone, or else the default margin around its disasters. */
export function mitigationOf(snapshot: Snapshot): Set<string> {
  if (snapshot.mitigation || !snapshot.failed) return new Set(snapshot.mitigation?.nodes);
  const disasters = findRegions(snapshot, snapshot.failed).filter((region) => region.disaster);
  return new Set(mitigationNodes(snapshot, snapshot.failed, disasters, DEFAULT_MARGIN_KM));
}

const isInside = (zone: Set<string>, { source, target }: Service) => zone.has(source) || zone.has(target);

/** Only a service that is inside the mitigation zone or affected may be rerouted. */
export const isReroutable = (damage: Damage, zone: Set<string>, service: Service): boolean =>
  isInside(zone, service) || damage.affected(service);

export class Problem {
  readonly topology: Topology;
  readonly damage: Damage;
  readonly transmission: Transmission;
  readonly penalty: Penalty;
  readonly router: Router;
  readonly reachRouter: ReachRouter;
  readonly demands: Demand[];
  /** The legs that stand now, failed ones included. */
  readonly standing: Allocation = [];
  /** The legs that a plan can leave as they are. */
  readonly keepable: Allocation = [];
  /** 1 for each leg that no strategy may change. */
  readonly pinned: Uint8Array;
  /** Reserved ranges, strays and pinned legs. */
  readonly fixed: Spectrum;
  readonly maxBystanders: number;
  /** Pairs of healthy legs that cannot stay as they are. Each counts as a bystander. */
  private unsoundPairs = 0;

  constructor(
    readonly snapshot: Snapshot,
    readonly settings: Settings,
  ) {
    this.topology = new Topology(snapshot);
    this.damage = new Damage(this.topology, snapshot);
    this.transmission = new Transmission(snapshot);
    this.penalty = new Penalty(settings);
    this.router = new Router(this.topology, this.damage.usable);
    this.reachRouter = new ReachRouter(this.topology, this.damage.usable, this.transmission);
    this.fixed = Spectrum.foreign(this.topology, snapshot);
    this.pinned = new Uint8Array(2 * snapshot.services.length);
    this.maxBystanders = (isSearch(settings.strategy) ? settings.maxBystanders : undefined) ?? Infinity;
    const zone = mitigationOf(snapshot);
    this.demands = snapshot.services.map((service, index) => this.demandOf(service, index, zone));
    for (const demand of this.demands) this.addLegs(demand);
  }

  /** The penalty of one leg at this rate. */
  cost(leg: number, gbps: number): number {
    const { service, recoverable, inside } = this.demands[leg >> 1];
    return recoverable ? this.penalty.of(service, roleOf(leg), inside, gbps) : 0;
  }

  /** Whether these two routes may be a demand's pair. A pair that stands now is not judged by risk groups. */
  compatible(demand: number, working: Route, protection: Route): boolean {
    if (!this.topology.disjoint(working, protection)) return false;
    if (!this.topology.shareRisk(working, protection)) return true;
    const stands = (route: Route, leg: number) => sameList(route.links, this.standing[leg]?.route.links ?? []);
    return stands(working, 2 * demand) && stands(protection, 2 * demand + 1);
  }

  placementOf(service: Service, leg: Leg | null): Placement | null {
    return (
      leg && { route: this.topology.route(service, leg), firstSlot: leg.firstSlot, slots: leg.slots, gbps: leg.gbps }
    );
  }

  legOf(placement: Placement | null): Leg | null {
    if (!placement) return null;
    const { route, firstSlot, slots, gbps } = placement;
    return { links: this.topology.linkIds(route), firstSlot, slots, gbps };
  }

  private demandOf(before: Service, index: number, zone: Set<string>): Demand {
    const { damage, topology } = this;
    const mustSwitch = damage.mustSwitch(before);
    return {
      index,
      service: mustSwitch ? { ...swapLegs(before), switched: true } : before,
      source: topology.node(before.source),
      target: topology.node(before.target),
      bidirectional: before.bidirectional,
      mustSwitch,
      recoverable: damage.recoverable(before),
      held: damage.held(before),
      inside: isInside(zone, before),
      intact: damage.lit(before.working) && damage.lit(before.protection),
      reroutable: isReroutable(damage, zone, before),
    };
  }

  private addLegs({ index, service, held, recoverable, intact }: Demand): void {
    for (const role of ROLES) {
      const leg = service[role];
      const placement = this.placementOf(service, leg);
      this.standing.push(placement);
      this.keepable.push(held || this.damage.lit(leg) ? placement : null);
    }
    const [working, protection] = [2 * index, 2 * index + 1];
    // A leg across a silent site cannot be released. One across avoided equipment, or one that works with less
    // GSNR than a new leg needs, could not be put back.
    const untouchable = (leg: number) => {
      const placement = this.keepable[leg];
      if (!placement) return false;
      const marginal = this.transmission.byGsnr && !this.transmission.optionFor(placement.route, placement);
      return service.frozen || marginal || !this.damage.open(placement.route);
    };
    const pin = (leg: number) => {
      this.pinned[leg] = 1;
      const placement = this.keepable[leg];
      if (placement) this.fixed.take(placement.route.fibres, placement);
    };
    // A backup that is faster than its working leg, or shares its way, cannot stay, unless the cap says so.
    const [first, second] = [this.keepable[working], this.keepable[protection]];
    const unsound = first && second && (second.gbps > first.gbps || !this.topology.disjoint(first.route, second.route));
    const spared = intact && (unsound ? this.unsoundPairs : 0) >= this.maxBystanders;
    const closed = held || !recoverable || spared || untouchable(protection);
    if (closed || untouchable(working) || (service.switched && first)) pin(working);
    if (closed || service.class === "normal") pin(protection);
    if (!unsound || closed) return;
    this.keepable[protection] = null;
    this.unsoundPairs++;
  }
}
