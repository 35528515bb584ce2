/** Finds out how a target can be subscribed to, once it has refused the usual way. */
import { SubscriptionList_Mode, SubscriptionMode } from "../generated/gnmi/gnmi.js";
import { type Connection, isUnsupported } from "./connection.js";
import { type Elems, pathOf } from "./path.js";
import { hasValue } from "./read.js";
import { entryPath, subscribedPath, type Table } from "./tree.js";

export interface Dialect {
  /** The tables that are read by Get again and again, since the target will not stream their changes. */
  polled: Table[];
  /** How the heartbeat comes: at the interval asked for, at the one that the target offers, or by Get. */
  heartbeat: "asked" | "offered" | "polled";
}

export const PLAIN: Dialect = { polled: [], heartbeat: "asked" };

/** A path, and the interval at which it is sampled. Without one it is streamed on change. */
export type Wanted = [path: Elems, intervalMs?: number];

export function subscribeRequest(connection: Connection, target: string, wanted: Wanted[], updatesOnly = false) {
  const subscription = wanted.map(([path, intervalMs]) => ({
    path: pathOf(path),
    mode: intervalMs === undefined ? SubscriptionMode.ON_CHANGE : SubscriptionMode.SAMPLE,
    sampleInterval: BigInt(Math.round((intervalMs ?? 0) * 1e6)),
    suppressRedundant: false,
    heartbeatInterval: 0n,
  }));
  const { encoding } = connection;
  const list = {
    prefix: connection.prefix(target),
    subscription,
    mode: SubscriptionList_Mode.STREAM,
    encoding,
    updatesOnly,
  };
  return { request: { $case: "subscribe" as const, value: { ...list, allowAggregation: true } } };
}

/** Whether the target takes this subscription by itself. Rejects if it fails for any other reason than a refusal. */
function takes(connection: Connection, target: string, wanted: Wanted, timeoutMs: number): Promise<boolean> {
  const call = connection.subscribe();
  let timer: NodeJS.Timeout;
  return new Promise<boolean>((resolve, reject) => {
    timer = setTimeout(() => reject(new Error(`nothing heard for ${timeoutMs} ms`)), timeoutMs);
    call.on("data", () => resolve(true));
    call.on("end", () => resolve(false));
    call.on("error", (error) => (isUnsupported(error) ? resolve(false) : reject(error)));
    call.write(subscribeRequest(connection, target, [wanted]));
  }).finally(() => {
    clearTimeout(timer);
    call.cancel();
  });
}

/**
 * Tries each path by itself. A target that takes none without an origin is tried with `openconfig`.
 * One that streams nothing and has nothing to Get is not there at all, and has no dialect.
 */
export async function findDialect(
  connection: Connection,
  target: string,
  tables: readonly Table[],
  [heartbeat, beatMs]: Wanted,
  timeoutMs: number,
): Promise<Dialect | undefined> {
  const tried = (wanted: Wanted) => takes(connection, target, wanted, timeoutMs);
  const probe = async (): Promise<Dialect> => {
    const polled: Table[] = [];
    for (const table of tables) if (!(await tried([subscribedPath(table)]))) polled.push(table);
    const beats = (await tried([heartbeat, beatMs])) ? "asked" : (await tried([heartbeat, 0])) ? "offered" : "polled";
    return { polled, heartbeat: beats };
  };
  const streams = ({ polled, heartbeat: beats }: Dialect) => polled.length < tables.length || beats !== "polled";
  const isThere = async () => {
    for (const path of [heartbeat, ...tables.map((table) => entryPath(table).slice(0, -1))])
      if (await hasValue(connection, target, path)) return true;
    return false;
  };
  const usable = async () => {
    const dialect = await probe();
    return streams(dialect) || (await isThere()) ? dialect : undefined;
  };
  const plain = await usable();
  if (plain || connection.originOf(target) !== "") return plain;
  connection.origins.set(target, "openconfig");
  const named = await usable().catch(() => undefined);
  if (!named) connection.origins.delete(target);
  return named;
}
