/** Names as people type them. */

/** Finds a name as it is written, by an alias, or else regardless of case and spacing, if that leaves only one. */
export function nameFinder(
  names: readonly string[],
  aliases?: ReadonlyMap<string, string>,
): (text: string) => string | undefined {
  const fold = (name: string) => name.normalize("NFC").toLowerCase().replace(/\s+/g, " ").trim();
  const exact = new Set(names);
  const folded = new Map<string, string | undefined>();
  for (const name of exact) folded.set(fold(name), folded.has(fold(name)) ? undefined : name);
  return (text) => (exact.has(text) ? text : (aliases?.get(text) ?? folded.get(fold(text))));
}
