/** What the plugin may do by itself. */
import type { DetectionSettings } from "../detection/detector.js";
import type { Mitigation } from "../network/regions.js";
import type { PlanSummary } from "../recovery/plan.js";
import type { Settings } from "../recovery/settings.js";

export const MODES = ["observe", "approve", "auto"] as const;

export interface Guardrails {
  maxInterruptions: number;
  maxOperations: number;
  /** Of the sites or of the links, whichever is greater. */
  maxFailedShare: number;
  maxIncidentsPerHour: number;
}

export interface Policy {
  mode: (typeof MODES)[number];
  detection: DetectionSettings & { mitigation: Mitigation };
  planner: Settings & { deadlineMs?: number; frozen: string[] };
  guardrails: Guardrails;
  /** How many different people must approve a plan. */
  approvers: number;
  waitToRestoreMs: number;
}

export interface Situation {
  summary: PlanSummary;
  failedShare: number;
  /** This one included. */
  incidentsInLastHour: number;
}

/** One sentence for each guardrail that keeps `auto` from applying the plan. */
export function guardrailsBroken(
  limits: Guardrails,
  { summary, failedShare, incidentsInLastHour }: Situation,
): string[] {
  const measured: [keyof Guardrails, number, string][] = [
    ["maxInterruptions", summary.interrupted, `the plan interrupts ${summary.interrupted} services`],
    ["maxOperations", summary.operations, `the plan has ${summary.operations} operations`],
    ["maxFailedShare", failedShare, `${Math.round(100 * failedShare)}% of the network has failed`],
    ["maxIncidentsPerHour", incidentsInLastHour, `there have been ${incidentsInLastHour} incidents within an hour`],
  ];
  return measured
    .filter(([name, value]) => value > limits[name])
    .map(([name, , text]) => `${text} (${name} is ${limits[name]})`);
}
