/** What the engine is handed. The simulation hands it others of each kind. */
import type { Controller } from "../controller/controller.js";
import type { Job, JournalRecord } from "../incident/messages.js";
import type { Planned, Remembered } from "../incident/state.js";
import type { Clock } from "../network/clock.js";

export interface Store {
  /** `notes` are the adapter's. */
  load(): Promise<Remembered & { notes: Map<string, string> }>;
  /** Stores all of the records durably, or rejects and stores none. */
  commit(records: readonly JournalRecord[]): Promise<void>;
}

export interface Planner {
  /** Takes jobs one at a time, in order. Resolves with nothing once the signal has cancelled the job. */
  plan(job: Job, signal: AbortSignal): Promise<Planned | { error: string } | undefined>;
}

export interface Ports {
  controller: Controller;
  store: Store;
  planner: Planner;
  clock: Clock;
}
