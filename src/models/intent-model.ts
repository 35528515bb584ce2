/** Intents as the drama-intents module holds them, in both directions. */
import { z } from "zod";
import type { Doc } from "../gnmi/path.js";
import type { Table } from "../gnmi/tree.js";
import { type Intent, PATHS } from "../network/intent.js";
import type { Grid } from "../network/model.js";
import type { Signal } from "../network/transmission.js";
import { identifier } from "./leaves.js";
import { legDoc, legFrom, legLeaves } from "./service-model.js";
import { toWire } from "./text.js";

export const INTENTS: Table = { module: "drama-intents", path: ["intents", "intent"], key: "id" };

export function intentDoc(grid: Grid, intent: Intent, signal?: Signal): Doc {
  const { id, op, service } = intent;
  const leg =
    intent.op === "clear"
      ? undefined
      : {
          path: intent.path,
          role: intent.role.toUpperCase(),
          ...legDoc(grid, intent.leg),
          modulation: signal && toWire(signal.modulation),
          "operational-mode": signal?.operationalMode,
        };
  return { id, config: { id, service: toWire(service), action: op.toUpperCase(), leg } };
}

const lowered = <const T extends string>(...names: T[]) => z.string().toLowerCase().pipe(z.enum(names));

const configLeaves = z.object({
  service: identifier,
  action: lowered("establish", "release", "switch", "clear"),
  leg: legLeaves
    .extend({
      path: z.enum(PATHS),
      role: lowered("working", "protection"),
      modulation: identifier.optional(),
      "operational-mode": z.number().optional(),
    })
    .optional(),
});

/** For a document that the schema has accepted. Undefined if its leg is off this grid. */
export function intentFrom(grid: Grid, id: string, doc: Doc): { intent: Intent; signal?: Signal } | undefined {
  const { service, action: op, leg: leaves } = configLeaves.parse(doc.config);
  if (op === "clear") return { intent: { id, op, service } };
  const leg = leaves && legFrom(grid, leaves);
  if (!leg) return undefined;
  const { path, role, modulation } = leaves;
  const signal = modulation === undefined ? undefined : { modulation, operationalMode: leaves["operational-mode"] };
  return { intent: { id, op, service, path, role, leg }, signal };
}

export type IntentStatus = { status: "PENDING" | "APPLIED" } | { status: "FAILED"; reason: string; node?: string };

export function withStatus(doc: Doc, outcome: IntentStatus): Doc {
  const failure = outcome.status === "FAILED" && {
    reason: toWire(outcome.reason),
    "failed-node": outcome.node && toWire(outcome.node),
  };
  return { ...doc, state: { ...Object(doc.config), ...failure, status: outcome.status } };
}

const stateLeaves = z.object({
  status: z.enum(["PENDING", "APPLIED", "FAILED"]),
  reason: identifier.catch("the controller gave no reason"),
  "failed-node": identifier.optional(),
});

export function statusFrom(doc: Doc | undefined): IntentStatus | undefined {
  const { data } = stateLeaves.safeParse(doc?.state);
  return data && { status: data.status, reason: data.reason, node: data["failed-node"] };
}
