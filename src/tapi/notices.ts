/** Notifications, stream records and standing conditions of either version, as one kind of notice. */
import type { RawAlarm } from "../network/alarm.js";
import { at, identity, list, namesOf, text } from "./document.js";

export interface Notice {
  /** The uuid of the object that it is about. */
  subject: string;
  /** Such as NODE_EDGE_POINT or CONNECTIVITY_SERVICE; empty if it is not said. */
  kind: string;
  change?: "created" | "changed" | "deleted";
  /** Its `resource` is the subject's name, as the notice gives it. */
  alarm?: RawAlarm & { stands: boolean };
  /** A stream's own key for its entry. The record that deletes an alarm may give nothing else. */
  key?: string;
  sequence?: number;
  /** Where a stream can be taken up again. */
  token?: string;
}

const kindOf = (type: string) => type.replace(/^.*OBJECT_(TYPE|CLASS(_IDENTIFIER)?)_/, "");

/** TAPI's own form has no separators. */
const dateOf = (stamp = "") =>
  Date.parse(stamp.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)/, "$1-$2-$3T$4:$5:$6")) || 0;

function alarmIn(doc: unknown, subject: string, resource = subject): Notice["alarm"] {
  const [condition, legacy] = [at(doc, "detected-condition"), at(doc, "alarm-condition-detector-detail")];
  const info = at(doc, "alarm-info");
  if (!condition && !info && !legacy) return undefined;
  const native =
    text(condition, "detected-condition-native-name") ??
    text(info, "native-alarm-name") ??
    text(doc, "condition-native-name");
  const type =
    text(info, "probable-cause") ||
    identity(condition, "detected-condition-name").replace("DC_NATIVE", "") ||
    identity(info, "alarm-name") ||
    (text(doc, "condition-normalized-name") ?? native ?? "");
  const severity = identity(
    at(condition, "detector-info") ?? info ?? at(legacy, "legacy-properties"),
    "perceived-severity",
  ).replace(/^.*_/, "");
  const state =
    identity(condition, "simple-detector", "simple-detector-state") || identity(legacy, "alarm-detector-state");
  const stamp = text(doc, "event-time-stamp") ?? "";
  return {
    id: `${subject} ${type} ${text(condition, "detected-condition-qualifier") ?? ""}`,
    type,
    resource,
    text: [native, text(condition, "detected-condition-native-info"), text(doc, "additional-text")]
      .filter(Boolean)
      .join(": "),
    severity,
    createdMs: dateOf(stamp),
    stands:
      severity !== "CLEARED" &&
      !/(STATE_|^)(CLEAR|FLEETING)$/.test(state) &&
      String(at(info, "is-transient")) !== "true",
  };
}

/** A notification, or an entry of the list of active conditions. */
export function noticeFrom(doc: unknown): Notice {
  const subject = text(doc, "target-object-identifier") ?? "";
  const type = identity(doc, "notification-type") || identity(doc, "event-notification-type");
  const alarm = alarmIn(doc, subject, namesOf(doc, "target-object-name").at(0)?.value);
  const sequence = text(doc, "sequence-number");
  const change = /CREATION/.test(type) ? "created" : /DELETION/.test(type) ? "deleted" : "changed";
  return {
    subject,
    kind: kindOf(identity(doc, "target-object-type")),
    ...(alarm ? { alarm: { ...alarm, stands: alarm.stands && change !== "deleted" } } : { change }),
    sequence: sequence === undefined ? undefined : Number(sequence),
  };
}

const RECORDED = ["connectivity-service", "connection", "connection-end-point", "node-edge-point", "node", "link"];

function recordFrom(record: unknown): Notice {
  const [header, body] = [at(record, "log-record-header"), at(record, "log-record-body")];
  const [key = "", token] = [text(header, "entity-key"), text(header, "token")];
  const gone = /DELETE|TOMBSTONE/.test(identity(header, "record-type"));
  const detector = at(body, "condition-detector");
  if (detector) {
    const subject = text(detector, "measured-entity-uuid") ?? "";
    const alarm = alarmIn(detector, subject, text(detector, "measured-entity-native-id"));
    const kind = kindOf(identity(detector, "measured-entity-class"));
    const createdMs = dateOf(text(body, "event-time-stamp", "primary-time-stamp"));
    const read = { subject, kind, key, token };
    return gone ? { ...read, change: "deleted" } : { ...read, alarm: alarm && { ...alarm, createdMs } };
  }
  const member = RECORDED.find((name) => at(body, name));
  return {
    subject: (member && text(body, member, "uuid")) ?? key,
    kind: member?.toUpperCase().replaceAll("-", "_") ?? kindOf(identity(body, "record-content")),
    change: gone ? "deleted" : "changed",
    key,
    token,
  };
}

/** One event over SSE, or one message over a WebSocket. */
export function noticesIn(message: unknown): Notice[] {
  if (Array.isArray(message)) return message.flatMap(noticesIn);
  const outer = at(message, "notification");
  const body = at(outer, "eventTime") || at(outer, "event-time") || at(outer, "stream-record") ? outer : message;
  const records = list(at(body, "stream-record") ?? body, "log-record");
  const notification = at(body, "event-notification") ?? at(body, "notification");
  return notification ? [noticeFrom(notification)] : records.map(recordFrom);
}
