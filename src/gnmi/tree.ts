/** A data tree kept as tables of JSON documents, and edited by gNMI paths that may start anywhere in it. */
import { type Doc, type Elems, elem, isDoc, type Json, localName } from "./path.js";

/** A list with one key, or a container, which is a table whose only key is "". */
export interface Table {
  module: string;
  path: string[];
  key?: string;
  /** Members of an entry that another module adds, with that module's name. */
  augments?: Record<string, string>;
  /** The part of each entry that is subscribed to, if not all of it. */
  watched?: string[];
}

/** Where a path points in a table. With no key it covers every entry. */
export interface Match {
  table: Table;
  key?: string;
  /** The members below the entry. */
  rest: string[];
}

export function match(table: Table, path: Elems): Match | undefined {
  const depth = table.path.length;
  for (let i = 0; i < depth && i < path.length; i++) {
    if (path[i].name !== table.path[i] && path[i].name !== "*") return undefined;
    // A key that the list does not have must not pass for no key, which means every entry.
    for (const name in path[i].key) if (i < depth - 1 || name !== table.key) return undefined;
  }
  const rest = path.length > depth ? path.slice(depth).map(({ name }) => name) : [];
  if (!table.key) return { table, key: "", rest };
  const key = path.at(depth - 1)?.key[table.key];
  return { table, key: key === "*" ? undefined : key, rest };
}

export function matches(tables: readonly Table[], path: Elems): Match[] {
  const all: Match[] = [];
  for (const table of tables) {
    const found = match(table, path);
    if (found) all.push(found);
  }
  return all;
}

export function entryPath({ path, key: keyName }: Table, key?: string): Elems {
  return path.map((name, i) =>
    elem(name, keyName && key !== undefined && i === path.length - 1 ? { [keyName]: key } : {}),
  );
}

export const subscribedPath = (table: Table): Elems => [
  ...entryPath(table),
  ...(table.watched ?? []).map((name) => elem(name)),
];

export function valueAt(doc: Json | undefined, members: readonly string[]): Json | undefined {
  return members.reduce(
    (value, member) => (isDoc(value) && Object.hasOwn(value, member) ? value[member] : undefined),
    doc,
  );
}

function mergeInto(doc: Doc, name: string, value: Json | undefined): void {
  const member = localName(name);
  if (member === "__proto__") return;
  if (!isDoc(value)) {
    doc[member] = value;
    return;
  }
  const present = Object.hasOwn(doc, member) ? doc[member] : undefined;
  const child = isDoc(present) ? present : {};
  doc[member] = child;
  for (const inner in value) mergeInto(child, inner, value[inner]);
}

/** Whether no member within the value has a name that needs changing. */
function isPlain(value: Json | undefined): boolean {
  if (!isDoc(value)) return true;
  for (const name in value) if (name.includes(":") || name === "__proto__" || !isPlain(value[name])) return false;
  return true;
}

/** Removes the member, and the containers that this leaves empty: some targets delete only leaf by leaf. */
function prune(doc: Doc, [member, ...rest]: string[]): void {
  const child = valueAt(doc, [member]);
  if (rest.length > 0 && isDoc(child)) prune(child, rest);
  if (rest.length === 0 || (isDoc(child) && Object.keys(child).length === 0)) delete doc[member];
}

export type Dirty = Map<Table, Set<string>>;

export class Tree {
  private readonly entries = new Map<Table, Map<string, Doc>>();
  private dirty: Dirty = new Map();

  /** `admits` is asked before each edit of an entry by a path, and is told if that deletes the entry by name. */
  constructor(
    readonly tables: readonly Table[],
    private readonly admits: (table: Table, key: string, rest: readonly string[], deleting: boolean) => boolean = () =>
      true,
  ) {}

  rows(table: Table): Map<string, Doc> {
    let rows = this.entries.get(table);
    if (!rows) {
      rows = new Map();
      this.entries.set(table, rows);
    }
    return rows;
  }

  /** The entries that were touched since the last call. */
  takeDirty(): Dirty {
    const { dirty } = this;
    this.dirty = new Map();
    return dirty;
  }

  put(table: Table, key: string, doc: Doc | undefined): void {
    if (doc) this.rows(table).set(key, doc);
    else this.rows(table).delete(key);
    const dirty = this.dirty.get(table);
    if (dirty) dirty.add(key);
    else this.dirty.set(table, new Set([key]));
  }

  /** Merges a leaf or a subtree. Returns false if some of it belongs to no table. */
  merge(path: Elems, given: Json | undefined, found = matches(this.tables, path)): boolean {
    const value = unwrapped(path, given);
    const inside = found.find(({ table }) => path.length >= table.path.length);
    if (!inside) {
      if (found.length === 0 || !isDoc(value)) return false;
      return Object.entries(value)
        .map(([name, child]) => this.merge([...path, elem(localName(name))], child))
        .every(Boolean);
    }
    const { table, key, rest } = inside;
    if (key !== undefined) return this.mergeEntry(table, key, rest, value);
    if (rest.length > 0 || !Array.isArray(value)) return false;
    return value.map((entry) => this.mergeEntry(table, keyOf(table, entry), [], entry)).every(Boolean);
  }

  /** Removes a leaf or a subtree, in every entry that the path covers. */
  remove(path: Elems, byName = true): void {
    for (const { table, key, rest } of matches(this.tables, path)) {
      const rows = this.rows(table);
      for (const each of key === undefined ? [...rows.keys()] : [key]) {
        const doc = rows.get(each);
        if (!this.admits(table, each, rest, byName && rest.length === 0) || !doc) continue;
        prune(doc, rest);
        const empty = rest.length === 0 || Object.keys(doc).every((member) => member === table.key);
        this.put(table, each, empty ? undefined : doc);
      }
    }
  }

  private mergeEntry(table: Table, key: string | undefined, rest: string[], value: Json | undefined): boolean {
    const patch = rest.reduceRight((inner, member): Json | undefined => ({ [member]: inner }), value);
    if (key === undefined || !isDoc(patch)) return false;
    if (!this.admits(table, key, rest, false)) return true;
    const present = this.rows(table).get(key);
    const doc = present ?? {};
    for (const name in patch) {
      const member = localName(name);
      // A first sync is mostly whole entries, whose containers can be kept as they were parsed.
      if (!present && member !== "__proto__" && doc[member] === undefined && isPlain(patch[name]))
        doc[member] = patch[name];
      else mergeInto(doc, name, patch[name]);
    }
    this.put(table, key, doc);
    return true;
  }
}

/** Some targets wrap a value in the name of the node that it is the value of, and an entry in a list of one. */
function unwrapped(path: Elems, value: Json | undefined): Json | undefined {
  const last = path.at(-1);
  if (!last || !isDoc(value)) return value;
  let only: string | undefined;
  for (const member in value) {
    if (only !== undefined) return value;
    only = member;
  }
  if (only === undefined || localName(only) !== last.name) return value;
  const inner = value[only];
  return Array.isArray(inner) && inner.length === 1 && Object.values(last.key).some((key) => key !== "*")
    ? inner[0]
    : inner;
}

function keyOf(table: Table, entry: Json): string | undefined {
  if (!isDoc(entry)) return undefined;
  const key = entry[table.key ?? ""] ?? entry[`${table.module}:${table.key}`];
  return typeof key === "string" || typeof key === "number" ? String(key) : undefined;
}
