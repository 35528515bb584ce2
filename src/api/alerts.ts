/** Sends alerts to Alertmanager, and resolves them. Their labels never vary, so a restart can resolve what it finds. */
import type { Logger } from "pino";
import { auditTime, exhaustMap, interval, merge, type Subscription } from "rxjs";
import type { Engine } from "../engine/engine.js";
import { isOpen } from "../incident/incident.js";
import { isForeseen } from "../incident/threats.js";
import { plural } from "../incident/wording.js";
import { messageOf, someOf } from "../network/errors.js";
import { needsApproval, storyOf } from "./notice.js";
import { statusOf } from "./status.js";

export interface AlertmanagerOptions {
  /** Each of a cluster gets every alert. */
  urls: string[];
  labels: Record<string, string>;
  authorization?: string;
}

const LOOK_MS = 1000;
const RESEND_MS = 30_000;
/** An alert outlives a plugin that has died by this long, so that its silence is not taken for good news. */
const VALID_MS = 3_600_000;
const TIMEOUT_MS = 10_000;
/** Switching is over long before this, and a short loss of the feed mends itself. */
const [DOWN_MS, FEED_MS] = [10_000, 30_000];

/** The summary of one that fires; false for one that does not; undefined while that is unknown. */
type Alert = [name: string, severity: "critical" | "warning", summary: string | false | undefined];

/** An outage is expected while all that has failed is in a zone, or while the service is moved as was approved. */
function expectation(engine: Engine): (service: string) => boolean {
  const { latest, writes } = engine.state;
  const foreseen = isForeseen(engine);
  const moving = latest?.kind !== "recovery" && latest?.state === "executing";
  return (service) => foreseen || (moving && writes.touches(service));
}

function alertsOf(engine: Engine): Alert[] {
  const { feed, fenced, journalFault, pausedBy, writes } = statusOf(engine);
  const { latest, harms } = engine.state;
  const olderThan = (ms: number, date: string | undefined) => date !== undefined && Date.now() - Date.parse(date) >= ms;
  const known = (summary: string | false) => (feed.state === "live" ? summary : undefined);
  const down = [...harms].flatMap(([id, harm]) => (olderThan(DOWN_MS, harm.down) ? id : []));
  const outage = (ids: string[]) => known(ids.length > 0 && `${plural(ids.length, "service")} down: ${someOf(ids)}`);
  const isExpected = expectation(engine);
  const pressing = latest?.kind !== "reversion";
  const waiting = needsApproval(engine) && `The ${latest?.kind} of incident ${latest?.id} needs approval`;
  const stuck = `${plural(writes.stuck, "approved write")} ${writes.stuck === 1 ? "keeps" : "keep"} failing`;
  return [
    ["DramaIncident", "warning", latest?.kind === "recovery" && isOpen(latest) && `Incident ${latest.id} is open`],
    ["DramaServicesDown", "critical", outage(down.filter((id) => !isExpected(id)))],
    ["DramaServicesDownAsExpected", "warning", outage(down.filter(isExpected))],
    ["DramaApprovalWaiting", "critical", pressing && waiting],
    ["DramaWayBackWaiting", "warning", !pressing && waiting],
    ["DramaExecutionFailed", "critical", latest?.state === "failed" && `Incident ${latest.id} failed: ${latest.note}`],
    ["DramaWritesStuck", "critical", writes.stuck > 0 && stuck],
    [
      "DramaFeedLost",
      "critical",
      feed.state !== "live" &&
        (olderThan(FEED_MS, feed.since)
          ? `The plugin cannot see the network: ${feed.reason ?? "it has not synced"}`
          : undefined),
    ],
    ["DramaCannotWrite", "critical", fenced ?? journalFault ?? false],
    ["DramaPaused", "warning", pausedBy !== undefined && `All writes are paused by ${pausedBy}`],
  ];
}

export function raiseAlerts(
  engine: Engine,
  options: AlertmanagerOptions,
  consoleUrl: string,
  log: Logger,
): Subscription {
  const startedAt = new Map<string, string>();
  const send = (base: string) => {
    /** What this Alertmanager has been told, by name. */
    const told = new Map<string, string>();
    let [sentMs, fault] = [-Infinity, ""];
    return async () => {
      const { latest, role } = engine.state;
      const now = new Date().toISOString();
      const again = performance.now() - sentMs >= RESEND_MS;
      const due = alertsOf(engine).flatMap(([alertname, severity, summary]) => {
        // The labels are the leader's too, so a standby speaks only of its own loss of the journal.
        const own = alertname === "DramaCannotWrite" && (summary || (told.get(alertname) ?? "null") !== "null");
        if (role === "standby" && !own) {
          for (const memory of [told, startedAt]) memory.delete(alertname);
          return [];
        }
        if (summary === undefined) return [];
        const ofIncident = latest && !/Feed|Cannot|Paused/.test(alertname);
        const annotations = summary
          ? { summary, description: ofIncident ? storyOf(engine, latest, consoleUrl) : `See ${consoleUrl}` }
          : undefined;
        const text = JSON.stringify(annotations ?? null);
        if (summary && !startedAt.has(alertname)) startedAt.set(alertname, now);
        if (!summary) startedAt.delete(alertname);
        if (told.get(alertname) === text && !(summary && again)) return [];
        const endsAt = summary ? new Date(Date.now() + VALID_MS).toISOString() : now;
        const last = JSON.parse(told.get(alertname) ?? "null") ?? undefined;
        const labels = { ...options.labels, alertname, severity };
        return {
          text,
          alert: {
            labels,
            annotations: annotations ?? last,
            startsAt: startedAt.get(alertname),
            endsAt,
            generatorURL: consoleUrl,
          },
        };
      });
      if (due.length === 0) return;
      try {
        const response = await fetch(`${base.replace(/\/$/, "")}/api/v2/alerts`, {
          method: "POST",
          headers: {
            "content-type": "application/json",
            ...(options.authorization && { authorization: options.authorization }),
          },
          body: JSON.stringify(due.map(({ alert }) => alert)),
          redirect: "error",
          signal: AbortSignal.timeout(TIMEOUT_MS),
        });
        const answer = await response.text();
        if (!response.ok) throw new Error(`it answered ${response.status}: ${answer.slice(0, 200)}`);
        for (const { text, alert } of due) told.set(alert.labels.alertname, text);
        if (again) sentMs = performance.now();
        fault = "";
      } catch (error) {
        const text = messageOf(Object(error).cause ?? error);
        if (text !== fault)
          log.error({ type: "alertmanager", msg: `${base} does not take alerts, which are still tried: ${text}` });
        fault = text;
      }
    };
  };
  const looks = merge(engine.events.pipe(auditTime(100)), interval(LOOK_MS));
  return merge(...options.urls.map((url) => looks.pipe(exhaustMap(send(url))))).subscribe();
}
