/** What the parts of the page share. */
import type { Incident } from "../incident/incident.js";
import { byId, type Plant, type Service, type Snapshot } from "../network/model.js";
import { Topology } from "../network/topology.js";
import type { Plan, PlannedService } from "../recovery/plan.js";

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
  /** The services that the plan writes to and, once its execution has ended, those for which that was not done. */
  written?: Set<string>;
  undone?: Set<string>;
}

export function comparisonOf(network: Snapshot, basis?: Snapshot, plan?: Plan, ended?: Incident): Comparison {
  const topology = new Topology(network);
  if (!basis || !plan) return { network, topology, before: byId(network.services) };
  const written = new Set(plan.stages.flat().map(({ service }) => service));
  // An incident of an earlier release does not say how far it came.
  const undone = ended?.left && new Set(ended.execution?.undone);
  return { network, topology, before: byId(basis.services), after: byId(plan.services), written, undone };
}

/** Runs an action, and shows the plugin's reason if it is refused. */
export type Act = (action: () => Promise<unknown>) => void;

export const whole = (value: number): string => Math.round(value).toLocaleString("en-US");
export { plural } from "../incident/wording.js";
export const rateOf = (carried: number, gbps: number): string =>
  carried === gbps ? whole(gbps) : `${whole(carried)} of ${whole(gbps)}`;

/** With its date, unless that is today. */
export function clock(iso: string): string {
  const date = new Date(iso);
  const day =
    date.toDateString() === new Date().toDateString()
      ? ""
      : `${date.toLocaleDateString("en-GB", { day: "numeric", month: "short" })} `;
  return day + date.toLocaleTimeString("en-GB");
}

/** Without case, accents or separators, so that "new orleans" finds New_Orleans. */
export const searchable = (text: string): string =>
  text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[\s_~-]+/g, " ")
    .trim();

/** The id of the site or link that is spelt so, or else nearly so. */
export function placeNamed({ nodes, links }: Plant, text: string): string | undefined {
  const [ids, wanted] = [[...nodes, ...links].map(({ id }) => id), searchable(text)];
  return ids.includes(text) ? text : ids.find((id) => searchable(id) === wanted);
}

export type Tone = "good" | "busy" | "warn" | "bad" | "quiet";

/** Each state has a sign and a word as well as a colour. */
export const STATES: Record<Incident["state"], [sign: string, tone: Tone]> = {
  gathering: ["…", "busy"],
  planning: ["…", "busy"],
  "awaiting-approval": ["▲", "warn"],
  executing: ["▶", "busy"],
  recovered: ["✓", "good"],
  reverted: ["✓", "good"],
  prepared: ["✓", "good"],
  cleared: ["✓", "quiet"],
  superseded: ["–", "quiet"],
  rejected: ["✕", "bad"],
  stopped: ["■", "bad"],
  failed: ["✕", "bad"],
};
