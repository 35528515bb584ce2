/** A subscription that stays alive: it adapts to the target, reconnects with backoff, and resyncs from nothing. */
import { catchError, defer, NEVER, Observable, of, race, repeat, switchMap, tap, timer } from "rxjs";
import { type Connection, isUnsupported } from "./connection.js";
import { findDialect, PLAIN } from "./dialect.js";
import { type FeedEvent, type FeedOptions, heartbeatOf, type Learnt, Stream } from "./stream.js";
import { BEATS_IN_SILENCE } from "./watchdog.js";

export type { FeedEvent } from "./stream.js";

const FIRST_BACKOFF_MS = 100;

export function feed(connection: Connection, options: FeedOptions): Observable<FeedEvent> {
  const { target, tables, silenceMs } = options;
  return defer(() => {
    let failures = 0;
    const learnt: Learnt = { dialect: PLAIN };
    const backoff = () => {
      // What the target refused while it was starting or forgotten by its gateway, it may take now.
      learnt.dialect = PLAIN;
      const ceilingMs = Math.min(options.maxBackoffMs, FIRST_BACKOFF_MS * 2 ** failures++);
      return race(timer(ceilingMs * (0.5 + Math.random() / 2)), options.retryNow ?? NEVER);
    };
    const attempt = new Observable<FeedEvent>((observer) => new Stream(connection, options, learnt, observer).start());
    const adapt = async (refusal: unknown) => {
      const beat = silenceMs / BEATS_IN_SILENCE;
      const dialect =
        isUnsupported(refusal) &&
        (await findDialect(connection, target, tables, [heartbeatOf(options), beat], silenceMs));
      if (!dialect) throw refusal;
      learnt.dialect = dialect;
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
