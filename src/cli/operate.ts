/** The verbs that talk to a running plugin through its API. */
import { type IncidentDetail, incidentLines } from "../api/report.js";
import type { LiveService, ServiceState } from "../api/services.js";
import type { Status } from "../api/status.js";
import { comparison, failureLine, outcomeLines, rowOf } from "../formats/plan-text.js";
import { serviceRows } from "../formats/services-text.js";
import { table } from "../formats/terminal.js";
import { favouriteOf, type Incident, TROUBLES, type Wishes } from "../incident/incident.js";
import { InputError, someOf } from "../network/errors.js";
import type { Plan } from "../recovery/plan.js";
import { ask, request } from "./client.js";
import type { ClientFlags } from "./flags.js";
import { Failure, note, print } from "./output.js";

const LISTED_TROUBLES = 25;

/** A plan's id starts with its incident's. */
function target(id: string): { path: string; plan?: string } {
  const [incident, ...rest] = id.split("-");
  if (!/^\d+$/.test(incident))
    throw new Failure(`there is no incident or plan "${id}"; ids look like 1 and 1-1-hitless`);
  return { path: `/incidents/${incident}`, plan: rest.length > 0 ? id : undefined };
}

const act = (flags: ClientFlags, id: string | undefined, action: string, body: object) =>
  ask<Incident>(flags, `${id === undefined ? "" : target(id).path}/${action}`, body, (incident) => [
    `Incident ${incident.id} is ${incident.state}: ${incident.note}`,
  ]);

export function status(flags: ClientFlags, action?: "/pause" | "/resume" | "/lead" | "/reload"): Promise<void> {
  return ask<Status>(
    flags,
    action ?? "/status",
    action && {},
    ({ mode, feed, network, incident, unreachable, ...s }) => {
      const barred = s.fenced ?? (s.pausedBy === undefined ? undefined : `paused by ${s.pausedBy}`);
      return table([
        ["Mode", mode],
        ["Feed", `${feed.state} since ${feed.since}${feed.reason ? `: ${feed.reason}` : ""}`],
        [
          "Writes",
          barred ??
            (mode === "observe" || feed.state !== "live"
              ? "none"
              : s.journalFault
                ? `only switches, and no plans, relights or approvals: ${s.journalFault}`
                : s.standby
                  ? "none"
                  : "allowed"),
        ],
        ...(s.standby ? [["Standby", s.standby.leader ? `the leader is at ${s.standby.leader}` : "none leads"]] : []),
        [
          "Network",
          `${network.sites} sites, ${network.links} links, ${network.services} services: ${network.down} down, ${network.narrowed} narrowed, ${network.unprotected} unprotected, ${network.displaced} displaced`,
        ],
        ["Failed", failureLine(s.failed)],
        ...(unreachable.length > 0 ? [["Unreachable", someOf(unreachable, 10)]] : []),
        ...(s.unsteady?.length > 0 ? [["Unsteady", someOf(s.unsteady, 10)]] : []),
        ...(s.writes.pending > 0
          ? [["Pending", `${s.writes.pending} writes, of which ${s.writes.stuck} keep failing`]]
          : []),
        ...s.troubles
          .slice(0, LISTED_TROUBLES)
          .map(({ name, kind, text }) => ["Trouble", `${name} ${TROUBLES[kind]}: ${text}`]),
        ...s.zones.map((zone) => ["Zone", zoneLine(zone)]),
        ...(s.wayBackAt ? [["Way back", `asked for at ${s.wayBackAt}`]] : []),
        ["Incident", incident ? `${incident.id} is ${incident.state}: ${incident.note}` : "none"],
      ]);
    },
  );
}

export function zoneLine({ id, name, active, from, until, ...equipment }: Status["zones"][number]): string {
  const when = `${active ? "is in force" : `begins at ${from}`}${until ? `, until ${until}` : ""}`;
  return `${id} (${name}) ${when}: ${failureLine(equipment)}`;
}

export async function services(flags: ClientFlags & { state?: ServiceState; csv?: boolean }): Promise<void> {
  const query = flags.state ? `?state=${flags.state}` : "";
  if (flags.csv) process.stdout.write(await request(flags, `/services/csv${query}`));
  else
    await ask<LiveService[]>(flags, `/services${query}`, undefined, (all) => {
      const rows = serviceRows(all);
      const used = rows[0].map((_, i) => rows.slice(1).some((row) => row[i] !== ""));
      return all.length > 0
        ? table(rows.map((row) => row.filter((_, i) => used[i])))
        : [`No service is ${flags.state ?? "known"}.`];
    });
  const { feed }: Status = JSON.parse(await request(flags, "/status"));
  if (feed.state !== "live")
    note(`the feed has not been live since ${feed.since}, so this is only what was last heard`);
}

export function incidents(flags: ClientFlags & { limit: number }): Promise<void> {
  return ask<Incident[]>(flags, `/incidents?limit=${flags.limit}`, undefined, (all) => {
    const rows = all.map(({ id, kind, state, openedAt, failed }) => [id, kind, state, openedAt, failureLine(failed)]);
    return rows.length > 0 ? table([["id", "kind", "state", "opened", "failed"], ...rows]) : ["No incidents."];
  });
}

export async function show(
  id: string,
  flags: ClientFlags & { report?: boolean; snapshot?: boolean; all?: boolean },
): Promise<void> {
  const { path, plan } = target(id);
  if (flags.report) {
    for (const line of (await request(flags, `${path}/report`)).trimEnd().split("\n")) print(line);
  } else if (flags.snapshot) {
    await ask(
      { ...flags, json: true },
      `${path}/snapshot${plan ? `?plan=${encodeURIComponent(plan)}` : ""}`,
      undefined,
      () => [],
    );
  } else if (plan) {
    await ask<Plan>(flags, `/plans/${encodeURIComponent(plan)}`, undefined, (found) => [
      ...comparison([{ ...rowOf(found), name: plan }], "plan"),
      "",
      ...outcomeLines(found, flags.all ? Infinity : undefined),
    ]);
  } else {
    const { mode }: Status = JSON.parse(await request(flags, "/status"));
    await ask<IncidentDetail>(flags, path, undefined, (incident) => {
      const waiting = incident.state === "awaiting-approval" && mode !== "observe";
      return [
        ...incidentLines(incident),
        ...(waiting ? ["", `To approve: drama approve ${favouriteOf(incident)?.id}`] : []),
      ];
    });
  }
}

export const approve = (id: string, flags: ClientFlags) => act(flags, id, "approve", { plan: target(id).plan });
export const reject = (id: string, flags: ClientFlags & { reason?: string }) =>
  act(flags, id, "reject", { reason: flags.reason });
export const stop = (id: string, flags: ClientFlags) => act(flags, id, "stop", {});

/** The areas of a hazard map are compared on the plugin's network. */
export async function mitigationOf(flags: ClientFlags & { mitigation?: string; where?: string[] }) {
  if (flags.mitigation === undefined) return undefined;
  const { parseMitigation } = await import("../formats/zone.js");
  return parseMitigation(flags.mitigation, {
    network: JSON.parse(await request(flags, "/network")),
    where: flags.where,
    note,
  });
}

export async function replan(
  id: string | undefined,
  flags: ClientFlags &
    Pick<Wishes, "maxInterruptions" | "maxBystanders"> & {
      mitigation?: string;
      freeze?: string[];
      reset?: boolean;
      wayBack?: boolean;
      at?: string;
    },
) {
  if (flags.wayBack && id !== undefined)
    throw new InputError("--way-back opens an incident of its own, so it takes no id");
  if (flags.at && !flags.wayBack) throw new InputError("--at goes with --way-back");
  const otherwise = flags.reset ? null : undefined;
  const body = {
    mitigation: (await mitigationOf(flags)) ?? otherwise,
    frozen: flags.freeze ?? otherwise,
    maxInterruptions: flags.maxInterruptions ?? otherwise,
    maxBystanders: flags.maxBystanders ?? otherwise,
    kind: flags.wayBack ? "reversion" : undefined,
    at: flags.at,
  };
  if (flags.at)
    await ask(flags, "/replan", body, () => [`The way back will be offered at ${flags.at}, and needs approval.`]);
  else await act(flags, id, "replan", body);
}
