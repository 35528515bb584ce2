/** The gNMI endpoints of the sites. A site is one box, or has its transponders or protection switches in others. */
import { Connection } from "../../gnmi/connection.js";
import type { Table } from "../../gnmi/tree.js";
import { Writer } from "../../gnmi/writer.js";
import { ALARMS } from "../../models/alarm-model.js";
import { PART_TABLES } from "../../models/device-model.js";
import { type Device, type Endpoint, PARTS, type Part, type Wiring } from "../../models/wiring.js";
import type { Request } from "../../network/provision.js";
import type { AdapterOptions } from "../options.js";

export interface Box {
  node: string;
  /** The site's id, or that and what the box holds. */
  name: string;
  target: string;
  parts: Part[];
  /** What is read from it. A target refuses a whole subscription for one path that it lacks, so only what is used. */
  tables: Table[];
  connection: Connection;
  writer: Writer;
}

export const partOf = (table: Table): Part => PARTS.find((part) => PART_TABLES[part] === table) ?? "roadm";

/**
 * Boxes that are reached in the same way, as behind a gateway, share a connection. With `terminalsOnly`, something
 * else speaks for the ROADMs and their alarms.
 */
export function boxesOf(
  wiring: Wiring,
  services: readonly Request[],
  devices: ReadonlyMap<string, Device>,
  options: AdapterOptions,
  terminalsOnly = false,
): Box[] {
  const used: Record<Part, Set<string>> = {
    roadm: new Set(terminalsOnly ? [] : devices.keys()),
    transponders: new Set(services.flatMap(({ source, target }) => [source, target])),
    protection: new Set(services.flatMap((service) => wiring.selectors(service))),
  };
  const connections = new Map<string, Connection>();
  const connectionTo = ({ address, security = options.security, origin = options.origin }: Endpoint) => {
    const key = JSON.stringify([address, origin, security === options.security || security]);
    const connection = connections.get(key) ?? new Connection(address, { ...options, security, origin });
    connections.set(key, connection);
    return connection;
  };
  return [...devices].flatMap(([node, device]) => {
    const boxes = new Map<string, Box>();
    for (const part of PARTS.filter((each) => used[each].has(node))) {
      const endpoint = (part === "roadm" ? undefined : device[part]) ?? device;
      const { address, target } = endpoint;
      const key = JSON.stringify([address, target]);
      const connection = boxes.get(key)?.connection ?? connectionTo(endpoint);
      const name = part === "roadm" ? node : `${node} (${part})`;
      const box = boxes.get(key) ?? {
        node,
        name,
        target,
        parts: [],
        tables: terminalsOnly ? [] : [ALARMS],
        connection,
        writer: new Writer(connection, target, options.arbitration),
      };
      boxes.set(key, box);
      box.parts.push(part);
      box.tables.push(PART_TABLES[part]);
    }
    return [...boxes.values()];
  });
}
