/** The live state of the network, as the controller last reported it. */
import { BehaviorSubject, Subject } from "rxjs";
import type { ControllerEvent, SkipReason } from "../controller/controller.js";
import type { AlarmUpdate } from "../detection/detector.js";
import { type Failures, failedEquipment } from "../detection/inference.js";
import { activePath, legOn, type Path, type Step } from "../network/intent.js";
import { type Plant, type Service, type Snapshot, type Stray, sameLeg, snapshotOf } from "../network/model.js";
import { Topology } from "../network/topology.js";

export type Feed = { state: "connecting" | "live" | "lost"; since: string; reason?: string };

export class Inventory {
  readonly feed = new BehaviorSubject<Feed>({ state: "connecting", since: new Date().toISOString() });
  /** The ids of the services that changed. It also fires, perhaps with none, when strays or topology do. */
  readonly changed = new Subject<string[]>();
  readonly alarms = new Subject<AlarmUpdate>();
  readonly skipped = new Subject<{ why: SkipReason; detail: string }>();
  plant: Plant = snapshotOf({ nodes: [], links: [] });
  topology = new Topology(this.plant);
  services = new Map<string, Service>();
  /** Services that are reported to have no light. */
  readonly down = new Set<string>();
  /** The services that have changed ports lately, whoever switched them: when, and which port they were on before. */
  readonly switched = new Map<string, { atMs: number; from: Path }>();
  /** Goes up with every change to topology, services or strays. */
  version = 0;
  private readonly strays = new Map<string, Stray>();

  get live(): boolean {
    return this.feed.value.state === "live";
  }

  apply(event: ControllerEvent): void {
    if (event.type === "skipped") this.skipped.next(event);
    else if (event.type === "lost") {
      const { state, since, reason } = this.feed.value;
      if (state !== "lost" || reason !== event.reason) {
        this.feed.next({
          state: "lost",
          reason: event.reason,
          since: state === "lost" ? since : new Date().toISOString(),
        });
      }
    } else this.update(event);
  }

  snapshot(failures: Failures): Snapshot {
    return snapshotOf({
      ...this.plant,
      services: [...this.services.values()],
      failed: failedEquipment(this.topology, failures),
      ...(failures.unreachable.length > 0 && { unreachable: { nodes: failures.unreachable } }),
      ...(this.strays.size > 0 && { strays: [...this.strays.values()] }),
    });
  }

  /** The steps that do not hold yet. Nothing is left to do for a service that has been deleted. */
  outstanding<T extends Step>(steps: readonly T[]): T[] {
    const stale = new Map<string, Set<number>>();
    for (const { service, firstSlot } of this.strays.values()) {
      if (service !== undefined) stale.set(service, (stale.get(service) ?? new Set<number>()).add(firstSlot));
    }
    return steps.filter((step: Step) => {
      if (step.op === "clear") return stale.has(step.service);
      const service = this.services.get(step.service);
      if (!service) return false;
      const there = sameLeg(legOn(service, step.path), step.leg);
      if (step.op === "release") return there || stale.get(step.service)?.has(step.leg.firstSlot);
      return !there || (step.op === "switch" && activePath(service) !== step.path);
    });
  }

  private update(event: Extract<ControllerEvent, { type: "synced" | "changed" }>): void {
    const complete = event.type === "synced";
    const before = this.services;
    if (complete) {
      this.services = new Map();
      this.strays.clear();
      this.down.clear();
    }
    if (event.plant) {
      this.plant = event.plant;
      this.topology = new Topology(event.plant);
    }
    for (const [id, observed] of event.services ?? []) {
      const old = before.get(id);
      if (old && observed && activePath(old) !== activePath(observed.service)) {
        this.switched.set(id, { atMs: Date.now(), from: this.switched.get(id)?.from ?? activePath(old) });
      }
      if (observed) this.services.set(id, observed.service);
      else this.services.delete(id);
      if (observed?.up === false) this.down.add(id);
      else this.down.delete(id);
    }
    for (const [id, stray] of event.strays ?? []) {
      if (stray) this.strays.set(id, stray);
      else this.strays.delete(id);
    }
    if (complete || event.plant || event.alarms?.size)
      this.alarms.next({ topology: this.topology, complete, alarms: event.alarms ?? new Map() });
    if (complete && !this.live) this.feed.next({ state: "live", since: new Date().toISOString() });
    if (!complete && !event.plant && !event.services?.size && !event.strays?.size) return;
    this.version++;
    this.changed.next([...(event.services?.keys() ?? [])]);
  }
}
