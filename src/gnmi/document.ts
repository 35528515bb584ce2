/** Table entries as RFC 7951 JSON, where a member names its module at the top and wherever the module changes. */
import { type Doc, isDoc, type Json } from "./path.js";
import type { Table } from "./tree.js";

function renamed(doc: Doc, rename: (member: string) => string): Doc {
  const copy: Doc = {};
  for (const member in doc) copy[rename(member)] = doc[member];
  return copy;
}

/** The value at `rest` below an entry. */
export function entryJson({ module, augments }: Table, rest: readonly string[], value: Json): Json {
  return isDoc(value) ? renamed(value, (member) => `${augments?.[rest[0] ?? member] ?? module}:${member}`) : value;
}

/** The subtree that starts `depth` elements down and holds these entries. */
export function subtreeJson(contents: Iterable<[Table, Doc[]]>, depth = 0): Doc {
  const root: Doc = {};
  for (const [{ module, path, key, augments }, docs] of contents) {
    if (docs.length === 0) continue;
    const names = path.slice(depth).map((name, i) => (i === 0 ? `${module}:${name}` : name));
    let parent = root;
    for (const name of names.slice(0, -1)) {
      const present = parent[name];
      const child = isDoc(present) ? present : {};
      parent[name] = child;
      parent = child;
    }
    const entries = augments ? docs.map((doc) => renamed(doc, (m) => (augments[m] ? `${augments[m]}:${m}` : m))) : docs;
    parent[names[names.length - 1]] = key ? entries : entries[0];
  }
  return root;
}
