/** The controller's alarms as TAPI conditions, each on the object that it is about. */
import type { Subject } from "rxjs";
import type { Doc } from "../../gnmi/path.js";
import type { Store } from "../../gnmi/server/target.js";
import { ALARMS, alarmFrom, parseResource, type Resource } from "../../models/alarm-model.js";
import type { Optics } from "../optics.js";
import type { Connectivity } from "./connectivity.js";
import type { Layout } from "./layout.js";
import { type Change, type Condition, uuidOf } from "./objects.js";

/** The standard's name for each alarm, and a vendor's. */
const CAUSES = {
  line: ["LOS", "Optical Line Fail"],
  site: ["COMM_FAIL", "NE Isolated"],
  dropped: ["LOS_P", "Channel Power Missing"],
  passing: ["SSF", "Upstream Channel Fault"],
  weak: ["IN_PWR_LOW", "High Received Span Loss"],
} as const;

export class Conditions {
  readonly standing = new Map<string, Condition>();

  constructor(
    private readonly optics: Optics,
    alarms: Store,
    private readonly layout: Layout,
    private readonly connectivity: Connectivity,
    private readonly changes: Subject<Change>,
  ) {
    for (const [key, doc] of alarms.rows(ALARMS)) this.update(key, doc);
    alarms.changes.subscribe(({ table, key, after }) => table === ALARMS && this.update(key, after));
  }

  private update(key: string, doc: Doc | undefined): void {
    const uuid = uuidOf("CONDITION_DETECTOR", key);
    const before = this.standing.get(uuid);
    if (before && !doc) {
      this.standing.delete(uuid);
      this.changes.next({ op: "deleted", object: before });
    } else if (doc && !before) {
      const object = this.conditionOf(uuid, key, doc);
      this.standing.set(uuid, object);
      this.changes.next({ op: "created", object });
    }
  }

  private conditionOf(uuid: string, key: string, doc: Doc): Condition {
    const alarm = alarmFrom(key, doc);
    const resource = alarm && parseResource(alarm.resource);
    const onChannel = alarm?.type === "LOS" ? "dropped" : "passing";
    const onLine = alarm?.type === "LOS" ? "line" : "weak";
    const [cause, native] = CAUSES[resource?.channel ? onChannel : resource?.link ? onLine : "site"];
    const own = this.optics.quirks.ofTapi("tapi-own-causes");
    const kind = resource?.channel ? "CONNECTION_END_POINT" : resource?.link ? "NODE_EDGE_POINT" : "NODE";
    const name = alarm?.resource ?? key;
    return {
      kind: "CONDITION_DETECTOR",
      uuid,
      name: own ? native : cause,
      cause: own ? undefined : cause,
      target: (resource && this.shown(resource)) ?? { kind, uuid: uuidOf(kind, name), name },
      severity: alarm?.severity ?? "CRITICAL",
      text: alarm?.text ?? "",
      raisedMs: Date.now(),
      malformed: !alarm,
    };
  }

  private shown({ node, link, channel }: Resource): Condition["target"] | undefined {
    if (link !== undefined) return this.layout.receiver(node, link);
    if (channel === undefined) return this.layout.nodesAt(node)[0];
    const crossConnect = this.optics.roadms.get(node)?.channels.get(Number(channel));
    return crossConnect && this.connectivity.cepOf(crossConnect);
  }
}
