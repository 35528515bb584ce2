/** Plans for people to read. */
import { someOf } from "../network/errors.js";
import type { Equipment } from "../network/model.js";
import { duration, type Estimate, MARKS, OUTCOMES, type Plan, type PlanSummary, severityOf } from "../recovery/plan.js";
import { table } from "./terminal.js";

export function comparison(
  plans: { name: string; penalty: number; summary: PlanSummary; estimate?: Estimate }[],
  heading = "strategy",
): string[] {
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

/** How many services have each outcome, then up to `most` of them with the reason, the worst off first. */
export function outcomeLines({ services }: Plan, most: number): string[] {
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
    ...(changed.length > most ? [`and ${changed.length - most} more; --all lists every one`] : []),
  ];
}
