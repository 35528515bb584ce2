/** Tries on each gNMI endpoint of a configuration what the plugin will need of it. */
import { filter, firstValueFrom } from "rxjs";
import { CONTROLLER_TABLES } from "../controller/intents-adapter.js";
import { type Box, boxesOf } from "../controller/openconfig/boxes.js";
import type { AdapterOptions } from "../controller/options.js";
import { Connection, type Edit, isDenied, isUnimplemented, isUnsupported } from "../gnmi/connection.js";
import { feed } from "../gnmi/feed.js";
import type { Doc } from "../gnmi/path.js";
import { hasValue, read } from "../gnmi/read.js";
import { heartbeatOf } from "../gnmi/stream.js";
import { entryPath, type Table, valueAt } from "../gnmi/tree.js";
import { NotMaster, Writer } from "../gnmi/writer.js";
import { CHANNELS } from "../models/device-model.js";
import { INTENTS, intentDoc } from "../models/intent-model.js";
import { Wiring } from "../models/wiring.js";
import { messageOf } from "../network/errors.js";
import { DEFAULT_GRID } from "../network/model.js";
import type { Setup } from "./setup.js";

const PARALLEL = 16;
/** Below that of any plugin, so that a claim shows whether arbitration works and never wins against one. */
const LOW_ELECTION_ID = 2;
const UNUSED_INDEX = String(2 ** 32 - 2);

export interface Endpoint {
  name: string;
  address: string;
  reached: boolean;
  /** Of those that the adapter needs. */
  models: string[];
  /** How many entries each path has. */
  paths: Record<string, number>;
  problems: string[];
  /** Where it differs from the plain kind in a way that the plugin gets round by itself. */
  notes: string[];
  /** Of a TAPI controller: it does not show enough to plan on, and how long it took to read. */
  incomplete?: boolean;
  syncMs?: number;
}

type Probed = Pick<Box, "name" | "node" | "target" | "tables" | "connection" | "writer">;
export type Rows = Map<Table, Map<string, Doc>>;

const pathText = (table: Table) => `/${table.path.join("/")}`;

/** The error, and the setting that is most likely to mend it. */
export function withAdvice(error: unknown): string {
  const text = messageOf(error).trim();
  const advice: [RegExp, string][] = [
    [/UNAUTHENTICATED|GET .* got 401/, "check username and password"],
    [
      /election.?id/i,
      "another client holds its default role: all is well if that is a running plugin; otherwise set arbitration: none",
    ],
    [/PERMISSION_DENIED|got 403/, "give the account more rights, or name another with username and password"],
    [/certificate|SSL|TLS/i, "check tls"],
    [/encoding/i, "try encoding: json"],
    [/origin/i, "set origin"],
    [/no target|unknown target/i, "check target"],
    [
      /none of this target's models/,
      "if another box has it, name that under transponders or protection in the device file",
    ],
    [/nothing heard/, "set heartbeat to a leaf that it samples, or raise silenceMs"],
    [/^connect E|ENOTFOUND|^no reply within/, "check url"],
    [/UNAVAILABLE|DEADLINE_EXCEEDED/, "check address"],
  ];
  const [, help] = advice.find(([pattern]) => pattern.test(text)) ?? [];
  return help ? `${text} (${help})` : text;
}

async function trySubscribing({ connection, target, tables }: Probed, options: AdapterOptions, endpoint: Endpoint) {
  const outcomes = feed(connection, { ...options, target, tables, distrustsEmpty: true }).pipe(
    filter(({ type }) => type !== "skipped"),
  );
  const outcome = await firstValueFrom(outcomes);
  if (outcome.type === "lost") endpoint.problems.push(`it cannot be subscribed to: ${withAdvice(outcome.reason)}`);
  if (outcome.type !== "synced") return;
  const { polled, heartbeat } = outcome.dialect;
  if (polled.length > 0)
    endpoint.notes.push(
      `it does not stream ${polled.map(pathText).join(", ")}; changes show within pollMs (${options.pollMs})`,
    );
  if (heartbeat === "offered")
    endpoint.notes.push("it samples at a pace of its own, so its silence is noticed later than silenceMs");
  if (heartbeat === "polled")
    endpoint.notes.push(`it does not sample ${options.heartbeat}; set heartbeat to a leaf that it does`);
  if (heartbeat !== "polled" && !(await hasValue(connection, target, heartbeatOf(options)).catch(() => true)))
    endpoint.problems.push(`it has nothing at ${options.heartbeat}; set heartbeat to a leaf that it samples`);
  if (connection.origins.has(target)) endpoint.notes.push(`it needs the origin ${connection.originOf(target)}`);
}

/**
 * Edits that change nothing: an unused channel index is deleted, a configured entry of each table is given the key
 * that it has, and a service that does not exist is cleared.
 */
function idleEdits(rows: Rows): Edit[] {
  if (rows.has(INTENTS)) {
    const id = `doctor-${Date.now().toString(36)}`;
    const doc = intentDoc(DEFAULT_GRID, { id, op: "clear", service: id });
    return [{ entries: [[INTENTS, [doc]]] }, { deletes: [entryPath(INTENTS, id)] }];
  }
  const restated = [...rows].flatMap(([table, entries]): Edit[] => {
    const [name] =
      [...entries].find(([, doc]) => valueAt(doc, [...(table.watched?.slice(0, 1) ?? []), "config"])) ?? [];
    if (name === undefined) return [];
    const key = { [table.key ?? ""]: table === CHANNELS ? Number(name) : name };
    return [{ entries: [[table, [{ ...key, config: key }]]] }];
  });
  const unused = rows.get(CHANNELS)?.has(UNUSED_INDEX) === false;
  return [...restated, ...(unused ? [{ deletes: [entryPath(CHANNELS, UNUSED_INDEX)] }] : [])];
}

async function tryWriting({ writer }: Probed, rows: Rows, endpoint: Endpoint): Promise<void> {
  const { style } = writer;
  writer.electionId = LOW_ELECTION_ID;
  try {
    await writer.set({}).catch((error) => {
      if (error instanceof NotMaster) {
        endpoint.notes.push("another client is its master and stays so");
        writer.electionId = undefined;
      } else if (isDenied(error) || isUnimplemented(error) || !isUnsupported(error)) throw error;
    });
    if (writer.electionId !== undefined && style.arbitration && style.arbitration !== "none") {
      writer.electionId--;
      const ignored = await writer.set({}).then(
        () => true,
        () => false,
      );
      if (ignored) endpoint.notes.push("it ignores master arbitration, so never run two plugins against it");
      writer.electionId++;
    }
    for (const edit of idleEdits(rows)) await writer.set(edit);
  } catch (error) {
    endpoint.problems.push(`it takes no writes, so nothing can be recovered through it: ${withAdvice(error)}`);
  }
  if (style.arbitration === "default-role")
    endpoint.notes.push("it has no arbitration roles, so the default role is claimed");
  if (style.arbitration === "none")
    endpoint.notes.push("it has no master arbitration, so never run two plugins against it");
  if (style.depth === "entries") endpoint.notes.push("it takes no update at /, so each entry is written by its path");
}

async function probe(box: Probed, options: AdapterOptions, write: boolean): Promise<[Endpoint, Rows]> {
  const { name, connection, target, tables } = box;
  const endpoint: Endpoint = {
    name,
    address: connection.address,
    reached: false,
    models: [],
    paths: {},
    problems: [],
    notes: [],
  };
  const rows: Rows = new Map();
  try {
    const offered = new Set((await connection.capabilities()).supportedModels.map((model) => model.name));
    for (const model of new Set(tables.flatMap((table) => [table.module, ...Object.values(table.augments ?? {})]))) {
      if (offered.has(model)) endpoint.models.push(model);
      else endpoint.problems.push(`it does not list the model ${model}`);
    }
  } catch (error) {
    return [{ ...endpoint, problems: [withAdvice(error)] }, rows];
  }
  await trySubscribing(box, options, endpoint);
  const failures = new Map<string, string[]>();
  for (const table of tables) {
    try {
      const entries = await read(connection, target, table);
      rows.set(table, entries);
      endpoint.paths[pathText(table)] = entries.size;
    } catch (error) {
      failures.set(withAdvice(error), [...(failures.get(withAdvice(error)) ?? []), pathText(table)]);
    }
  }
  endpoint.reached = rows.size > 0;
  if (!endpoint.reached) return [{ ...endpoint, problems: [...failures.keys()] }, rows];
  for (const [cause, paths] of failures) endpoint.problems.push(`${paths.join(", ")}: ${cause}`);
  if (write) await tryWriting(box, rows, endpoint);
  return [endpoint, rows];
}

export function endpointsOf(options: Exclude<Setup["controller"], { adapter: "tapi" }>): Probed[] {
  if (options.adapter === "openconfig")
    return boxesOf(new Wiring(options.snapshot, options.devices), options.snapshot.services, options.devices, options);
  const { address, target } = options;
  const connection = new Connection(address, options);
  return [
    {
      name: "controller",
      node: "",
      target,
      tables: CONTROLLER_TABLES,
      connection,
      writer: new Writer(connection, target, options.arbitration),
    },
  ];
}

/** Also returns what was read, by site. */
export async function probeAll(
  boxes: Probed[],
  options: AdapterOptions,
  write: boolean,
): Promise<[Endpoint[], Map<string, Rows>]> {
  const endpoints: Endpoint[] = [];
  const sites = new Map<string, Rows>();
  for (let first = 0; first < boxes.length; first += PARALLEL) {
    const some = boxes.slice(first, first + PARALLEL);
    const results = await Promise.all(some.map((box) => probe(box, options, write)));
    results.forEach(([endpoint, rows], i) => {
      endpoints.push(endpoint);
      sites.set(some[i].node, new Map([...(sites.get(some[i].node) ?? []), ...rows]));
    });
  }
  for (const connection of new Set(boxes.map((box) => box.connection))) connection.close();
  return [endpoints, sites];
}
