/** Which of the instances that share a journal leads, and what this one may write meanwhile. */
import { Subscription, timer } from "rxjs";
import type { Leave } from "../controller/controller.js";
import type { Clock } from "../network/clock.js";
import { messageOf } from "../network/errors.js";
import type { Engine } from "./engine.js";
import type { SharedStore, Term } from "./ports.js";

export const RENEW_MS = 1000;
/** A leader writes for this long after it set out to renew its lease... */
const VALID_MS = 4000;
/** ...and another takes over when it has seen no renewal for this long. */
const TAKEOVER_MS = 5000;
/** A process whose timers have not run for this long was frozen, and what it knows is stale. */
const FROZEN_MS = 3000;

export class Election {
  private term?: Term;
  /** The term that the engine has taken up. */
  private served?: Term;
  private renewed = { nowMs: -Infinity, dateMs: -Infinity };
  /** The lease as a standby last saw it, and since when. */
  private seen?: { beat: string; sinceMs: number };
  private assuming = false;
  private shown?: string;
  /** Since when the journal has not answered. */
  private cutOffMs?: number;
  private pulseMs: number;
  private wokeMs = -Infinity;
  private readonly running = new Subscription();
  private looking: Promise<void> = Promise.resolve();

  constructor(
    private readonly store: SharedStore,
    private readonly clock: Clock,
  ) {
    this.pulseMs = clock.now();
  }

  /** Adapters ask this as each request leaves. The date is read too, since a suspended machine's other clock stops. */
  readonly leave = (): Leave => {
    const { clock, renewed } = this;
    const leads = this.term !== undefined && this.term === this.served;
    if (leads && clock.now() - renewed.nowMs < VALID_MS && clock.date() - renewed.dateMs < VALID_MS) return "all";
    const awake = clock.now() - this.pulseMs < FROZEN_MS;
    return awake && this.cutOffMs !== undefined && this.cutOffMs >= this.wokeMs ? "switches" : "none";
  };

  /** Resolves after the first look at the lease. `url` is where people find this instance. */
  async start(engine: Engine, url: string): Promise<void> {
    const { clock, running } = this;
    const pulse = () => {
      if (clock.now() - this.pulseMs >= FROZEN_MS) this.wokeMs = clock.now();
      this.pulseMs = clock.now();
    };
    const look = async () => {
      const startedMs = clock.now();
      try {
        await this.look(engine, url);
        this.cutOffMs = undefined;
      } catch (error) {
        this.cutOffMs = startedMs;
        engine.journalFailed(messageOf(error));
      }
      if (running.closed) return;
      const again = () => {
        this.looking = look();
      };
      running.add(timer(RENEW_MS, clock).subscribe(again));
    };
    pulse();
    running.add(timer(RENEW_MS, RENEW_MS, clock).subscribe(pulse));
    this.looking = look();
    await this.looking;
  }

  /** Call it once the engine is closed. Another instance then takes over without waiting. */
  async resign(): Promise<void> {
    this.running.unsubscribe();
    await this.looking;
    const { term } = this;
    this.term = undefined;
    await term?.resign().catch(() => {});
  }

  private async look(engine: Engine, url: string): Promise<void> {
    const { store, clock } = this;
    const started = { nowMs: clock.now(), dateMs: clock.date() };
    if (this.term && !(await this.term.renew())) this.term = undefined;
    if (!this.term) {
      // If the journal is away the leader cannot renew either, so it gets its full time once that is back.
      const { seen } = this;
      this.seen = undefined;
      const lease = await store.lease();
      const [beat, version] = [`${lease.term} ${lease.beat}`, `${lease.term} ${lease.stored}`];
      this.seen = seen?.beat === beat ? seen : { beat, sinceMs: clock.now() };
      const vacant = !lease.leader || started.nowMs - this.seen.sinceMs >= TAKEOVER_MS;
      if (vacant && !engine.state.closing)
        this.term = await store.take(lease, url).catch(async (error) => {
          // Losing to another instance is no fault.
          if (JSON.stringify(await store.lease()) === JSON.stringify(lease)) throw error;
          return undefined;
        });
      else if (!this.served && !this.assuming && this.shown !== version) {
        engine.follow(await store.outline(), lease.leader?.url);
        this.shown = version;
      }
    }
    if (this.term) this.renewed = started;
    if (this.term !== this.served && !this.assuming) this.assume(engine, this.term);
  }

  /** Reading the journal may take longer than the lease lasts, so renewals do not wait for this. */
  private async assume(engine: Engine, term: Term | undefined): Promise<void> {
    this.assuming = true;
    try {
      await engine.assume(term ? "leader" : "standby", term ?? this.store);
      [this.served, this.shown] = [term, undefined];
    } catch (error) {
      engine.journalFailed(messageOf(error));
    }
    this.assuming = false;
  }
}
