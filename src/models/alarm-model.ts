/** Alarms as openconfig-alarms holds them, and the resource names that a controller gives them. */
import { type Doc, isDoc, localName } from "../gnmi/path.js";
import type { Table } from "../gnmi/tree.js";
import type { RawAlarm } from "../network/alarm.js";
import { fromWire, toWire } from "./text.js";

export const ALARMS: Table = { module: "openconfig-system", path: ["system", "alarms", "alarm"], key: "id" };
export const CLOCK: Table = { module: "openconfig-system", path: ["system", "state"] };

const STANDARD_TYPES = ["AIS", "EQPT", "LOS", "OTS"];

export const clockDoc = (): Doc => ({ "current-datetime": new Date(Date.now()).toISOString() });

export function alarmDoc(alarm: RawAlarm, id = alarm.id, resource = alarm.resource): Doc {
  const { type, text, severity, createdMs } = alarm;
  const state = {
    id: toWire(id),
    resource: toWire(resource),
    text: toWire(text),
    "time-created": `${Math.round(createdMs)}000000`,
    severity: `openconfig-alarm-types:${severity}`,
    "type-id": STANDARD_TYPES.includes(type) ? `openconfig-alarm-types:${type}` : type,
  };
  return { id: state.id, state };
}

/**
 * An alarm means something once it has a type and a resource. The rest is for people, and may be anything.
 * It is read by hand because a storm brings tens of thousands a second.
 */
export function alarmFrom(id: string, { state }: Doc): RawAlarm | undefined {
  if (!isDoc(state)) return undefined;
  const { resource, "type-id": type, text, severity } = state;
  if (typeof resource !== "string" || typeof type !== "string") return undefined;
  return {
    id,
    type: STANDARD_TYPES.includes(localName(type)) ? localName(type) : type,
    resource: fromWire(resource),
    text: typeof text === "string" ? text : "",
    severity: typeof severity === "string" ? localName(severity) : "UNKNOWN",
    createdMs: Math.round(Number(state["time-created"]) / 1e6) || 0,
  };
}

/** What an alarm is about, as a controller names it: `node/ID`, `node/ID/link/ID` or `node/ID/channel/INDEX`. */
export interface Resource {
  node: string;
  link?: string;
  channel?: string;
}

const segment = (kind: string, id?: string) =>
  id === undefined ? "" : `/${kind}/${id.replace(/[%/]/g, encodeURIComponent)}`;

export const resourceName = ({ node, link, channel }: Resource): string =>
  (segment("node", node) + segment("link", link) + segment("channel", channel)).slice(1);

export function parseResource(name: string): Resource | undefined {
  const [, node, link, channel] = /^node\/([^/]+)(?:\/link\/([^/]+)|\/channel\/([^/]+))?$/.exec(name) ?? [];
  const plain = (id: string) => id.replaceAll("%2F", "/").replaceAll("%25", "%");
  return node === undefined ? undefined : { node: plain(node), link: link && plain(link), channel };
}
