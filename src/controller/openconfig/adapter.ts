/** The `openconfig` adapter: a subscription to each device, standard models only, and no controller in between. */
import { Observable, Subject } from "rxjs";
import type { FeedEvent } from "../../gnmi/feed.js";
import { CHANNELS, type Channel, channelFrom } from "../../models/device-model.js";
import { type At, type Device, sameCrossConnect, Wiring } from "../../models/wiring.js";
import type { Intent } from "../../network/intent.js";
import { plantOf, type Snapshot } from "../../network/model.js";
import { Waits } from "../../network/waits.js";
import { AlarmRules } from "../alarm-rules.js";
import type { Controller, ControllerEvent, IntentFailure } from "../controller.js";
import { EntryReader } from "../entry-reader.js";
import { type AdapterOptions, Failed, failureOf } from "../options.js";
import { type Box, boxesOf } from "./boxes.js";
import { DeviceReader } from "./device-reader.js";
import { DeviceView, type Tracked } from "./device-view.js";
import { Fleet } from "./fleet.js";
import { type Devices, Operation } from "./operations.js";
import type { Write } from "./payloads.js";

export interface OpenConfigOptions extends AdapterOptions {
  snapshot: Snapshot;
  devices: Map<string, Device>;
  /** A new leg counts only once its transponders' own state shows its frequency. */
  confirmTuning: boolean;
}

export class OpenConfigAdapter implements Controller {
  readonly events: Observable<ControllerEvent>;
  private readonly output = new Subject<ControllerEvent>();
  private readonly wiring: Wiring;
  private readonly view: DeviceView;
  private readonly reader: DeviceReader;
  private readonly fleet: Fleet;
  private readonly waits = new Waits();
  /** The feed is live once some ROADM is in sync and every other box has had its chance. */
  private state: { is: "lost" | "live" } | { is: "syncing"; awaited: Set<Box> } = { is: "lost" };
  private flushing?: NodeJS.Immediate;

  constructor(private readonly options: OpenConfigOptions) {
    const { snapshot, devices } = options;
    const { output } = this;
    this.wiring = new Wiring(plantOf(snapshot), devices);
    this.view = new DeviceView(this.wiring, snapshot.services, options.confirmTuning, (key, value) =>
      output.next({ type: "note", key, value }),
    );
    const entries = new EntryReader(new AlarmRules(options.alarmRules), (why, detail) =>
      output.next({ type: "skipped", why, detail }),
    );
    this.reader = new DeviceReader(this.wiring, this.view, entries);
    this.fleet = new Fleet(boxesOf(this.wiring, snapshot.services, devices, options), () => this.flushSoon());
    this.events = new Observable((observer) => {
      const subscription = output.subscribe(observer);
      subscription.add(this.fleet.feeds(options, (...heard) => this.receive(...heard)).subscribe());
      return subscription;
    });
  }

  recall(notes: ReadonlyMap<string, string>): void {
    this.view.recall(notes);
  }

  lead(electionId: number): Promise<void> {
    return this.fleet.lead(electionId, ({ node, name, parts }) => {
      if (parts.includes("roadm")) this.view.setWritable(node, !this.fleet.troubles.bars(name));
    });
  }

  async apply(intents: Intent[], halt: AbortSignal): Promise<IntentFailure[]> {
    const devices: Devices = {
      ...this.options,
      wiring: this.wiring,
      view: this.view,
      write: (writes) => this.write(writes),
      isUp: (channel) => this.isUp(channel).catch(() => undefined),
      until: (tracked, holds, timeoutMs) => this.until(tracked, holds, timeoutMs),
    };
    const failures = intents.map(async (intent) => {
      const tracked = this.view.services.get(intent.service);
      if (!tracked) return intent.op === "clear" ? [] : [{ id: intent.id, reason: "there is no such service" }];
      return new Operation(devices, tracked, halt).run(intent).then(
        () => [],
        (error) => [failureOf(intent.id, error)],
      );
    });
    return (await Promise.all(failures)).flat();
  }

  close(): void {
    this.state = { is: "lost" };
    this.waits.wakeAll();
    this.fleet.close();
  }

  private async until(tracked: Tracked, holds: () => boolean, timeoutMs: number): Promise<boolean> {
    const live = () => this.state.is === "live";
    if (this.view.isBehind(tracked)) this.flushSoon();
    const held = await this.waits.until(
      tracked.request.id,
      () => !live() || (!this.view.isBehind(tracked) && holds()),
      timeoutMs,
    );
    // With the feed gone the view is empty, which must not pass for channels having been removed.
    if (!live()) throw new Failed("the feed was lost");
    return held;
  }

  private async isUp(channel: At<Channel>): Promise<boolean | undefined> {
    const key = String(channel.index);
    const doc = await this.fleet.read(channel.node, CHANNELS, key);
    const found = doc && channelFrom(key, doc);
    return found?.up === true && sameCrossConnect(found, channel);
  }

  private async write(writes: Write[]): Promise<Failed[]> {
    if (this.state.is === "live") return this.fleet.write(writes);
    return writes.map(({ node }) => new Failed(`${node} does not answer`, node));
  }

  private receive(box: Box, event: FeedEvent, news: boolean): void {
    if (event.type === "skipped") {
      this.output.next({ ...event, detail: `${box.name}: ${event.detail}` });
      return;
    }
    if (news) this.reader.receive(box, event);
    this.flushSoon();
    if (event.type === "changed") return;
    const { boxes, answering, untried, retryNow } = this.fleet;
    // At the start, one dead site that is quick to say so is no loss of the feed.
    if (this.view.roadms.size === 0 && (untried.size === 0 || this.state.is !== "lost")) {
      this.state = { is: "lost" };
      const cause = event.type === "lost" ? ` (${box.name}: ${event.reason})` : "";
      this.output.next({ type: "lost", reason: `no device answers${cause}` });
      this.waits.wakeAll();
    } else if (this.view.roadms.size > 0 && this.state.is === "lost") {
      this.state = { is: "syncing", awaited: new Set(boxes.filter((each) => !answering.has(each))) };
      retryNow.next();
      this.waitBriefly(this.state.awaited);
    }
    if (this.state.is === "syncing") this.state.awaited.delete(box);
  }

  /** A box that has been found silent before gets no longer than its first chance. */
  private waitBriefly(awaited: Set<Box>): void {
    const giveUp = () => {
      for (const box of awaited) if (!this.fleet.untried.has(box)) awaited.delete(box);
      this.flushSoon();
    };
    setTimeout(giveUp, 1.5 * this.options.silenceMs).unref();
  }

  /** Waits a turn, so that what many devices said at once is passed on at once. */
  private flushSoon(): void {
    this.flushing ??= setImmediate(() => {
      this.flushing = undefined;
      const { state } = this;
      const everything = state.is === "syncing" && state.awaited.size === 0;
      if (state.is !== "live" && !everything) return;
      this.state = { is: "live" };
      const changes = {
        ...this.view.take(everything),
        alarms: this.reader.takeAlarms(everything),
        troubles: this.fleet.troubles.take(everything),
      };
      this.output.next(
        everything ? { type: "synced", plant: this.wiring.plant, ...changes } : { type: "changed", ...changes },
      );
      this.waits.wake(changes.services.keys());
    });
  }
}
