/** The plan file: where every service ends, and how to get there. */
import type { Operation } from "../network/intent.js";
import type { Fibre, Leg, Legs, Role } from "../network/model.js";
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

/** What a plan does to a service on the way to its outcome. */
export const MARKS = ["interrupted", "bystander", "stranded", "exposed"] as const;

/** For sorting: lower is worse off. */
export const severityOf = ({ outcomes = [] }: PlannedService): number =>
  Math.min(OUTCOMES.length, ...outcomes.map((outcome) => OUTCOMES.indexOf(outcome)));

/** How a new leg is transmitted, and how well. Ratios are in 0.1 nm, for its worse direction. */
export interface Quality {
  /** The name of its mode or modulation. */
  signal: string;
  km: number;
  gsnrDb?: number;
  /** Above what the signal needs. Absent if its reach is by distance alone. */
  marginDb?: number;
  /** The GSNR of some of its fibres is estimated from their length. */
  estimated?: boolean;
  /** Nothing limits its signal's reach, and no real transponder would carry it. */
  tooLong?: boolean;
}

export interface PlannedService extends Legs {
  id: string;
  /** Absent for a service that is whole and stays as it is. */
  outcomes?: Outcome[];
  why?: string;
  /** The plan takes light from its healthy working leg. */
  interrupted?: boolean;
  /** Failed legs that stay in place, and light again on repair. They count as no leg. */
  left?: Partial<Record<Role, Leg>>;
  /** The plan releases its working leg and gives it no other, so a repair alone does not bring it back. */
  stranded?: boolean;
  /** It has two healthy legs, and a recovery touches one of them. */
  bystander?: boolean;
  /** A preparation leaves it to go dark with the zone. */
  exposed?: boolean;
  /** For a bystander or a stranded service, the services whose new legs take slots that it held. */
  madeRoomFor?: string[];
  /** For a dark service, the fibres that have no room for it. */
  fullFibres?: Fibre[];
  /** For a leg that it lacks because nothing reaches: how much GSNR the cleanest route is short of. */
  shortfallDb?: number;
  /** For each new leg, where a GSNR is known or the leg is too long. */
  quality?: Partial<Record<Role, Quality>>;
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
  /** A stored plan may lack these two. */
  stranded?: number;
  bystanders?: number;
  /** Of a preparation: the services with both ends outside the zone that would still go dark with it. */
  exposed?: number;
}

/** From the start of the execution. */
export interface Estimate {
  /** Until the last dark service that the plan relights has light. */
  relitMs: number;
  doneMs: number;
}

export const duration = (ms: number): string =>
  ms < 100_000 ? `${Math.ceil(ms / 1000)} s` : `${Math.round(ms / 60_000)} min`;

/** A reversion and a preparation move healthy services for their own sake, so a recovery's rules are not theirs. */
export const isRecovery = (strategy: Plan["strategy"]): boolean =>
  strategy !== "reversion" && strategy !== "preparation";

export interface Plan {
  format: "drama-plan/1";
  strategy: Strategy | "reversion" | "preparation";
  /** `working` and `protection` are the first-class services' shares of the total. */
  penalty: { total: number; working: number; protection: number; normal: number };
  summary: PlanSummary;
  /** A stored plan may lack it. */
  estimate?: Estimate;
  /** What new legs were judged by. A stored plan may lack it. */
  reach?: "gsnr" | "distance";
  /** A deadline ended the search, so planning again may give another plan. */
  cutShort?: boolean;
  services: PlannedService[];
  stages: Operation[][];
}
