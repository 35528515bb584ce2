/** Plans for people to read. */
import { someOf } from "../network/errors.js";
import { type Equipment, ROLES } from "../network/model.js";
import { duration, type Estimate, MARKS, OUTCOMES, type Plan, type PlanSummary, severityOf } from "../recovery/plan.js";
import { qualityText, reachNotes } from "../recovery/quality.js";
import { table } from "./terminal.js";

/** How many services and new legs are listed, unless all are asked for. */
const LISTED = 25;

interface Row {
  name: string;
  penalty: number;
  summary: PlanSummary;
  estimate?: Estimate;
}

export const rowOf = ({ strategy, penalty, summary, estimate }: Plan): Row => ({
  name: strategy,
  penalty: penalty.total,
  summary,
  estimate,
});

export function comparison(plans: Row[], heading = "strategy"): string[] {
  return table([
    [
      heading,
      "penalty",
      "Gb/s restored",
      "dark",
      "unprotected",
      "interrupted",
      "operations",
      "bystanders",
      "stranded",
      "relit in",
      "done in",
    ],
    ...plans.map(({ name, penalty, summary: s, estimate }) => [
      name,
      penalty,
      s.restoredGbps,
      s.dark,
      s.unprotected,
      s.interrupted,
      s.operations,
      s.bystanders ?? "-",
      s.stranded ?? "-",
      estimate?.relitMs ? duration(estimate.relitMs) : "-",
      estimate?.doneMs ? duration(estimate.doneMs) : "-",
    ]),
  ]);
}

export function failureLine({ nodes, links }: Equipment): string {
  const parts = [nodes.length > 0 && `sites ${someOf(nodes, 10)}`, links.length > 0 && `links ${someOf(links, 10)}`];
  return parts.filter(Boolean).join("; ") || "nothing";
}

/** How reach was judged, and any warning. A stored plan may not say. */
function reachLines({ reach, services }: Plan): string[] {
  if (!reach) return [];
  const { statement, warning } = reachNotes(reach === "gsnr", services);
  return ["", statement, ...(warning ? [`Warning: ${warning}`] : [])];
}

/** The quality of up to `most` new legs, those with the least margin first. */
function qualityLines({ services }: Plan, most: number): string[] {
  const legs = services
    .flatMap(({ id, quality }) => ROLES.flatMap((role) => (quality?.[role] ? { id, role, ...quality[role] } : [])))
    .sort((a, b) => (a.marginDb ?? -1) - (b.marginDb ?? -1) || b.km - a.km);
  if (legs.length === 0) return [];
  return [
    "",
    ...table([
      ["service", "new leg", "km", "signal"],
      ...legs.slice(0, most).map((leg) => [leg.id, leg.role, leg.km, qualityText(leg)]),
    ]),
    ...rest(legs.length, most),
  ];
}

const rest = (count: number, most: number) => (count > most ? [`and ${count - most} more; --all lists every one`] : []);

/** How many services have each outcome, then up to `most` of them with the reason, the worst off first; then the new legs. */
export function outcomeLines(plan: Plan, most = LISTED): string[] {
  const { services } = plan;
  const counts = OUTCOMES.map(
    (outcome) => [outcome, services.filter(({ outcomes }) => outcomes?.includes(outcome)).length] as const,
  );
  const changed = services.filter(({ outcomes, why }) => outcomes ?? why).sort((a, b) => severityOf(a) - severityOf(b));
  if (changed.length === 0) return [`All ${services.length} services stay as they are.`];
  const rows = changed
    .slice(0, most)
    .map((service) => [
      service.id,
      [...(service.outcomes ?? []), ...MARKS.filter((mark) => service[mark])].join(", "),
      service.why ?? "",
    ]);
  return [
    `Of ${services.length} services: ${counts.flatMap(([outcome, count]) => (count > 0 ? `${count} ${outcome}` : [])).join(", ") || "none changes"}.`,
    "",
    ...table([["service", "outcome", "why"], ...rows]),
    ...rest(changed.length, most),
    ...qualityLines(plan, most),
    ...reachLines(plan),
  ];
}
