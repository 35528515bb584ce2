/** One Subscribe call, in mode ONCE, POLL or STREAM. */
import { type ServerDuplexStream, status } from "@grpc/grpc-js";
import { interval, Subscription as Teardown } from "rxjs";
import {
  type Notification,
  type SubscribeRequest,
  type SubscribeResponse,
  type Subscription,
  type SubscriptionList,
  SubscriptionList_Mode,
  SubscriptionMode,
} from "../../generated/gnmi/gnmi.js";
import { type Doc, joinPaths } from "../path.js";
import type { Match, Table } from "../tree.js";
import { Batcher } from "./batcher.js";
import { entriesOf, resolve, valueKind } from "./get.js";
import { GnmiError, invalid, type Store } from "./target.js";

const SHORTEST_INTERVAL_MS = 50;
const LONGEST_INTERVAL_MS = 2 ** 31 - 1;
/** A client that falls this many messages behind is dropped, and must resync. */
const MAX_QUEUED = 50_000;

export type SubscribeCall = ServerDuplexStream<SubscribeRequest, SubscribeResponse>;

export interface SessionOptions {
  storeOf(target: string): Store;
  /** May refuse a subscription, or change it. */
  screen(list: SubscriptionList): SubscriptionList;
  /** Whether a client that allows aggregation gets it. */
  aggregate: boolean;
  /** Stands between each change and the wire, and may send it late, twice or not at all. */
  relay(notification: Notification, table: Table, send: (notification: Notification) => void): void;
}

export class Session {
  /** Known once the client has subscribed. */
  target?: string;
  private readonly teardown = new Teardown();
  private poll?: () => void;
  private streaming = false;

  constructor(
    private readonly call: SubscribeCall,
    private readonly options: SessionOptions,
  ) {
    call.on("data", (request: SubscribeRequest) => {
      try {
        this.receive(request);
      } catch (error) {
        this.fail(error instanceof GnmiError ? error : new GnmiError(status.INTERNAL, String(error)));
      }
    });
    call.on("end", () => this.streaming || call.end());
    call.on("close", () => this.mute());
    call.on("cancelled", () => this.mute());
  }

  /** Sends nothing more, but leaves the stream open. */
  mute(): void {
    this.teardown.unsubscribe();
  }

  fail(error: GnmiError): void {
    this.mute();
    this.call.emit("error", error);
  }

  private write(response: SubscribeResponse["response"]): void {
    if (this.teardown.closed) return;
    if (this.call.writableLength > MAX_QUEUED)
      this.fail(new GnmiError(status.RESOURCE_EXHAUSTED, "the client reads too slowly"));
    else this.call.write({ response });
  }

  private receive({ request }: SubscribeRequest): void {
    if (this.teardown.closed) return;
    if (request?.$case === "poll" && this.poll) this.poll();
    else if (request?.$case === "subscribe" && this.target === undefined)
      this.start(this.options.screen(request.value));
    else throw invalid("a call takes one subscription list, and polls only after one in mode POLL");
  }

  private start(list: SubscriptionList): void {
    if (list.subscription.length === 0) throw invalid("the subscription list is empty");
    const target = list.prefix?.target ?? "";
    this.target = target;
    const store = this.options.storeOf(target);
    const style = {
      target,
      aggregate: this.options.aggregate && list.allowAggregation,
      kind: valueKind(list.encoding),
    };
    const send = (value: Notification) => this.write({ $case: "update", value });
    const direct = new Batcher(style, send);
    const wanted = list.subscription.map((subscription) => ({
      subscription,
      found: resolve(store, joinPaths(list.prefix, subscription.path)),
    }));

    const sync = () => {
      if (!list.updatesOnly) for (const { found } of wanted) sample(store, found, direct);
      this.write({ $case: "syncResponse", value: true });
    };
    if (list.mode === SubscriptionList_Mode.STREAM) {
      this.streaming = true;
      const changes = new Batcher(style, (notification, table) => this.options.relay(notification, table, send));
      for (const { subscription, found } of wanted) this.repeat(subscription, store, found, direct);
      const watched = wanted.filter(({ subscription }) => subscription.mode !== SubscriptionMode.SAMPLE);
      this.watch(
        store,
        watched.flatMap(({ found }) => found),
        changes,
      );
    }
    sync();
    if (list.mode === SubscriptionList_Mode.POLL) this.poll = sync;
    if (list.mode !== SubscriptionList_Mode.ONCE) return;
    this.mute();
    this.call.end();
  }

  private watch(store: Store, found: Match[], batcher: Batcher): void {
    let flushing = false;
    const watching = store.changes.subscribe((change) => {
      for (const { table, key, rest } of found) {
        if (table === change.table && (key === undefined || key === change.key)) batcher.add(change, rest);
      }
      if (flushing) return;
      flushing = true;
      queueMicrotask(() => {
        flushing = false;
        batcher.flush();
      });
    });
    this.teardown.add(watching);
  }

  /** Starts the subscription's samples and heartbeats, if it has any. */
  private repeat(subscription: Subscription, store: Store, found: Match[], batcher: Batcher): void {
    const every = (nanoseconds: bigint, action: () => void) => {
      const ms = Number(nanoseconds) / 1e6 || SHORTEST_INTERVAL_MS;
      if (ms < SHORTEST_INTERVAL_MS) throw invalid(`the shortest interval is ${SHORTEST_INTERVAL_MS} ms`);
      this.teardown.add(interval(Math.min(ms, LONGEST_INTERVAL_MS)).subscribe(action));
    };
    if (subscription.heartbeatInterval > 0n) every(subscription.heartbeatInterval, () => sample(store, found, batcher));
    if (subscription.mode !== SubscriptionMode.SAMPLE) return;
    let last = found.map((at) => new Map(entriesOf(store, at)));
    every(subscription.sampleInterval, () => {
      last = sample(store, found, batcher, last, subscription.suppressRedundant);
    });
  }
}

/** Sends the present values, and deletes for entries that are gone since the `last` sample. */
function sample(store: Store, found: Match[], batcher: Batcher, last: Map<string, Doc>[] = [], changesOnly = false) {
  const now = found.map((at) => new Map(entriesOf(store, at)));
  found.forEach(({ table, rest }, i) => {
    for (const [key, before] of last[i] ?? []) if (!now[i].has(key)) batcher.add({ table, key, before }, rest);
    for (const [key, after] of now[i])
      batcher.add({ table, key, after, before: changesOnly ? last[i].get(key) : undefined }, rest);
  });
  batcher.flush();
  return now;
}
