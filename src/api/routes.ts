/** Every route under /api/v1, as data: the server, the access checks and the OpenAPI document all come from it. */
import { z } from "zod";
import { checked } from "../formats/documents.js";
import { circle, count, id, mitigation } from "../formats/schemas.js";
import type { Engine } from "../incident/engine.js";
import { Refusal } from "../incident/incident.js";
import { messageOf } from "../network/errors.js";
import type { Circle } from "../network/geography.js";
import type { Identity, Role } from "./access.js";
import { type IncidentDetail, mainPlan, reportText } from "./report.js";
import type { RESPONSES } from "./responses.js";
import { statusOf } from "./status.js";

export const API_ROOT = "/api/v1";

/** Given only when the plugin runs against a lab of its own. */
export interface LabControl {
  strike(scope: { ids?: string[]; circle?: Circle }): Promise<unknown>;
  repair(scope: { ids?: string[]; circle?: Circle }): Promise<unknown>;
}

export interface Call<Input = unknown> {
  /** The path's only parameter. */
  id: string;
  /** The query of a GET, or the body of a POST. */
  input: Input;
  caller: Identity;
}

export interface Route {
  method: "GET" | "POST";
  path: string;
  role: Role;
  summary: string;
  input: z.ZodObject;
  output: keyof typeof RESPONSES | "text/plain" | "text/event-stream";
  handle(call: Call): unknown;
}

const nothing = z.strictObject({});

function route<Input extends z.ZodObject>(
  line: `${Route["method"]} /${string}`,
  summary: string,
  output: Route["output"],
  input: Input,
  handle: (call: Call<z.infer<Input>>) => unknown,
): Route {
  const method = line.startsWith("GET") ? "GET" : "POST";
  const source = method === "GET" ? "query" : "body";
  return {
    method,
    path: line.slice(method.length + 1),
    role: method === "GET" ? "viewer" : "approver",
    summary,
    input,
    output,
    handle: (call) => handle({ ...call, input: checked(input, call.input ?? {}, source) }),
  };
}

function reading(engine: Engine, lab: boolean): Route[] {
  const { desk, parts } = engine;
  const { journal, inventory, assessor } = parts;
  const limit = z.coerce.number().int().min(1).max(1000).default(100);
  const detail = (incident: string): IncidentDetail => ({
    ...desk.incident(incident),
    events: journal.events(incident),
  });
  const found = <T>(value: T | undefined, what: string): T => {
    if (value === undefined) throw new Refusal("unknown", `there is no ${what}`);
    return value;
  };
  return [
    route("GET /status", "The plugin's condition", "Status", nothing, () => statusOf(engine)),
    route("GET /whoami", "The name and role of the token", "Identity", nothing, ({ caller }) => ({ ...caller, lab })),
    route("GET /network", "The network as last heard", "Snapshot", nothing, () =>
      inventory.snapshot(assessor.failures),
    ),
    route(
      "GET /events",
      "Server-sent events: `status`, `incident` and `audit`",
      "text/event-stream",
      nothing,
      () => undefined,
    ),
    route("GET /audit", "The audit trail, newest first", "Events", z.strictObject({ limit }), ({ input }) =>
      journal.recentEvents(input.limit),
    ),
    route(
      "GET /incidents",
      "Incidents, newest first",
      "Incidents",
      z.strictObject({ limit, before: z.coerce.number().int().optional() }),
      ({ input }) => journal.incidents(input.limit, input.before),
    ),
    route("GET /incidents/:id", "One incident with its timeline", "IncidentDetail", nothing, (call) => detail(call.id)),
    route("GET /incidents/:id/intents", "Every intent with its outcome", "Intents", nothing, (call) =>
      journal.intents(desk.incident(call.id).id),
    ),
    route("GET /incidents/:id/report", "The incident as a report", "text/plain", nothing, (call) => {
      const incident = detail(call.id);
      return reportText(incident, journal.plan(mainPlan(incident) ?? ""), journal.intents(incident.id));
    }),
    route(
      "GET /incidents/:id/snapshot",
      "What a plan was made from, with its settings",
      "Snapshot",
      z.strictObject({ plan: id.optional() }),
      (call) => {
        const incident = desk.incident(call.id);
        const plan = call.input.plan ?? mainPlan(incident);
        const origin = plan === undefined ? undefined : journal.origin(plan);
        if (plan !== undefined && origin?.incident !== incident.id)
          throw new Refusal("unknown", `incident ${incident.id} has no plan ${plan}`);
        const basis = found(
          journal.basis(incident.id, origin?.round ?? incident.round),
          `snapshot of incident ${incident.id} yet`,
        );
        const strategy = origin?.strategy ?? basis.planning.strategy;
        return strategy === "reversion" ? basis : { ...basis, planning: { ...basis.planning, strategy } };
      },
    ),
    route("GET /plans/:id", "A plan file", "Plan", nothing, (call) => found(journal.plan(call.id), `plan ${call.id}`)),
  ];
}

function acting(engine: Engine): Route[] {
  const { desk } = engine;
  const wishes = z.strictObject({
    mitigation: mitigation.nullish(),
    frozen: z.array(id).nullish(),
    maxInterruptions: count.nullish(),
  });
  const pausing = (action: "pause" | "resume") => (call: Call) => {
    desk[action](call.caller.name);
    return statusOf(engine);
  };
  return [
    route(
      "POST /incidents/:id/approve",
      "Approve one exact plan",
      "Incident",
      z.strictObject({ plan: id.optional() }),
      (call) => desk.approve(call.id, call.caller.name, call.input.plan),
    ),
    route(
      "POST /incidents/:id/reject",
      "Reject all of its plans",
      "Incident",
      z.strictObject({ reason: z.string().max(1000).optional() }),
      (call) => desk.reject(call.id, call.caller.name, call.input.reason),
    ),
    route(
      "POST /incidents/:id/replan",
      "Replace its plans; null withdraws an earlier wish",
      "Incident",
      wishes,
      (call) => desk.replan(call.id, call.caller.name, call.input),
    ),
    route("POST /incidents/:id/stop", "Stop the execution between stages", "Incident", nothing, (call) =>
      desk.stop(call.id, call.caller.name),
    ),
    route("POST /pause", "Pause all writes, also across restarts", "Status", nothing, pausing("pause")),
    route("POST /resume", "End the pause", "Status", nothing, pausing("resume")),
  ];
}

function driving(lab: LabControl): Route[] {
  const scope = z.strictObject({ ids: z.array(id).optional(), circle: circle.optional() });
  return (["strike", "repair"] as const).map((action) =>
    route(
      `POST /lab/${action}`,
      `In the demo only: ${action} sites and links of the lab`,
      "Broken",
      scope,
      ({ input }) =>
        lab[action](input).catch((error) => {
          throw new Refusal("invalid", error?.details ?? messageOf(error));
        }),
    ),
  );
}

export function routesOf(engine: Engine, lab?: LabControl): Route[] {
  return [...reading(engine, lab !== undefined), ...acting(engine), ...(lab ? driving(lab) : [])];
}
