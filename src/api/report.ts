/** An incident as plain text: what `drama show` prints, and with its plan and intents, the report. */
import { comparison, failureLine, outcomeLines } from "../formats/plan-text.js";
import { printable, table } from "../formats/terminal.js";
import type { Outage } from "../incident/impact.js";
import { type AuditEvent, favouriteOf, type Incident, isOpen, progressText } from "../incident/incident.js";
import { plural, whatIsThreatened, whatWasLeft } from "../incident/wording.js";
import type { IntentRecord } from "../journal/journal.js";
import { someOf } from "../network/errors.js";
import type { Service } from "../network/model.js";
import { MultiMap } from "../network/multimap.js";
import { duration, type Plan } from "../recovery/plan.js";

export type IncidentDetail = Incident & { events: AuditEvent[] };

export const mainPlan = (incident: Incident): string | undefined => favouriteOf(incident)?.id;

export function incidentLines(incident: IncidentDetail): string[] {
  const { id, kind, severity, state, note, regions, plans, unreachable } = incident;
  const undone = isOpen(incident) ? undefined : incident.execution?.undone;
  const facts = [
    ["State", `${state}: ${note}`],
    ["Opened", incident.openedAt],
    ["Failed", failureLine(incident.failed) + (incident.expected ? " (expected)" : "")],
    ...(incident.threats ? [["At risk", whatIsThreatened(incident)]] : []),
    ...plans.flatMap(({ id: plan, summary: { exposed } }) =>
      exposed === undefined
        ? []
        : [
            [
              "Exposed",
              `after ${plan}, ${plural(exposed, "service")} with both ends outside would go dark with the zone`,
            ],
          ],
    ),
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
    ...(undone ? [["Not done", `${plural(undone.length, "service")}: ${someOf(undone, 10)}`]] : []),
    ...plans.flatMap((offer) =>
      offer.approvedBy.length > 0 ? [["Approved", `${offer.id} by ${offer.approvedBy.join(" and ")}`]] : [],
    ),
    ...(incident.left && !isOpen(incident) ? [["Left", whatWasLeft(incident) || "every service whole"]] : []),
  ];
  return [
    `Incident ${id} (${kind === "recovery" ? severity : kind})`,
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

/** For each service, from its first loss of light to its last return, the longest first. */
function outageLines(outages: Outage[], services: ReadonlyMap<string, Service>): string[] {
  const own = new MultiMap<string, Outage>();
  for (const outage of outages) own.add(outage.service, outage);
  const rows = [...own.keys()].map((id) => {
    const all = [...own.get(id)];
    const darkMs = all.reduce((sum, { from, to }) => sum + (to ? Date.parse(to) : Date.now()) - Date.parse(from), 0);
    const length = darkMs < 1000 ? `${Math.max(0, darkMs)} ms` : duration(darkMs);
    return {
      darkMs,
      cells: [
        id,
        services.get(id)?.customer ?? "",
        all[0].from,
        all[all.length - 1].to ?? "still down",
        length,
        all.length,
      ],
    };
  });
  const cells = rows.sort((a, b) => b.darkMs - a.darkMs).map((row) => row.cells);
  const headings = ["service", "customer", "down at", "up at", "without light", "times"];
  return [`${plural(rows.length, "service")} lost light`, ...(rows.length > 0 ? table([headings, ...cells]) : [])];
}

export function reportText(
  incident: IncidentDetail,
  plan: Plan | undefined,
  intents: IntentRecord[],
  outages: Outage[],
  services: ReadonlyMap<string, Service>,
): string {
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
    "",
    ...outageLines(outages, services),
    ...(plan ? ["", `Plan ${mainPlan(incident)}, as it was made`, ...outcomeLines(plan, Infinity)] : []),
    "",
    `${intents.length} intents`,
    ...(rows.length > 0 ? table([["time", "plan", "op", "service", "outcome", "leg"], ...rows]) : []),
  ];
  return `${lines.map(printable).join("\n")}\n`;
}
