/** The one place that says whether the plugin may write, and if not, why. */
import { Subject } from "rxjs";
import type { Inventory } from "./inventory.js";
import type { Journal } from "./journal.js";
import type { Policy } from "./policy.js";

export class Gate {
  readonly changed = new Subject<void>();
  pausedBy?: string;
  /** Why another client's mastership has ended this plugin's. */
  fenced?: string;
  closing = false;
  private halting = new AbortController();

  constructor(
    private readonly mode: Policy["mode"],
    private readonly inventory: Inventory,
    private readonly journal: Journal,
  ) {
    this.pausedBy = journal.fact("pausedBy") ?? undefined;
  }

  /** Why not even a protection switch may be sent. */
  get whyNoWrites(): string | undefined {
    if (this.mode === "observe") return "the plugin is in observe mode";
    if (this.fenced) return this.fenced;
    if (this.pausedBy !== undefined) return `writes are paused by ${this.pausedBy}`;
    if (this.closing) return "the plugin is stopping";
    return this.inventory.live ? undefined : "the feed is not live";
  }

  /** A plan also needs the journal. A switch does not: it is safe to repeat and to forget. */
  get whyNoPlans(): string | undefined {
    return this.whyNoWrites ?? this.journal.database.fault;
  }

  /** Aborts at the next pause. */
  get halt(): AbortSignal {
    return this.halting.signal;
  }

  /** A pause takes hold even if it cannot be recorded; its end must be recorded first. */
  setPaused(by: string | undefined): void {
    try {
      if (by !== undefined) {
        this.pausedBy = by;
        this.halting.abort();
        this.halting = new AbortController();
      }
      this.journal.setFact("pausedBy", by ?? null);
      this.pausedBy = by;
    } finally {
      this.changed.next();
    }
  }

  fence(reason: string): void {
    if (this.fenced) return;
    this.fenced = reason;
    this.changed.next();
  }
}
