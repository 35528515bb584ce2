/** The routes that read and that act, and the list of them all. */
import { z } from "zod";
import { circle, count, id, mitigation } from "../formats/schemas.js";
import { csvOf, serviceRows } from "../formats/services-text.js";
import type { Outage } from "../incident/impact.js";
import { type Incident, Refusal } from "../incident/incident.js";
import type { Command } from "../incident/messages.js";
import { CAPPED } from "../incident/offers.js";
import { messageOf } from "../network/errors.js";
import { isRecovery } from "../recovery/plan.js";
import { lookingAhead } from "./ahead-routes.js";
import type { Analyses } from "./analyses.js";
import { type IncidentDetail, mainPlan, reportText } from "./report.js";
import { type Call, found, type LabControl, later, nothing, type Route, route, type Served } from "./route.js";
import { liveServices, SERVICE_STATES } from "./services.js";
import { statusOf } from "./status.js";

async function incidentOf({ engine, journal }: Served, id: string): Promise<Incident> {
  const { latest } = engine.state;
  return latest?.id === id ? latest : found(await journal.incident(id), `incident ${id}`);
}

async function originOf({ journal }: Served, incident: string, plan: string | undefined) {
  const origin = plan === undefined ? undefined : await journal.origin(plan);
  if (plan !== undefined && origin?.incident !== incident)
    throw new Refusal("unknown", `incident ${incident} has no plan ${plan}, or it is past retention`);
  return origin;
}

function reading(served: Served): Route[] {
  const { engine, journal } = served;
  const limit = z.coerce.number().int().min(1).max(1000).default(100);
  const detail = async (incident: string): Promise<IncidentDetail> => ({
    ...(await incidentOf(served, incident)),
    events: await journal.events(incident),
  });
  const ofState = z.strictObject({ state: z.enum(SERVICE_STATES).optional() });
  const outages = async (incident: string): Promise<Outage[]> => {
    const lasting = [...engine.state.harms].filter(([, harms]) => harms.incident === incident);
    return [
      ...(await journal.outages(incident)),
      ...lasting.flatMap(([service, { down }]) => (down ? { service, from: down } : [])),
    ];
  };
  return [
    route("GET /status", "The plugin's condition", "Status", nothing, () => statusOf(engine)),
    route("GET /whoami", "The name and role of the token", "Identity", nothing, ({ caller }) => ({
      ...caller,
      lab: served.lab !== undefined,
    })),
    route("GET /network", "The network as last heard", "Snapshot", nothing, () => engine.network.snapshot()),
    route("GET /services", "The live services, the worst off first", "Services", ofState, ({ input }) =>
      liveServices(engine, input.state),
    ),
    route(
      "GET /services/csv",
      "The same as CSV",
      "text/csv",
      ofState,
      ({ input }) => `\ufeff${csvOf(serviceRows(liveServices(engine, input.state)))}`,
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
    route("GET /incidents/:id/intents", "Every intent with its outcome", "Intents", nothing, async (call) =>
      journal.intents((await incidentOf(served, call.id)).id),
    ),
    route(
      "GET /incidents/:id/outages",
      "Each time that a service was without light",
      "Outages",
      nothing,
      async (call) => outages((await incidentOf(served, call.id)).id),
    ),
    route("GET /incidents/:id/report", "The incident as a report", "text/plain", nothing, async (call) => {
      const incident = await detail(call.id);
      const plan = await journal.plan(mainPlan(incident) ?? "");
      return reportText(
        incident,
        plan,
        await journal.intents(incident.id),
        await outages(incident.id),
        engine.network.services,
      );
    }),
    route(
      "GET /incidents/:id/snapshot",
      "What a plan was made from, with its settings",
      "Snapshot",
      z.strictObject({ plan: id.optional() }),
      async (call) => {
        const incident = await incidentOf(served, call.id);
        const plan = call.input.plan ?? mainPlan(incident);
        const origin = await originOf(served, incident.id, plan);
        const basis = found(
          await journal.basis(incident.id, origin?.round ?? incident.round),
          `snapshot of incident ${incident.id} yet, or it is past retention`,
        );
        const strategy = origin?.strategy ?? basis.planning.strategy;
        const caps = Object.entries(CAPPED).flatMap(([cap, ending]) => (plan?.endsWith(ending) ? [[cap, 0]] : []));
        const planning = { ...basis.planning, ...(isRecovery(strategy) && { strategy }), ...Object.fromEntries(caps) };
        return { ...basis, planning };
      },
    ),
    route("GET /plans/:id", "A plan file", "Plan", nothing, async (call) =>
      found(await journal.plan(call.id), `plan ${call.id}`),
    ),
  ];
}

function acting(served: Served): Route[] {
  const { engine } = served;
  const wishes = z.strictObject({
    mitigation: mitigation.nullish(),
    frozen: z.array(id).nullish(),
    maxInterruptions: count.nullish(),
    maxBystanders: count.nullish(),
  });
  const onIncident = async (call: Call, command: Command) => {
    await incidentOf(served, call.id);
    return engine.command(command, call.caller.name);
  };
  const onPlugin = (type: "pause" | "resume" | "lead") => async (call: Call) => {
    await engine.command({ type }, call.caller.name);
    return statusOf(engine);
  };
  return [
    route(
      "POST /incidents/:id/approve",
      "Approve one exact plan",
      "Incident",
      z.strictObject({ plan: id.optional() }),
      async (call) => {
        const { plan } = call.input;
        await originOf(served, (await incidentOf(served, call.id)).id, plan);
        return onIncident(call, { type: "approve", incident: call.id, plan, person: call.caller.person });
      },
    ),
    route(
      "POST /incidents/:id/reject",
      "Reject all of its plans",
      "Incident",
      z.strictObject({ reason: z.string().max(1000).optional() }),
      (call) => onIncident(call, { type: "reject", incident: call.id, reason: call.input.reason }),
    ),
    route(
      "POST /incidents/:id/replan",
      "Replace its plans, or open a new incident if it has ended for good; null withdraws an earlier wish",
      "Incident",
      wishes,
      (call) => onIncident(call, { type: "replan", incident: call.id, asked: call.input }),
    ),
    route(
      "POST /replan",
      "Ask for plans for the network as it is: for the open incident, or else in a new one. The way back may be asked for `at` a later date",
      "Incident",
      wishes.extend({ kind: z.enum(["recovery", "reversion"]).optional(), at: later.optional() }),
      async ({ input: { kind, at, ...asked }, caller }) => {
        if (at && kind !== "reversion")
          throw new Refusal("invalid", "only the way back can be asked for at a later date");
        if (at && !engine.state.latest) throw new Refusal("conflict", "there has been no incident to come back from");
        return engine.command({ type: "replan", kind, at, asked }, caller.name);
      },
    ),
    route("POST /incidents/:id/stop", "Stop its writes", "Incident", nothing, async (call) => {
      await onIncident(call, { type: "stop", incident: call.id });
      return incidentOf(served, call.id);
    }),
    route("POST /pause", "Pause all writes, also across restarts", "Status", nothing, onPlugin("pause")),
    route("POST /resume", "End the pause", "Status", nothing, onPlugin("resume")),
    route(
      "POST /reload",
      "Read tokens, certificates and the adapter's files again",
      "Status",
      nothing,
      async ({ caller }) => {
        await served.reload(caller.name);
        return statusOf(engine);
      },
    ),
    route("POST /lead", "Claim mastership again, which fences any other plugin", "Status", nothing, onPlugin("lead")),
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

export function routesOf(served: Served, analyses: Analyses): Route[] {
  return [
    ...reading(served),
    ...acting(served),
    ...lookingAhead(served.engine, analyses),
    ...(served.lab ? driving(served.lab) : []),
  ];
}
