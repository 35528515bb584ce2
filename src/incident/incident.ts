/** An incident, and the one state machine that every incident follows. */
import type { ExplainedRegion } from "../detection/detector.js";
import type { Alarm } from "../network/alarm.js";
import type { Zone } from "../network/geography.js";
import type { Equipment } from "../network/model.js";
import type { Mitigation } from "../network/regions.js";
import type { Estimate, Plan, PlanSummary } from "../recovery/plan.js";
import type { Harm } from "./impact.js";
import type { Threat } from "./threats.js";

export const KINDS = ["recovery", "reversion", "preparation"] as const;
export const OPEN_STATES = ["gathering", "planning", "awaiting-approval", "executing"] as const;
export const CLOSED_STATES = [
  "recovered",
  "reverted",
  "prepared",
  "cleared",
  "superseded",
  "rejected",
  "stopped",
  "failed",
] as const;
export type State = (typeof OPEN_STATES)[number] | (typeof CLOSED_STATES)[number];

const NEXT: Record<State, State[]> = {
  gathering: ["planning"],
  planning: [
    "planning",
    "gathering",
    "awaiting-approval",
    "executing",
    "recovered",
    "reverted",
    "prepared",
    "cleared",
    "superseded",
    "failed",
    "stopped",
  ],
  "awaiting-approval": ["executing", "rejected", "planning", "gathering", "superseded"],
  executing: ["recovered", "reverted", "prepared", "stopped", "failed", "planning", "gathering", "superseded"],
  // An operator can take the latest incident up again from these three.
  rejected: ["planning"],
  stopped: ["planning"],
  failed: ["planning"],
  recovered: [],
  reverted: [],
  prepared: [],
  cleared: [],
  superseded: [],
};

export const canMove = (from: State, to: State): boolean => NEXT[from].includes(to);
export const isOpen = ({ state }: Pick<Incident, "state">): boolean => OPEN_STATES.some((open) => open === state);

/** What tells a plan from the others of its round. */
export const nameOf = ({ id }: Pick<Offer, "id">): string => id.replace(/^\d+-\d+-/, "");

/** The plan that was carried out, or else one that has a vote already, so that approvers do not split theirs. */
export const favouriteOf = ({ plans, execution }: Incident): Offer | undefined =>
  plans.find(({ id }) => id === execution?.plan) ??
  plans.find(({ approvedBy }) => approvedBy.length > 0) ??
  plans.at(0);

/** A plan that can be approved. Its id is INCIDENT-ROUND-STRATEGY, and its content never changes. */
export interface Offer {
  id: string;
  strategy: Plan["strategy"];
  /** Set on the alternative that has no bystanders, whose id says so. */
  maxBystanders?: number;
  /** Likewise on the preparation that interrupts nobody. */
  maxInterruptions?: number;
  penalty: number;
  summary: PlanSummary;
  estimate?: Estimate;
  stages: number;
  approvedBy: string[];
  /** The person behind each of those names, where any differs. */
  approvedAs?: string[];
}

/** What an operator asked of the next plans. */
export interface Wishes {
  mitigation?: Mitigation;
  frozen?: string[];
  maxInterruptions?: number;
  maxBystanders?: number;
}

export interface Execution {
  plan: string;
  /** The leading stages that are wholly done. Writes of later ones may be done too. */
  stage: number;
  stages: number;
  /** Of its writes: how many there are, are done, and were given up. */
  writes?: number;
  done?: number;
  dropped?: number;
  /** The dark services that it has still to relight. */
  dark?: number;
  startedAt?: string;
  /** Who asked for it to stop. */
  stopAskedBy?: string;
  /** Once it has ended: the services that it has not brought to where it meant to. */
  undone?: string[];
}

export interface Incident {
  id: string;
  kind: (typeof KINDS)[number];
  state: State;
  /** Why it is in this state. */
  note: string;
  openedAt: string;
  updatedAt: string;
  severity: "disaster" | "minor";
  failed: Equipment;
  /** Sites that pass light but do not answer. */
  unreachable: string[];
  /** Sites that kept failing to apply intents, and are planned around. */
  avoided: string[];
  regions: (Omit<ExplainedRegion, "alarms"> & { alarms: (Alarm & { expected?: boolean })[] })[];
  mitigation: { nodes: string[]; zones: Zone[] };
  /** Services that moved to their backup in this incident. */
  switched: string[];
  /** Of a preparation: the zones that its plans are for. */
  threats?: Pick<Threat, "id" | "name" | "nodes" | "links">[];
  /** All that has failed lies in a zone that was declared. */
  expected?: boolean;
  /** How many services were hurt when it ended. */
  left?: Record<Harm, number>;
  wishes: Wishes;
  /** An operator has asked for new plans, so none is applied without approval. */
  asked?: boolean;
  /** Why the last plans were withdrawn. */
  replaced?: string;
  /** Counts the times that it has been given plans. */
  round: number;
  /** This round's, with the configured strategy first. */
  plans: Offer[];
  /** Of the last plan that was approved. */
  execution?: Execution;
  /** Executions of which some writes had to be given up. */
  setbacks: number;
}

/** How far the execution has come and, while it lasts, when its estimate says that the rest is due. */
export function progressText({ state, execution, plans }: Incident, timeOf: (dateMs: number) => string): string {
  if (!execution) return "";
  const { plan, stage, stages, writes, done, dropped, dark, startedAt = "" } = execution;
  if (writes === undefined) return `${stage} of ${stages} stages of ${plan} applied.`;
  const estimate = state === "executing" ? plans.find(({ id }) => id === plan)?.estimate : undefined;
  const due = (ms: number) => timeOf(Date.parse(startedAt) + ms);
  return [
    `${done} of ${writes} writes of ${plan} done${dropped ? `, ${dropped} given up` : ""}.`,
    ...(estimate && dark ? [`${dark} dark services to go, due by ${due(estimate.relitMs)}.`] : []),
    ...(estimate ? [`All due by ${due(estimate.doneMs)}.`] : []),
  ].join(" ");
}

/** A line of the audit trail. */
export interface AuditEvent {
  at: string;
  /** A token's name, or "plugin". */
  actor: string;
  type: string;
  text: string;
  incident?: string;
}

/** What can be wrong at a site, and how that is said of it. */
export const TROUBLES = { silent: "does not answer", unwritable: "takes no writes", refusing: "keeps failing writes" };

export const PLUGIN = "plugin";

/** An operator's request that cannot be granted, with the reason. */
export class Refusal extends Error {
  constructor(
    readonly kind: "unknown" | "conflict" | "invalid",
    message: string,
  ) {
    super(message);
  }
}
