/** A controller whose adapter can be replaced while it runs. The old one goes on until the new one is in sync. */
import { Observable, Subject, type Subscription } from "rxjs";
import type { Intent } from "../network/intent.js";
import type { Controller, ControllerEvent, IntentFailure } from "./controller.js";

interface Running {
  adapter: Controller;
  subscription?: Subscription;
  underWay: number;
}

export class Reloadable implements Controller {
  readonly events: Observable<ControllerEvent>;
  private readonly output = new Subject<ControllerEvent>();
  private readonly running = new Set<Running>();
  private current: Running;
  private notes = new Map<string, string>();
  private electionId?: number;
  private live = false;

  /** `make` gives an adapter that has not been used. */
  constructor(private make: () => Controller) {
    this.current = this.add(make());
    this.events = new Observable((observer) => {
      const subscription = this.output.subscribe(observer);
      this.listen();
      return subscription;
    });
  }

  recall(notes: ReadonlyMap<string, string>): void {
    this.notes = new Map(notes);
    this.current.adapter.recall?.(notes);
  }

  lead(electionId: number): Promise<void> {
    this.electionId = electionId;
    return this.current.adapter.lead(electionId);
  }

  async apply(intents: Intent[], halt: AbortSignal): Promise<IntentFailure[]> {
    const running = this.current;
    running.underWay++;
    try {
      return await running.adapter.apply(intents, halt);
    } finally {
      if (--running.underWay === 0 && running !== this.current) this.end(running);
    }
  }

  /** Rejects, and keeps the old adapter, if that sees the network and the new one does not come to. */
  replace(make: () => Controller, timeoutMs: number): Promise<void> {
    const next = this.add(make());
    const { adapter } = next;
    const early: ControllerEvent[] = [];
    return new Promise((resolve, reject) => {
      const fail = (reason: string) => {
        clearTimeout(timer);
        this.end(next);
        reject(new Error(reason));
      };
      const timer = setTimeout(() => fail(`it was not in sync within ${timeoutMs} ms`), timeoutMs).unref();
      const takeOver = () => {
        const old = this.current;
        clearTimeout(timer);
        [this.current, this.make] = [next, make];
        // Its writes need the election id from the first. A refusal shows at the next claim.
        if (this.electionId !== undefined) adapter.lead(this.electionId).catch(() => {});
        for (const event of early.splice(0)) this.pass(event);
        if (old.underWay === 0) this.end(old);
        resolve();
      };
      adapter.recall?.(new Map(this.notes));
      next.subscription = adapter.events.subscribe((event) => {
        if (next === this.current) return this.pass(event);
        early.push(event);
        if (event.type === "lost" && this.live) fail(event.reason);
        else if (event.type === "lost" || event.type === "synced") takeOver();
      });
    });
  }

  restart(notes: ReadonlyMap<string, string>): void {
    this.close();
    [this.current, this.electionId, this.live] = [this.add(this.make()), undefined, false];
    this.recall(notes);
    this.listen();
  }

  close(): void {
    for (const running of this.running) this.end(running);
  }

  private add(adapter: Controller): Running {
    const running = { adapter, underWay: 0 };
    this.running.add(running);
    return running;
  }

  private listen(): void {
    const { current } = this;
    current.subscription = current.adapter.events.subscribe((event) => current === this.current && this.pass(event));
  }

  private pass(event: ControllerEvent): void {
    if (event.type === "note" && event.value !== undefined) this.notes.set(event.key, event.value);
    else if (event.type === "note") this.notes.delete(event.key);
    if (event.type === "synced" || event.type === "lost") this.live = event.type === "synced";
    this.output.next(event);
  }

  private end(running: Running): void {
    if (!this.running.delete(running)) return;
    running.subscription?.unsubscribe();
    running.adapter.close();
  }
}
