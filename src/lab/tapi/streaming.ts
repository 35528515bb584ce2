/** TAPI streaming: a compacted log with the latest record of each object, read over WebSocket. */
import { CONTEXT_UUID, type Context } from "./context.js";
import { type AlarmRelay, type Feed, LOST_ONE_IN, type Sink } from "./feed.js";
import { type Change, type Condition, type TapiObject, uuidOf } from "./objects.js";
import { invalidValue, notFound, type Tree } from "./restconf.js";
import { KINDS, type Kind, timeStamp } from "./version.js";

export const STREAMING_PATH = "/streaming/";
const RECORDS_A_MESSAGE = 100;

interface LogRecord {
  offset: number;
  atMs: number;
  object: TapiObject;
  /** A deletion is sent as such to those who listen, and stays in the log as a tombstone. */
  type: "CREATE_UPDATE" | "DELETE" | "TOMBSTONE";
}

function parentsOf(object: TapiObject): string[] {
  if (object.kind === "CONNECTION_END_POINT") return [...parentsOf(object.nep), object.nep.uuid];
  if (object.kind === "NODE_EDGE_POINT") return [...parentsOf(object.node), object.node.uuid];
  return object.kind === "NODE" || object.kind === "LINK" ? [CONTEXT_UUID, object.topology.uuid] : [CONTEXT_UUID];
}

export class Streaming implements Feed {
  /** By uuid, oldest first. */
  private readonly log = new Map<string, LogRecord>();
  /** The kinds of object in each stream. */
  private readonly streams: Map<string, Kind[]>;
  /** Each listener's kinds, and the offset up to which it has been sent the log. */
  private readonly sinks = new Map<Sink, { kinds: Kind[]; replayed?: number }>();
  private offset = 0;
  private turns = 0;

  constructor(
    private readonly context: Context,
    private readonly relay: AlarmRelay,
    private readonly lossy: boolean,
    byKind: boolean,
  ) {
    this.streams = new Map(byKind ? KINDS.map((kind) => [kind.toLowerCase(), [kind]]) : [["all", KINDS]]);
    for (const object of context.objects()) this.append({ op: "created", object });
  }

  advertise(origin: string) {
    const { version } = this.context;
    const protocol = version.early ? "websockets" : "tapi-streaming:CONNECTION_PROTOCOL_WEBSOCKETS";
    const types = [...this.streams].map(([id, kinds]) => ({
      uuid: uuidOf("SUPPORTED_STREAM_TYPE", id),
      "stream-type-name": id,
      [version.early ? "record-content" : "stream-type-content"]: kinds.map((kind) => version.objectType(kind)),
      "log-storage-strategy": "tapi-streaming:LOG_STORAGE_STRATEGY_COMPACTED",
      "log-record-strategy": `tapi-streaming:LOG_RECORD_STRATEGY_WHOLE_ENTITY${version.early ? "_ON_CHANGE" : ""}`,
      "connection-protocol-details": { "allowed-connection-protocols": [protocol] },
    }));
    const available = types.map(({ uuid, "stream-type-name": id }) => {
      const address = origin.replace(/^http/, "ws") + STREAMING_PATH + id;
      return {
        uuid: uuidOf("AVAILABLE_STREAM", id),
        "stream-id": id,
        "stream-state": "tapi-streaming:STREAM_STATE_ACTIVE",
        "supported-stream-type": { "supported-stream-type-uuid": uuid },
        "connection-protocol": protocol,
        "connection-address": version.early ? address : [address],
      };
    });
    return {
      context: { "tapi-streaming:stream-context": { "available-stream": available, "supported-stream-type": types } },
    };
  }

  attach({ pathname, searchParams }: URL, _headers: unknown, sink: Sink): void {
    const kinds = pathname.startsWith(STREAMING_PATH) && this.streams.get(pathname.slice(STREAMING_PATH.length));
    if (!kinds) throw notFound(`stream at ${pathname}`);
    const token = searchParams.get("start_from") ?? "0";
    if (!/^\d+$/.test(token) || Number(token) > this.offset)
      throw invalidValue(`"${token}" is no token of this stream`);
    const reader: { kinds: Kind[]; replayed?: number } = { kinds };
    this.sinks.set(sink, reader);
    queueMicrotask(() => {
      reader.replayed = this.offset;
      this.send(
        sink,
        [...this.log.values()].filter(({ offset }) => offset > Number(token)),
      );
    });
  }

  detach(sink: Sink): void {
    this.sinks.delete(sink);
  }

  /** The log outlives the server. */
  restart(): void {}

  publish(changes: Change[]): void {
    const records = changes.map((change) => this.append(change));
    const lost = this.lossy && ++this.turns % LOST_ONE_IN === 0;
    for (const [sink, { replayed }] of [...this.sinks]) {
      if (replayed === undefined) continue;
      // A log loses nothing: it is the connection that goes, and the client must resume.
      if (lost) sink.close();
      else if (records.some(({ object }) => object.kind === "CONDITION_DETECTOR"))
        this.relay((skewMs) => this.send(sink, records, skewMs));
      else this.send(sink, records);
    }
  }

  private append({ op, object }: Change): LogRecord {
    const record: LogRecord = { offset: ++this.offset, atMs: Date.now(), object, type: "CREATE_UPDATE" };
    this.log.delete(object.uuid);
    this.log.set(object.uuid, op === "deleted" ? { ...record, type: "TOMBSTONE" } : record);
    return op === "deleted" ? { ...record, type: "DELETE" } : record;
  }

  private send(sink: Sink, records: LogRecord[], skewMs = 0): void {
    const kinds = this.sinks.get(sink)?.kinds ?? [];
    const wanted = records.filter(({ object }) => kinds.includes(object.kind));
    for (let i = 0; i < wanted.length && this.sinks.has(sink); i += RECORDS_A_MESSAGE) {
      const some = wanted.slice(i, i + RECORDS_A_MESSAGE).map((record) => this.doc(record, skewMs));
      sink.send(JSON.stringify({ "tapi-streaming:stream-record": { "log-record": some } }));
    }
  }

  private doc({ offset, atMs, object, type }: LogRecord, skewMs: number): Tree {
    const { documents, version } = this.context;
    const standing = type === "CREATE_UPDATE";
    const content =
      object.kind === "CONDITION_DETECTOR" ? this.detector(object, standing) : standing && documents.inEvent(object);
    const header = {
      "tapi-context": CONTEXT_UUID,
      token: String(offset),
      "full-log-record-offset-id": [{ "value-name": "offset", value: String(offset) }],
      "log-append-time-stamp": timeStamp(atMs),
      "entity-key": object.uuid,
      "record-type": `tapi-streaming:RECORD_TYPE_${type}`,
    };
    const body = {
      "event-time-stamp": { "primary-time-stamp": timeStamp(atMs + skewMs) },
      "parent-address": parentsOf(object),
      "record-content": version.objectType(object.kind),
      [version.contentMember(object.kind, "streaming")]: content || undefined,
    };
    return { "log-record-header": header, "log-record-body": type === "TOMBSTONE" ? undefined : body };
  }

  private detector(condition: Condition, active: boolean): Tree {
    const { documents, version } = this.context;
    const { uuid, name, cause, target, severity, malformed } = condition;
    const detail = {
      "alarm-detector-state": `tapi-streaming:ALARM_DETECTOR_STATE_${active ? "ACTIVE" : "CLEAR"}`,
      "legacy-properties": { "perceived-severity": active ? severity : "CLEARED" },
    };
    return {
      "detector-uuid": uuid,
      "condition-detector-type": "tapi-streaming:CONDITION_DETECTOR_TYPE_ALARM_DETECTOR",
      "condition-native-name": name,
      "condition-normalized-name": cause,
      "measured-entity-uuid": malformed ? undefined : target.uuid,
      "measured-entity-native-id": target.name,
      "measured-entity-class": version.objectType(target.kind),
      ...(version.early ? { "alarm-condition-detector-detail": detail } : documents.detected(condition, active)),
    };
  }
}
