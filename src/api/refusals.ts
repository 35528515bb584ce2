/** Refused changes, for the audit trail. Each caller has its own allowance, so that nobody can drown out another. */
import type { Engine } from "../engine/engine.js";

const WINDOW_MS = 60_000;
const MOST_PER_WINDOW = 10;
const LONGEST = 300;

const line = (text: string) => text.slice(0, LONGEST).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, "\ufffd");

export class Refusals {
  /** All callers without a valid token share the entry `undefined`. */
  private readonly counts = new Map<string | undefined, number>();
  private readonly timer = setInterval(() => this.sumUp(), WINDOW_MS).unref();

  constructor(private readonly engine: Pick<Engine, "remark">) {}

  add(actor: string | undefined, address: string, request: string, status: number, why: string): void {
    const count = (this.counts.get(actor) ?? 0) + 1;
    this.counts.set(actor, count);
    const text = `${actor ?? "an unknown caller"} at ${address} was refused ${line(request)} (${status}): ${line(why)}`;
    if (count <= MOST_PER_WINDOW) this.remark("change-refused", text, actor);
  }

  close(): void {
    clearInterval(this.timer);
    this.sumUp();
  }

  private sumUp(): void {
    for (const [actor, count] of this.counts) {
      const text = `${count - MOST_PER_WINDOW} more refused changes by ${actor ?? "unknown callers"} were left out`;
      if (count > MOST_PER_WINDOW) this.remark("refusals-left-out", text, actor);
    }
    this.counts.clear();
  }

  /** The engine reports a failing journal itself. */
  private remark(type: string, text: string, actor?: string): void {
    this.engine.remark({ type, text, actor }).catch(() => {});
  }
}
