/** The live network: the inventory, the state of the feed, and what the alarms say has failed. */
import { Subject } from "rxjs";
import type { ControllerEvent } from "../controller/controller.js";
import { type AlarmUpdate, type DetectionSettings, Detector } from "../detection/detector.js";
import { type Failures, failedEquipment, NO_FAILURES, sameFailures } from "../detection/inference.js";
import type { Clock } from "../network/clock.js";
import { Damage } from "../network/damage.js";
import { type Equipment, plantOf, type Snapshot, snapshotOf } from "../network/model.js";
import { Inventory } from "./inventory.js";
import { weighLight } from "./light.js";

export type Feed = { state: "connecting" | "live" | "lost"; since: string; reason?: string };

export interface NetworkChange {
  /** The services that changed, or whose legs failed or came back. */
  services: string[];
  /** Those that changed ports, whoever switched them. */
  switched: string[];
  /** The services that it does not name are gone. */
  complete?: boolean;
}

export class Network extends Inventory {
  /** Fires once for each change to anything here, when all of it has been taken in. */
  readonly changes = new Subject<NetworkChange>();
  readonly alarms = new Subject<AlarmUpdate>();
  readonly detector: Detector;
  feed: Feed;
  /** What has failed, less what light contradicts. A new object means that it has changed. */
  failures: Failures = NO_FAILURES;
  damage = new Damage(this.topology, {});
  private applying = false;

  constructor(
    settings: DetectionSettings,
    private readonly clock: Clock,
  ) {
    super();
    this.feed = { state: "connecting", since: this.date() };
    this.detector = new Detector(this.alarms, settings, clock);
    const timed = () => this.applying || this.changes.next({ services: [], switched: [] });
    this.detector.failures.subscribe(timed);
    this.detector.gathering.subscribe(timed);
  }

  get live(): boolean {
    return this.feed.state === "live";
  }

  /** A burst of alarms is still coming in. */
  get gathering(): boolean {
    return this.detector.gathering.value;
  }

  /** The failed sites, and the dark links that those do not explain. */
  get failed(): Equipment {
    return failedEquipment(this.topology, this.failures);
  }

  /** The links that may have light but are not to be trusted: they flap, or an alarm on them is in doubt. */
  get unsteady(): string[] {
    return this.detector.failures.value.links.filter((link) => !this.damage.deadLinks.has(link));
  }

  /** The services that have a failed leg, each once for every dark link that it crosses. */
  get damaged(): string[] {
    return [...this.damage.deadLinks].flatMap((link) => [...this.crossing.get(link)]);
  }

  apply(event: Extract<ControllerEvent, { type: "synced" | "changed" | "lost" }>): void {
    if (event.type === "lost") {
      const { state, since, reason } = this.feed;
      if (state === "lost" && reason === event.reason) return;
      this.feed = { state: "lost", reason: event.reason, since: state === "lost" ? since : this.date() };
      this.changes.next({ services: [], switched: [] });
      return;
    }
    const complete = event.type === "synced";
    const { version, gathering, detector } = this;
    const [inferred, causes] = [detector.observed.value, detector.causes.size];
    const switched = this.update(event, complete);
    this.applying = true;
    if (event.plant || event.alarms?.size)
      this.alarms.next({ topology: this.topology, complete, alarms: event.alarms ?? new Map() });
    this.applying = false;
    if (complete && !this.live) this.feed = { state: "live", since: this.date() };
    // An alarm that clears may leave only a silent site's word for a cut, which light then outweighs.
    const sameAlarms = inferred === detector.observed.value && causes === detector.causes.size;
    if (version === this.version && sameAlarms && gathering === this.gathering) return;
    const services = [...(event.services?.keys() ?? []), ...this.reassess(event.plant !== undefined)];
    this.changes.next({ services, switched, complete });
  }

  /** Another adapter is taking over. What is known stays on show until that is in sync. */
  reconnect(): void {
    this.feed = { state: "connecting", since: this.date() };
  }

  snapshot(): Snapshot {
    const { unreachable } = this.failures;
    return snapshotOf({
      ...plantOf(this.plant),
      services: [...this.services.values()],
      failed: this.failed,
      ...(unreachable.length > 0 && { unreachable: { nodes: unreachable } }),
      ...(this.strays.size > 0 && { strays: [...this.strays.values()] }),
    });
  }

  /** Returns the services that cross whatever has failed or come back. */
  private reassess(newPlant: boolean): string[] {
    const { detector, damage: before } = this;
    const failures = this.isolating(weighLight(detector.observed.value, detector.causes.values(), this));
    if (!newPlant && sameFailures(failures, this.failures)) return [];
    const silenceChanged = failures.unreachable.length + this.failures.unreachable.length > 0;
    this.failures = failures;
    this.damage = new Damage(this.topology, { failed: failures, unreachable: { nodes: failures.unreachable } });
    const { deadLinks } = this.damage;
    const links = [...new Set([...before.deadLinks, ...deadLinks])].filter(
      (link) => silenceChanged || before.deadLinks.has(link) !== deadLinks.has(link),
    );
    return links.flatMap((link) => [...this.crossing.get(link)]);
  }

  /** A ROADM that takes no writes is as good as one that does not answer. */
  private isolating(failures: Failures): Failures {
    const barred = [...this.troubles.values()].filter(
      ({ kind, parts }) => kind === "unwritable" && parts?.includes("roadm"),
    );
    if (barred.length === 0) return failures;
    const sites = new Set([...failures.unreachable, ...barred.map(({ node }) => node)]);
    const unreachable = this.topology.nodes
      .map(({ id }) => id)
      .filter((id) => sites.has(id) && !failures.nodes.includes(id));
    return { ...failures, unreachable };
  }

  private date(): string {
    return new Date(this.clock.date()).toISOString();
  }
}
