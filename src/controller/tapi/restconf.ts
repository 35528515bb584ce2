/** A RESTCONF client that keeps to a server's rate limit, signs in again when it must, and gives up in time. */
import type { Security } from "../../gnmi/security.js";
import { messageOf } from "../../network/errors.js";
import { list, text } from "../../tapi/document.js";
import type { Leave } from "../controller.js";
import { Failed } from "../options.js";
import { type Credentials, Login } from "./login.js";
import { type Call, type Headers, httpTransport, type Reply, type Sink, type Transport } from "./transport.js";

const MEDIA_TYPE = "application/yang-data+json";
/** A request that is told to come back later does so at most this often. */
const MOST_TRIES = 8;
const LONGEST_GAP_MS = 2000;
const LONGEST_RETRY_AFTER_MS = 60_000;

export interface RestconfOptions extends Omit<Credentials, "username" | "password"> {
  url: string;
  /** Such as /restconf. Left out, the server is asked. */
  root?: string;
  security?: Security;
  requestTimeoutMs: number;
  requestsPerSecond?: number;
  transport?: Transport;
  /** Nothing at the server keeps out a leader that has been replaced, so this is asked as each write leaves. */
  leave?(): Leave;
}

/** The server has answered, and not with what was asked. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    what: string,
    body?: string,
  ) {
    const said = list(parsed(body), "errors", "error").map(
      (error) => text(error, "error-message") ?? text(error, "error-tag"),
    );
    super(`${what} got ${status}${said.length > 0 ? `: ${said.join("; ").slice(0, 300)}` : ""}`);
  }
}

export const hasStatus = (error: unknown, ...statuses: number[]): boolean =>
  error instanceof HttpError && statuses.includes(error.status);

export function parsed(body = ""): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return undefined;
  }
}

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms).unref());

export class Restconf {
  root: string;
  /** The server has asked for fewer requests. */
  throttled = false;
  private readonly transport: Transport | Promise<Transport>;
  private readonly login: Login;
  private closed = false;
  /** The least time between two requests that the server's refusals have taught. */
  private gapMs = 0;
  private nextMs = 0;
  private slowedMs = -Infinity;
  private turn: Promise<void> = Promise.resolve();

  constructor(private readonly options: RestconfOptions) {
    this.root = options.root ?? "/restconf";
    this.transport = options.transport ?? httpTransport(options.security?.tls);
    this.login = new Login({ ...options, ...options.security }, options.url, (call) => this.patiently(call));
  }

  /** Undefined if there is nothing there. A large read may take `patience` times as long as a request. */
  async get(path: string, patience = 1): Promise<unknown> {
    const reply = await this.call("GET", this.root + path, { patience });
    if (reply.status === 404 || reply.status === 204) return undefined;
    const doc = parsed(this.expectGood(reply, `GET ${path}`).body);
    if (doc === undefined) throw new Error(`the reply to GET ${path} is not JSON`);
    return doc;
  }

  /** `guard` is called just before each try leaves, and may throw. */
  async write(method: "POST" | "DELETE", path: string, guard: () => void, doc?: unknown): Promise<Reply> {
    const reply = await this.call(method, this.root + path, {
      body: doc ? JSON.stringify(doc) : undefined,
      guard: () => {
        if ((this.options.leave?.() ?? "all") !== "all") throw new Failed("this instance may not lead any longer");
        guard();
      },
    });
    return this.expectGood(reply, method);
  }

  /** `path` starts at the server's own root. */
  async call(
    method: Call["method"],
    path: string,
    { body, accept = MEDIA_TYPE, ...rest }: Extras = {},
  ): Promise<Reply> {
    const url = new URL(this.options.url).origin + path;
    const content = body === undefined ? undefined : { "content-type": MEDIA_TYPE };
    return this.signed(
      (signed) => this.patiently({ method, url, body, headers: { accept, ...content, ...signed } }, rest),
      ({ status }) => status,
    );
  }

  /** Resolves once the stream is open. It lasts until the signal aborts or the sink is closed. */
  async listen(url: string, sink: () => Sink, signal: AbortSignal): Promise<void> {
    const open = async (signed: Headers) => {
      await this.awaitTurn();
      const headers = { ...(url.startsWith("http") && { accept: "text/event-stream" }), ...signed };
      return this.within(1, signal, async (either) => (await this.transport).listen(url, headers, sink(), either));
    };
    const status = await this.signed(open, (each) => each);
    if (status === 429 || status === 503) this.slowDown();
    if (status >= 300) throw new HttpError(status, `the stream ${new URL(url).pathname}`);
  }

  close(): void {
    this.closed = true;
    Promise.resolve(this.transport).then((transport) => transport.close());
  }

  private expectGood(reply: Reply, what: string): Reply {
    if (reply.status >= 300) throw new HttpError(reply.status, what, reply.body);
    return reply;
  }

  private async signed<T>(send: (headers: Headers) => Promise<T>, statusOf: (result: T) => number): Promise<T> {
    const headers = await this.login.headers();
    const result = await send(headers);
    return statusOf(result) === 401 && (await this.login.renew(headers)) ? send(await this.login.headers()) : result;
  }

  private async patiently(call: Call, { patience = 1, guard }: Extras = {}): Promise<Reply> {
    for (let tries = 1; ; tries++) {
      await this.awaitTurn();
      guard?.();
      const reply = await this.within(patience, undefined, async (signal) =>
        (await this.transport).request(call, signal),
      );
      if (reply.status !== 429 && reply.status !== 503) this.gapMs *= 0.99;
      if ((reply.status !== 429 && reply.status !== 503) || tries === MOST_TRIES) return reply;
      this.slowDown(1000 * Number(reply.headers["retry-after"]));
    }
  }

  /** Requests that were refused together slow the client down only once. */
  private slowDown(retryAfterMs = 0): void {
    const nowMs = performance.now();
    this.throttled = true;
    if (nowMs - this.slowedMs > 2 * this.gapMs) this.gapMs = Math.min(LONGEST_GAP_MS, Math.max(100, 1.5 * this.gapMs));
    this.slowedMs = nowMs;
    this.nextMs = Math.max(this.nextMs, nowMs + Math.min(LONGEST_RETRY_AFTER_MS, retryAfterMs || 2 * this.gapMs));
  }

  private awaitTurn(): Promise<void> {
    const { requestsPerSecond = Infinity } = this.options;
    this.turn = this.turn.then(async () => {
      while (this.nextMs - performance.now() >= 1 && !this.closed) await sleep(this.nextMs - performance.now());
      this.nextMs = Math.max(this.nextMs, performance.now()) + Math.max(this.gapMs, 1000 / requestsPerSecond);
    });
    return this.turn;
  }

  private async within<T>(patience: number, outer: AbortSignal | undefined, run: (signal: AbortSignal) => Promise<T>) {
    if (this.closed || outer?.aborted) throw new Error("the connection is closed");
    const timeoutMs = patience * this.options.requestTimeoutMs;
    const attempt = new AbortController();
    const timer = setTimeout(() => attempt.abort(), timeoutMs).unref();
    outer?.addEventListener("abort", () => attempt.abort());
    try {
      return await run(attempt.signal);
    } catch (error) {
      throw new Error(attempt.signal.aborted ? `no reply within ${timeoutMs} ms` : messageOf(error) || "no connection");
    } finally {
      clearTimeout(timer);
    }
  }
}

interface Extras {
  body?: string;
  accept?: string;
  patience?: number;
  guard?: () => void;
}
