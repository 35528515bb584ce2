/** Carries out stages on paper, slot by slot. It shares no bookkeeping with the strategies that it checks. */
import { Damage } from "../network/damage.js";
import { onGrid } from "../network/grid.js";
import { afterOperation, type Operation } from "../network/intent.js";
import {
  byId,
  type Leg,
  ROLES,
  type Role,
  type Service,
  type SlotRange,
  type Snapshot,
  type Stray,
} from "../network/model.js";
import { type Route, Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";

export interface Fault {
  operation: Operation;
  text: string;
}

export class Replay {
  readonly topology: Topology;
  readonly damage: Damage;
  readonly services: Map<string, Service>;
  /** Services whose healthy working leg was released or switched away from. */
  readonly interrupted = new Set<string>();
  private readonly transmission: Transmission;
  /** How many things claim each slot of each fibre. */
  private readonly claims: Uint8Array;
  private readonly stale = new Map<string, Stray[]>();

  constructor(private readonly snapshot: Snapshot) {
    this.topology = new Topology(snapshot);
    this.damage = new Damage(this.topology, snapshot);
    this.transmission = new Transmission(snapshot);
    this.services = byId(snapshot.services);
    this.claims = new Uint8Array(2 * snapshot.links.length * snapshot.grid.slots);
    snapshot.links.forEach((link, i) => {
      for (const range of link.reserved ?? []) this.claim([2 * i, 2 * i + 1], range, 1);
    });
    for (const stray of snapshot.strays ?? []) {
      this.claimStray(stray, 1);
      if (stray.service !== undefined) this.stale.set(stray.service, [...(this.stale.get(stray.service) ?? []), stray]);
    }
    for (const service of snapshot.services) {
      for (const role of ROLES) {
        const leg = service[role];
        if (leg) this.claim(this.topology.route(service, leg).fibres, leg, 1);
      }
    }
  }

  /** Applies the operations that are possible and returns the others. What a stage releases is free in the next. */
  stage(operations: readonly Operation[]): Fault[] {
    const faults: Fault[] = [];
    const afterwards: (() => void)[] = [];
    const touched = { working: new Set<string>(), protection: new Set<string>() };
    for (const operation of operations) {
      const roles = operation.op === "switch" ? ROLES : operation.op === "clear" ? [] : [operation.role];
      const twice = roles.find((role) => touched[role].has(operation.service));
      for (const role of roles) touched[role].add(operation.service);
      const text = twice ? `the stage touches its ${twice} leg twice` : this.apply(operation, afterwards);
      if (text) faults.push({ operation, text });
    }
    for (const free of afterwards) free();
    return faults;
  }

  /** Why the leg could not be established for the service now. */
  private obstacle(service: Service, leg: Leg, route: Route): string | undefined {
    if (!this.damage.lit(leg)) return "the leg crosses a failed site or link";
    if (!this.damage.configurable(route)) return "the leg crosses a site that cannot be configured";
    if (!this.damage.open(route)) return "the leg crosses equipment that is avoided";
    if (!onGrid(this.snapshot.grid, leg)) return "the leg is off the grid";
    if (!(leg.gbps > 0 && leg.gbps <= service.gbps)) return `the leg cannot carry ${leg.gbps} Gb/s`;
    const unreached = this.transmission.fault(route, leg);
    if (unreached) return unreached;
    // Establishing a leg removes the service's own stale channels first.
    const own = this.stale.get(service.id) ?? [];
    for (const stray of own) this.claimStray(stray, -1);
    const taken = route.fibres.find((fibre) => this.isClaimed(fibre, leg));
    for (const stray of own) this.claimStray(stray, 1);
    return taken === undefined ? undefined : `its slots are taken on ${this.topology.fibreName(taken).link}`;
  }

  private apply(operation: Operation, afterwards: (() => void)[]): string | undefined {
    const service = this.services.get(operation.service);
    if (operation.op !== "clear") {
      if (!service) return "there is no such service";
      if (operation.op === "switch" ? !this.damage.canSwitch(service) : this.damage.held(service))
        return "an end cannot be configured";
      const fault =
        operation.op === "switch"
          ? this.switchOver(service)
          : operation.op === "release"
            ? this.release(service, operation.role, afterwards)
            : this.establish(service, operation.role, operation.leg);
      if (fault) return fault;
      this.services.set(service.id, afterOperation(service, operation));
    }
    if (operation.op !== "switch" && this.stale.has(operation.service)) {
      afterwards.push(() => {
        for (const stray of this.stale.get(operation.service) ?? []) this.claimStray(stray, -1);
        this.stale.delete(operation.service);
      });
    }
    return undefined;
  }

  private switchOver(service: Service): string | undefined {
    if (!this.damage.lit(service.protection)) return "it has no healthy backup";
    if (this.damage.lit(service.working)) this.interrupted.add(service.id);
    return undefined;
  }

  private release(service: Service, role: Role, afterwards: (() => void)[]): string | undefined {
    const leg = service[role];
    if (!leg) return `it has no ${role} leg`;
    const route = this.topology.route(service, leg);
    if (this.damage.lit(leg)) {
      if (!this.damage.configurable(route)) return "the leg crosses a site that cannot be configured";
      if (role === "working") this.interrupted.add(service.id);
    }
    afterwards.push(() => this.claim(route.fibres, leg, -1));
    return undefined;
  }

  private establish(service: Service, role: Role, leg: Leg): string | undefined {
    if (service[role]) return `it already has a ${role} leg`;
    if (role === "protection" && service.class === "normal") return "a normal service has no backup";
    const route = this.topology.tryRoute(service, leg);
    if (!route) return "the leg is no loop-free route from source to target";
    const obstacle = this.obstacle(service, leg, route);
    if (!obstacle) this.claim(route.fibres, leg, 1);
    return obstacle;
  }

  private isClaimed(fibre: number, { firstSlot, slots }: SlotRange): boolean {
    const first = fibre * this.snapshot.grid.slots + firstSlot;
    for (let cell = first; cell < first + slots; cell++) if (this.claims[cell] > 0) return true;
    return false;
  }

  private claimStray(stray: Stray, change: number): void {
    const fibres = stray.fibres.flatMap((fibre) => this.topology.fibre(fibre) ?? []);
    this.claim(fibres, stray, change);
  }

  private claim(fibres: readonly number[], { firstSlot, slots }: SlotRange, change: number): void {
    for (const fibre of fibres) {
      const first = fibre * this.snapshot.grid.slots + firstSlot;
      for (let cell = first; cell < first + slots; cell++) this.claims[cell] += change;
    }
  }
}
