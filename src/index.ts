/** The planner as a library: `import { plan } from "drama-pro"`. */
import { checked } from "./formats/documents.js";
import { settings as settingsSchema } from "./formats/schemas.js";
import { parseSnapshot as parse } from "./formats/snapshot.js";
import type { Plant, Snapshot } from "./network/model.js";
import type { Plan } from "./recovery/plan.js";
import { planAround, planFor } from "./recovery/plan-for.js";
import { deadline } from "./recovery/planner.js";
import { type Settings, settingsOf } from "./recovery/settings.js";
import { faultsOf } from "./recovery/verify.js";

export { InputError } from "./network/errors.js";
export type { Operation } from "./network/intent.js";
export type { Grid, Leg, Link, Mode, Modulation, Node, Service, Snapshot } from "./network/model.js";
export type { Outcome, Plan, PlannedService, PlanSummary } from "./recovery/plan.js";
export { type Settings, STRATEGIES, type Strategy } from "./recovery/settings.js";

/** A snapshot as its file may have it, without the parts that have defaults. */
export type SnapshotInput = Omit<Snapshot, "grid" | "modulations"> & Partial<Pick<Plant, "grid" | "modulations">>;

export interface PlanOptions extends Partial<Settings> {
  /** Ends a search after this long with the best plan so far. */
  deadlineMs?: number;
}

/** Checks parsed JSON and fills in the defaults. Throws an InputError that names the place and the cause. */
export function parseSnapshot(value: unknown): Snapshot {
  return parse(value);
}

function prepare(input: SnapshotInput, options: Partial<Settings>): [Snapshot, Settings] {
  const snapshot = parse(input);
  return [snapshot, settingsOf(snapshot.planning, checked(settingsSchema, options, "options"))];
}

/** Returns a verified plan. Without a deadline, the same input always gives the same plan. */
export function plan(snapshot: SnapshotInput, { deadlineMs, ...options }: PlanOptions = {}): Plan {
  const [parsed, settings] = prepare(snapshot, options);
  return (options.strategy ? planAround : planFor)(parsed, settings, deadline(deadlineMs));
}

/** Every rule that the plan breaks; empty if it is sound. Give the settings that it was made with. */
export function verifyPlan(snapshot: SnapshotInput, made: Plan, options: Partial<Settings> = {}): string[] {
  const [parsed, settings] = prepare(snapshot, options);
  return faultsOf(parsed, made, settings);
}
