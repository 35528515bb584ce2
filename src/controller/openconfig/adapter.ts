/** The `openconfig` adapter: a subscription to each ROADM, standard models only, and no controller in between. */
import { merge, Observable, type Observer, Subject, tap } from "rxjs";
import { Connection, type Edit } from "../../gnmi/connection.js";
import { type FeedEvent, feed, read } from "../../gnmi/feed.js";
import type { Table } from "../../gnmi/tree.js";
import { ALARMS } from "../../models/alarm-model.js";
import { APS, apsFrom, CHANNELS, channelFrom } from "../../models/device-model.js";
import { type Device, Wiring } from "../../models/wiring.js";
import type { Alarm } from "../../network/alarm.js";
import type { Intent } from "../../network/intent.js";
import { plantOf, type Service, type Snapshot } from "../../network/model.js";
import { AlarmRules } from "../alarm-rules.js";
import type { Controller, ControllerEvent, IntentFailure } from "../controller.js";
import { EntryReader } from "../entry-reader.js";
import { type AdapterOptions, reasonOf, setAsMaster } from "../options.js";
import { until } from "../until.js";
import { DeviceView } from "./device-view.js";
import { Transaction } from "./transaction.js";

/** What is read from each site. A target refuses a whole subscription for one path that it lacks, so APS is asked only where it is used. */
export function deviceTables(wiring: Wiring, services: readonly Service[]): (node: string) => Table[] {
  const selecting = new Set(services.flatMap((service) => wiring.selectors(service)));
  return (node) => [ALARMS, CHANNELS, ...(selecting.has(node) ? [APS] : [])];
}

export interface OpenConfigOptions extends AdapterOptions {
  snapshot: Snapshot;
  devices: Map<string, Device>;
}

export class OpenConfigAdapter implements Controller {
  readonly events: Observable<ControllerEvent>;
  private readonly wiring: Wiring;
  private readonly view: DeviceView;
  private readonly connections = new Map<string, Connection>();
  /** By site. A silent device keeps its last alarms: its silence does not clear them. */
  private readonly alarms = new Map<string, Map<string, Alarm>>();
  private readonly progress = new Subject<void>();
  private readonly retryNow = new Subject<void>();
  private changedAlarms = new Map<string, Alarm | undefined>();
  /** The feed is live once some device is in sync and every other has had its chance. */
  private state: { is: "lost" | "live" } | { is: "syncing"; awaited: Set<string> } = { is: "lost" };
  private readonly untried: Set<string>;
  private everLive = false;
  private flushing?: NodeJS.Immediate;
  private observer?: Observer<ControllerEvent>;
  private electionId?: number;

  constructor(private readonly options: OpenConfigOptions) {
    const { snapshot, devices } = options;
    this.wiring = new Wiring(plantOf(snapshot), devices);
    this.view = new DeviceView(this.wiring, snapshot.services);
    this.untried = new Set(devices.keys());
    const byAddress = new Map<string, Connection>();
    for (const [node, { address }] of devices) {
      const connection = byAddress.get(address) ?? new Connection(address, options);
      byAddress.set(address, connection);
      this.connections.set(node, connection);
    }
    this.events = new Observable((observer) => {
      this.observer = observer;
      const reader = new EntryReader(new AlarmRules(options.alarmRules), (why, detail) =>
        observer.next({ type: "skipped", why, detail }),
      );
      const tablesOf = deviceTables(this.wiring, snapshot.services);
      const feeds = [...this.connections].map(([node, connection]) =>
        feed(connection, {
          ...options,
          target: this.target(node),
          tables: tablesOf(node),
          ordered: ALARMS,
          retryNow: this.retryNow,
        }).pipe(tap((event) => this.receive(node, event, reader))),
      );
      return merge(...feeds).subscribe();
    });
  }

  async lead(electionId: number): Promise<void> {
    this.electionId = electionId;
    await Promise.all([...this.view.devices.keys()].map((node) => this.set(node, {}).catch(reasonOf)));
  }

  async apply(intents: Intent[], halt: AbortSignal): Promise<IntentFailure[]> {
    const failures = await new Transaction({
      wiring: this.wiring,
      view: this.view,
      halt,
      set: (node, edit) => this.set(node, edit),
      channelsUp: (node) => this.channelsUp(node).catch(() => undefined),
      until: async (holds) => {
        this.flushSoon();
        await until(
          this.progress,
          () => this.state.is !== "live" || (!this.flushing && holds()),
          this.options.intentTimeoutMs,
        );
      },
    }).run(intents);
    // With the feed gone the view is empty, which must not pass for channels having been removed.
    return this.state.is === "live" ? failures : intents.map(({ id }) => ({ id, reason: "the feed was lost" }));
  }

  close(): void {
    this.state = { is: "lost" };
    this.progress.complete();
    for (const connection of new Set(this.connections.values())) connection.close();
  }

  private target(node: string): string {
    return this.options.devices.get(node)?.target ?? "";
  }

  private async channelsUp(node: string): Promise<Set<number> | undefined> {
    const connection = this.connections.get(node);
    if (!connection || this.state.is !== "live") return undefined;
    const rows = (await read(connection, this.target(node), [CHANNELS])).rows(CHANNELS);
    return new Set([...rows].flatMap(([key, doc]) => (channelFrom(key, doc)?.up ? Number(key) : [])));
  }

  private async set(node: string, edit: Edit): Promise<void> {
    const connection = this.connections.get(node);
    if (!connection || this.state.is !== "live" || !this.view.devices.has(node))
      throw new Error(`${node} does not answer`);
    await setAsMaster(connection, this.target(node), edit, this.electionId);
  }

  private receive(node: string, event: FeedEvent, reader: EntryReader): void {
    if (event.type === "skipped") {
      this.observer?.next({ ...event, detail: `${node}: ${event.detail}` });
      return;
    }
    if (event.type !== "changed") this.view.reset(node, event.type === "synced");
    if (event.type === "lost") {
      const alarm = {
        id: "unreachable",
        type: "UNREACHABLE",
        resource: node,
        text: event.reason,
        severity: "CRITICAL",
        createdMs: Date.now(),
      };
      if (!this.alarms.get(node)?.has("")) this.setAlarm(node, "", { ...alarm, means: "unreachable", node });
    } else this.read(node, event, reader);

    // At the start, one dead site that is quick to say so is no loss of the feed.
    if (event.type !== "changed") this.untried.delete(node);
    if (
      event.type === "lost" &&
      this.view.devices.size === 0 &&
      (this.untried.size === 0 || this.state.is !== "lost")
    ) {
      this.state = { is: "lost" };
      this.observer?.next({ type: "lost", reason: `no device answers (${node}: ${event.reason})` });
    } else if (event.type === "synced" && this.state.is === "lost") {
      this.state = { is: "syncing", awaited: new Set(this.connections.keys()) };
      this.retryNow.next();
    }
    if (event.type !== "changed" && this.state.is === "syncing") this.state.awaited.delete(node);
    this.flushSoon();
  }

  private read(node: string, event: Extract<FeedEvent, { tree: unknown }>, reader: EntryReader): void {
    const { tree } = event;
    const keys = (table: Table) => (event.type === "synced" ? tree.rows(table).keys() : (event.dirty.get(table) ?? []));
    if (event.type === "synced")
      for (const key of [...(this.alarms.get(node)?.keys() ?? [])]) this.setAlarm(node, key, undefined);
    const context = {
      topology: this.wiring.topology,
      sender: node,
      linkAt: (at: string, port: string) => this.wiring.linkAt(at, port, "in"),
    };
    for (const key of keys(ALARMS)) if (key !== "") this.setAlarm(node, key, reader.alarm(tree, key, context));
    for (const key of keys(APS)) this.view.setSelector(node, key, apsFrom(tree.rows(APS).get(key)));
    for (const key of keys(CHANNELS)) {
      const doc = tree.rows(CHANNELS).get(key);
      const channel = doc && channelFrom(key, doc);
      reader.note(`channel ${key} of ${node}`, !doc || channel !== undefined);
      if (!doc || channel) this.view.setChannel(node, Number(key), channel);
    }
  }

  /** The key "" is the site's own unreachability. */
  private setAlarm(node: string, key: string, alarm: Alarm | undefined): void {
    const alarms = this.alarms.get(node) ?? new Map<string, Alarm>();
    this.alarms.set(node, alarms);
    for (const [each, stands] of [
      [alarms.get(key), false],
      [alarm, true],
    ] as const) {
      if (each?.means === "sympathetic" && each.channel !== undefined) this.view.setDark(node, each.channel, stands);
    }
    if (alarm) alarms.set(key, alarm);
    else alarms.delete(key);
    this.changedAlarms.set(JSON.stringify([node, key]), alarm);
  }

  /** Waits a turn, so that what many devices said at once is passed on at once. */
  private flushSoon(): void {
    this.flushing ??= setImmediate(() => {
      this.flushing = undefined;
      const { state, changedAlarms } = this;
      this.changedAlarms = new Map();
      if (state.is === "live")
        this.observer?.next({ type: "changed", ...this.view.take("changes"), alarms: changedAlarms });
      else if (state.is === "syncing" && state.awaited.size === 0) this.announce();
      this.progress.next();
    });
  }

  private announce(): void {
    const alarms = [...this.alarms].flatMap(([node, own]) =>
      [...own].map(([key, alarm]) => [JSON.stringify([node, key]), alarm] as const),
    );
    const scope = this.everLive ? "everything" : "first";
    this.state = { is: "live" };
    this.everLive = true;
    this.observer?.next({
      type: "synced",
      plant: this.wiring.plant,
      ...this.view.take(scope),
      alarms: new Map(alarms),
    });
  }
}
