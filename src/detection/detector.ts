/** The alarm pipeline: root causes apart from sympathy, failures inferred, flapping damped, bursts gathered. */
import {
  BehaviorSubject,
  combineLatest,
  concat,
  debounceTime,
  distinctUntilChanged,
  exhaustMap,
  filter,
  map,
  merge,
  type Observable,
  of,
  race,
  type SchedulerLike,
  Subscription,
  share,
  skip,
  startWith,
  take,
  timer,
} from "rxjs";
import type { Alarm } from "../network/alarm.js";
import type { Equipment, Plant } from "../network/model.js";
import { findRegions, type Region, type RegionSettings } from "../network/regions.js";
import { Topology } from "../network/topology.js";
import { type DampingSettings, flapping } from "./damping.js";
import { type Failures, inferFailures, NO_FAILURES, sameFailures } from "./inference.js";

export interface DetectionSettings extends DampingSettings, RegionSettings {
  /** A burst ends after this long without a new alarm... */
  quietMs: number;
  /** ...or this long after it began. */
  longestWaitMs: number;
}

export interface AlarmUpdate {
  topology: Topology;
  /** These are all the alarms that stand. */
  complete: boolean;
  /** Undefined for one that has cleared. */
  alarms: ReadonlyMap<string, Alarm | undefined>;
}

export interface ExplainedRegion extends Region {
  /** The root alarms that point to it. */
  alarms: Alarm[];
}

export class Detector {
  /** What the alarms say this instant. Switches and plans follow this. */
  readonly observed = new BehaviorSubject(NO_FAILURES);
  /** The same, and whatever is flapping. New legs keep away from it all. */
  readonly failures = new BehaviorSubject(NO_FAILURES);
  /** True while a burst is still coming in. */
  readonly gathering = new BehaviorSubject(false);
  /** The links that are held as flapping, failed or not. */
  flapping: ReadonlySet<string> = new Set();
  readonly causes = new Map<string, Alarm>();
  readonly sympathetic = new Set<string>();
  private topology = new Topology({ nodes: [], links: [] });
  private readonly running = new Subscription();

  constructor(
    updates: Observable<AlarmUpdate>,
    private readonly settings: DetectionSettings,
    scheduler: SchedulerLike,
  ) {
    const sorted = updates.pipe(
      map((update) => this.sort(update)),
      share(),
    );
    const observed = sorted.pipe(
      filter(({ causesChanged }) => causesChanged),
      map(() => inferFailures(this.topology, this.causes.values())),
      startWith(NO_FAILURES),
      distinctUntilChanged(sameFailures),
    );
    const held = (kind: "nodes" | "links") =>
      this.observed.pipe(
        map((failures) => failures[kind]),
        flapping(settings, scheduler),
      );
    const failures = combineLatest([this.observed, held("nodes"), held("links")]).pipe(
      map(([now, nodes, links]) => this.including(now, nodes, links)),
      distinctUntilChanged(sameFailures),
    );
    const activity = merge(sorted.pipe(filter(({ raised }) => raised)), this.failures);
    const burstEnds = race(
      activity.pipe(debounceTime(settings.quietMs, scheduler)),
      timer(settings.longestWaitMs, scheduler),
    );
    const gathering = this.failures.pipe(
      skip(1),
      exhaustMap(() =>
        concat(
          of(true),
          burstEnds.pipe(
            take(1),
            map(() => false),
          ),
        ),
      ),
    );
    this.running.add(failures.subscribe((value) => this.failures.next(value)));
    this.running.add(gathering.subscribe((value) => this.gathering.next(value)));
    this.running.add(observed.subscribe((value) => this.observed.next(value)));
  }

  regions(plant: Plant, failed: Equipment): ExplainedRegion[] {
    const causes = [...this.causes.values()];
    return findRegions(plant, failed, this.settings).map((region) => {
      const nodes = new Set(region.nodes);
      const links = new Set([
        ...region.links,
        ...plant.links.filter(({ a, b }) => nodes.has(a) || nodes.has(b)).map(({ id }) => id),
      ]);
      const alarms = causes.filter((alarm) =>
        alarm.means === "loss-of-signal" ? links.has(alarm.link) : nodes.has(alarm.node),
      );
      return { ...region, alarms };
    });
  }

  close(): void {
    this.running.unsubscribe();
  }

  private sort({ topology, complete, alarms }: AlarmUpdate): { causesChanged: boolean; raised: boolean } {
    let causesChanged = complete || topology !== this.topology;
    let raised = false;
    this.topology = topology;
    if (complete) this.causes.clear();
    if (complete) this.sympathetic.clear();
    for (const [id, alarm] of alarms) {
      const wasCause = this.causes.delete(id);
      const stood = this.sympathetic.delete(id) || wasCause;
      if (alarm?.means === "sympathetic") this.sympathetic.add(id);
      else if (alarm) this.causes.set(id, alarm);
      causesChanged ||= wasCause || this.causes.has(id);
      raised ||= alarm !== undefined && !stood;
    }
    return { causesChanged, raised };
  }

  private including(now: Failures, heldNodes: ReadonlySet<string>, heldLinks: ReadonlySet<string>): Failures {
    this.flapping = heldLinks;
    if (heldNodes.size + heldLinks.size === 0) return now;
    const nodes = new Set([...now.nodes, ...heldNodes]);
    const links = new Set([...now.links, ...heldLinks]);
    return {
      nodes: this.topology.nodes.map(({ id }) => id).filter((id) => nodes.has(id)),
      links: this.topology.links
        .filter(({ id, a, b }) => links.has(id) || nodes.has(a) || nodes.has(b))
        .map(({ id }) => id),
      unreachable: now.unreachable.filter((id) => !nodes.has(id)),
    };
  }
}
