/** The verbs that talk to a running plugin through its API. */
import { type IncidentDetail, incidentLines } from "../api/report.js";
import type { Status } from "../api/status.js";
import { comparison, failureLine, outcomeLines } from "../formats/plan-text.js";
import { table } from "../formats/terminal.js";
import { type Incident, TROUBLES, type Wishes } from "../incident/incident.js";
import { InputError, messageOf, someOf } from "../network/errors.js";
import type { Plan } from "../recovery/plan.js";
import type { ClientFlags } from "./flags.js";
import { EXIT, Failure, print, printJson } from "./output.js";

const TIMEOUT_MS = 90_000;
const LISTED = 25;

async function request({ url }: ClientFlags, path: string, body?: object): Promise<string> {
  const token = process.env.DRAMA_TOKEN?.trim();
  if (!URL.canParse(url) || !/^https?:/.test(url)) throw new InputError(`--url: "${url}" is not an http or https URL`);
  if (token && !/^[ -~]+$/.test(token)) throw new InputError("DRAMA_TOKEN must be printable ASCII");
  const base = new URL(url);
  let response: Response;
  let text: string;
  try {
    response = await fetch(`${base.origin}${base.pathname.replace(/\/$/, "")}/api/v1${path}`, {
      method: body ? "POST" : "GET",
      headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
      body: body && JSON.stringify(body),
      redirect: "error",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    text = await response.text();
  } catch (error) {
    throw new Failure(
      `no plugin answers at ${base.origin}: ${messageOf(Object(error).cause ?? error)}`,
      EXIT.unreachable,
    );
  }
  const isJson = response.headers.get("content-type")?.includes("json");
  if (response.ok && (isJson || path.endsWith("/report"))) return text;
  if (response.status === 401)
    throw new Failure(
      token ? "the plugin does not know the token in DRAMA_TOKEN" : "set DRAMA_TOKEN to a token that the plugin knows",
    );
  const reason = isJson ? JSON.parse(text).error : undefined;
  if (typeof reason !== "string")
    throw new Failure(`what answers at ${base.origin} is not the plugin (HTTP ${response.status})`, EXIT.unreachable);
  throw new Failure(reason, response.status === 400 ? EXIT.usage : EXIT.failed);
}

/** Prints the answer as JSON or as `lines` puts it. */
async function ask<T extends object>(
  flags: ClientFlags,
  path: string,
  body: object | undefined,
  lines: (answer: T) => string[],
): Promise<void> {
  const answer: T = JSON.parse(await request(flags, path, body));
  if (flags.json) printJson(answer);
  else for (const line of lines(answer)) print(line);
}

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
                ? `only switches: ${s.journalFault}`
                : "allowed"),
        ],
        [
          "Network",
          `${network.sites} sites, ${network.links} links, ${network.services} services: ${network.down} down, ${network.unprotected} unprotected, ${network.displaced} displaced`,
        ],
        ["Failed", failureLine(s.failed)],
        ...(unreachable.length > 0 ? [["Unreachable", someOf(unreachable, 10)]] : []),
        ...(s.unsteady?.length > 0 ? [["Unsteady", someOf(s.unsteady, 10)]] : []),
        ...(s.writes.pending > 0
          ? [["Pending", `${s.writes.pending} writes, of which ${s.writes.stuck} keep failing`]]
          : []),
        ...s.troubles.slice(0, LISTED).map(({ name, kind, text }) => ["Trouble", `${name} ${TROUBLES[kind]}: ${text}`]),
        ["Incident", incident ? `${incident.id} is ${incident.state}: ${incident.note}` : "none"],
      ]);
    },
  );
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
      ...comparison(
        [{ name: plan, penalty: found.penalty.total, summary: found.summary, estimate: found.estimate }],
        "plan",
      ),
      "",
      ...outcomeLines(found, flags.all ? Infinity : LISTED),
    ]);
  } else {
    await ask<IncidentDetail>(flags, path, undefined, (incident) => [
      ...incidentLines(incident),
      ...(incident.state === "awaiting-approval" ? ["", `To approve: drama approve ${incident.plans[0].id}`] : []),
    ]);
  }
}

export const approve = (id: string, flags: ClientFlags) => act(flags, id, "approve", { plan: target(id).plan });
export const reject = (id: string, flags: ClientFlags & { reason?: string }) =>
  act(flags, id, "reject", { reason: flags.reason });
export const stop = (id: string, flags: ClientFlags) => act(flags, id, "stop", {});

export async function replan(
  id: string | undefined,
  flags: ClientFlags &
    Pick<Wishes, "maxInterruptions" | "maxBystanders"> & {
      mitigation?: string;
      freeze?: string[];
      reset?: boolean;
      wayBack?: boolean;
    },
) {
  if (flags.wayBack && id !== undefined)
    throw new InputError("--way-back opens an incident of its own, so it takes no id");
  const { parseMitigation } = await import("../formats/zone.js");
  const otherwise = flags.reset ? null : undefined;
  await act(flags, id, "replan", {
    mitigation: flags.mitigation === undefined ? otherwise : parseMitigation(flags.mitigation),
    frozen: flags.freeze ?? otherwise,
    maxInterruptions: flags.maxInterruptions ?? otherwise,
    maxBystanders: flags.maxBystanders ?? otherwise,
    kind: flags.wayBack ? "reversion" : undefined,
  });
}
