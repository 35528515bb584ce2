/** The `openconfig` adapter: a subscription to each device, standard models only, and no controller in between. */
import { merge, Observable, Subject, tap } from "rxjs";
import { type FeedEvent, feed } from "../../gnmi/feed.js";
import { read } from "../../gnmi/read.js";
import { CHANNELS, type Channel, channelFrom } from "../../models/device-model.js";
import { type At, type Device, sameCrossConnect, Wiring } from "../../models/wiring.js";
import { messageOf } from "../../network/errors.js";
import type { Intent } from "../../network/intent.js";
import { plantOf, type Snapshot } from "../../network/model.js";
import { MultiMap } from "../../network/multimap.js";
import { Waits } from "../../network/waits.js";
import { AlarmRules } from "../alarm-rules.js";
import { SetBatcher } from "../batcher.js";
import type { Controller, ControllerEvent, IntentFailure } from "../controller.js";
import { EntryReader } from "../entry-reader.js";
import { type AdapterOptions, Failed, failureOf, rethrowFencing } from "../options.js";
import { Troubles } from "../troubles.js";
import { type Box, boxesOf, partOf } from "./boxes.js";
import { DeviceReader } from "./device-reader.js";
import { DeviceView, type Tracked } from "./device-view.js";
import { type Devices, Operation } from "./operations.js";
import { editOf, type Write } from "./payloads.js";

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
  private readonly boxes: Box[];
  private readonly sites = new MultiMap<string, Box>();
  private readonly batchers = new Map<Box, SetBatcher<Write[]>>();
  private readonly troubles = new Troubles(() => this.flushSoon());
  private readonly waits = new Waits();
  private readonly retryNow = new Subject<void>();
  /** The boxes that are in sync, with the election id that each has last been told. */
  private readonly answering = new Map<Box, number | undefined>();
  /** The feed is live once some ROADM is in sync and every other box has had its chance. */
  private state: { is: "lost" | "live" } | { is: "syncing"; awaited: Set<Box> } = { is: "lost" };
  private readonly untried: Set<Box>;
  private flushing?: NodeJS.Immediate;
  private claims = 0;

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
    this.boxes = boxesOf(this.wiring, snapshot.services, devices, options);
    this.untried = new Set(this.boxes);
    for (const box of this.boxes) this.sites.add(box.node, box);
    this.events = new Observable((observer) => {
      const subscription = output.subscribe(observer);
      const feeds = this.boxes.map((box) =>
        feed(box.connection, {
          ...options,
          target: box.target,
          tables: box.tables,
          distrustsEmpty: true,
          retryNow: this.retryNow,
        }).pipe(tap((event) => this.receive(box, event))),
      );
      subscription.add(merge(...feeds).subscribe());
      return subscription;
    });
  }

  recall(notes: ReadonlyMap<string, string>): void {
    this.view.recall(notes);
  }

  /** A rival claims every device, so once all have been told, asking one of them in turn is enough. */
  async lead(electionId: number): Promise<void> {
    for (const { writer } of this.boxes) writer.electionId = electionId;
    const boxes = [...this.answering.keys()];
    const next = boxes[this.claims++ % boxes.length];
    const due = boxes.filter(
      (box) => box === next || this.answering.get(box) !== electionId || this.troubles.bars(box.name),
    );
    for (const box of due) this.answering.set(box, electionId);
    const claims = due.map(async (box) => {
      await this.troubles.claim(box, box.writer);
      if (box.parts.includes("roadm")) this.view.setWritable(box.node, !this.troubles.bars(box.name));
    });
    await Promise.all(claims);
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
    for (const connection of new Set(this.boxes.map((box) => box.connection))) connection.close();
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

  private boxFor(node: string, part: Box["parts"][number]): Box | undefined {
    return [...this.sites.get(node)].find(({ parts }) => parts.includes(part));
  }

  private async isUp(channel: At<Channel>): Promise<boolean | undefined> {
    const box = this.boxFor(channel.node, "roadm");
    if (!box || !this.answering.has(box)) return undefined;
    const key = String(channel.index);
    const doc = (await read(box.connection, box.target, CHANNELS, key)).get(key);
    const found = doc && channelFrom(key, doc);
    return found?.up === true && sameCrossConnect(found, channel);
  }

  private async write(writes: Write[]): Promise<Failed[]> {
    const byBox = new MultiMap<Box | undefined, Write>();
    for (const write of writes)
      byBox.add(this.boxFor(write.node, "table" in write ? partOf(write.table) : "roadm"), write);
    const failures = [...byBox.keys()].map(async (box) => {
      const own = [...byBox.get(box)];
      const [{ node }] = own;
      if (!box || this.state.is !== "live" || !this.answering.has(box))
        return [new Failed(`${node} does not answer`, node)];
      const batcher = this.batchers.get(box) ?? new SetBatcher<Write[]>((all) => box.writer.set(editOf(all.flat())));
      this.batchers.set(box, batcher);
      try {
        await batcher.send(own);
        return [];
      } catch (error) {
        rethrowFencing(error);
        return [new Failed(`${box.name}: ${messageOf(error)}`, node, error, box.parts[0])];
      }
    });
    return (await Promise.all(failures)).flat();
  }

  private receive(box: Box, event: FeedEvent): void {
    if (event.type === "skipped") {
      this.output.next({ ...event, detail: `${box.name}: ${event.detail}` });
      return;
    }
    // Each failed attempt to reach a silent box says nothing new of its services.
    if (event.type !== "lost" || this.answering.has(box) || this.untried.has(box)) this.reader.receive(box, event);
    this.flushSoon();
    if (event.type === "changed") return;
    this.troubles.noteFeed(box, event.type === "lost" ? event.reason : undefined);
    this.untried.delete(box);
    if (event.type === "lost") this.answering.delete(box);
    else this.answering.set(box, undefined);

    // At the start, one dead site that is quick to say so is no loss of the feed.
    if (this.view.roadms.size === 0 && (this.untried.size === 0 || this.state.is !== "lost")) {
      this.state = { is: "lost" };
      const cause = event.type === "lost" ? ` (${box.name}: ${event.reason})` : "";
      this.output.next({ type: "lost", reason: `no device answers${cause}` });
      this.waits.wakeAll();
    } else if (this.view.roadms.size > 0 && this.state.is === "lost") {
      this.state = { is: "syncing", awaited: new Set(this.boxes.filter((each) => !this.answering.has(each))) };
      this.retryNow.next();
      this.waitBriefly(this.state.awaited);
    }
    if (this.state.is === "syncing") this.state.awaited.delete(box);
  }

  /** A box that has been found silent before gets no longer than its first chance. */
  private waitBriefly(awaited: Set<Box>): void {
    const giveUp = () => {
      for (const box of awaited) if (!this.untried.has(box)) awaited.delete(box);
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
        troubles: this.troubles.take(everything),
      };
      this.output.next(
        everything ? { type: "synced", plant: this.wiring.plant, ...changes } : { type: "changed", ...changes },
      );
      this.waits.wake(changes.services.keys());
    });
  }
}
