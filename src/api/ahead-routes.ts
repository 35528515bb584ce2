/** The routes that look ahead: what if, weak spots, and zones to prepare for. */
import { z } from "zod";
import type { Engine } from "../engine/engine.js";
import { id } from "../formats/schemas.js";
import { Refusal } from "../incident/incident.js";
import { riskHtml } from "../risk/report.js";
import { DEFAULT_RADIUS_KM } from "../risk/risk.js";
import type { Analyses } from "./analyses.js";
import { found, later, nothing, type Route, route } from "./route.js";
import { question, scope } from "./what-if.js";

/** Hazard maps are far larger than any other request. */
const MAP_BYTES = 32 * 2 ** 20;

export function lookingAhead(engine: Engine, analyses: Analyses): Route[] {
  const zones = () => engine.state.facts.threats;
  const radius = z.strictObject({ radiusKm: z.number().min(0).max(5000).default(DEFAULT_RADIUS_KM) });
  const whatIf = route(
    "POST /what-if",
    "Plan for a failure of the live network, and write nothing",
    "WhatIf",
    question,
    (call) => analyses.ask(call.input, true),
  );
  const risk = route("POST /risk", "Start a search for the live network's weak spots", "RiskRun", radius, (call) =>
    analyses.startRisk(call.input.radiusKm, call.caller.name),
  );
  const prepare = route(
    "POST /prepare",
    "Declare a zone, now or from a later date, and have a preparation for its loss offered",
    "Prepared",
    scope.extend({ name: id.optional(), at: later.optional() }),
    async ({ input: { name, at, ...asked }, caller }) => {
      const { struck, zones: drawn, notes } = await analyses.ask(asked, false);
      if (struck.nodes.length + struck.links.length === 0)
        throw new Refusal("invalid", "no site or link is inside the zone");
      const latest = await engine.command(
        { type: "prepare", threat: { ...struck, zones: drawn, name }, at },
        caller.name,
      );
      const zone = zones().findLast(({ by }) => by === caller.name);
      return { zone, notes, incident: zone?.active && latest?.kind === "preparation" ? latest : undefined };
    },
  );
  return [
    { ...whatIf, role: "viewer", bodyLimit: MAP_BYTES },
    { ...risk, role: "viewer" },
    route(
      "GET /risk",
      "The last search for weak spots",
      "RiskRun",
      nothing,
      () => found(analyses.risk, "search yet").run,
    ),
    route("GET /risk/report", "Its result as a page with a map", "text/html", nothing, () => {
      const { run, plant } = found(analyses.risk, "search yet");
      return riskHtml(`the network at ${run.startedAt}`, plant, found(run.result, "result yet"));
    }),
    route("GET /zones", "The zones that are in force or scheduled", "Zones", nothing, zones),
    { ...prepare, bodyLimit: MAP_BYTES },
    route(
      "POST /lift",
      "Lift one zone or all, now or at a later date; the way back is then offered",
      "Zones",
      z.strictObject({ zone: id.optional(), at: later.optional() }),
      ({ input, caller }) => engine.command({ type: "lift", ...input }, caller.name).then(zones),
    ),
  ];
}
