/** Checks RFC 7951 documents against modules that yang-js has parsed. Its own instance checks miss too much to rely on. */
import { readFileSync } from "node:fs";
import { compileCondition, descend } from "./condition.js";
import { allowOnly, argument, children, parseModules, type Statement } from "./statement.js";
import { compileType } from "./types.js";

export const MODULES = ["drama-types", "drama-topology", "drama-services", "drama-intents"];

/** "config" forbids state; "data" demands it. */
export type Content = "config" | "data";

interface Walk {
  content: Content;
  faults: string[];
}

/** Checks a node that may be absent. */
type Check = (value: unknown, parent: unknown, path: string, walk: Walk) => void;

const DATA_KINDS = ["container", "list", "leaf", "leaf-list"];
const dataNodes = (statement: Statement) => statement.exprs.filter(({ kind }) => DATA_KINDS.includes(kind));

function compileMembers(members: Map<string, Check>, module?: string): Check {
  return (value, _, path, walk) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) {
      walk.faults.push(`${path}: must be an object`);
      return;
    }
    for (const [name, member] of Object.entries(value)) {
      if (member !== undefined && !members.has(name))
        walk.faults.push(`${path}/${name}: ${module ?? "the schema"} has no such node`);
    }
    for (const [name, check] of members) check(descend(value, name), value, `${path}/${name}`, walk);
  };
}

function compileEntry(node: Statement, module: string): Check {
  allowOnly(node, [...DATA_KINDS, "uses", "config", "presence", "must", "key"]);
  const members = compileMembers(
    new Map(dataNodes(node).map((child) => [String(child.tag), compileNode(child, module)])),
    module,
  );
  const musts = children(node, "must").map((must) => ({
    holds: compileCondition(String(must.tag)),
    message: argument(must, "error-message") ?? `must "${must.tag}"`,
  }));
  return (value, parent, path, walk) => {
    members(value, parent, path, walk);
    for (const { holds, message } of musts) if (!holds(value)) walk.faults.push(`${path}: ${message}`);
  };
}

function compileLeaf(node: Statement): Check {
  allowOnly(node, ["type", "config", "mandatory", "default", "min-elements", "ordered-by"]);
  const checkType = compileType(children(node, "type")[0]);
  return (value, parent, path, walk) => {
    const fault = checkType(value, parent);
    if (fault) walk.faults.push(`${path}: ${fault}`);
  };
}

function compileSequence(node: Statement, item: Check, isState: boolean): Check {
  const key = argument(node, "key");
  if (node.kind === "list" && (!key || key.includes(",")))
    throw new Error(`list ${node.tag}: the checker needs exactly one key`);
  const fewest = Number(argument(node, "min-elements") ?? 0);
  return (value = [], parent, path, walk) => {
    if (!Array.isArray(value) || value.length < fewest) {
      walk.faults.push(`${path}: must be an array of at least ${fewest}`);
      return;
    }
    const seen = new Set();
    value.forEach((entry, i) => {
      const identity = key ? descend(entry, key) : entry;
      if (identity === undefined) walk.faults.push(`${path}[${i}]: has no ${key}`);
      else if (seen.has(identity) && (key || !isState))
        walk.faults.push(`${path}[${i}]: repeats ${JSON.stringify(identity)}`);
      seen.add(identity);
      item(entry, parent, `${path}[${i}]`, walk);
    });
  };
}

function compileNode(node: Statement, module: string): Check {
  const isState = argument(node, "config") === "false";
  const one = node.kind.startsWith("leaf") ? compileLeaf(node) : compileEntry(node, module);
  const check = node.kind.endsWith("list") ? compileSequence(node, one, isState) : one;
  const mandatory = argument(node, "mandatory") === "true";
  const optional = node.kind === "leaf" || argument(node, "presence") !== undefined;
  return (value, parent, path, walk) => {
    if (isState && walk.content === "config") {
      if (value !== undefined) walk.faults.push(`${path}: is state, not configuration`);
    } else if (value !== undefined) check(value, parent, path, walk);
    else if (mandatory) walk.faults.push(`${path}: is missing`);
    // A container without presence is there even when it is left out, and so are its mandatory leaves.
    else if (!optional) check(node.kind === "container" ? {} : [], parent, path, walk);
  };
}

export class Schema {
  private readonly root: Check;

  constructor(texts: readonly string[]) {
    const members = new Map<string, Check>();
    for (const module of parseModules(texts)) {
      const header = [
        "yang-version",
        "namespace",
        "prefix",
        "import",
        "organization",
        "revision",
        "typedef",
        "grouping",
      ];
      allowOnly(module, [...DATA_KINDS, ...header]);
      for (const node of dataNodes(module))
        members.set(`${module.tag}:${node.tag}`, compileNode(node, String(module.tag)));
    }
    this.root = compileMembers(members);
  }

  /** Everything that is wrong with the document, each with its path. */
  faults(document: unknown, content: Content): string[] {
    const walk: Walk = { content, faults: [] };
    this.root(document, undefined, "", walk);
    return walk.faults;
  }
}

let loaded: Schema | undefined;

/** The modules in the package's `yang` folder. */
export function dramaSchema(): Schema {
  loaded ??= new Schema(
    MODULES.map((name) => readFileSync(new URL(`../../yang/${name}.yang`, import.meta.url), "utf8")),
  );
  return loaded;
}
