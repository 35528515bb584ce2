/** Reading by Get. */
import type { Notification, Update } from "../generated/gnmi/gnmi.js";
import { type Connection, isNotFound, isUnsupported } from "./connection.js";
import { Mirror } from "./mirror.js";
import type { Doc, Elems } from "./path.js";
import { entryPath, type Table } from "./tree.js";

/** The reply for a table, or for only its entry with this key. What the target says is not there is absent. */
export async function ask(connection: Connection, target: string, table: Table, key?: string): Promise<Notification[]> {
  const path = key === undefined ? entryPath(table).slice(0, table.key ? -1 : undefined) : entryPath(table, key);
  const response = await connection.get(target, [path]).catch((error) => {
    if (!isNotFound(error)) throw error;
  });
  return response?.notification ?? [];
}

export async function hasValue(connection: Connection, target: string, path: Elems): Promise<boolean> {
  const response = await connection.get(target, [path]).catch((error) => {
    if (!isUnsupported(error)) throw error;
  });
  return response?.notification.some(({ update }) => update.length > 0) ?? false;
}

/** A reply that cannot be read is an error: it must not pass for an empty table. */
export function rowsOf(table: Table, reply: Notification[]): Map<string, Doc> {
  const refuse = (_: unknown, detail: string) => {
    throw new Error(`the reply to a Get cannot be read: ${detail}`);
  };
  const mirror = new Mirror([table], refuse, { strict: true });
  for (const notification of reply) mirror.apply(notification);
  return mirror.tree.rows(table);
}

/** The entries as they are now. */
export const read = async (connection: Connection, target: string, table: Table, key?: string) =>
  rowsOf(table, await ask(connection, target, table, key));

/** Whether two replies are the same JSON, byte for byte. It is much quicker than reading them. */
export function sameReply(a: Notification[], b: Notification[]): boolean {
  const [ones, others] = [a, b].map((reply) => reply.flatMap(({ update }) => update));
  const bytes = ({ val }: Update) => (Buffer.isBuffer(val?.value?.value) ? val.value.value : undefined);
  const same = (one: Update, other: Update) => {
    const json = bytes(other);
    return json && bytes(one)?.equals(json) && JSON.stringify(one.path) === JSON.stringify(other.path);
  };
  return ones.length === others.length && ones.every((one, i) => same(one, others[i]));
}
