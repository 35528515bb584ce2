/** The RESTCONF resources: what each method does at each path. */
import { isDeepStrictEqual } from "node:util";
import type { Quirks } from "../quirks.js";
import type { Context } from "./context.js";
import type { Feed } from "./feed.js";
import type { ConnectivityService } from "./objects.js";
import { type Order, orderFrom } from "./order.js";
import {
  find,
  type HttpReply,
  type HttpRequest,
  invalidValue,
  jsonReply,
  MEDIA_TYPE,
  notFound,
  parseFields,
  RestconfError,
  type Segment,
  segmentsOf,
  select,
  type Tree,
  unsupported,
} from "./restconf.js";

const CONNECTIVITY = "tapi-common:context/tapi-connectivity:connectivity-context";
const SERVICES = `${CONNECTIVITY}/connectivity-service`;
const LIBRARY_VERSION = "2019-01-04";
const CAPABILITY = "urn:ietf:params:restconf:capability";
const POLLS_KEPT = 100;
const NO_CONTENT: HttpReply = { status: 204, headers: {} };

export class Resources {
  private readonly has;
  /** By URL, the replies to reads with `fields`, which is how clients poll. */
  private readonly polled = new Map<string, HttpReply>();

  constructor(
    private readonly context: Context,
    private readonly feed: Feed | undefined,
    private readonly root: string,
    private readonly quirks: Quirks,
  ) {
    this.has = quirks.ofTapi;
  }

  async answer(request: HttpRequest, url: URL): Promise<HttpReply> {
    const { method, headers } = request;
    const path = url.pathname.startsWith(this.root) ? url.pathname.slice(this.root.length) : undefined;
    const fixed = path === undefined ? undefined : this.fixedAt(path);
    if (path === undefined || (!fixed && !/^\/data(\/|$)/.test(path))) throw notFound(`resource at ${url.pathname}`);
    const segments = fixed ? [] : segmentsOf(path.slice("/data".length));
    const methods = ["GET", "HEAD", "OPTIONS", ...this.writesAt(segments)];
    const allow = methods.join(", ");
    if (!methods.includes(method))
      throw new RestconfError(405, "operation-not-supported", `${method} is not allowed here`, { allow });
    if (method === "OPTIONS") return { status: 200, headers: { allow } };
    const accepted = (headers.accept ?? "*/*").split(",").map((type) => type.split(";")[0].trim());
    if (![MEDIA_TYPE, "application/*", "*/*"].some((type) => accepted.includes(type)))
      throw new RestconfError(406, "invalid-value", `only ${MEDIA_TYPE} is served`);
    if (method !== "GET" && method !== "HEAD") return this.write(request, url, segments.at(-1)?.keys?.join());
    const reply = this.polled.get(url.href) ?? jsonReply(200, fixed ?? this.read(segments, url));
    if (url.searchParams.has("fields") && this.polled.size < POLLS_KEPT) this.polled.set(url.href, reply);
    return { ...reply, body: method === "HEAD" ? undefined : reply.body };
  }

  /** To be called whenever anything that can be read has changed. */
  changed(): void {
    this.polled.clear();
  }

  private fixedAt(path: string): Tree | undefined {
    if (path === "" || path === "/")
      return { "ietf-restconf:restconf": { data: {}, operations: {}, "yang-library-version": LIBRARY_VERSION } };
    if (path === "/operations") return { "ietf-restconf:operations": {} };
    return path === "/yang-library-version" ? { "ietf-restconf:yang-library-version": LIBRARY_VERSION } : undefined;
  }

  private writesAt(segments: Segment[]): string[] {
    const path = segments.map(({ member }) => member).join("/");
    if (this.quirks.has("no-set", "")) return [];
    if (segments.at(-1)?.keys) return path === SERVICES ? ["PUT", "DELETE"] : [];
    return path === (this.has("tapi-post-to-list") ? SERVICES : CONNECTIVITY) ? ["POST"] : [];
  }

  private parameters(): string[] {
    return (["depth", "fields"] as const).filter((name) => !this.has(`tapi-no-${name}`));
  }

  private datastore(origin: string): Tree {
    const { context, streams } = this.feed?.advertise(origin) ?? {};
    const modules = this.context.version.modules();
    const library = {
      "ietf-yang-library:modules-state": {
        "module-set-id": "1",
        module: modules.map((module) => ({ ...module, "conformance-type": "implement" })),
      },
      "ietf-yang-library:yang-library": { "module-set": [{ name: "tapi", module: modules }], "content-id": "1" },
    };
    const capability = ["defaults:1.0?basic-mode=explicit", ...this.parameters().map((name) => `${name}:1.0`)];
    return {
      "tapi-common:context": { ...this.context.tree(), ...context },
      ...(!this.has("tapi-no-modules") && library),
      "ietf-restconf-monitoring:restconf-state": {
        capabilities: { capability: capability.map((name) => `${CAPABILITY}:${name}`) },
        streams: { stream: this.has("tapi-no-stream-list") ? undefined : streams },
      },
    };
  }

  private read(segments: Segment[], { origin, searchParams: query }: URL): Tree {
    for (const [name, value] of query) {
      if (query.getAll(name).length > 1) throw invalidValue(`${name} is given twice`);
      if (!this.parameters().includes(name) && `${name}=${value}` !== "content=all")
        throw invalidValue(`the parameter ${name}=${value} is not supported`);
    }
    const [fields, depth] = [query.get("fields"), query.get("depth") ?? "unbounded"];
    if (depth !== "unbounded" && (!/^[1-9]\d*$/.test(depth) || Number(depth) > 65535))
      throw invalidValue("depth is 1 to 65535, or unbounded");
    const { module = "", member = "" } = segments.at(-1) ?? {};
    const data = select(find(this.datastore(origin), segments), {
      fields: fields === null ? undefined : parseFields(fields, module),
      depth: depth === "unbounded" ? Infinity : Number(depth),
      sparing: this.has("tapi-entry-by-entry"),
    });
    return { [module ? `${module}:${member.replace(/.*:/, "")}` : "ietf-restconf:data"]: data };
  }

  private async write({ method, headers, body }: HttpRequest, url: URL, uuid?: string): Promise<HttpReply> {
    const { connectivity, version } = this.context;
    if (this.quirks.has("read-only", "")) throw new RestconfError(403, "access-denied", "this account may only read");
    if (url.search) throw invalidValue(`${method} takes no parameters`);
    const present = connectivity.services.get(uuid ?? "");
    if (method === "DELETE") {
      if (!present) throw notFound(`connectivity-service ${uuid}`);
      await connectivity.delete(present);
      return NO_CONTENT;
    }
    if (headers["content-type"]?.split(";")[0].trim() !== MEDIA_TYPE)
      throw new RestconfError(415, "invalid-value", `the body must be ${MEDIA_TYPE}`);
    const order = orderFrom(body, version.early, this.has("tapi-vendor-body"));
    if (uuid !== undefined && uuid !== order.uuid) throw invalidValue("the uuid in the body differs from the path's");
    if (present) return this.rename(present, order);
    const created = await connectivity.create(order);
    return { status: 201, headers: { location: `${url.origin}${this.root}/data/${SERVICES}=${created}` } };
  }

  private rename(service: ConnectivityService, { given, name }: Order): HttpReply {
    if (!service.given || !isDeepStrictEqual({ ...service.given, name: [] }, { ...given, name: [] }))
      throw unsupported("only the names of a service that a client made can be changed; delete it and make another");
    Object.assign(service, { given, name });
    this.context.changes.next({ op: "changed", object: service, members: ["name"] });
    return NO_CONTENT;
  }
}
