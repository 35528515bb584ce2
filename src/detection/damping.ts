/** Flap damping: what fails too often is avoided until it has been steady for a while. */
import {
  concatMap,
  EMPTY,
  groupBy,
  map,
  mergeMap,
  type OperatorFunction,
  of,
  pairwise,
  pipe,
  type SchedulerLike,
  scan,
  startWith,
  switchMap,
  timer,
} from "rxjs";

export interface DampingSettings {
  /** Equipment that fails this many times... */
  flapCount: number;
  /** ...within this long is flapping. */
  flapWindowMs: number;
  /** It is then avoided until it has been healthy for this long. */
  flapHoldMs: number;
}

/** From the ids that are failed now to those that are flapping. An id joins while it is failed, so it has no gap. */
export function flapping(
  settings: DampingSettings,
  scheduler: SchedulerLike,
): OperatorFunction<string[], ReadonlySet<string>> {
  return pipe(
    map((ids) => new Set(ids)),
    startWith(new Set<string>()),
    pairwise(),
    concatMap(([before, now]) =>
      [...new Set([...before, ...now])]
        .filter((id) => before.has(id) !== now.has(id))
        .map((id) => ({ id, failed: now.has(id) })),
    ),
    groupBy(({ id }) => id),
    mergeMap((changes) => {
      const id = changes.key;
      let failedAtMs: number[] = [];
      return changes.pipe(
        switchMap(({ failed }) => {
          if (!failed) return timer(settings.flapHoldMs, scheduler).pipe(map(() => ({ id, held: false })));
          const nowMs = scheduler.now();
          failedAtMs = [...failedAtMs, nowMs]
            .filter((atMs) => nowMs - atMs <= settings.flapWindowMs)
            .slice(-settings.flapCount);
          return failedAtMs.length >= settings.flapCount ? of({ id, held: true }) : EMPTY;
        }),
      );
    }),
    scan(
      (ids, { id, held }) => (held ? new Set(ids).add(id) : new Set([...ids].filter((other) => other !== id))),
      new Set<string>(),
    ),
    startWith(new Set<string>()),
  );
}
