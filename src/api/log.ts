/** What goes to the log: the audit trail, and a sample of what the feed had that could not be used. */
import type { Logger } from "pino";
import { groupBy, mergeMap, type Subscription, throttleTime } from "rxjs";
import type { Engine } from "../incident/engine.js";

const ERRORS = ["error", "failed", "fenced", "journal-failed", "feed-lost"];
const WARNINGS = ["awaiting-approval", "switch-failed", "retry", "rescue", "paused"];
const SKIPPED_EVERY_MS = 10_000;

export function logActivity({ parts: { casebook, inventory } }: Engine, log: Logger): Subscription {
  const logging = casebook.events.subscribe(({ type, actor, incident, text }) => {
    log[ERRORS.includes(type) ? "error" : WARNINGS.includes(type) ? "warn" : "info"]({
      type,
      actor,
      incident,
      msg: text,
    });
  });
  const sampled = inventory.skipped.pipe(
    groupBy(({ why }) => why),
    mergeMap((alike) => alike.pipe(throttleTime(SKIPPED_EVERY_MS))),
  );
  logging.add(sampled.subscribe(({ why, detail }) => log.warn({ type: "skipped", why, msg: detail.slice(0, 500) })));
  return logging;
}
