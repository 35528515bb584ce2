/** An incident as plain text: what `drama show` prints, and with its plan and intents, the report. */
import { comparison, failureLine, outcomeLines } from "../formats/plan-text.js";
import { printable, table } from "../formats/terminal.js";
import { type AuditEvent, type Incident, progressText } from "../incident/incident.js";
import type { IntentRecord } from "../journal/journal.js";
import { someOf } from "../network/errors.js";
import type { Plan } from "../recovery/plan.js";

export type IncidentDetail = Incident & { events: AuditEvent[] };

/** The plan that was carried out in the last round, or else the one that it offered first. */
export function mainPlan({ plans, execution }: Incident): string | undefined {
  return (plans.find(({ id }) => id === execution?.plan) ?? plans.at(0))?.id;
}

export function incidentLines(incident: IncidentDetail): string[] {
  const { id, kind, severity, state, note, regions, plans, unreachable } = incident;
  const facts = [
    ["State", `${state}: ${note}`],
    ["Opened", incident.openedAt],
    ["Failed", failureLine(incident.failed)],
    ...(unreachable.length > 0 ? [["Unreachable", someOf(unreachable, 10)]] : []),
    ...regions.map(({ km, lat, lon, alarms }) => [
      "Region",
      `${Math.round(km)} km around ${lat.toFixed(2)}, ${lon.toFixed(2)}, from ${someOf(
        alarms.map((alarm) => `${alarm.type} ${alarm.resource}`),
        4,
      )}`,
    ]),
    ["Mitigation", someOf(incident.mitigation.nodes, 10) || "none"],
    ["Switched", `${incident.switched.length} services`],
    ...(incident.execution
      ? [["Progress", progressText(incident, (ms) => `${new Date(ms).toISOString().slice(11, 19)} UTC`)]]
      : []),
  ];
  return [
    `Incident ${id} (${kind === "reversion" ? kind : severity})`,
    ...table(facts),
    ...(plans.length > 0
      ? [
          "",
          ...comparison(
            plans.map((offer) => ({ ...offer, name: offer.id })),
            "plan",
          ),
        ]
      : []),
    "",
    ...table([
      ["time", "by", "event", ""],
      ...incident.events.map(({ at, actor, type, text }) => [at, actor, type, text]),
    ]),
  ];
}

export function reportText(incident: IncidentDetail, plan: Plan | undefined, intents: IntentRecord[]): string {
  const rows = intents.map((intent) => {
    const leg =
      intent.op === "clear"
        ? ""
        : `${intent.role}, slots ${intent.leg.firstSlot}+${intent.leg.slots}, ${intent.leg.links.join(" ")}`;
    return [
      intent.at,
      intent.plan ?? "",
      intent.op,
      intent.service,
      intent.outcome,
      intent.reason ? `${leg} (${intent.reason})` : leg,
    ];
  });
  const lines = [
    ...incidentLines(incident),
    ...(plan ? ["", `Plan ${mainPlan(incident)}`, ...outcomeLines(plan, Infinity)] : []),
    "",
    `${intents.length} intents`,
    ...(rows.length > 0 ? table([["time", "plan", "op", "service", "outcome", "leg"], ...rows]) : []),
  ];
  return `${lines.map(printable).join("\n")}\n`;
}
