/** What the parts of the page share. */
import type { Incident } from "../incident/incident.js";
import type { Legs, Service, Snapshot } from "../network/model.js";
import type { Topology } from "../network/topology.js";
import type { PlannedService } from "../recovery/plan.js";

export interface Selection {
  kind: "service" | "link" | "site";
  id: string;
}

/** The services before and after the plan that is on show; with none, as they are now. */
export interface Comparison {
  network: Snapshot;
  topology: Topology;
  before: Map<string, Service>;
  after?: Map<string, PlannedService>;
}

/** Runs an action, and shows the plugin's reason if it is refused. */
export type Act = (action: () => Promise<unknown>) => void;

export const whole = (value: number): string => Math.round(value).toLocaleString("en-US");
export const plural = (count: number, noun: string): string => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const clock = (iso: string): string => new Date(iso).toLocaleTimeString("en-GB");
export const legsOf = (legs: Legs) => [legs.working, legs.protection].flatMap((leg) => leg ?? []);

export type Tone = "good" | "busy" | "warn" | "bad" | "quiet";

/** Each state has a sign and a word as well as a colour. */
export const STATES: Record<Incident["state"], [sign: string, tone: Tone]> = {
  gathering: ["…", "busy"],
  planning: ["…", "busy"],
  "awaiting-approval": ["▲", "warn"],
  executing: ["▶", "busy"],
  recovered: ["✓", "good"],
  reverted: ["✓", "good"],
  cleared: ["✓", "quiet"],
  superseded: ["–", "quiet"],
  rejected: ["✕", "bad"],
  stopped: ["■", "bad"],
  failed: ["✕", "bad"],
};
