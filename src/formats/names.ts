/** Names as people type them. */
import type { Link } from "../network/model.js";

export type Finder = (text: string) => string | undefined;

export const fold = (name: string): string => name.normalize("NFKC").toLowerCase().replace(/\s+/g, " ").trim();

/** Finds a name as it is written, by an alias, or else regardless of case and spacing, if that leaves only one. */
export function nameFinder(names: readonly string[], aliases: ReadonlyMap<string, string> = new Map()): Finder {
  const exact = new Set(names);
  const [byName, byAlias] = [names.map((name) => [name, name]), [...aliases]].map((pairs) => {
    const folded = new Map<string, string | undefined>();
    for (const [text, name] of pairs)
      folded.set(fold(text), folded.has(fold(text)) && folded.get(fold(text)) !== name ? undefined : name);
    return folded;
  });
  return (text) => (exact.has(text) ? text : (aliases.get(text) ?? byName.get(fold(text)) ?? byAlias.get(fold(text))));
}

/** Also finds `A~B#2` as `B~A#2`, and any link as `A~B` or `A-B` from either end, if no other joins the two. */
export function linkFinder(links: readonly Pick<Link, "id" | "a" | "b">[]): Finder {
  const byEnds = new Map<string, string | undefined>();
  for (const { id, a, b } of links) {
    for (const name of new Set(["~", "-", " - "].flatMap((joint) => [a + joint + b, b + joint + a])))
      byEnds.set(name, byEnds.has(name) ? undefined : id);
  }
  const aliases = new Map([...byEnds].flatMap(([name, id]) => (id === undefined ? [] : [[name, id]])));
  for (const { id, a, b } of links) {
    const number = id.slice(`${a}~${b}`.length);
    if (id.startsWith(`${a}~${b}`) && /^(#\d+)?$/.test(number)) aliases.set(`${b}~${a}${number}`, id);
  }
  return nameFinder(
    links.map(({ id }) => id),
    aliases,
  );
}
