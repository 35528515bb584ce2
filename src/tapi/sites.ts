/** Which TAPI nodes form each site. */
import { InputError } from "../network/errors.js";
import { MultiMap } from "../network/multimap.js";
import { type Context, isLineNode, type TapiNode } from "./context.js";
import { aliasesOf, nameOf } from "./document.js";
import type { Tables } from "./tables.js";

/** Names in tables match whatever their case and spacing. */
export const folded = (name: string): string => name.normalize("NFC").trim().replace(/\s+/g, " ").toLowerCase();

/**
 * The site of each node that has one. The table's rows come first. Any other ROADM is a site of its own name, and
 * any other node belongs to the site that it is cabled to, if there is just one.
 */
export function sitesByNode({ nodes, links }: Context, rows: Tables["sites"]): Map<string, string> {
  const named = new MultiMap<string, TapiNode>();
  for (const node of nodes.values()) for (const alias of aliasesOf(node)) named.add(folded(alias), node);
  const sites = new Map<string, string>();
  for (const { id, nodes: listed, where } of rows) {
    for (const node of (listed.length > 0 ? listed : [id]).flatMap((name) => [...named.get(folded(name))])) {
      const other = sites.get(node.uuid) ?? id;
      if (other !== id) throw new InputError(`${where}: the TAPI node ${nameOf(node)} is part of ${other} already`);
      sites.set(node.uuid, id);
    }
  }
  const taken = new Set(rows.map(({ id }) => id));
  for (const node of nodes.values()) {
    if (sites.has(node.uuid) || !isLineNode(node)) continue;
    const name = nameOf(node);
    sites.set(node.uuid, taken.has(name) || [...named.get(folded(name))].length > 1 ? node.uuid : name);
  }
  const cabled = new MultiMap<string, string>();
  for (const { ends } of links.values())
    for (const { node } of ends.filter((end) => !sites.has(end.node)))
      for (const site of ends.flatMap((end) => sites.get(end.node) ?? [])) cabled.add(node, site);
  for (const node of cabled.keys()) {
    const [site, other] = cabled.get(node);
    if (other === undefined && nodes.has(node)) sites.set(node, site);
  }
  return sites;
}
