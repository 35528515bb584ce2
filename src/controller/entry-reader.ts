/** Reads entries of a mirrored tree, and reports those that cannot be used. */
import type { Seen } from "../gnmi/stream.js";
import { valueAt } from "../gnmi/tree.js";
import { ALARMS, alarmFrom } from "../models/alarm-model.js";
import type { Alarm } from "../network/alarm.js";
import type { AlarmContext, AlarmRules } from "./alarm-rules.js";
import type { SkipReason } from "./controller.js";

/** An entry's leaves may arrive apart, so it counts as malformed only if it stays incomplete for this long. */
const PATIENCE_MS = 500;

export class EntryReader {
  private readonly incomplete = new Map<string, number>();
  /** The alarms that have been given time for a leaf that decides what they mean. */
  private readonly waited = new Map<string, "waiting" | "over">();
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly rules: AlarmRules,
    private readonly skipped: (why: SkipReason, detail: string) => void,
  ) {}

  /** Notes whether the named entry could be read. */
  note(name: string, usable: boolean): void {
    if (usable) this.incomplete.delete(name);
    else if (!this.incomplete.has(name)) this.incomplete.set(name, performance.now());
    if (!usable) this.timer ??= setTimeout(() => this.giveUp(), PATIENCE_MS).unref();
  }

  /** Undefined if the alarm has cleared or means nothing to us. */
  alarm({ tree, revisit }: Seen, key: string, context: AlarmContext): Alarm | undefined {
    const doc = tree.rows(ALARMS).get(key);
    const raw = doc && alarmFrom(key, doc);
    const name = `alarm "${key}"${context.sender === undefined ? "" : ` from ${context.sender}`}`;
    this.note(name, !doc || raw !== undefined);
    const lacks = (leaf: string) => valueAt(doc, ["state", leaf]) === undefined;
    if (raw && this.rules.needs(raw).some(lacks) && this.waited.get(name) !== "over") {
      const giveUp = () => this.waited.has(name) && this.waited.set(name, "over") && revisit(ALARMS, key);
      if (!this.waited.has(name)) setTimeout(giveUp, PATIENCE_MS).unref();
      this.waited.set(name, "waiting");
      return undefined;
    }
    if (!doc) this.waited.delete(name);
    const meaning = raw && this.rules.meaning(raw, context);
    if (raw && !meaning) this.skipped("unmapped", `${name}: type ${raw.type}, resource ${raw.resource}`);
    return raw && meaning && meaning !== "ignore" ? Object.assign(raw, meaning) : undefined;
  }

  private giveUp(): void {
    for (const [name, sinceMs] of this.incomplete) {
      if (performance.now() - sinceMs < PATIENCE_MS / 2) continue;
      this.incomplete.delete(name);
      this.skipped("malformed", `${name} is incomplete or does not fit the network`);
    }
    this.timer = this.incomplete.size > 0 ? setTimeout(() => this.giveUp(), PATIENCE_MS).unref() : undefined;
  }
}
