/** GraphML, as a node-link graph. */
import { InputError } from "../network/errors.js";
import type { Graph } from "./node-link.js";
import { childrenOf, type Element, within } from "./xml.js";

export function parseGraphml(root: Element, file: string): Graph {
  const graphs = childrenOf(root, "graph");
  if (graphs.length !== 1) throw new InputError(`${file}: it has ${graphs.length} graphs, and one is needed`);
  const [graph] = graphs;
  if (within(graph, "graph").length + childrenOf(graph, "hyperedge").length > 0)
    throw new InputError(
      `${file}: it has nested graphs or hyperedges; ungroup its nodes, and join them by plain edges`,
    );
  const keys = childrenOf(root, "key");
  const names = new Map(keys.map(({ attributes }) => [attributes.id, attributes["attr.name"] ?? attributes.id]));
  const entries = (kind: string) => {
    const defaults = keys
      .filter(({ attributes }) => [kind, "all"].includes(attributes.for ?? "all"))
      .flatMap((key) => childrenOf(key, "default").map(({ text }) => [names.get(key.attributes.id), text]));
    return childrenOf(graph, kind).map((element, i) => {
      // yEd keeps a node's name in its drawing.
      const label = within(element, "NodeLabel")
        .map(({ text }) => ["label", text])
        .slice(0, 1);
      const data = childrenOf(element, "data").map(({ attributes: { key }, text }) => [names.get(key) ?? key, text]);
      const { id, source, target } = element.attributes;
      const attributes = { ...Object.fromEntries([...defaults, ...label, ...data]), id, source, target };
      return { attributes, where: `${file}: ${kind} ${id === undefined ? i + 1 : `"${id}"`}` };
    });
  };
  return {
    nodes: entries("node"),
    edges: entries("edge"),
    directed: graph.attributes.edgedefault === "directed",
    drawn: true,
  };
}
