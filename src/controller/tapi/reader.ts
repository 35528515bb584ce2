/** Reads the context, or parts of it. Where a server refuses a large read, it lists the keys and reads entry by entry. */
import {
  type Connection,
  type ConnectivityService,
  type Context,
  connectionFrom,
  contextFrom,
  type EdgePoint,
  nodeFrom,
  pointFrom,
  type Ref,
  serviceFrom,
  type TapiNode,
} from "../../tapi/context.js";
import { identity, isEnabled, list, text } from "../../tapi/document.js";
import { type Notice, noticeFrom } from "../../tapi/notices.js";
import { CONNECTIVITY, CONTEXT, servicePath } from "../../tapi/requests.js";
import { optional } from "./discovery.js";
import type { Restconf } from "./restconf.js";

const TOPOLOGIES = `${CONTEXT}/tapi-topology:topology-context`;
const AT_ONCE = 8;
/** How many times a request's timeout a read of everything may take. */
const PATIENCE = 12;

const entry = (parent: string, name: string, uuid: string) => `${parent}/${name}=${encodeURIComponent(uuid)}`;
/** A reply is wrapped in the name of what was asked for. */
const inside = (reply: unknown) => (typeof reply === "object" && reply ? list(Object.values(reply)[0])[0] : undefined);
const uuidOf = (doc: unknown) => text(doc, "uuid") ?? "";

export async function eachOf<T, R>(items: readonly T[], read: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  let next = 0;
  const work = async () => {
    for (let i = next++; i < items.length; i = next++) results[i] = await read(items[i]);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work)).catch((error) => {
    next = items.length;
    throw error;
  });
  return results;
}

/** By uuid. */
export interface States {
  nodes: Map<string, boolean | undefined>;
  links: Map<string, boolean | undefined>;
  services?: Map<string, Pick<ConnectivityService, "enabled" | "lifecycle">>;
}

export class Reader {
  /** The reads that the server has refused, which are not tried again. */
  readonly refused = new Set<string>();

  constructor(private readonly client: Restconf) {}

  async context(): Promise<Context> {
    return contextFrom({
      context: (await this.attempt("the whole context", CONTEXT, PATIENCE)) ?? (await this.inPieces()),
    });
  }

  /** The alarms that stand. Undefined before 2.4.1, which has no such list. */
  async conditions(): Promise<Notice[] | undefined> {
    const reply = await optional(this.client.get(`${CONTEXT}/tapi-fm:fault-management-context`, PATIENCE));
    return reply === undefined ? undefined : list(inside(reply), "active-condition").map(noticeFrom);
  }

  async states({ topology }: Context, ofServices: boolean): Promise<States> {
    const [graph, connectivity] = await Promise.all([
      this.leaves(entry(TOPOLOGIES, "topology", topology), ["node", "link"], "operational-state"),
      ofServices && this.leaves(CONNECTIVITY, ["connectivity-service"], "operational-state;lifecycle-state"),
    ]);
    if (!graph) throw new Error("its topology is gone");
    const of = (name: string) => new Map(list(graph, name).map((doc) => [uuidOf(doc), isEnabled(doc)]));
    const services = list(connectivity, "connectivity-service").map(
      (doc) => [uuidOf(doc), { enabled: isEnabled(doc), lifecycle: identity(doc, "lifecycle-state") }] as const,
    );
    return { nodes: of("node"), links: of("link"), services: ofServices ? new Map(services) : undefined };
  }

  /** With its connections, and their cross-connects where they show no route. Undefined if it is gone. */
  async service(uuid: string): Promise<[ConnectivityService, Map<string, Connection>] | undefined> {
    const doc = inside(await this.client.get(servicePath(uuid)));
    if (!doc) return undefined;
    const service = serviceFrom(doc);
    const connections = new Map<string, Connection>();
    const wanted = new Set(service.photonic ? service.connections : []);
    for (const each of wanted) {
      const connection = connectionFrom(inside(await this.client.get(entry(CONNECTIVITY, "connection", each))));
      connections.set(each, connection);
      for (const lower of connection.routes.length > 0 ? [] : connection.lower) wanted.add(lower);
    }
    return [service, connections];
  }

  async node({ topology }: Context, uuid: string): Promise<TapiNode | undefined> {
    const doc = inside(await this.client.get(entry(entry(TOPOLOGIES, "topology", topology), "node", uuid), PATIENCE));
    return doc ? nodeFrom(doc) : undefined;
  }

  async point({ topology }: Context, { node, point }: Ref): Promise<EdgePoint | undefined> {
    const owner = entry(entry(TOPOLOGIES, "topology", topology), "node", node);
    const doc = inside(await this.client.get(entry(owner, "owned-node-edge-point", point)));
    return doc ? pointFrom(node, doc) : undefined;
  }

  private async attempt(what: string, path: string, patience: number): Promise<unknown> {
    if (this.refused.has(what)) return undefined;
    const doc = inside(await optional(this.client.get(path, patience)));
    if (!doc) this.refused.add(what);
    return doc;
  }

  /** The keys of some lists, and these leaves of each entry. Servers differ in the queries that they honour. */
  private async leaves(path: string, lists: string[], leaves?: string): Promise<unknown> {
    const fields = lists.map((name) => `${name}(uuid${leaves ? `;${leaves}` : ""})`).join(";");
    for (const [name, query] of [
      ["fields", `?fields=${encodeURIComponent(fields)}`],
      ["depth", "?depth=3"],
    ]) {
      if (this.refused.has(name)) continue;
      const reply = await optional(this.client.get(path + query, leaves ? 1 : PATIENCE).then((doc) => ({ doc })));
      const doc = inside(reply?.doc);
      if (doc && lists.every((each) => list(doc, each).every(uuidOf))) return doc;
      // A container that is empty is not found either, whatever the query.
      const plain = reply && !doc ? { doc: inside(await this.client.get(path, PATIENCE)) } : undefined;
      if (plain && !lists.some((each) => list(plain.doc, each).length > 0)) return plain.doc;
      this.refused.add(name);
    }
    return inside(await this.client.get(path, PATIENCE));
  }

  /** Services come first, so that the spectrum of one that is made meanwhile shows as occupied. */
  private async inPieces(): Promise<unknown> {
    const whole = async (what: string, path: string, lists: string[]) =>
      (await this.attempt(what, path, PATIENCE)) ?? this.entries(path, lists);
    const connectivity = await whole("all services", CONNECTIVITY, ["connectivity-service", "connection"]);
    const topologies = list(await this.leaves(TOPOLOGIES, ["topology"]), "topology").map(uuidOf);
    const topology = [];
    for (const uuid of topologies)
      topology.push({
        uuid,
        ...Object(await whole("a whole topology", entry(TOPOLOGIES, "topology", uuid), ["node", "link"])),
      });
    if (topologies.length === 0) throw new Error("it has no TAPI topology there (check root)");
    const sips = await this.attempt("all add/drop points", `${CONTEXT}?fields=service-interface-point`, PATIENCE);
    return {
      ...Object(sips ?? (await this.entries(CONTEXT, ["service-interface-point"]))),
      "topology-context": { topology },
      "connectivity-context": connectivity,
    };
  }

  private async entries(path: string, lists: string[]): Promise<Record<string, unknown[]>> {
    const keys = await this.leaves(path, lists);
    const found: Record<string, unknown[]> = {};
    for (const name of lists) {
      const docs = await eachOf(list(keys, name), (key) => this.client.get(entry(path, name, uuidOf(key)), PATIENCE));
      found[name] = docs.flatMap((doc) => inside(doc) ?? []);
    }
    return found;
  }
}
