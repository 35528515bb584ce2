/** The Get call. */
import { status } from "@grpc/grpc-js";
import {
  Encoding,
  type GetRequest,
  GetRequest_DataType,
  type GetResponse,
  type Update,
} from "../../generated/gnmi/gnmi.js";
import { entryJson, subtreeJson } from "../document.js";
import { type Doc, type Elems, elem, formatPath, isDoc, joinPaths, jsonUpdate, pathOf, timestamp } from "../path.js";
import { entryPath, type Match, matches, type Table, valueAt } from "../tree.js";
import { GnmiError, invalid, type Store, type Target } from "./target.js";

export function valueKind(encoding: Encoding): "jsonVal" | "jsonIetfVal" {
  if (encoding === Encoding.JSON) return "jsonVal";
  if (encoding === Encoding.JSON_IETF) return "jsonIetfVal";
  throw new GnmiError(status.UNIMPLEMENTED, "the encoding is unsupported; use JSON or JSON_IETF");
}

/** Where the path points, which must be somewhere. A trailing wildcard means everything below. */
export function resolve(store: Store, given: Elems): Match[] {
  const path = ["*", "..."].includes(given.at(-1)?.name ?? "") ? given.slice(0, -1) : given;
  const found = matches(store.tables, path);
  if (found.length > 0 && !found.some(({ rest }) => rest.includes("*") || rest.includes("..."))) return found;
  const keyless = path.map(({ name }) => elem(name));
  if (found.length === 0 && matches(store.tables, keyless).length > 0)
    throw invalid(`${formatPath(given)} has a key that its list does not`);
  throw new GnmiError(
    status.UNIMPLEMENTED,
    `${formatPath(given)} is in none of this target's models, or has a wildcard inside an entry`,
  );
}

export function* entriesOf(store: Store, { table, key }: Match): Iterable<[string, Doc]> {
  const rows = store.rows(table);
  if (key === undefined) yield* rows;
  const doc = key === undefined ? undefined : rows.get(key);
  if (key !== undefined && doc) yield [key, doc];
}

/** A copy without its `config` or its `state` containers. */
export function without(doc: Doc, unwanted: "config" | "state"): Doc {
  const copy: Doc = {};
  for (const [member, value] of Object.entries(doc)) {
    const kept = isDoc(value) ? without(value, unwanted) : value;
    if (member !== unwanted && kept !== undefined && !(isDoc(kept) && Object.keys(kept).length === 0))
      copy[member] = kept;
  }
  return copy;
}

export function get({ store, writable }: Target, request: GetRequest): GetResponse {
  const kind = valueKind(request.encoding);
  const configOnly = request.type === GetRequest_DataType.CONFIG;
  const filter = (doc: Doc) =>
    request.type === GetRequest_DataType.ALL ? doc : without(doc, configOnly ? "state" : "config");

  const updatesAt = (path: Elems): Update[] => {
    const found = resolve(store, path).filter(({ table }) => !configOnly || writable.includes(table));
    if (
      found.every(({ table }) => path.length < table.path.length) &&
      !path.some(({ name }) => name === "*" || name === "...")
    ) {
      const contents = found.map((at): [Table, Doc[]] => [
        at.table,
        [...entriesOf(store, at)].map(([, doc]) => filter(doc)),
      ]);
      return [jsonUpdate(path, subtreeJson(contents, path.length), kind)];
    }
    const updates = found.flatMap((at) =>
      [...entriesOf(store, at)].flatMap(([key, doc]) => {
        const value = valueAt(filter(doc), at.rest);
        const where = [...entryPath(at.table, key), ...at.rest.map((name) => elem(name))];
        return value === undefined ? [] : [jsonUpdate(where, entryJson(at.table, at.rest, value), kind)];
      }),
    );
    if (updates.length === 0) throw new GnmiError(status.NOT_FOUND, `there is nothing at ${formatPath(path)}`);
    return updates;
  };

  return {
    notification: (request.path.length > 0 ? request.path : [undefined]).map((path) => ({
      timestamp: timestamp(),
      prefix: pathOf([], request.prefix?.target),
      update: updatesAt(joinPaths(request.prefix, path)),
      delete: [],
      atomic: false,
    })),
  };
}
