/** Takes records to the store in order, and keeps them for as long as it will not have them. */
import { type Subscription, timer } from "rxjs";
import type { JournalRecord } from "../incident/messages.js";
import type { Clock } from "../network/clock.js";
import { messageOf } from "../network/errors.js";
import type { Intent } from "../network/intent.js";
import type { Store } from "./ports.js";

const RETRY_MS = 500;

export class Outbox {
  private records: JournalRecord[] = [];
  /** How many of them have been through `tried` already. */
  private announced = 0;
  private intents: Intent[] = [];
  private flushing: Promise<string | undefined> = Promise.resolve(undefined);
  /** A commit is waiting for its turn, and will take all that is added until then. */
  private queued = false;
  private retrying?: Subscription;
  private closed = false;

  /** `tried` hears of each record and intent once, when the store has first taken or refused it. */
  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly tried: (records: JournalRecord[], intents: Intent[], fault?: string) => void,
  ) {}

  add(records: JournalRecord[], intents: Intent[] = []): void {
    for (const record of records) this.records.push(record);
    for (const intent of intents) this.intents.push(intent);
  }

  /** Resolves when all that was added has been tried, with the reason if it could not be stored. */
  flush(): Promise<string | undefined> {
    if (this.queued) return this.flushing;
    this.queued = true;
    this.flushing = this.flushing.then(() => {
      this.queued = false;
      return this.commit();
    });
    return this.flushing;
  }

  close(): void {
    this.closed = true;
    this.retrying?.unsubscribe();
  }

  private async commit(): Promise<string | undefined> {
    if (this.records.length === 0) return undefined;
    if (this.closed) return "this instance has stopped, or no longer leads";
    const [records, intents] = [[...this.records], this.intents.splice(0)];
    const fault = await this.store.commit(records).then(() => undefined, messageOf);
    const fresh = records.slice(this.announced);
    this.announced = fault ? records.length : 0;
    this.retrying?.unsubscribe();
    if (!fault) this.records.splice(0, records.length);
    else if (!this.closed) this.retrying = timer(RETRY_MS, this.clock).subscribe(() => this.flush());
    if (!this.closed) this.tried(fresh, intents, fault);
    return fault;
  }
}
