/** A subscription that stays alive: it notices silence, reconnects with backoff, and resyncs from nothing. */
import { isDeepStrictEqual } from "node:util";
import { catchError, defer, NEVER, Observable, of, race, repeat, type Subscriber, switchMap, tap, timer } from "rxjs";
import type { Notification, SubscribeResponse } from "../generated/gnmi/gnmi.js";
import { type Connection, isUnsupported } from "./connection.js";
import { type Dialect, findDialect, PLAIN, subscribeRequest, type Wanted } from "./dialect.js";
import { Mirror, type Skipped } from "./mirror.js";
import { type Elems, elem } from "./path.js";
import { ask, rowsOf, sameReply } from "./read.js";
import { type Dirty, subscribedPath, type Table, type Tree } from "./tree.js";

/** The most entries that one table of one target may have. */
const MAX_ENTRIES = 1_000_000;
export const DEFAULT_HEARTBEAT = "/system/state/current-datetime";
const BEATS_IN_SILENCE = 4;
const FIRST_BACKOFF_MS = 100;
const DEFAULT_POLL_MS = 1000;
/** A target that samples at a pace of its own gets this long for its first sample. */
const SLOWEST_BEAT_MS = 120_000;
/** More doubtful entries than this are read again as a whole table. */
const MOST_SINGLE_READS = 8;

export interface FeedOptions {
  target: string;
  tables: readonly Table[];
  /** A leaf that is sampled. HTTP/2 pings would prove only that the socket lives, and too many get a client dropped. */
  heartbeat?: string;
  /** The feed is lost after this long without a message. */
  silenceMs: number;
  maxBackoffMs: number;
  /** How often a table is read whose changes the target will not stream. */
  pollMs?: number;
  /** Each value ends a wait between attempts early. */
  retryNow?: Observable<unknown>;
}

export type FeedEvent =
  /** The tree is complete, and replaces any earlier one. */
  | { type: "synced"; tree: Tree; dialect: Dialect }
  | { type: "changed"; tree: Tree; dirty: Dirty }
  /** Comes after every attempt that fails or ends. */
  | { type: "lost"; reason: string }
  | { type: "skipped"; why: Skipped; detail: string };

const pathFrom = (text: string): Elems =>
  text
    .split("/")
    .slice(1)
    .map((name) => elem(name));

export function feed(connection: Connection, options: FeedOptions): Observable<FeedEvent> {
  const { target, tables, silenceMs, heartbeat = DEFAULT_HEARTBEAT } = options;
  return defer(() => {
    let failures = 0;
    const learnt = { dialect: PLAIN, slow: false };
    const backoff = () => {
      const ceilingMs = Math.min(options.maxBackoffMs, FIRST_BACKOFF_MS * 2 ** failures++);
      return race(timer(ceilingMs * (0.5 + Math.random() / 2)), options.retryNow ?? NEVER);
    };
    const attempt = new Observable<FeedEvent>((observer) => new Attempt(connection, options, learnt, observer).start());
    const adapt = async (refusal: unknown) => {
      if (!isUnsupported(refusal)) throw refusal;
      const beat: Wanted = [pathFrom(heartbeat), silenceMs / BEATS_IN_SILENCE];
      learnt.dialect = await findDialect(connection, target, tables, beat, silenceMs);
    };
    return attempt.pipe(
      catchError((error) => defer(() => adapt(error)).pipe(switchMap(() => attempt))),
      tap(({ type }) => {
        if (type === "synced") failures = 0;
      }),
      catchError((error: Error) => of<FeedEvent>({ type: "lost", reason: error.message.trim() })),
      repeat({ delay: backoff }),
    );
  });
}

/** One Subscribe call, with the Gets that go with it. It only ever ends in an error. */
class Attempt {
  private readonly mirror: Mirror;
  private readonly beatMs: number;
  /** The last reply for each table that is polled. */
  private readonly polls = new Map<Table, Notification[]>();
  private synced = false;
  private rereading = false;
  private owesPoll = false;
  private isPolling = false;
  private flushing?: NodeJS.Immediate;
  private polling?: NodeJS.Timeout;
  /** Beats are counted rather than timed, so that a pause of this process is not taken for the target's silence. */
  private silentBeats = 0;
  /** How many may pass unheard, once the target has shown its pace. */
  private patience?: number;
  /** The beats since the last sample, but for those in `silentBeats`. */
  private sinceSample = 0;
  private sampled = false;

  constructor(
    private readonly connection: Connection,
    private readonly options: FeedOptions,
    private readonly learnt: { dialect: Dialect; slow: boolean },
    private readonly observer: Subscriber<FeedEvent>,
  ) {
    this.mirror = new Mirror(options.tables, (why, detail) => observer.next({ type: "skipped", why, detail }));
    this.beatMs = options.silenceMs / BEATS_IN_SILENCE;
  }

  /** Returns what ends it. */
  start(): () => void {
    const { connection, observer, options } = this;
    const { polled, heartbeat } = this.learnt.dialect;
    const wanted = options.tables
      .filter((table) => !polled.includes(table))
      .map((table): Wanted => [subscribedPath(table)]);
    if (heartbeat !== "polled") wanted.push([this.heartbeat, heartbeat === "asked" ? this.beatMs : 0]);
    const watchdog = setInterval(() => this.expectBeat(), this.beatMs);
    const call = wanted.length > 0 ? connection.subscribe() : undefined;
    call?.on("error", (error) => observer.error(error));
    call?.on("end", () => observer.error(new Error("the target closed the stream")));
    call?.on("data", (response: SubscribeResponse) => observer.closed || this.receive(response));
    if (call) call.write(subscribeRequest(connection, options.target, wanted));
    else this.poll();
    return () => {
      clearInterval(watchdog);
      clearImmediate(this.flushing);
      clearTimeout(this.polling);
      call?.cancel();
    };
  }

  private get heartbeat(): Elems {
    return pathFrom(this.options.heartbeat ?? DEFAULT_HEARTBEAT);
  }

  private expectBeat(): void {
    const { learnt, beatMs, synced, patience } = this;
    const ownPace = synced && (learnt.slow || learnt.dialect.heartbeat === "offered");
    const beats = patience ?? (ownPace ? SLOWEST_BEAT_MS / beatMs : BEATS_IN_SILENCE);
    if (++this.silentBeats <= beats) return;
    // A target that synced and then never sampled may only be slower than it was asked to be.
    learnt.slow ||= synced && patience === undefined;
    this.observer.error(new Error(`nothing heard for ${Math.round(beats * beatMs)} ms`));
    this.connection.renewIfSilent(this.options.silenceMs / 2);
  }

  private receive({ response }: SubscribeResponse): void {
    const { mirror, options, learnt } = this;
    const silentBeats = this.silentBeats;
    this.silentBeats = 0;
    if (response?.$case === "syncResponse" && response.value && !this.synced) {
      if (learnt.dialect.polled.length > 0 || learnt.dialect.heartbeat === "polled") this.poll();
      else this.announce();
    }
    if (response?.$case !== "update") return;
    if (!mirror.apply(response.value)) {
      if (this.synced) this.notePace(silentBeats);
      return;
    }
    this.sinceSample += silentBeats;
    const full = options.tables.find((table) => mirror.tree.rows(table).size > MAX_ENTRIES);
    if (full) this.observer.error(new Error(`/${full.path.join("/")} has more than ${MAX_ENTRIES} entries`));
    if (!this.synced) return;
    // That something is gone, such as an alarm, is not told before what else changed with it has been read.
    const behind = learnt.dialect.polled.length > 0 && response.value.delete.length > 0;
    if (behind) this.owesPoll = true;
    this.flushing ??= setImmediate(() => (this.owesPoll ? this.pollNow() : this.flush()));
  }

  private notePace(silentBeats: number): void {
    const gap = this.sinceSample + silentBeats;
    this.sinceSample = 0;
    // The first sample may come at any time within a period, so it does not show a pace of the target's own.
    const ownPace = this.learnt.slow || this.learnt.dialect.heartbeat === "offered";
    if (ownPace && !this.sampled) this.sampled = true;
    else this.patience = Math.max(this.patience ?? BEATS_IN_SILENCE, gap > 2 ? Math.ceil(2.5 * gap) : 0);
    if (this.patience === BEATS_IN_SILENCE) this.learnt.slow = false;
  }

  private announce(): void {
    this.synced = true;
    this.mirror.tree.takeDirty();
    this.mirror.watchOrder();
    this.observer.next({ type: "synced", tree: this.mirror.tree, dialect: this.learnt.dialect });
  }

  private flush(): void {
    const { mirror, observer } = this;
    this.flushing = undefined;
    const dirty = mirror.tree.takeDirty();
    if (dirty.size > 0) observer.next({ type: "changed", tree: mirror.tree, dirty });
    if (mirror.doubtful.size === 0 || this.rereading || observer.closed) return;
    this.rereading = true;
    const reads = [...mirror.takeDoubtful()].flatMap(([table, keys]) =>
      keys.size > MOST_SINGLE_READS
        ? this.refresh(table, [...keys])
        : [...keys].map((key) => this.refresh(table, [key])),
    );
    Promise.all(reads).then(
      () => {
        this.rereading = false;
        this.flush();
      },
      (error) => observer.error(error),
    );
  }

  /** Replaces these entries, or the whole table, with what a Get says. */
  private async refresh(table: Table, keys?: string[]): Promise<void> {
    const { tree } = this.mirror;
    const reply = await ask(this.connection, this.options.target, table, keys?.length === 1 ? keys[0] : undefined);
    const last = this.polls.get(table);
    if (!keys) this.polls.set(table, reply);
    if (!keys && last && sameReply(last, reply)) return;
    const rows = rowsOf(table, reply);
    for (const key of keys ?? new Set([...tree.rows(table).keys(), ...rows.keys()]))
      if (!isDeepStrictEqual(tree.rows(table).get(key), rows.get(key))) tree.put(table, key, rows.get(key));
  }

  private pollNow(): void {
    this.flushing = undefined;
    clearTimeout(this.polling);
    if (!this.isPolling) this.poll();
  }

  /** The tables are read in their order, so what a later one shows is no older than what an earlier one does. */
  private async poll(): Promise<void> {
    const { connection, options, observer } = this;
    const { polled, heartbeat } = this.learnt.dialect;
    this.isPolling = true;
    this.owesPoll = false;
    try {
      for (const table of polled) await this.refresh(table);
      if (heartbeat === "polled" && polled.length === 0) await connection.capabilities();
    } catch (error) {
      observer.error(error);
    }
    this.isPolling = false;
    if (observer.closed) return;
    if (this.owesPoll) return this.poll();
    if (heartbeat === "polled") this.silentBeats = 0;
    if (this.synced) this.flush();
    else this.announce();
    this.polling = setTimeout(
      () => this.poll(),
      Math.min(options.pollMs ?? DEFAULT_POLL_MS, heartbeat === "polled" ? this.beatMs : Infinity),
    );
  }
}
