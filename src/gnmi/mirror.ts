/** A client's copy of a target's tree, built from notifications in any of the styles that targets use. */
import type { Notification } from "../generated/gnmi/gnmi.js";
import { type Elems, formatPath, joinPaths, jsonOf } from "./path.js";
import { match, matches, type Table, Tree } from "./tree.js";

export type Skipped = "malformed" | "late";

/** An entry's last timestamp is remembered for at least this long or for this many entries, whichever ends first. */
const MEMORY_MS = 60_000;
const MEMORY_ENTRIES = 200_000;
/** The timestamp of an entry whose events were out of order once: all that follow are in doubt too. */
const SUSPECT = 2n ** 63n;

/**
 * Events of the `ordered` table can overtake one another, and clocks can step back; one cannot be told from the
 * other. So an event that is older than its entry's last one is not applied, but puts the entry in `doubtful`,
 * for the owner to read again.
 */
export class Mirror {
  readonly tree: Tree;
  readonly doubtful = new Set<string>();
  private ordered?: Table;
  private stamps = new Map<string, bigint>();
  private olderStamps = new Map<string, bigint>();
  private stampsSinceMs = performance.now();

  constructor(
    tables: readonly Table[],
    private readonly skipped: (why: Skipped, detail: string) => void = () => {},
  ) {
    this.tree = new Tree(tables);
  }

  /** Call once the first sync is complete; during it, timestamps say when each leaf last changed. */
  watchOrder(table: Table | undefined): void {
    this.ordered = table;
  }

  apply({ prefix, timestamp, update, delete: deletes, atomic }: Notification): void {
    const replaces = atomic && (update.length > 0 || deletes.length === 0);
    for (const deleted of replaces ? [undefined, ...deletes] : deletes) {
      const path = joinPaths(prefix, deleted);
      if (this.inOrder(path, timestamp, deleted !== undefined)) this.tree.remove(path);
    }
    for (const { path: updated, val } of update) {
      const path = joinPaths(prefix, updated);
      if (!this.inOrder(path, timestamp, false)) continue;
      try {
        // Containers may hold more than was asked for, but what is inside a table must fit it.
        const fitted = this.tree.merge(path, jsonOf(val));
        const inside = !fitted && matches(this.tree.tables, path).some(({ table }) => path.length >= table.path.length);
        if (inside) throw new Error("the value has the wrong shape");
      } catch (error) {
        this.skipped("malformed", `${formatPath(path)}: ${error instanceof Error ? error.message : error}`);
      }
    }
  }

  private inOrder(path: Elems, timestamp: bigint, deleting: boolean): boolean {
    const found = this.ordered && match(this.ordered, path);
    if (found?.key === undefined) return true;
    const { table, key, rest } = found;
    const late = timestamp < (this.stamps.get(key) ?? this.olderStamps.get(key) ?? 0n);
    const orphan = deleting && rest.length === 0 && !this.tree.rows(table).has(key);
    this.stamp(key, late || orphan ? SUSPECT : timestamp);
    if (!late) return true;
    this.doubtful.add(key);
    this.skipped("late", formatPath(path));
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
