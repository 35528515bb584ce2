/** Waiting for conditions that only some events can change. */
import { type Observable, type SchedulerLike, timer } from "rxjs";
import { systemClock } from "./clock.js";
import { MultiMap } from "./multimap.js";

/** Many waits at once. Each is tested again only when its key is woken. */
export class Waits {
  private readonly tests = new MultiMap<string, () => void>();

  constructor(private readonly clock: SchedulerLike = systemClock) {}

  /** Resolves false once the time is up. */
  until(key: string, holds: () => boolean, timeoutMs: number): Promise<boolean> {
    if (holds()) return Promise.resolve(true);
    return new Promise((resolve) => {
      const end = (held: boolean) => {
        this.tests.delete(key, test);
        timeout.unsubscribe();
        resolve(held);
      };
      const test = () => holds() && end(true);
      const timeout = timer(Math.max(0, timeoutMs), this.clock).subscribe(() => end(holds()));
      this.tests.add(key, test);
    });
  }

  wake(keys: Iterable<string>): void {
    for (const key of keys) for (const test of this.tests.get(key)) test();
  }

  wakeAll(): void {
    this.wake(this.tests.keys());
  }
}

/** Tests now and after each event. Resolves false once the time is up. */
export function until(events: Observable<unknown>, holds: () => boolean, timeoutMs: number): Promise<boolean> {
  const waits = new Waits();
  const subscription = events.subscribe(() => waits.wakeAll());
  return waits.until("", holds, timeoutMs).finally(() => subscription.unsubscribe());
}
