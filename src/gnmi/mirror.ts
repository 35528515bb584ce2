/** A client's copy of a target's tree, built from notifications in any of the styles that targets use. */
import type { Notification } from "../generated/gnmi/gnmi.js";
import { messageOf } from "../network/errors.js";
import { MultiMap } from "../network/multimap.js";
import { type Elems, formatPath, joinPaths, jsonOf } from "./path.js";
import { type Dirty, entryPath, matches, type Table, Tree, valueAt } from "./tree.js";

export type Skipped = "malformed" | "late";

/** An entry's last timestamp is remembered for at least this long or for this many entries, whichever ends first. */
const MEMORY_MS = 60_000;
const MEMORY_ENTRIES = 200_000;
/** The timestamp of an entry whose events were out of order once: all that follow are in doubt too. */
const SUSPECT = 2n ** 63n;

/**
 * Updates can overtake one another, and clocks can step back; one cannot be told from the other. So an update that
 * is older than its entry's last one is not applied, but puts the entry in `doubtful`, for the owner to read again.
 */
export class Mirror {
  readonly tree: Tree;
  /** Set it once the first sync is complete; during it, timestamps say when each leaf last changed. */
  synced = false;
  /** A delete of a whole model has emptied a table. */
  wiped = false;
  private doubtful: Dirty = new Map();
  /** The tables of which some value could not be read. */
  private unread = new Set<Table>();
  private readonly watchers = new MultiMap<Table, Set<string>>();
  private timestamp = 0n;
  private stamps = new Map<Table, Map<string, bigint>>();
  private olderStamps = new Map<Table, Map<string, bigint>>();
  /** When all of a table's entries were last deleted at once. */
  private readonly cleared = new Map<Table, bigint>();
  private stampsSinceMs = performance.now();

  /** If `strict`, a value above the tables must hold one of them or be empty, as the reply to a Get for it does. */
  constructor(
    tables: readonly Table[],
    private readonly skipped: (why: Skipped, detail: string) => void = () => {},
    private readonly options: { strict?: boolean } = {},
  ) {
    this.tree = new Tree(tables, options.strict ? undefined : (...edit) => this.inOrder(...edit));
  }

  get inDoubt(): boolean {
    return this.doubtful.size + this.unread.size > 0;
  }

  /** Returns what ends the watch, and gives the entries of the table that updates have changed meanwhile. */
  watch(table: Table): () => Set<string> {
    const keys = new Set<string>();
    this.watchers.add(table, keys);
    return () => {
      this.watchers.delete(table, keys);
      return keys;
    };
  }

  takeDoubts(): { doubtful: Dirty; unread: Set<Table> } {
    const { doubtful, unread } = this;
    this.doubtful = new Map();
    this.unread = new Set();
    return { doubtful, unread };
  }

  /** Returns whether it had anything to say of the tables. */
  apply({ prefix, timestamp, update, delete: deletes, atomic }: Notification): boolean {
    const { tree } = this;
    this.timestamp = timestamp;
    if (this.synced) this.forgetOldStamps();
    const replaces = atomic && (update.length > 0 || deletes.length === 0);
    if (replaces) tree.remove(joinPaths(prefix, undefined), false);
    for (const deleted of deletes) this.remove(joinPaths(prefix, deleted));
    let concerned = replaces || deletes.length > 0;
    for (const { path: updated, val } of update) {
      const path = joinPaths(prefix, updated);
      const found = matches(tree.tables, path);
      if (found.length === 0 && !this.options.strict) continue;
      concerned = true;
      let fault: string | undefined;
      try {
        // Containers may hold more than was asked for, but what is inside a table must fit it.
        const fitted = tree.merge(path, jsonOf(val), found);
        const inside = () => found.some(({ table }) => path.length >= table.path.length);
        const empty = () => this.options.strict && tree.tables.every((table) => tree.rows(table).size === 0);
        if (!fitted && (inside() || empty())) fault = "the value has the wrong shape";
      } catch (error) {
        fault = messageOf(error);
      }
      if (!fault) continue;
      for (const { table, key } of found) {
        if (key === undefined || !this.synced) this.unread.add(table);
        else this.doubt(table, key);
      }
      this.skipped("malformed", `${formatPath(path)}: ${fault}`);
    }
    return concerned;
  }

  private remove(path: Elems): void {
    for (const { table, key, rest } of matches(this.tree.tables, path)) {
      if (key === undefined && rest.length === 0) this.cleared.set(table, this.timestamp);
      this.wiped ||= path.length <= 1 && this.tree.rows(table).size > 0;
    }
    this.tree.remove(path);
  }

  private inOrder(table: Table, key: string, rest: readonly string[], deleting: boolean): boolean {
    const stamps = this.stamps.get(table) ?? new Map<string, bigint>();
    this.stamps.set(table, stamps);
    const last = stamps.get(key) ?? this.olderStamps.get(table)?.get(key) ?? this.cleared.get(table) ?? 0n;
    const entry = this.tree.rows(table).get(key);
    const older = this.timestamp < last;
    const late = older && (this.synced || !entry || valueAt(entry, rest) !== undefined);
    if (late || (deleting && !entry)) stamps.set(key, SUSPECT);
    else if (!older) stamps.set(key, this.timestamp);
    if (!late) {
      for (const keys of this.watchers.get(table)) keys.add(key);
      return true;
    }
    this.doubt(table, key);
    this.skipped("late", formatPath(entryPath(table, key)));
    return false;
  }

  doubt(table: Table, key: string): void {
    this.doubtful.set(table, (this.doubtful.get(table) ?? new Set<string>()).add(key));
  }

  private forgetOldStamps(): void {
    let count = 0;
    for (const stamps of this.stamps.values()) count += stamps.size;
    if (count < MEMORY_ENTRIES && performance.now() - this.stampsSinceMs <= MEMORY_MS) return;
    this.olderStamps = this.stamps;
    this.stamps = new Map();
    this.cleared.clear();
    this.stampsSinceMs = performance.now();
  }
}
