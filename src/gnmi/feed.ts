/** A subscription that stays alive: it notices silence, reconnects with backoff, and resyncs from nothing. */
import { catchError, defer, NEVER, Observable, of, race, repeat, tap, timer } from "rxjs";
import { type SubscribeResponse, SubscriptionList_Mode, SubscriptionMode } from "../generated/gnmi/gnmi.js";
import { type Connection, isNotFound } from "./connection.js";
import { Mirror, type Skipped } from "./mirror.js";
import { type Elems, elem, pathOf } from "./path.js";
import { type Dirty, entryPath, type Table, type Tree } from "./tree.js";

/** The most entries that one table of one target may have. */
const MAX_ENTRIES = 1_000_000;
export const DEFAULT_HEARTBEAT = "/system/state/current-datetime";
const BEATS_IN_SILENCE = 4;
const FIRST_BACKOFF_MS = 100;

export interface FeedOptions {
  target: string;
  tables: readonly Table[];
  /** The table whose events may arrive out of order. */
  ordered?: Table;
  /** A leaf that is sampled. HTTP/2 pings would prove only that the socket lives, and too many get a client dropped. */
  heartbeat?: string;
  /** The feed is lost after this long without a message. */
  silenceMs: number;
  maxBackoffMs: number;
  /** Each value ends a wait between attempts early. */
  retryNow?: Observable<unknown>;
}

export type FeedEvent =
  /** The tree is complete, and replaces any earlier one. */
  | { type: "synced"; tree: Tree }
  | { type: "changed"; tree: Tree; dirty: Dirty }
  /** Comes after every attempt that fails or ends. */
  | { type: "lost"; reason: string }
  | { type: "skipped"; why: Skipped; detail: string };

export function feed(connection: Connection, options: FeedOptions): Observable<FeedEvent> {
  return defer(() => {
    let failures = 0;
    const backoff = () => {
      const ceilingMs = Math.min(options.maxBackoffMs, FIRST_BACKOFF_MS * 2 ** failures++);
      return race(timer(ceilingMs * (0.5 + Math.random() / 2)), options.retryNow ?? NEVER);
    };
    return attempt(connection, options).pipe(
      tap(({ type }) => {
        if (type === "synced") failures = 0;
      }),
      catchError((error: Error) => of<FeedEvent>({ type: "lost", reason: error.message.trim() })),
      repeat({ delay: backoff }),
    );
  });
}

function subscription(path: Elems, mode: SubscriptionMode, intervalMs = 0) {
  const sampleInterval = BigInt(Math.round(intervalMs * 1e6));
  return { path: pathOf(path), mode, sampleInterval, suppressRedundant: false, heartbeatInterval: 0n };
}

/** One Subscribe call. It only ever ends in an error. */
function attempt(connection: Connection, options: FeedOptions): Observable<FeedEvent> {
  const { target, tables, ordered, silenceMs, heartbeat = DEFAULT_HEARTBEAT } = options;
  return new Observable((observer) => {
    const mirror = new Mirror(tables, (why, detail) => observer.next({ type: "skipped", why, detail }));
    const { tree } = mirror;
    const beatMs = silenceMs / BEATS_IN_SILENCE;
    let synced = false;
    let rereading = false;
    let flushing: NodeJS.Immediate | undefined;

    const flush = () => {
      flushing = undefined;
      const dirty = tree.takeDirty();
      if (dirty.size > 0) observer.next({ type: "changed", tree, dirty });
      if (!ordered || mirror.doubtful.size === 0 || rereading || observer.closed) return;
      rereading = true;
      reread(connection, target, mirror, ordered).then(
        () => {
          rereading = false;
          flush();
        },
        (error) => observer.error(error),
      );
    };

    // Beats are counted rather than timed, so that a pause of this process is not taken for the target's silence.
    let silentBeats = 0;
    const watchdog = setInterval(() => {
      if (++silentBeats <= BEATS_IN_SILENCE) return;
      observer.error(new Error(`nothing heard for ${silenceMs} ms`));
      connection.renewIfSilent(silenceMs / 2);
    }, beatMs);

    const call = connection.subscribe();
    call.on("error", (error) => observer.error(error));
    call.on("end", () => observer.error(new Error("the target closed the stream")));
    call.on("data", ({ response }: SubscribeResponse) => {
      silentBeats = 0;
      if (observer.closed) return;
      if (response?.$case === "update") {
        mirror.apply(response.value);
        const full = tables.find((table) => tree.rows(table).size > MAX_ENTRIES);
        if (full) observer.error(new Error(`/${full.path.join("/")} has more than ${MAX_ENTRIES} entries`));
        if (synced) flushing ??= setImmediate(flush);
      } else if (response?.value && !synced) {
        synced = true;
        tree.takeDirty();
        mirror.watchOrder(ordered);
        observer.next({ type: "synced", tree });
      }
    });
    call.write({
      request: {
        $case: "subscribe",
        value: {
          prefix: pathOf([], target),
          subscription: [
            ...tables.map((table) => subscription(entryPath(table), SubscriptionMode.ON_CHANGE)),
            subscription(
              heartbeat
                .split("/")
                .slice(1)
                .map((name) => elem(name)),
              SubscriptionMode.SAMPLE,
              beatMs,
            ),
          ],
          mode: SubscriptionList_Mode.STREAM,
          allowAggregation: true,
          encoding: connection.encoding,
          updatesOnly: false,
        },
      },
    });
    return () => {
      clearInterval(watchdog);
      clearImmediate(flushing);
      call.cancel();
    };
  });
}

/** The tables as they are now, by Get. A table that the target says is not there is empty. */
export async function read(connection: Connection, target: string, tables: readonly Table[]): Promise<Tree> {
  const mirror = new Mirror(tables);
  for (const table of tables) {
    const response = await connection
      .get(target, [entryPath(table).slice(0, table.key ? -1 : undefined)])
      .catch((error) => {
        if (!isNotFound(error)) throw error;
      });
    for (const notification of response?.notification ?? []) mirror.apply(notification);
  }
  return mirror.tree;
}

async function reread(connection: Connection, target: string, mirror: Mirror, table: Table): Promise<void> {
  const keys = [...mirror.doubtful];
  mirror.doubtful.clear();
  const rows = (await read(connection, target, [table])).rows(table);
  for (const key of keys) mirror.tree.put(table, key, rows.get(key));
}
