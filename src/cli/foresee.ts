/** `drama what-if`, `prepare` and `lift`: the verbs that ask a running plugin to look ahead. */
import { basename } from "node:path";
import type { WhatIf } from "../api/what-if.js";
import { comparison, failureLine, outcomeLines, rowOf } from "../formats/plan-text.js";
import type { Incident } from "../incident/incident.js";
import type { Threat } from "../incident/threats.js";
import { InputError, someOf } from "../network/errors.js";
import type { Strategy } from "../recovery/settings.js";
import { ask } from "./client.js";
import type { ClientFlags, ZoneFlags } from "./flags.js";
import { mitigationOf, zoneLine } from "./operate.js";
import { note } from "./output.js";

type ScopeFlags = ClientFlags & ZoneFlags & { fail?: string[] };

/** A hazard map is sent as it is, since only the plugin knows the network that its areas are compared on. */
async function scopeOf({ disaster = [], where, fail = [] }: ScopeFlags) {
  if (disaster.length + fail.length === 0) throw new InputError("give --disaster ZONE or --fail ID");
  if (disaster.length === 0) return { zones: [], hazards: [], where, fail };
  const { hazardText, isCircle, parseCircle } = await import("../formats/zone.js");
  return {
    zones: disaster.filter(isCircle).map((text) => parseCircle(text, "--disaster")),
    hazards: disaster
      .filter((text) => !isCircle(text))
      .map((file) => ({ name: basename(file), text: hazardText(file) })),
    where,
    fail,
  };
}

export async function whatIf(
  flags: ScopeFlags & { mitigation?: string; strategy?: Strategy; all?: boolean },
): Promise<void> {
  const scope = await scopeOf(flags);
  const mitigation = await mitigationOf({ ...flags, where: scope.hazards.length > 0 ? undefined : flags.where });
  // If the only map is the mitigation zone's, `--where` has been applied.
  const applied = scope.hazards.length === 0 && typeof mitigation === "object" && "polygons" in mitigation;
  const body = { ...scope, ...(applied && { where: undefined }), mitigation, strategy: flags.strategy };
  return ask<WhatIf>(flags, "/what-if", body, (answer) => {
    const { plan } = answer;
    answer.notes.forEach(note);
    return [
      `If this failed: ${failureLine(answer.failed)}`,
      `Mitigation zone: ${someOf(answer.mitigation.nodes, 10) || "none"}`,
      "",
      ...comparison([rowOf(plan)]),
      "",
      ...outcomeLines(plan, flags.all ? Infinity : undefined),
      "Nothing was written.",
    ];
  });
}

export async function prepare(flags: ScopeFlags & { name?: string; at?: string }): Promise<void> {
  const body = { ...(await scopeOf(flags)), name: flags.name, at: flags.at };
  return ask<{ zone: Threat; incident?: Incident; notes: string[] }>(
    flags,
    "/prepare",
    body,
    ({ zone, incident, notes }) => {
      notes.forEach(note);
      const waits = zone.active ? "when the open incident has ended" : "then";
      return [
        `Zone ${zoneLine(zone)}`,
        incident
          ? `Incident ${incident.id} is ${incident.state}. Nothing moves without approval: drama show ${incident.id}`
          : `A preparation is offered ${waits}. Nothing moves without approval.`,
      ];
    },
  );
}

export const lift = (zone: string | undefined, flags: ClientFlags & { at?: string }): Promise<void> =>
  ask<Threat[]>(flags, "/lift", { zone, at: flags.at }, (zones) =>
    zones.length > 0
      ? zones.map((each) => `Zone ${zoneLine(each)}`)
      : ["No zone is left. The way back is offered if any service is displaced."],
  );
