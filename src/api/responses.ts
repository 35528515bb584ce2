/** The shapes of the API's answers, for its OpenAPI document. `satisfies` ties one to the type that it describes. */
import { z } from "zod";
import { mitigation } from "../formats/schemas.js";
import { legSchema, snapshotSchema } from "../formats/snapshot.js";
import { HARMS } from "../incident/impact.js";
import { type AuditEvent, CLOSED_STATES, type Incident, KINDS, OPEN_STATES } from "../incident/incident.js";
import { MODES } from "../incident/policy.js";
import type { Threat } from "../incident/threats.js";
import { ROLES } from "../network/model.js";
import { STRATEGIES } from "../recovery/settings.js";
import { SCENARIO_KINDS } from "../risk/scenarios.js";
import type { RiskRun } from "./analyses.js";
import { type LiveService, SERVICE_STATES } from "./services.js";
import type { Status } from "./status.js";

const [text, number] = [z.string(), z.number()];
const ids = z.array(text);
const numbers = <K extends string>(...keys: K[]) => z.record(z.enum(keys), number);
const equipment = z.object({ nodes: ids, links: ids });
const circle = { lat: number, lon: number, km: number };
const zones = z.array(z.union([z.object(circle), z.object({ polygons: number.array().array().array().array() })]));
const fibre = z.object({ link: text, from: text });
const threat = equipment.extend({
  id: text,
  name: text,
  by: text,
  from: text.optional(),
  until: text.optional(),
  active: z.boolean(),
});
const zone = threat.extend({ zones, unprepared: z.boolean() }) satisfies z.ZodType<Threat>;
const strategy = z.enum([...STRATEGIES, "reversion", "preparation"]);
const summary = z.object({
  restoredGbps: number,
  switched: number,
  rerouted: number,
  reverted: number,
  narrowed: number,
  unprotected: number,
  dark: number,
  unrecoverable: number,
  interrupted: number,
  operations: number,
  stranded: number.optional(),
  bystanders: number.optional(),
  exposed: number.optional(),
});
const estimate = numbers("relitMs", "doneMs").optional();
const headline = {
  id: text,
  kind: z.enum(KINDS),
  state: z.enum([...OPEN_STATES, ...CLOSED_STATES]),
  note: text,
};

const rawAlarm = z.object({
  id: text,
  type: text,
  resource: text,
  text,
  severity: text,
  createdMs: number,
  node: text,
  expected: z.boolean().optional(),
});
const alarm = z.union([
  rawAlarm.extend({ means: z.literal("loss-of-signal"), link: text }),
  rawAlarm.extend({ means: z.literal("unreachable") }),
  rawAlarm.extend({ means: z.literal("sympathetic") }),
]);

const event = z.object({
  at: text,
  actor: text,
  type: text,
  text,
  incident: text.optional(),
}) satisfies z.ZodType<AuditEvent>;

const incident = z.object({
  ...headline,
  openedAt: text,
  updatedAt: text,
  severity: z.enum(["disaster", "minor"]),
  failed: equipment,
  unreachable: ids,
  avoided: ids,
  regions: z.array(equipment.extend({ ...circle, disaster: z.boolean(), alarms: z.array(alarm) })),
  mitigation: z.object({
    nodes: ids,
    zones,
  }),
  switched: ids,
  threats: z.array(equipment.extend({ id: text, name: text })).optional(),
  expected: z.boolean().optional(),
  left: numbers(...HARMS).optional(),
  wishes: z.object({
    mitigation: mitigation.optional(),
    frozen: ids.optional(),
    maxInterruptions: number.optional(),
    maxBystanders: number.optional(),
  }),
  asked: z.boolean().optional(),
  replaced: text.optional(),
  round: number,
  plans: z.array(
    z.object({
      id: text,
      strategy,
      maxBystanders: number.optional(),
      maxInterruptions: number.optional(),
      penalty: number,
      summary,
      estimate,
      stages: number,
      approvedBy: ids,
      approvedAs: z.array(text).optional(),
    }),
  ),
  execution: z
    .object({
      plan: text,
      stage: number,
      stages: number,
      writes: number.optional(),
      done: number.optional(),
      dropped: number.optional(),
      dark: number.optional(),
      startedAt: text.optional(),
      stopAskedBy: text.optional(),
      undone: ids.optional(),
    })
    .optional(),
  setbacks: number,
}) satisfies z.ZodType<Incident>;

const status = z.object({
  mode: z.enum(MODES),
  feed: z.object({ state: z.enum(["connecting", "live", "lost"]), since: text, reason: text.optional() }),
  pausedBy: text.optional(),
  fenced: text.optional(),
  journalFault: text.optional(),
  standby: z.object({ leader: text.optional() }).optional(),
  approvers: number,
  network: numbers("sites", "links", "services", ...HARMS, "displaced", "version"),
  writes: numbers("pending", "stuck"),
  failed: equipment,
  unreachable: ids,
  unsteady: ids,
  troubles: z.array(z.object({ name: text, kind: z.enum(["silent", "unwritable", "refusing"]), text })),
  zones: z.array(threat),
  wayBackAt: text.optional(),
  incident: z.object(headline).optional(),
}) satisfies z.ZodType<Status>;

const operation = z.object({
  op: z.enum(["switch", "release", "establish", "clear"]),
  service: text,
  role: z.enum(ROLES).optional(),
  leg: legSchema.optional(),
});

const quality = z.object({
  signal: text,
  km: number,
  gsnrDb: number.optional(),
  marginDb: number.optional(),
  estimated: z.boolean().optional(),
  tooLong: z.boolean().optional(),
});

const plan = z.object({
  format: z.literal("drama-plan/1"),
  strategy,
  penalty: numbers("total", "working", "protection", "normal"),
  summary,
  estimate,
  reach: z.enum(["gsnr", "distance"]).optional(),
  cutShort: z.boolean().optional(),
  services: z.array(
    z.object({
      id: text,
      working: legSchema.nullable(),
      protection: legSchema.nullable(),
      outcomes: ids.optional(),
      why: text.optional(),
      interrupted: z.boolean().optional(),
      left: z.partialRecord(z.enum(ROLES), legSchema).optional(),
      stranded: z.boolean().optional(),
      bystander: z.boolean().optional(),
      madeRoomFor: ids.optional(),
      fullFibres: z.array(fibre).optional(),
      exposed: z.boolean().optional(),
      shortfallDb: number.optional(),
      quality: z.partialRecord(z.enum(ROLES), quality).optional(),
    }),
  ),
  stages: operation.array().array(),
});

const spot = z.object({
  kind: z.enum(SCENARIO_KINDS),
  name: text,
  failed: equipment,
  circle: z.object(circle).optional(),
  ...{ hitGbps: number, lostGbps: number, cutOffGbps: number, shortGbps: number },
  fullFibres: z.array(fibre),
});

const riskRun = z.object({
  state: z.enum(["running", "done", "failed"]),
  ...{ startedAt: text, by: text, radiusKm: number, done: number, total: number, error: text.optional() },
  result: z
    .object({
      ...{ radiusKm: number, strategy: z.enum(STRATEGIES), effort: number, carriedGbps: number },
      spots: z.array(spot),
      fibres: z.array(fibre.extend({ scenarios: number })),
    })
    .optional(),
}) satisfies z.ZodType<RiskRun>;

export const RESPONSES = {
  Status: status,
  Identity: z.object({ name: text, role: z.enum(["viewer", "approver"]), person: text.optional(), lab: z.boolean() }),
  Incident: incident,
  Incidents: z.array(incident),
  IncidentDetail: incident.extend({ events: z.array(event) }),
  Events: z.array(event),
  Intents: z.array(
    operation.extend({
      id: text,
      at: text,
      path: text.optional(),
      plan: text.optional(),
      outcome: z.enum(["sent", "done", "failed", "unknown"]),
      reason: text.optional(),
    }),
  ),
  Snapshot: snapshotSchema,
  Plan: plan,
  Broken: equipment.extend({ unreachable: ids }),
  Services: z.array(
    z.object({
      id: text,
      source: text,
      target: text,
      bidirectional: z.boolean().optional(),
      gbps: number,
      carriedGbps: number,
      class: z.enum(["first", "normal"]),
      customer: text.optional(),
      priority: number.optional(),
      since: text.optional(),
      why: text.optional(),
      states: z.array(z.enum(SERVICE_STATES)),
    }) satisfies z.ZodType<LiveService>,
  ),
  Outages: z.array(z.object({ service: text, from: text, to: text.optional() })),
  WhatIf: z.object({
    struck: equipment,
    failed: equipment,
    mitigation: z.object({ nodes: ids }),
    zones,
    notes: ids,
    plan,
  }),
  RiskRun: riskRun,
  Zones: z.array(zone),
  Prepared: z.object({ zone, notes: ids, incident: incident.optional() }),
  Error: z.object({ error: text, choices: z.array(equipment.extend({ where: text })).optional() }),
};
