/** The plan file: where every service ends, and how to get there. */
import type { Operation } from "../network/intent.js";
import type { Fibre, Legs } from "../network/model.js";
import type { Strategy } from "./settings.js";

/** The worst first. */
export const OUTCOMES = [
  "dark",
  "narrowed",
  "unprotected",
  "underprotected",
  "rerouted",
  "switched",
  "reverted",
  "retuned",
  "reprotected",
  "unrecoverable",
] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** For sorting: lower is worse off. */
export const severityOf = ({ outcomes = [] }: PlannedService): number =>
  Math.min(OUTCOMES.length, ...outcomes.map((outcome) => OUTCOMES.indexOf(outcome)));

export interface PlannedService extends Legs {
  id: string;
  /** Absent for a service that is whole and stays as it is. */
  outcomes?: Outcome[];
  why?: string;
  /** The plan takes light from its healthy working leg. */
  interrupted?: boolean;
  /** For a dark service, the fibres that have no room for it. */
  fullFibres?: Fibre[];
}

export interface PlanSummary {
  /** Gb/s that flow in the end for the services whose working leg was down. */
  restoredGbps: number;
  switched: number;
  rerouted: number;
  reverted: number;
  narrowed: number;
  unprotected: number;
  dark: number;
  unrecoverable: number;
  interrupted: number;
  operations: number;
}

export interface Plan {
  format: "drama-plan/1";
  strategy: Strategy | "reversion";
  /** `working` and `protection` are the first-class services' shares of the total. */
  penalty: { total: number; working: number; protection: number; normal: number };
  summary: PlanSummary;
  /** A deadline ended the search, so planning again may give another plan. */
  cutShort?: boolean;
  services: PlannedService[];
  stages: Operation[][];
}
