/** Announces incidents, waiting approvals and trouble to one URL: signed, in order, and retried. */
import { createHmac, randomUUID } from "node:crypto";
import type { Logger } from "pino";
import {
  catchError,
  concatMap,
  defer,
  EMPTY,
  filter,
  finalize,
  map,
  retry,
  type Subscription,
  startWith,
  timer,
} from "rxjs";
import type { Engine } from "../engine/engine.js";
import { type AuditEvent, CLOSED_STATES, PLUGIN } from "../incident/incident.js";
import { messageOf } from "../network/errors.js";
import { storyOf } from "./notice.js";

export interface WebhookOptions {
  url: string;
  secret: string;
}

const ANNOUNCED: string[] = [
  "opened",
  "awaiting-approval",
  "approved",
  ...CLOSED_STATES,
  "refused",
  "fenced",
  "elected",
  "journal-failed",
  "feed-lost",
  "feed-live",
  "paused",
  "resumed",
  "zone-declared",
  "zone-lifted",
];
const OF_THE_PLUGIN = /^(fenced|journal|feed|paused|resumed|zone)/;
const RETRIES = 8;
const FIRST_RETRY_MS = 500;
const TIMEOUT_MS = 10_000;
const MOST_QUEUED = 1000;

async function post({ url, secret }: WebhookOptions, body: string): Promise<void> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signature = createHmac("sha256", secret).update(`${timestamp}.${body}`).digest("hex");
  const headers = {
    "content-type": "application/json",
    "x-drama-timestamp": timestamp,
    "x-drama-signature": `sha256=${signature}`,
  };
  const response = await fetch(url, {
    method: "POST",
    headers,
    body,
    redirect: "error",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`it answered ${response.status}`);
}

export function announce(engine: Engine, options: WebhookOptions, consoleUrl: string, log: Logger): Subscription {
  // The queue does not outlive the process, so whoever starts to lead announces again an approval that still waits.
  const waiting = (): AuditEvent[] => {
    const { latest, role } = engine.state;
    return role !== "standby" && latest?.state === "awaiting-approval"
      ? [{ at: latest.updatedAt, actor: PLUGIN, type: latest.state, text: latest.note, incident: latest.id }]
      : [];
  };
  let queued = 0;
  let feedLost = false;
  const isNews = ({ type }: AuditEvent) => {
    const returned = feedLost;
    if (type.startsWith("feed-")) feedLost = type === "feed-lost";
    return type === "feed-live" ? returned : ANNOUNCED.includes(type);
  };
  const bodyOf = (event: AuditEvent) => {
    const incident = event.incident ? engine.state.latest : undefined;
    const shownOnly = event.type === "awaiting-approval" && engine.policy.mode === "observe";
    const ofIncident = incident && incident.id === event.incident && !OF_THE_PLUGIN.test(event.type);
    const text = ofIncident
      ? `Incident ${incident.id}: ${event.text}. ${storyOf(engine, incident, consoleUrl)}`
      : event.text;
    return JSON.stringify({ id: randomUUID(), ...event, type: shownOnly ? "plan-shown" : event.type, text, incident });
  };
  return engine.events
    .pipe(
      concatMap((event) => (event.type === "elected" ? [event, ...waiting()] : [event])),
      startWith(...waiting()),
      filter(isNews),
      filter(({ type }) => {
        if (queued >= MOST_QUEUED)
          log.error({ type: "webhook", msg: `the webhook's queue is full, so "${type}" is not announced` });
        return queued < MOST_QUEUED && ++queued > 0;
      }),
      map(bodyOf),
      concatMap((body) =>
        defer(() => post(options, body)).pipe(
          retry({ count: RETRIES, delay: (_, attempt) => timer(FIRST_RETRY_MS * 2 ** (attempt - 1)) }),
          catchError((error) => {
            log.error({
              type: "webhook",
              msg: `the webhook gave up after ${RETRIES + 1} attempts: ${messageOf(error)}`,
            });
            return EMPTY;
          }),
          finalize(() => queued--),
        ),
      ),
    )
    .subscribe();
}
