/** Alarms as openconfig-alarms holds them, and the resource names that a controller gives them. */
import { z } from "zod";
import type { Doc } from "../gnmi/path.js";
import type { Table } from "../gnmi/tree.js";
import type { RawAlarm } from "../network/alarm.js";
import { identifier, identity, numeric } from "./leaves.js";
import { toWire } from "./text.js";

export const ALARMS: Table = { module: "openconfig-system", path: ["system", "alarms", "alarm"], key: "id" };
export const CLOCK: Table = { module: "openconfig-system", path: ["system", "state"] };

const STANDARD_TYPES = ["AIS", "EQPT", "LOS", "OTS"];

export const clockDoc = (): Doc => ({ "current-datetime": new Date().toISOString() });

export function alarmDoc({ id, type, resource, text, severity, createdMs }: RawAlarm): Doc {
  const state = {
    id: toWire(id),
    resource: toWire(resource),
    text: toWire(text),
    "time-created": String(BigInt(Math.round(createdMs)) * 1_000_000n),
    severity: `openconfig-alarm-types:${severity}`,
    "type-id": STANDARD_TYPES.includes(type) ? `openconfig-alarm-types:${type}` : type,
  };
  return { id: state.id, state };
}

/** An alarm means something once it has a type and a resource. The rest is for people, and may be anything. */
const stateLeaves = z.object({
  resource: identifier,
  "type-id": z
    .string()
    .transform((type) => (STANDARD_TYPES.includes(identity.parse(type)) ? identity.parse(type) : type)),
  text: z.string().catch(""),
  severity: identity.catch("UNKNOWN"),
  "time-created": numeric.catch(0),
});

export function alarmFrom(id: string, doc: Doc): RawAlarm | undefined {
  const { data } = stateLeaves.safeParse(doc.state);
  if (!data) return undefined;
  const { resource, text, severity } = data;
  return { id, type: data["type-id"], resource, text, severity, createdMs: Math.round(data["time-created"] / 1e6) };
}

/** What an alarm is about, as a controller names it: `node/ID`, `node/ID/link/ID` or `node/ID/channel/INDEX`. */
export interface Resource {
  node: string;
  link?: string;
  channel?: string;
}

export function resourceName(resource: Resource): string {
  const parts = (["node", "link", "channel"] as const).flatMap((kind) => {
    const id = resource[kind];
    return id === undefined ? [] : [kind, id.replaceAll("%", "%25").replaceAll("/", "%2F")];
  });
  return parts.join("/");
}

export function parseResource(name: string): Resource | undefined {
  const [, node, link, channel] = /^node\/([^/]+)(?:\/link\/([^/]+)|\/channel\/([^/]+))?$/.exec(name) ?? [];
  const plain = (id: string) => id.replaceAll("%2F", "/").replaceAll("%25", "%");
  return node === undefined ? undefined : { node: plain(node), link: link && plain(link), channel };
}
