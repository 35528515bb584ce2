/** What goes to the log: the audit trail, and a sample of what the feed had that could not be used. */
import type { Logger } from "pino";
import { groupBy, mergeMap, type Subscription, throttleTime } from "rxjs";
import type { Engine } from "../engine/engine.js";

const ERRORS = ["error", "failed", "fenced", "journal-failed", "feed-lost", "refused", "reload-refused"];
const WARNINGS = [
  "awaiting-approval",
  "switch-failed",
  "retry",
  "rescue",
  "dropped",
  "site-trouble",
  "paused",
  "deposed",
];
const SKIPPED_EVERY_MS = 10_000;

export function logActivity(engine: Engine, log: Logger): Subscription {
  const logging = engine.events.subscribe(({ type, actor, incident, text }) => {
    log[ERRORS.includes(type) ? "error" : WARNINGS.includes(type) ? "warn" : "info"]({
      type,
      actor,
      incident,
      msg: text,
    });
  });
  const sampled = engine.skipped.pipe(
    groupBy(({ why }) => why),
    mergeMap((alike) => alike.pipe(throttleTime(SKIPPED_EVERY_MS))),
  );
  logging.add(sampled.subscribe(({ why, detail }) => log.warn({ type: "skipped", why, msg: detail.slice(0, 500) })));
  return logging;
}
