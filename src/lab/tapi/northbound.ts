/** The lab's TAPI server, without its sockets: requests in, replies and events out. */
import type { Security } from "../../gnmi/security.js";
import { GnmiError } from "../../gnmi/server/target.js";
import type { Service } from "../../network/model.js";
import type { TapiOptions } from "../tapi-options.js";
import { Context, type Equipment } from "./context.js";
import type { AlarmRelay, Feed, Sink } from "./feed.js";
import { Gate } from "./gate.js";
import { Notifications } from "./notifications.js";
import type { Change } from "./objects.js";
import { Resources } from "./resources.js";
import { type HttpReply, type HttpRequest, invalidValue, notFound, RestconfError } from "./restconf.js";
import { Streaming } from "./streaming.js";

export interface Attachment {
  status: number;
  /** Why it was refused. */
  refusal?: HttpReply;
  detach(): void;
}

const lowerCased = (headers: HttpRequest["headers"]) =>
  Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));

function replyTo(error: unknown): HttpReply {
  if (error instanceof RestconfError) return error.reply();
  if (error instanceof GnmiError) return new RestconfError(500, "operation-failed", error.message).reply();
  throw error;
}

export class Northbound {
  /** The origin that it is reached at. */
  url: string;
  readonly root: string;
  private readonly has;
  private readonly gate: Gate;
  private readonly feed?: Feed;
  private readonly resources: Resources;
  private state: "closed" | "open" | "hung" = "closed";
  /** What ends each call and each stream that is open. */
  private readonly calls = new Set<(error: Error) => void>();
  private readonly streams = new Set<Sink>();

  constructor(lab: Equipment, services: Service[], options: TapiOptions, security: Security) {
    const { quirks } = lab.optics;
    const has = quirks.ofTapi;
    const context = new Context(lab, services, options);
    const relay: AlarmRelay = (send) => lab.faults.relayAlarm(send);
    this.has = has;
    this.url = `${security.tls ? "https" : "http"}://${options.listen ?? "127.0.0.1"}`;
    this.root = has("tapi-other-root") ? "/tapi" : "/restconf";
    this.gate = new Gate(security, options.login === "bearer", has);
    if (has("tapi-no-events")) this.feed = undefined;
    else if (has("tapi-websocket") || has("tapi-many-streams"))
      this.feed = new Streaming(context, relay, has("tapi-gaps"), has("tapi-many-streams"));
    else this.feed = new Notifications(context, this.root, relay, has("tapi-gaps"));
    this.resources = new Resources(context, this.feed, this.root, quirks);
    const { feed } = this;
    const unsent: Change[] = [];
    context.changes.subscribe((change) => {
      this.resources.changed();
      if (!feed || unsent.push(change) > 1) return;
      queueMicrotask(() => {
        feed.publish(unsent.splice(0));
        this.resources.changed();
      });
    });
  }

  open(): void {
    this.state = "open";
  }

  /** The services stay; tokens and sequence numbers do not. */
  close(): void {
    this.state = "closed";
    for (const fail of [...this.calls]) fail(new Error("the server closed the connection"));
    this.dropStreams();
    this.gate.restart();
    this.feed?.restart();
    this.resources.changed();
  }

  /** Requests that come meanwhile are never answered, and streams stay open and silent for good. */
  hang(forMs: number): void {
    if (this.state === "closed") return;
    this.state = "hung";
    for (const stream of this.streams) this.feed?.detach(stream);
    setTimeout(() => this.state === "hung" && this.open(), forMs).unref();
  }

  dropStreams(): void {
    for (const stream of [...this.streams]) stream.close();
  }

  /** Stays pending if the reply is lost, and rejects if the server is down or goes down. */
  respond(request: HttpRequest): Promise<HttpReply> {
    if (this.state === "closed") return Promise.reject(new Error("the server refused the connection"));
    return new Promise((resolve, reject) => {
      const fail = (error: Error) => {
        this.calls.delete(fail);
        reject(error);
      };
      this.calls.add(fail);
      if (this.state === "hung") return;
      this.answer({ ...request, headers: lowerCased(request.headers) })
        .catch(replyTo)
        .then((reply) => this.calls.delete(fail) && resolve(reply), fail);
    });
  }

  /** Opens an event stream or a WebSocket's. */
  attach(request: Pick<HttpRequest, "url" | "headers">, sink: Sink): Attachment {
    const detach = () => {
      this.feed?.detach(stream);
      return this.streams.delete(stream);
    };
    const stream: Sink = { send: (text) => sink.send(text), close: () => detach() && sink.close() };
    try {
      const headers = lowerCased(request.headers);
      const url = this.locate(request.url, headers);
      if (this.state === "closed") throw new RestconfError(503, "operation-failed", "the server is down");
      this.gate.pace();
      this.gate.admit(headers);
      if (!this.feed) throw notFound("stream");
      this.feed.attach(url, headers, stream);
    } catch (error) {
      const refusal = replyTo(error);
      return { status: refusal.status, refusal, detach };
    }
    if (this.state === "hung") this.feed.detach(stream);
    this.streams.add(stream);
    return { status: this.feed instanceof Streaming ? 101 : 200, detach };
  }

  private locate(path: string, { host }: HttpRequest["headers"]): URL {
    const origin = host ? `${this.url.split("//")[0]}//${host}` : this.url;
    if (!path.startsWith("/") || !URL.canParse(origin + path)) throw invalidValue("the URL cannot be read");
    return new URL(origin + path);
  }

  private async answer(request: HttpRequest): Promise<HttpReply> {
    const url = this.locate(request.url, request.headers);
    this.gate.pace();
    if (url.pathname === this.gate.loginPath) return this.gate.login(request);
    if (url.pathname === "/.well-known/host-meta" && request.method === "GET" && !this.has("tapi-no-host-meta")) {
      const body = `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">\n  <Link rel="restconf" href="${this.root}"/>\n</XRD>\n`;
      return { status: 200, headers: { "content-type": "application/xrd+xml" }, body };
    }
    this.gate.admit(request.headers);
    return this.resources.answer(request, url);
  }
}
