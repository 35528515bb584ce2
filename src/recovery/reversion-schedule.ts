/**
 * Orders a reversion into stages. A protected service moves by lighting a leg on its idle port and switching to it.
 * An unprotected one is released only when its nominal slots are free, unless services wait for one another in a ring.
 */
import type { Damage } from "../network/damage.js";
import { activePath, afterOperation, legOn, type Operation, otherPath, type Wired } from "../network/intent.js";
import { byId, type Leg, legsOf, ROLES, type Role, type Service, type Snapshot, sameLeg } from "../network/model.js";
import { queryOf, Router } from "../network/router.js";
import { Spectrum } from "../network/spectrum.js";
import type { Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";
import { Holdings } from "./overlaps.js";

/** For a bridge or a shelter. */
const ROUTES_TRIED = 8;

/** A leg that has to leave slots that another needs. */
interface Obstacle {
  service: string;
  leg: Leg;
}

export class ReversionSchedule {
  private readonly services: Map<string, Service>;
  private readonly pending: Map<string, Wired>;
  private readonly obstacles = new Map<Leg, Obstacle[]>();
  /** Every slot that is in use at some point, so that a bridge is in nobody's way. */
  private readonly everUsed: Spectrum;
  private readonly router: Router;
  private readonly transmission: Transmission;
  private readonly bridges = new Set<Leg>();
  /** The temporary leg that a service gets once it has been taken down. */
  private readonly shelters = new Map<string, Leg>();
  /** None gets a second, so that rings come to an end. */
  private readonly sheltered = new Set<string>();

  constructor(
    private readonly snapshot: Snapshot,
    private readonly topology: Topology,
    private readonly damage: Damage,
    goals: ReadonlyMap<string, Wired>,
  ) {
    this.services = byId(snapshot.services);
    this.pending = new Map(goals);
    this.router = new Router(topology, damage.usable);
    this.transmission = new Transmission(snapshot);
    this.everUsed = Spectrum.foreign(topology, snapshot);
    const moving = new Holdings<Obstacle>();
    const take = (service: Service, leg: Leg) => {
      const { fibres } = topology.route(service, leg);
      this.everUsed.take(fibres, leg);
      return fibres;
    };
    for (const service of snapshot.services) {
      for (const leg of legsOf(service)) {
        const fibres = take(service, leg);
        if (goals.has(service.id)) moving.add({ service: service.id, leg }, fibres, leg);
      }
    }
    for (const service of snapshot.services) {
      const goal = goals.get(service.id);
      for (const leg of goal ? legsOf(goal) : []) this.obstacles.set(leg, moving.within(take(service, leg), leg));
    }
  }

  stages(): Operation[][] {
    const stages: Operation[][] = [];
    for (;;) {
      // Shelters have a stage of their own, since they are in nobody's way until they stand.
      let stage = [...this.shelters].map(
        ([service, leg]): Operation => ({ op: "establish", service, role: "working", leg }),
      );
      this.shelters.clear();
      if (stage.length === 0)
        stage = [...this.pending].flatMap(([id, goal]) => this.advance(this.service(id), goal) ?? []);
      if (this.pending.size === 0) return stages;
      if (stage.length === 0) stage = this.breakRing();
      for (const operation of stage)
        this.services.set(operation.service, afterOperation(this.service(operation.service), operation));
      stages.push(stage);
    }
  }

  private service(id: string): Service {
    const service = this.services.get(id);
    if (!service) throw new Error(`unknown service ${id}`);
    return service;
  }

  private roleOf({ service, leg }: Obstacle): Role | undefined {
    return ROLES.find((role) => this.service(service)[role] === leg);
  }

  /** The legs that still stand in this one's way. */
  private inTheWay(goal: Leg | null): Obstacle[] {
    return (goal && this.obstacles.get(goal)?.filter((obstacle) => this.roleOf(obstacle))) ?? [];
  }

  /** The role whose port gets its nominal leg next, and that leg. */
  private nextGoal(service: Service, goal: Wired): { role: Role; leg: Leg | null } | undefined {
    const active = activePath(service);
    const wanted = { working: legOn(goal, active), protection: legOn(goal, otherPath(active)) };
    const wrong = ROLES.filter((role) => !sameLeg(service[role], wanted[role]));
    // A service with no light gets its nominal working leg first, so that it need not be switched once it has light.
    const otherPortFirst = this.damage.lit(service.working) || active !== activePath(goal);
    const role = otherPortFirst ? wrong.at(-1) : wrong.at(0);
    return role && { role, leg: wanted[role] };
  }

  /** The service's next operation, if it need not wait. */
  private advance(service: Service, goal: Wired): Operation | undefined {
    const { id, protection } = service;
    const next = this.nextGoal(service, goal);
    const standby =
      this.damage.lit(protection) && (this.damage.lit(service.working) || activePath(service) !== activePath(goal));
    if (protection && this.bridges.delete(protection)) return { op: "switch", service: id };
    if (!next && (!goal.working || activePath(service) === activePath(goal))) this.pending.delete(id);
    else if (
      !next ||
      (next.role === "working" && standby && sameLeg(protection, legOn(goal, otherPath(activePath(service)))))
    ) {
      return { op: "switch", service: id };
    } else {
      const { role, leg } = next;
      const present = service[role];
      const waits = this.inTheWay(leg).some((obstacle) => obstacle.leg !== present);
      if (present && (!waits || !this.damage.lit(present))) return { op: "release", service: id, role };
      if (leg && !waits) return { op: "establish", service: id, role, leg };
    }
    return undefined;
  }

  /** Nobody can move. The gentlest way out: give up failed and standby legs, then step aside onto a bridge, then go dark. */
  private breakRing(): Operation[] {
    const blocking = (id: string) => {
      const goal = this.pending.get(id);
      return this.inTheWay((goal && this.nextGoal(this.service(id), goal)?.leg) ?? null);
    };
    const all = [...this.pending.keys()].flatMap(blocking);
    const owners = (role: Role) => [
      ...new Set(all.filter((obstacle) => this.roleOf(obstacle) === role).map(({ service }) => service)),
    ];
    const release =
      (role: Role) =>
      (service: string): Operation => ({ op: "release", service, role });
    const failed = all.find(({ leg }) => !this.damage.lit(leg));
    const failedRole = failed && this.roleOf(failed);
    if (failed && failedRole) return [release(failedRole)(failed.service)];
    const standby = owners("protection");
    if (standby.length > 0) return standby.map(release("protection"));

    const blockers = owners("working").map((id) => this.service(id));
    const bridged = blockers.flatMap((service) => this.bridge(service) ?? []);
    if (bridged.length > 0) return bridged;
    const unprotected = blockers.filter((service) => service.class === "normal");
    const ring = new Set([(unprotected[0] ?? blockers[0]).id]);
    for (const id of ring) {
      for (const { service } of blocking(id))
        if (unprotected.length === 0 || this.service(service).class === "normal") ring.add(service);
    }
    // Protected services take several tunings to get out of the way, which is too long to stay dark for.
    const chain = new Set(ring);
    for (const id of chain) for (const { service } of blocking(id)) chain.add(service);
    for (const id of ring) if (blocking(id).some(({ service }) => !ring.has(service))) this.shelter(id, chain);
    return [...ring].map(release("working"));
  }

  /** Moves a protected service out of the way, onto a temporary leg in slots that nobody needs. */
  private bridge(service: Service): Operation | undefined {
    const { id, working, protection } = service;
    if (service.class === "normal" || !working) return undefined;
    if (protection) return { op: "release", service: id, role: "protection" };
    const leg = this.spareLeg(service);
    if (leg) this.bridges.add(leg);
    return leg && { op: "establish", service: id, role: "protection", leg };
  }

  /** Finds the service a temporary leg in slots that the `chain` which it waits for does not need next. */
  private shelter(id: string, chain: Set<string>): void {
    if (this.sheltered.has(id)) return;
    const fibresOf = (owner: string, leg: Leg) => this.topology.route(this.service(owner), leg).fibres;
    const used = Spectrum.foreign(this.topology, this.snapshot);
    for (const service of this.services.values()) {
      const goal = chain.has(service.id) ? this.pending.get(service.id) : undefined;
      const next = goal && this.nextGoal(service, goal)?.leg;
      for (const leg of [service.id !== id && service.working, service.protection, this.shelters.get(service.id), next])
        if (leg) used.take(fibresOf(service.id, leg), leg);
    }
    const leg = this.spareLeg(this.service(id), used);
    if (!leg) return;
    this.sheltered.add(id);
    this.shelters.set(id, leg);
    const held = new Holdings<Obstacle>();
    held.add({ service: id, leg }, fibresOf(id, leg), leg);
    for (const [owner, wired] of this.pending)
      for (const goal of legsOf(wired)) this.obstacles.get(goal)?.push(...held.within(fibresOf(owner, goal), goal));
  }

  private spareLeg(service: Service, used = this.everUsed): Leg | undefined {
    const { working } = service;
    if (!working) return undefined;
    for (const route of this.router.routes(queryOf(this.topology, service), ROUTES_TRIED)) {
      const gaps = used.gaps(route.fibres);
      const width = this.transmission.widths(route, working.gbps).findLast(({ slots }) => slots <= gaps.widest);
      if (!width) continue;
      const leg = { links: this.topology.linkIds(route), firstSlot: gaps.firstFit(width.slots), ...width };
      this.everUsed.take(route.fibres, leg);
      return leg;
    }
    return undefined;
  }
}
