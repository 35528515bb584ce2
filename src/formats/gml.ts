/** GML, the Graph Modelling Language, as a node-link graph. */
import { InputError } from "../network/errors.js";
import type { Graph } from "./node-link.js";
import { LIMITS } from "./schemas.js";
import { unescaped } from "./xml.js";

type List = [key: string, value: string | List, line: number][];

export const isGml = (text: string): boolean => /^(?:[^{]*\s)?graph\s*\[/.test(text.slice(0, 10_000));

function parseLists(text: string, file: string): List {
  const open: List[] = [[]];
  let key: string | undefined;
  let line = 1;
  const fault = (cause: string) => new InputError(`${file}: line ${line}: not valid GML: ${cause}`);
  for (const [token] of text.matchAll(/\r\n?|\n|#.*|"[^"]*"?|[[\]]|[^\s[\]"]+/g)) {
    const list = open[open.length - 1];
    if (/^[\r\n#]/.test(token)) line += Number(token[0] !== "#");
    else if (key === undefined) {
      if (token === "]" && open.length > 1) open.pop();
      else if (/^[\p{L}_]/u.test(token)) key = token;
      else throw fault(`a key is expected before ${token.slice(0, 40)}`);
    } else {
      if (token === "]") throw fault(`${key} has no value`);
      const quoted = token.startsWith('"');
      if (quoted && (token.length === 1 || !token.endsWith('"'))) throw fault('a " is not closed');
      const value = token === "[" ? [] : quoted ? unescaped(token.slice(1, -1)) : token;
      list.push([key, value, line]);
      if (typeof value !== "string" && open.push(value) > LIMITS.nesting)
        throw new InputError(`${file}: it is nested more deeply than the limit of ${LIMITS.nesting}`);
      line += token.split("\n").length - 1;
      key = undefined;
    }
  }
  if (open.length > 1 || key !== undefined) throw fault("the file ends before its last ]");
  return open[0];
}

export function parseGml(text: string, file: string): Graph {
  const graphs = parseLists(text, file).flatMap(([key, value]) =>
    key === "graph" && Array.isArray(value) ? [value] : [],
  );
  if (graphs.length !== 1) throw new InputError(`${file}: it has ${graphs.length} graphs, and one is needed`);
  const entries = (name: string) =>
    graphs[0].flatMap(([key, list, line]) => {
      if (key !== name || typeof list === "string") return [];
      // A list is written by repeating its key. Nested lists are for drawing.
      const members = new Map<string, string[]>();
      for (const [member, value] of list) {
        if (typeof value !== "string" || value === "_networkx_list_start") continue;
        if (members.get(member)?.push(value) === undefined) members.set(member, [value]);
      }
      const attributes = Object.fromEntries(
        [...members].map(([member, all]) => [member, all.length > 1 ? all : all[0]]),
      );
      return [{ attributes, where: `${file}: line ${line}` }];
    });
  const directed = graphs[0].some(([key, value]) => key === "directed" && value === "1");
  return { nodes: entries("node"), edges: entries("edge"), directed, drawn: true };
}
