/** Turns changes of documents into notifications: only what differs, in order, many to a message. */
import { isDeepStrictEqual } from "node:util";
import type { Notification } from "../../generated/gnmi/gnmi.js";
import { entryJson } from "../document.js";
import { type Elems, elem, isDoc, type Json, jsonUpdate, pathOf, timestamp } from "../path.js";
import { entryPath, type Table, valueAt } from "../tree.js";
import type { Change } from "./target.js";

const BATCH_SIZE = 200;

export interface BatchStyle {
  target: string;
  /** Whole containers in place of one leaf per update. */
  aggregate: boolean;
  kind: "jsonVal" | "jsonIetfVal";
}

export class Batcher {
  private batch?: { table: Table; notification: Notification };

  constructor(
    private readonly style: BatchStyle,
    private readonly send: (notification: Notification, table: Table) => void,
  ) {}

  /** Adds what changed at `rest` below the entry. */
  add({ table, key, before, after }: Change, rest: string[]): void {
    const [old, value] = [valueAt(before, rest), valueAt(after, rest)];
    if (old !== undefined && isDeepStrictEqual(old, value)) return;
    const path = [...entryPath(table, key).slice(-1), ...rest.map((name) => elem(name))];
    this.addDeletes(table, path, old, value);
    if (value === undefined) return;
    if (this.style.aggregate) this.addUpdate(table, path, entryJson(table, rest, value));
    else this.addLeaves(table, path, old, value);
  }

  flush(): void {
    const { batch } = this;
    this.batch = undefined;
    if (batch) this.send(batch.notification, batch.table);
  }

  private addDeletes(table: Table, path: Elems, old: Json | undefined, value: Json | undefined): void {
    if (old !== undefined && value === undefined) {
      // A receiver applies a notification's deletes first, so one that follows an update starts a new one.
      if (this.batch?.notification.update.length) this.flush();
      this.open(table).delete.push(pathOf(path));
    } else if (isDoc(old) && isDoc(value)) {
      for (const member in old) {
        if (value[member] === undefined || isDoc(old[member]))
          this.addDeletes(table, [...path, elem(member)], old[member], value[member]);
      }
    }
  }

  private addLeaves(table: Table, path: Elems, old: Json | undefined, value: Json | undefined): void {
    if (isDoc(value)) {
      for (const member in value) this.addLeaves(table, [...path, elem(member)], valueAt(old, [member]), value[member]);
    } else if (value !== undefined && !isDeepStrictEqual(old, value)) this.addUpdate(table, path, value);
  }

  private addUpdate(table: Table, path: Elems, value: Json): void {
    this.open(table).update.push(jsonUpdate(path, value, this.style.kind));
  }

  private open(table: Table): Notification {
    const size = this.batch ? this.batch.notification.update.length + this.batch.notification.delete.length : 0;
    if (this.batch?.table !== table || size >= BATCH_SIZE) this.flush();
    this.batch ??= {
      table,
      notification: {
        timestamp: timestamp(),
        prefix: pathOf(entryPath(table).slice(0, -1), this.style.target),
        update: [],
        delete: [],
        atomic: false,
      },
    };
    return this.batch.notification;
  }
}
