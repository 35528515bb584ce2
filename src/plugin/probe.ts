/** Asks each gNMI endpoint of a configuration which models and paths it has. */
import { CONTROLLER_TABLES } from "../controller/intents-adapter.js";
import { deviceTables } from "../controller/openconfig/adapter.js";
import { Connection } from "../gnmi/connection.js";
import { DEFAULT_HEARTBEAT, read } from "../gnmi/feed.js";
import type { Table, Tree } from "../gnmi/tree.js";
import { CLOCK } from "../models/alarm-model.js";
import { COMPONENTS } from "../models/device-model.js";
import { Wiring } from "../models/wiring.js";
import { messageOf } from "../network/errors.js";
import type { Setup } from "./setup.js";

const PARALLEL = 16;

export interface Endpoint {
  name: string;
  address: string;
  reached: boolean;
  /** Of those that the adapter needs. */
  models: string[];
  /** How many entries each path has. */
  paths: Record<string, number>;
  problems: string[];
}

async function probe(
  name: string,
  connection: Connection,
  target: string,
  tables: Table[],
  trees: Map<string, Map<Table, Tree>>,
): Promise<Endpoint> {
  const endpoint: Endpoint = { name, address: connection.address, reached: false, models: [], paths: {}, problems: [] };
  try {
    const offered = new Set((await connection.capabilities()).supportedModels.map((model) => model.name));
    for (const model of new Set(tables.flatMap((table) => [table.module, ...Object.values(table.augments ?? {})]))) {
      if (offered.has(model)) endpoint.models.push(model);
      else endpoint.problems.push(`it does not list the model ${model}`);
    }
  } catch (error) {
    return { ...endpoint, problems: [messageOf(error)] };
  }
  const found = new Map<Table, Tree>();
  const failures = new Map<string, string[]>();
  for (const table of tables) {
    const path = `/${table.path.join("/")}`;
    try {
      const tree = await read(connection, target, [table]);
      found.set(table, tree);
      endpoint.paths[path] = tree.rows(table).size;
      if (!table.key && tree.rows(table).size === 0) endpoint.problems.push(`it has nothing at ${path}`);
    } catch (error) {
      failures.set(messageOf(error), [...(failures.get(messageOf(error)) ?? []), path]);
    }
  }
  for (const [cause, paths] of failures)
    endpoint.problems.push(found.size > 0 ? `${paths.join(", ")}: ${cause}` : cause);
  trees.set(name, found);
  return { ...endpoint, reached: found.size > 0 };
}

export async function probeAll(
  options: Setup["controller"],
  trees: Map<string, Map<Table, Tree>>,
): Promise<Endpoint[]> {
  const wanted = options.adapter === "openconfig" ? [...options.devices] : [["controller", options] as const];
  const ofDevice =
    options.adapter === "openconfig" &&
    deviceTables(new Wiring(options.snapshot, options.devices), options.snapshot.services);
  const clock = options.heartbeat === DEFAULT_HEARTBEAT ? [CLOCK] : [];
  const tables = (name: string) => [...(ofDevice ? [...ofDevice(name), COMPONENTS] : CONTROLLER_TABLES), ...clock];
  const endpoints: Endpoint[] = [];
  for (let first = 0; first < wanted.length; first += PARALLEL) {
    const probes = wanted.slice(first, first + PARALLEL).map(([name, { address, target }]) => {
      const connection = new Connection(address, options);
      return probe(name, connection, target, tables(name), trees).finally(() => connection.close());
    });
    endpoints.push(...(await Promise.all(probes)));
  }
  return endpoints;
}
