/** What the plugin may do by itself. */
import type { DetectionSettings } from "../detection/detector.js";
import type { Mitigation } from "../network/regions.js";
import type { WriteLimits } from "../recovery/pacing.js";
import type { Settings, Timing } from "../recovery/settings.js";
import type { Incident } from "./incident.js";

export const MODES = ["observe", "approve", "auto"] as const;

export interface Guardrails {
  maxInterruptions: number;
  maxOperations: number;
  maxBystanders?: number;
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
  writes: WriteLimits;
  tuning: Omit<Timing, "writes">;
}

export interface Situation {
  /** Why writes are barred until a person acts, if they are. */
  barred?: string;
  failedShare: number;
  /** The recoveries that were executed, this one included. */
  incidentsInLastHour: number;
}

/** Why the incident's first plan must wait for approval; undefined if it may be applied now. */
export function whyHeld(
  { mode, guardrails }: Policy,
  { kind, asked, plans }: Incident,
  situation: Situation,
): string | undefined {
  const { barred, failedShare, incidentsInLastHour } = situation;
  if (mode === "observe") return "the plugin is in observe mode, so this plan is only shown";
  if (kind !== "recovery") return `a ${kind} always needs approval`;
  if (mode === "approve") return "the plan needs approval";
  if (barred) return `${barred}, so the plan waits for approval`;
  if (asked) return "an operator asked for this plan, so it needs approval";
  const { interrupted, operations, bystanders = 0 } = plans[0].summary;
  const measured: [keyof Guardrails, number, string][] = [
    ["maxInterruptions", interrupted, `the plan interrupts ${interrupted} services`],
    ["maxOperations", operations, `the plan has ${operations} operations`],
    ["maxBystanders", bystanders, `the plan touches ${bystanders} bystanders`],
    ["maxFailedShare", failedShare, `${Math.round(100 * failedShare)}% of the network has failed`],
    ["maxIncidentsPerHour", incidentsInLastHour, `it would be recovery number ${incidentsInLastHour} within an hour`],
  ];
  const broken = measured
    .filter(([name, value]) => value > (guardrails[name] ?? Infinity))
    .map(([name, , text]) => `${text} (${name} is ${guardrails[name]})`);
  return broken.length > 0 ? `held by a guardrail: ${broken.join("; ")}` : undefined;
}
