/** RFC 8040 over a tree in RFC 7951's encoding: resource paths, `fields`, `depth` and errors. */

export const MEDIA_TYPE = "application/yang-data+json";

export interface HttpRequest {
  method: string;
  /** The path and the query. */
  url: string;
  headers: Record<string, string | undefined>;
  body?: string;
}

export interface HttpReply {
  status: number;
  headers: Record<string, string>;
  body?: string;
}

export type Data = string | number | boolean | null | undefined | Data[] | Entries | Tree;
export type Tree = { [member: string]: Data };

/** A list whose entries are made only when they are read. */
export class Entries {
  private constructor(
    readonly get: (key: string) => Tree | undefined,
    readonly all: () => Tree[],
    /** It grows with the network. */
    readonly long: boolean,
  ) {}

  static of<T>(items: ReadonlyMap<string, T>, render: (item: T) => Tree, long = false): Entries | undefined {
    const get = (key: string) => {
      const item = items.get(key);
      return item && render(item);
    };
    return items.size > 0 ? new Entries(get, () => Array.from(items.values(), render), long) : undefined;
  }

  toJSON(): Tree[] {
    return this.all();
  }
}

export const isTree = (data: unknown): data is Tree =>
  typeof data === "object" && data !== null && !Array.isArray(data) && !(data instanceof Entries);

/** A list without entries is left out. */
export const listed = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);

export const jsonReply = (status: number, body: Tree, headers = {}): HttpReply => ({
  status,
  headers: { "content-type": MEDIA_TYPE, ...headers },
  body: JSON.stringify(body),
});

export class RestconfError extends Error {
  constructor(
    readonly status: number,
    readonly tag: string,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }

  reply(): HttpReply {
    const type = [400, 404, 409, 500, 501].includes(this.status) ? "application" : "protocol";
    const error = [{ "error-type": type, "error-tag": this.tag, "error-message": this.message }];
    return jsonReply(this.status, { "ietf-restconf:errors": { error } }, this.headers);
  }
}

export const invalidValue = (message: string) => new RestconfError(400, "invalid-value", message);
export const notFound = (what: string) => new RestconfError(404, "invalid-value", `there is no ${what}`);
export const unsupported = (message: string) => new RestconfError(501, "operation-not-supported", message);

export interface Segment {
  /** As JSON names the member: with its module only where that differs from its parent's. */
  member: string;
  module: string;
  keys?: string[];
}

const IDENTIFIER = /^(?:([a-z_][\w.-]*):)?([a-z_][\w.-]*)$/i;

function memberOf(identifier: string, parent: string): Segment {
  const [, module = parent, name] = IDENTIFIER.exec(identifier) ?? [];
  if (!name) throw invalidValue(`"${identifier}" is no node's name`);
  if (!module) throw invalidValue(`${name} needs the name of its module`);
  return { member: module === parent ? name : `${module}:${name}`, module };
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalidValue(`"${text}" is not percent-encoded`);
  }
}

/** `path` is what follows `{root}/data`. */
export function segmentsOf(path: string): Segment[] {
  const segments: Segment[] = [];
  for (const part of path.replace(/\/$/, "").split("/").slice(1)) {
    const [identifier, keys] = part.split(/=(.*)/s);
    segments.push({
      ...memberOf(decoded(identifier), segments.at(-1)?.module ?? ""),
      keys: keys?.split(",").map(decoded),
    });
  }
  return segments;
}

/** References and ranges have no other members than their keys. */
function keysOf(entry: Tree): Tree {
  const key = ["uuid", "local-id", "value-name"].find((name) => name in entry);
  return key ? { [key]: entry[key] } : entry;
}

function childOf(parent: Tree, member: string): Data {
  const qualified = Object.keys(parent).find((name) => name.endsWith(`:${member}`));
  if (qualified) throw new RestconfError(400, "unknown-element", `${member} is of another module: write ${qualified}`);
  return Object.hasOwn(parent, member) ? parent[member] : undefined;
}

/** The resource at a path. An entry of a list comes as a list of one. */
export function find(root: Tree, segments: Segment[]): Data {
  let data: Data = root;
  for (const { member, keys } of segments) {
    if (!isTree(data)) throw invalidValue(`the node above ${member} is a leaf, or a list without a key`);
    data = childOf(data, member);
    if (keys && data instanceof Entries) data = data.get(keys.join());
    else if (keys && Array.isArray(data)) {
      const valuesOf = (entry: Data) => (isTree(entry) ? Object.values(keysOf(entry)) : [entry]);
      data = data.find((entry) => keys.every((key, i) => valuesOf(entry)[i] === key));
    } else if (keys && data !== undefined) throw invalidValue(`${member} is no list`);
    if (data === undefined) throw notFound(keys ? `${member} ${keys}` : member);
  }
  return segments.at(-1)?.keys ? [data] : data;
}

/** The members that are selected, each with its own selection unless it is taken whole. */
type Fields = Map<string, Fields | undefined>;

export function parseFields(text: string, module: string): Fields {
  const tokens = text.match(/[;()/]|[^;()/]+/g) ?? [];
  const take = (token: string) => tokens[0] === token && tokens.shift();
  const field = (into: Fields, parent: string) => {
    const { member, module: own } = memberOf(tokens.shift() ?? "", parent);
    const whole = into.has(member) && !into.get(member);
    const inner: Fields = into.get(member) ?? new Map();
    if (take("/")) field(inner, own);
    else if (take("(")) {
      list(inner, own);
      if (!take(")")) throw invalidValue(`fields: a bracket is not closed in "${text}"`);
    } else inner.clear();
    into.set(member, whole || inner.size === 0 ? undefined : inner);
  };
  const list = (into: Fields, parent: string) => {
    do field(into, parent);
    while (take(";"));
    return into;
  };
  const fields = list(new Map(), module);
  if (tokens.length > 0) throw invalidValue(`fields: "${tokens[0]}" is out of place in "${text}"`);
  return fields;
}

export interface Selection {
  fields?: Fields;
  depth: number;
  /** Refuses to give the entries of a long list with all that is in them. */
  sparing: boolean;
}

/** What `fields` selects counts as depth 1. At the last level, a list's entries have only their keys. */
export function select(data: Data, selection: Selection): Data {
  const { fields, depth, sparing } = selection;
  if (!fields && depth === Infinity && !sparing) return data;
  if (data instanceof Entries) {
    if (sparing && data.long && !fields && depth > 2)
      throw new RestconfError(400, "too-big", "the reply would be too big; list the keys, and read entry by entry");
    return select(data.all(), selection);
  }
  if (Array.isArray(data))
    return data.map((entry) => (isTree(entry) && !fields && depth === 1 ? keysOf(entry) : select(entry, selection)));
  if (!isTree(data)) return data;
  const members = fields ? [...fields.keys()] : depth > 1 ? Object.keys(data) : [];
  const inner = (member: string) => ({ sparing, fields: fields?.get(member), depth: fields ? depth : depth - 1 });
  return Object.fromEntries(
    members.map((member) => [member, select(fields ? childOf(data, member) : data[member], inner(member))]),
  );
}
