/** What the engine is handed. The simulation hands it others of each kind. */
import type { Controller } from "../controller/controller.js";
import type { Job, JournalRecord } from "../incident/messages.js";
import type { Outline, Planned, Remembered } from "../incident/state.js";
import type { Clock } from "../network/clock.js";

export interface Store {
  /** `notes` are the adapter's. */
  load(): Promise<Remembered & { notes: Map<string, string> }>;
  /** Stores all of the records durably, or rejects and stores none. */
  commit(records: readonly JournalRecord[]): Promise<void>;
}

/** The state of the lead, where instances share a store. */
export interface Lease {
  /** The election id of the last leader, when it took over. */
  term: number;
  /** Absent once it has resigned. */
  leader?: { id: string; url: string };
  /** Counts renewals. */
  beat: number;
  /** Counts the leader's records. */
  stored: number;
}

/** A time as the leader. Its commits are refused once another instance has taken over. */
export interface Term extends Store {
  /** Resolves with whether it still leads. */
  renew(): Promise<boolean>;
  resign(): Promise<void>;
}

/** As a standby has it: it stores lines of the audit trail, and drops other records. */
export interface SharedStore extends Store {
  outline(): Promise<Outline>;
  lease(): Promise<Lease>;
  /** Rejects if the lease is no longer as it was seen. */
  take(seen: Lease, url: string): Promise<Term>;
}

export interface Planner {
  /** Takes jobs one at a time, in order. Resolves with nothing once the signal has cancelled the job. */
  plan(job: Job, signal: AbortSignal): Promise<Planned | { error: string } | undefined>;
}

export interface Ports {
  /** Where the store is shared, `restart` ends the adapter at once and starts another with these notes. */
  controller: Controller & { restart?(notes: ReadonlyMap<string, string>): void };
  store: Store;
  planner: Planner;
  clock: Clock;
}
