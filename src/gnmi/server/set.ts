/** The Set call: its edits are made on a draft of the configuration, which the target then takes whole or not at all. */
import { status } from "@grpc/grpc-js";
import { type SetRequest, type SetResponse, type Update, UpdateResult_Operation } from "../../generated/gnmi/gnmi.js";
import { messageOf } from "../../network/errors.js";
import { type Doc, type Elems, formatPath, isDoc, type Json, joinPaths, jsonOf, timestamp } from "../path.js";
import { type Table, Tree } from "../tree.js";
import { entriesOf, resolve, without } from "./get.js";
import { type Change, GnmiError, invalid, type Target } from "./target.js";

const hasState = (value: Json | undefined): boolean =>
  isDoc(value) && Object.entries(value).some(([member, inner]) => member === "state" || hasState(inner));

class Draft {
  private readonly tree: Tree;
  private readonly loaded = new Map<Table, Map<string, Doc | undefined>>();

  constructor(private readonly target: Target) {
    this.tree = new Tree(target.writable);
  }

  remove(path: Elems): void {
    const found = resolve(this.target.store, path).filter(({ table }) => this.target.writable.includes(table));
    if (found.length === 0 || found.some(({ rest }) => rest.includes("state")))
      throw invalid(`${formatPath(path)} is read-only`);
    for (const at of found) for (const [key] of entriesOf(this.target.store, at)) this.load(at.table, key);
    this.tree.remove(path);
  }

  merge(path: Elems, { val }: Update): void {
    resolve(this.target.store, path);
    let value: Json;
    try {
      value = jsonOf(val);
    } catch (error) {
      throw invalid(`${formatPath(path)}: ${messageOf(error)}`);
    }
    // A trial on an empty tree shows which entries the value names.
    const trial = new Tree(this.target.writable);
    if (!trial.merge(path, value)) throw invalid(`${formatPath(path)}: the value is not configuration of this target`);
    for (const [table, keys] of trial.takeDirty()) for (const key of keys) this.load(table, key);
    this.tree.merge(path, value);
  }

  changes(): Change[] {
    return [...this.tree.takeDirty()].flatMap(([table, keys]) =>
      [...keys].map((key) => {
        const after = this.tree.rows(table).get(key);
        const named = [after, after?.config].map((doc) => (isDoc(doc) ? doc[table.key ?? ""] : undefined));
        if (named.some((name) => name !== undefined && String(name) !== key))
          throw invalid(`${key}: the key in the value differs from the path's`);
        if (hasState(after)) throw invalid(`${key}: state is read-only`);
        return { table, key, before: this.loaded.get(table)?.get(key), after };
      }),
    );
  }

  private load(table: Table, key: string): void {
    const loaded = this.loaded.get(table) ?? new Map<string, Doc | undefined>();
    this.loaded.set(table, loaded);
    if (loaded.has(key)) return;
    const stored = this.target.store.rows(table).get(key);
    loaded.set(key, stored && without(stored, "state"));
    if (stored) this.tree.rows(table).set(key, without(stored, "state"));
  }
}

/** The highest election id that each target has seen for each role. */
export class Arbiter {
  private readonly highest = new Map<string, bigint>();

  admit({ extension, prefix }: SetRequest): void {
    const claim = extension.findLast(({ ext }) => ext)?.ext?.value;
    if (!claim) return;
    if (!claim.electionId) throw invalid("master arbitration needs an election id");
    const key = JSON.stringify([prefix?.target ?? "", claim.role?.id ?? ""]);
    const id = (claim.electionId.high << 64n) | claim.electionId.low;
    const master = this.highest.get(key) ?? 0n;
    if (id < master)
      throw new GnmiError(status.PERMISSION_DENIED, `election id ${id} is below the master's, ${master}`);
    this.highest.set(key, id);
  }
}

export function set(target: Target, request: SetRequest): SetResponse {
  const { prefix } = request;
  if (request.unionReplace.length > 0) throw new GnmiError(status.UNIMPLEMENTED, "union_replace is unsupported");
  const draft = new Draft(target);
  for (const path of request.delete) draft.remove(joinPaths(prefix, path));
  for (const update of request.replace) {
    draft.remove(joinPaths(prefix, update.path));
    draft.merge(joinPaths(prefix, update.path), update);
  }
  for (const update of request.update) draft.merge(joinPaths(prefix, update.path), update);
  target.commit(draft.changes());
  return {
    prefix,
    timestamp: timestamp(),
    response: [
      ...request.delete.map((path) => ({ path, op: UpdateResult_Operation.DELETE })),
      ...request.replace.map(({ path }) => ({ path, op: UpdateResult_Operation.REPLACE })),
      ...request.update.map(({ path }) => ({ path, op: UpdateResult_Operation.UPDATE })),
    ],
  };
}
