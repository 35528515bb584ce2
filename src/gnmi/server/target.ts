/** What the gNMI server serves: a store of documents, and a way to change their configuration. */
import { status } from "@grpc/grpc-js";
import { Subject } from "rxjs";
import type { Doc } from "../path.js";
import { type Table, Tree } from "../tree.js";

export class GnmiError extends Error {
  constructor(
    readonly code: status,
    message: string,
  ) {
    super(message);
  }
}

export const invalid = (message: string): GnmiError => new GnmiError(status.INVALID_ARGUMENT, message);

export interface Change {
  table: Table;
  key: string;
  before?: Doc;
  after?: Doc;
}

/** Documents in a store are replaced whole and never edited. */
export class Store {
  constructor(
    readonly tables: readonly Table[],
    readonly changes = new Subject<Change>(),
    private readonly tree = new Tree(tables),
    private readonly computed = new Map<Table, () => Doc>(),
  ) {}

  /** The same documents, as a target that has only these tables. */
  only(tables: readonly Table[]): Store {
    return new Store(tables, this.changes, this.tree, this.computed);
  }

  /** Makes a container's content whatever `compute` returns when it is read. */
  compute(table: Table, compute: () => Doc): void {
    this.computed.set(table, compute);
  }

  rows(table: Table): ReadonlyMap<string, Doc> {
    const compute = this.computed.get(table);
    return compute ? new Map([["", compute()]]) : this.tree.rows(table);
  }

  put(table: Table, key: string, after: Doc | undefined): void {
    const rows = this.tree.rows(table);
    const before = rows.get(key);
    if (after) rows.set(key, after);
    else rows.delete(key);
    if (before || after) this.changes.next({ table, key, before, after });
  }
}

export interface Target {
  readonly store: Store;
  readonly writable: readonly Table[];
  /** Applies all of these changes to configuration, or throws a GnmiError and applies none. */
  commit(changes: Change[]): void;
}
