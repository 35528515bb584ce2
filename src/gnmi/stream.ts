/** One Subscribe call, with the Gets that go with it. It only ever ends in an error. */
import { isDeepStrictEqual } from "node:util";
import type { Observable, Subscriber } from "rxjs";
import type { Notification, SubscribeResponse } from "../generated/gnmi/gnmi.js";
import type { Connection } from "./connection.js";
import { type Dialect, subscribeRequest, type Wanted } from "./dialect.js";
import { Mirror, type Skipped } from "./mirror.js";
import { type Elems, elem } from "./path.js";
import { ask, hasValue, rowsOf, sameReply } from "./read.js";
import { type Dirty, subscribedPath, type Table, type Tree } from "./tree.js";
import { BEATS_IN_SILENCE, Watchdog } from "./watchdog.js";

export const DEFAULT_HEARTBEAT = "/system/state/current-datetime";
/** The most entries that one table of one target may have. */
const MAX_ENTRIES = 1_000_000;
const DEFAULT_POLL_MS = 1000;
/** More doubtful entries than this are read again as a whole table. */
const MOST_SINGLE_READS = 8;

export interface FeedOptions {
  target: string;
  /** If they are polled, it is in this order. */
  tables: readonly Table[];
  /** A leaf that is sampled. HTTP/2 pings would prove only that the socket lives, and too many get a client dropped. */
  heartbeat?: string;
  /** The feed is lost after this long without a message. */
  silenceMs: number;
  maxBackoffMs: number;
  /** How often a table is read whose changes the target will not stream. */
  pollMs?: number;
  /** Empty tables are believed only beside a heartbeat, since a gateway that has lost its device shows them too. */
  distrustsEmpty?: boolean;
  /** Each value ends a wait between attempts early. */
  retryNow?: Observable<unknown>;
}

/** `revisit` has an entry reported as changed again. */
export type Seen = { tree: Tree; revisit(table: Table, key: string): void };

export type FeedEvent =
  /** The tree is complete, and replaces any earlier one. */
  | ({ type: "synced"; dialect: Dialect } & Seen)
  | ({ type: "changed"; dirty: Dirty } & Seen)
  /** Comes after every attempt that fails or ends. */
  | { type: "lost"; reason: string }
  | { type: "skipped"; why: Skipped; detail: string };

/** What earlier attempts have found. A target may take a heartbeat, and then send it more slowly than asked or never. */
export interface Learnt {
  dialect: Dialect;
  beats?: "slowly" | "never";
}

export const heartbeatOf = ({ heartbeat = DEFAULT_HEARTBEAT }: Pick<FeedOptions, "heartbeat">): Elems =>
  heartbeat
    .split("/")
    .slice(1)
    .map((name) => elem(name));

export class Stream {
  private readonly mirror: Mirror;
  private readonly dialect: Dialect;
  private readonly watchdog: Watchdog;
  /** The last reply for each table that is polled. */
  private readonly polls = new Map<Table, Notification[]>();
  private phase: "subscribing" | "reading" | "synced" = "subscribing";
  private heard = { tables: 0, heartbeat: false };
  /** The count of `heard.tables` when a Get last showed what the stream had not. */
  private disagreedAt?: number;
  /** How many tables, in turn, a Get has been found to agree with. */
  private compared = 0;
  private resolving = false;
  private reading: Promise<void> = Promise.resolve();
  private flushing?: NodeJS.Immediate;
  private polling?: NodeJS.Timeout;

  constructor(
    private readonly connection: Connection,
    private readonly options: FeedOptions,
    private readonly learnt: Learnt,
    private readonly observer: Subscriber<FeedEvent>,
  ) {
    this.mirror = new Mirror(options.tables, (why, detail) => observer.next({ type: "skipped", why, detail }));
    this.dialect = learnt.beats === "never" ? { ...learnt.dialect, heartbeat: "polled" } : learnt.dialect;
    const ownPace = this.dialect.heartbeat === "offered" || learnt.beats === "slowly";
    this.watchdog = new Watchdog(options.silenceMs, ownPace, (silentMs) => this.expire(silentMs));
  }

  /** Returns what ends it. */
  start(): () => void {
    const { connection, observer, options } = this;
    const { polled, heartbeat } = this.dialect;
    const wanted = options.tables
      .filter((table) => !polled.includes(table))
      .map((table): Wanted => [subscribedPath(table)]);
    if (heartbeat !== "polled")
      wanted.push([heartbeatOf(options), heartbeat === "asked" ? options.silenceMs / BEATS_IN_SILENCE : 0]);
    const call = wanted.length > 0 ? connection.subscribe() : undefined;
    call?.on("error", (error) => observer.error(error));
    call?.on("end", () => observer.error(new Error("the target closed the stream")));
    call?.on("data", (response: SubscribeResponse) => observer.closed || this.receive(response));
    if (call) call.write(subscribeRequest(connection, options.target, wanted));
    else this.finishSync();
    return () => {
      this.watchdog.stop();
      clearImmediate(this.flushing);
      clearTimeout(this.polling);
      call?.cancel();
    };
  }

  private expire(silentMs: number): void {
    const { learnt, heard, watchdog } = this;
    const spoke = this.phase === "synced" || heard.tables > 0;
    if (spoke && watchdog.samples === 0 && this.dialect.heartbeat !== "polled")
      learnt.beats = learnt.beats && !heard.heartbeat && this.phase === "synced" ? "never" : "slowly";
    const what = this.phase === "subscribing" && heard.heartbeat ? "no sync_response came, and nothing new" : "nothing";
    this.observer.error(new Error(`${what} heard for ${silentMs} ms`));
    this.connection.renewIfSilent(this.options.silenceMs / 2);
  }

  private receive({ response }: SubscribeResponse): void {
    const { mirror, options, watchdog, heard } = this;
    if (response?.$case === "syncResponse" && response.value && this.phase === "subscribing") this.finishSync();
    if (response?.$case !== "update") return;
    if (!mirror.apply(response.value)) {
      heard.heartbeat = true;
      // Before the sync a heartbeat is no progress, or a target that never ends it would be waited for for ever.
      if (this.phase !== "subscribing") watchdog.sampled();
      if (watchdog.brisk) this.learnt.beats = undefined;
      return;
    }
    heard.tables++;
    watchdog.heard();
    const full = options.tables.find((table) => mirror.tree.rows(table).size > MAX_ENTRIES);
    if (full) this.observer.error(new Error(`/${full.path.join("/")} has more than ${MAX_ENTRIES} entries`));
    if (mirror.wiped && options.distrustsEmpty)
      this.observer.error(new Error("the target deleted all that it had, as a gateway does when it loses a device"));
    if (this.phase !== "synced") return;
    // That something is gone, such as an alarm, is not told before what else changed with it has been read.
    if (this.dialect.polled.length > 0 && response.value.delete.length > 0) this.inTurn(() => this.poll());
    else this.flushSoon();
  }

  private finishSync(): void {
    const { mirror, dialect } = this;
    this.phase = "reading";
    this.watchdog.heard();
    const announce = () => {
      this.phase = "synced";
      mirror.tree.takeDirty();
      mirror.synced = true;
      this.observer.next({ type: "synced", dialect, ...this.seen() });
    };
    const polls = dialect.polled.length > 0 || dialect.heartbeat === "polled";
    if (!polls && !mirror.inDoubt && !(this.isEmpty() && !this.heard.heartbeat)) {
      announce();
      return;
    }
    this.inTurn(async () => {
      for (const table of dialect.polled) await this.refresh(table);
      await this.resolveDoubts();
      if (!this.heard.heartbeat) await this.expectSomething();
      announce();
      if (polls) this.pollLater();
    });
  }

  private seen(): Seen {
    const { tree } = this.mirror;
    const revisit = (table: Table, key: string) => {
      tree.put(table, key, tree.rows(table).get(key));
      this.flushSoon();
    };
    return { tree, revisit };
  }

  private flushSoon(): void {
    this.flushing ??= setImmediate(() => {
      this.flushing = undefined;
      this.flush();
    });
  }

  private flush(): void {
    const dirty = this.phase === "synced" ? this.mirror.tree.takeDirty() : undefined;
    if (dirty?.size) this.observer.next({ type: "changed", dirty, ...this.seen() });
    if (!this.mirror.inDoubt || this.resolving) return;
    this.resolving = true;
    this.inTurn(() => this.resolveDoubts());
  }

  /** Gets go one lot at a time, and what they change is told when the lot is read. */
  private inTurn(read: () => Promise<void>): void {
    const { observer } = this;
    this.reading = this.reading
      .then(() => (observer.closed ? undefined : read()))
      .then(() => this.flush())
      .catch((error) => observer.error(error));
  }

  private async resolveDoubts(): Promise<void> {
    this.resolving = false;
    const { doubtful, unread } = this.mirror.takeDoubts();
    const reads = [...doubtful].flatMap(([table, keys]) =>
      keys.size > MOST_SINGLE_READS
        ? this.refresh(table, [...keys])
        : [...keys].map((key) => this.refresh(table, [key])),
    );
    await Promise.all([...reads, ...[...unread].map((table) => this.refresh(table))]);
  }

  /** Replaces these entries, or the whole table, with what a Get says. */
  private async refresh(table: Table, keys?: string[]): Promise<void> {
    const { tree } = this.mirror;
    const streamed = this.dialect.polled.includes(table) ? undefined : this.mirror.watch(table);
    const reply = await ask(this.connection, this.options.target, table, keys?.length === 1 ? keys[0] : undefined);
    if (this.phase !== "synced" || this.dialect.heartbeat === "polled") this.watchdog.heard();
    const crossed = streamed?.();
    const last = this.polls.get(table);
    if (!streamed) this.polls.set(table, reply);
    if (last && sameReply(last, reply)) return;
    const rows = rowsOf(table, reply);
    for (const key of keys ?? new Set([...tree.rows(table).keys(), ...rows.keys()])) {
      if (isDeepStrictEqual(tree.rows(table).get(key), rows.get(key))) continue;
      // Of a reply and an update that crossed, there is no telling which is the later.
      if (crossed?.has(key)) this.mirror.doubt(table, key);
      else tree.put(table, key, rows.get(key));
    }
  }

  private isEmpty(): boolean {
    const { distrustsEmpty = false, tables } = this.options;
    return distrustsEmpty && tables.every((table) => this.mirror.tree.rows(table).size === 0);
  }

  private async expectSomething(): Promise<void> {
    const { connection, options } = this;
    if (this.isEmpty() && !(await hasValue(connection, options.target, heartbeatOf(options))))
      throw new Error("the target has nothing at all, not even its heartbeat");
  }

  private pollLater(): void {
    const { pollMs = DEFAULT_POLL_MS, silenceMs } = this.options;
    const beatMs = this.dialect.heartbeat === "polled" ? silenceMs / BEATS_IN_SILENCE : Infinity;
    clearTimeout(this.polling);
    if (!this.observer.closed)
      this.polling = setTimeout(() => this.inTurn(() => this.poll()), Math.min(pollMs, beatMs));
  }

  private async poll(): Promise<void> {
    const { polled, heartbeat } = this.dialect;
    for (const table of polled) await this.refresh(table);
    const streamed = this.options.tables.filter((table) => !polled.includes(table));
    if (heartbeat === "polled")
      await (streamed.length > 0 ? this.compare(streamed[this.compared % streamed.length]) : this.expectSomething());
    this.pollLater();
  }

  /** With no heartbeat, a stream is known to be dead only by what it fails to say. */
  private async compare(table: Table): Promise<void> {
    const keys = [...rowsOf(table, await ask(this.connection, this.options.target, table)).keys()];
    const rows = this.mirror.tree.rows(table);
    const agrees = keys.length === rows.size && keys.every((key) => rows.has(key));
    if (!agrees && this.disagreedAt === this.heard.tables) throw new Error("the stream no longer says what a Get does");
    this.compared += Number(agrees);
    this.disagreedAt = agrees ? undefined : this.heard.tables;
    this.watchdog.heard();
  }
}
