/** TAPI notifications, as server-sent events. */
import type { Context } from "./context.js";
import { type AlarmRelay, type Feed, LOST_ONE_IN, type Sink } from "./feed.js";
import { type Change, uuidOf } from "./objects.js";
import { invalidValue, notFound, RestconfError, type Tree } from "./restconf.js";

const STREAM = "tapi-notification";
const TYPES = { created: "OBJECT_CREATION", changed: "ATTRIBUTE_VALUE_CHANGE", deleted: "OBJECT_DELETION" };

/** End points and cross-connects come and go with their top connection, and are not told of one by one. */
const isTold = ({ object }: Change) =>
  object.kind !== "CONNECTION_END_POINT" && (object.kind !== "CONNECTION" || object === object.owner.top);

export class Notifications implements Feed {
  private readonly sinks = new Set<Sink>();
  private readonly path: string;
  private sequence = 0;
  private serial = 0;

  constructor(
    private readonly context: Context,
    root: string,
    private readonly relay: AlarmRelay,
    private readonly lossy: boolean,
  ) {
    this.path = `${root}/streams/${STREAM}`;
  }

  advertise(origin: string) {
    const location = origin + this.path;
    const channel = { "stream-address": location, "next-sequence-no": this.context.version.uint64(this.sequence + 1) };
    const subscription = { uuid: uuidOf(STREAM), "subscription-state": "ACTIVE", "notification-channel": channel };
    return {
      context: { "tapi-notification:notification-context": { "notif-subscription": [subscription] } },
      streams: [{ name: STREAM, "replay-support": false, access: [{ encoding: "json", location }] }],
    };
  }

  attach({ pathname, search }: URL, { accept = "" }: Record<string, string | undefined>, sink: Sink): void {
    if (pathname !== this.path) throw notFound(`stream at ${pathname}`);
    if (search) throw invalidValue("this stream has no replay and no filters");
    if (!accept.includes("text/event-stream"))
      throw new RestconfError(406, "invalid-value", "accept text/event-stream");
    this.sinks.add(sink);
  }

  detach(sink: Sink): void {
    this.sinks.delete(sink);
  }

  restart(): void {
    this.sequence = 0;
  }

  publish(changes: Change[]): void {
    const told = changes.filter(isTold);
    for (const change of told) {
      const sequence = ++this.sequence;
      // The last of a turn is never lost, so that each gap shows.
      if (this.sinks.size === 0 || (this.lossy && sequence % LOST_ONE_IN === 0 && change !== told.at(-1))) continue;
      const [uuid, nowMs, sinks] = [uuidOf(STREAM, this.serial++), Date.now(), [...this.sinks]];
      const send = (skewMs: number) => {
        const event = this.notification(
          change,
          { uuid, "sequence-number": this.context.version.uint64(sequence) },
          nowMs + skewMs,
        );
        const text = `data: ${JSON.stringify({ "ietf-restconf:notification": event })}\n\n`;
        for (const sink of sinks) if (this.sinks.has(sink)) sink.send(text);
      };
      if (change.object.kind === "CONDITION_DETECTOR") this.relay(send);
      else send(0);
    }
  }

  private notification(change: Change, identity: Tree, atMs: number): Tree {
    const { documents, version } = this.context;
    const common = { ...identity, ...documents.about(change.object, atMs) };
    const eventTime = new Date(atMs).toISOString();
    return version.early
      ? { eventTime, "tapi-notification:notification": { ...common, ...this.early(change) } }
      : { eventTime, "tapi-notification:event-notification": { ...common, ...this.later(change) } };
  }

  private early({ op, object, members }: Change): Tree {
    if (object.kind === "CONDITION_DETECTOR") {
      const severity = op === "deleted" ? "CLEARED" : object.severity;
      const info = { "is-transient": false, "perceived-severity": severity, "probable-cause": object.name };
      return { "notification-type": "ALARM_EVENT", "additional-text": object.text, "alarm-info": info };
    }
    const doc = members && this.context.documents.alone(object);
    const text = (value: unknown) => (typeof value === "string" ? value : JSON.stringify(value));
    return {
      "notification-type": TYPES[op],
      "changed-attributes": members?.map((member) => ({ "value-name": member, "new-value": text(doc?.[member]) })),
    };
  }

  /** A new object comes with its content, and a change as a JSON patch. */
  private later({ op, object, members }: Change): Tree {
    const { documents, version } = this.context;
    if (object.kind === "CONDITION_DETECTOR")
      return { "event-notification-type": "tapi-fm:FM_ALARM_EVENT", ...documents.detected(object, op !== "deleted") };
    const doc = members && documents.alone(object);
    const patch = members?.map((member) => ({ op: "replace", path: `/${member}`, value: doc?.[member] }));
    return {
      "event-notification-type": `tapi-notification:NOTIFICATION_TYPE_${TYPES[op]}`,
      "attribute-value-change": patch && { "changed-attributes": JSON.stringify(patch) },
      [version.contentMember(object.kind, "notification")]: op === "created" ? documents.inEvent(object) : undefined,
    };
  }
}
