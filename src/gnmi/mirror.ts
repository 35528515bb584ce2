/** A client's copy of a target's tree, built from notifications in any of the styles that targets use. */
import type { Notification } from "../generated/gnmi/gnmi.js";
import { formatPath, joinPaths, jsonOf } from "./path.js";
import { type Dirty, entryPath, matches, type Table, Tree } from "./tree.js";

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
  doubtful: Dirty = new Map();
  private ordered = false;
  private timestamp = 0n;
  private stamps = new Map<string, bigint>();
  private olderStamps = new Map<string, bigint>();
  private stampsSinceMs = performance.now();

  /** If `strict`, a value above the tables must hold one of them or be empty, as the reply to a Get for it does. */
  constructor(
    tables: readonly Table[],
    private readonly skipped: (why: Skipped, detail: string) => void = () => {},
    private readonly options: { strict?: boolean } = {},
  ) {
    this.tree = new Tree(tables, (table, key, deleting) => this.inOrder(table, key, deleting));
  }

  /** Call once the first sync is complete; during it, timestamps say when each leaf last changed. */
  watchOrder(): void {
    this.ordered = true;
  }

  takeDoubtful(): Dirty {
    const { doubtful } = this;
    this.doubtful = new Map();
    return doubtful;
  }

  /** Returns whether it had anything to say of the tables. */
  apply({ prefix, timestamp, update, delete: deletes, atomic }: Notification): boolean {
    const { tree } = this;
    this.timestamp = timestamp;
    const replaces = atomic && (update.length > 0 || deletes.length === 0);
    for (const deleted of replaces ? [undefined, ...deletes] : deletes)
      tree.remove(joinPaths(prefix, deleted), deleted !== undefined);
    let concerned = replaces || deletes.length > 0;
    for (const { path: updated, val } of update) {
      const path = joinPaths(prefix, updated);
      const found = matches(tree.tables, path);
      if (found.length === 0 && !this.options.strict) continue;
      concerned = true;
      let fault: string | undefined;
      try {
        // Containers may hold more than was asked for, but what is inside a table must fit it.
        const value = jsonOf(val);
        const inside = found.some(({ table }) => path.length >= table.path.length);
        const fitted = tree.merge(path, value, found);
        const empty = this.options.strict && tree.tables.every((table) => tree.rows(table).size === 0);
        if (!fitted && (inside || empty)) fault = "the value has the wrong shape";
      } catch (error) {
        fault = error instanceof Error ? error.message : String(error);
      }
      if (fault) this.skipped("malformed", `${formatPath(path)}: ${fault}`);
    }
    return concerned;
  }

  private inOrder(table: Table, key: string, deleting: boolean): boolean {
    if (!this.ordered) return true;
    const name = `${table.path.at(-1)} ${key}`;
    const late = this.timestamp < (this.stamps.get(name) ?? this.olderStamps.get(name) ?? 0n);
    const orphan = deleting && !this.tree.rows(table).has(key);
    this.stamp(name, late || orphan ? SUSPECT : this.timestamp);
    if (!late) return true;
    this.doubtful.set(table, (this.doubtful.get(table) ?? new Set<string>()).add(key));
    this.skipped("late", formatPath(entryPath(table, key)));
    return false;
  }

  private stamp(key: string, timestamp: bigint): void {
    if (this.stamps.size >= MEMORY_ENTRIES || performance.now() - this.stampsSinceMs > MEMORY_MS) {
      this.olderStamps = this.stamps;
      this.stamps = new Map();
      this.stampsSinceMs = performance.now();
    }
    this.stamps.set(key, timestamp);
  }
}
