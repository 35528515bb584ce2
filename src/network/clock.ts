/** Time as it is handed in. Durations go by `now`, which never steps; `date` is only for people and the journal. */
import { asyncScheduler, type SchedulerLike } from "rxjs";

export interface Clock extends SchedulerLike {
  /** Milliseconds since 1970. */
  date(): number;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  date: () => Date.now(),
  schedule: asyncScheduler.schedule.bind(asyncScheduler),
};
