/** Waiting for a condition that only some events can change. */
import { defaultIfEmpty, filter, firstValueFrom, map, type Observable, startWith, takeUntil, timer } from "rxjs";

/** Tests now and after each event. Resolves false once the time is up or the events end. */
export function until(events: Observable<unknown>, holds: () => boolean, timeoutMs: number): Promise<boolean> {
  const held = events.pipe(
    startWith(undefined),
    filter(holds),
    map(() => true),
  );
  return firstValueFrom(held.pipe(takeUntil(timer(timeoutMs)), defaultIfEmpty(false)));
}
