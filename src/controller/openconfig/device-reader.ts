/** Reads what the boxes send into the view, and keeps their alarms. */
import type { FeedEvent } from "../../gnmi/feed.js";
import type { Table } from "../../gnmi/tree.js";
import { ALARMS } from "../../models/alarm-model.js";
import { CHANNELS, channelFrom } from "../../models/device-model.js";
import type { Wiring } from "../../models/wiring.js";
import type { Alarm } from "../../network/alarm.js";
import type { EntryReader } from "../entry-reader.js";
import type { Box } from "./boxes.js";
import type { DeviceView } from "./device-view.js";

/** The key of a site's own unreachability. */
const SILENCE = "";

export class DeviceReader {
  /** A silent box keeps its last alarms: its silence does not clear them. */
  private readonly alarms = new Map<Box, Map<string, Alarm>>();
  private changed = new Map<string, Alarm | undefined>();

  constructor(
    private readonly wiring: Wiring,
    private readonly view: DeviceView,
    private readonly entries: EntryReader,
  ) {}

  receive(box: Box, event: Exclude<FeedEvent, { type: "skipped" }>): void {
    const { node } = box;
    if (event.type !== "changed" && box.parts.includes("roadm")) this.view.reset(node, event.type === "synced");
    this.view.terminals.receive(box, event);
    if (event.type !== "lost") this.read(box, event);
    else if (box.parts.includes("roadm") && !this.alarms.get(box)?.has(SILENCE)) {
      const alarm = {
        id: "unreachable",
        type: "UNREACHABLE",
        resource: node,
        text: event.reason,
        severity: "CRITICAL",
      };
      this.setAlarm(box, SILENCE, { ...alarm, createdMs: Date.now(), means: "unreachable", node });
    }
  }

  /** The alarms that changed since the last call, or all that stand. */
  takeAlarms(everything: boolean): Map<string, Alarm | undefined> {
    const { changed } = this;
    this.changed = new Map();
    if (!everything) return changed;
    return new Map([...this.alarms].flatMap(([box, own]) => [...own].map(([key, alarm]) => [idOf(box, key), alarm])));
  }

  private read(box: Box, event: Extract<FeedEvent, { tree: unknown }>): void {
    const { view, wiring, entries } = this;
    const { node } = box;
    const { tree } = event;
    const keys = (table: Table) => (event.type === "synced" ? tree.rows(table).keys() : (event.dirty.get(table) ?? []));
    for (const key of keys(CHANNELS)) {
      const doc = tree.rows(CHANNELS).get(key);
      const channel = doc && channelFrom(key, doc);
      const unreadable = doc !== undefined && !channel;
      if (unreadable || event.type !== "synced") entries.note(`channel ${key} of ${node}`, !unreadable);
      view.unreadable[unreadable ? "add" : "delete"](node, Number(key));
      if (!doc || channel) view.setChannel(node, Number(key), channel);
    }
    if (event.type === "synced")
      for (const key of [...(this.alarms.get(box)?.keys() ?? [])]) this.setAlarm(box, key, undefined);
    const context = {
      topology: wiring.topology,
      sender: node,
      linkAt: (at: string, port: string) => wiring.linkAt(at, port, "in"),
      channelNamed: (name: string) =>
        [...(view.roadms.get(node)?.values() ?? [])].find((seen) => seen.name === name || String(seen.index) === name)
          ?.index,
      isTransponder: (name: string) => view.terminals.isTransponder(node, name),
    };
    for (const key of keys(ALARMS)) if (key !== SILENCE) this.setAlarm(box, key, entries.alarm(event, key, context));
  }

  private setAlarm(box: Box, key: string, alarm: Alarm | undefined): void {
    const alarms = this.alarms.get(box) ?? new Map<string, Alarm>();
    const id = idOf(box, key);
    const darken = (each: Alarm | undefined, stands: boolean) => {
      const what = each?.means === "sympathetic" ? (each.channel ?? each.transponder) : undefined;
      if (each?.means === "loss-of-signal") this.view.setCut(each.link, id, stands);
      if (each && what !== undefined) this.view.setDark(each.node, what, id, stands);
    };
    darken(alarms.get(key), false);
    darken(alarm, true);
    this.alarms.set(box, alarms);
    if (alarm) alarms.set(key, alarm);
    else alarms.delete(key);
    this.changed.set(id, alarm);
  }
}

const idOf = ({ name }: Box, key: string) => JSON.stringify([name, key]);
