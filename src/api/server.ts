/** The HTTP server: the API behind tokens, and in the open only the console's files, health and metrics. */
import { readdirSync, readFileSync } from "node:fs";
import { extname } from "node:path";
import { Server as TlsServer } from "node:tls";
import rateLimit from "@fastify/rate-limit";
import fastify, { type FastifyInstance, type FastifyRequest } from "fastify";
import type { Logger } from "pino";
import type { Engine } from "../engine/engine.js";
import { splitAddress, type Tls } from "../gnmi/security.js";
import { Refusal } from "../incident/incident.js";
import { InputError, JournalError, messageOf } from "../network/errors.js";
import {
  Access,
  type Denied,
  expectSameSite,
  httpError,
  type Identity,
  type OidcOptions,
  type Token,
} from "./access.js";
import { Analyses } from "./analyses.js";
import { EventStream } from "./event-stream.js";
import { metricsOf } from "./metrics.js";
import { openApiOf } from "./openapi.js";
import { Refusals } from "./refusals.js";
import { API_ROOT, type Route, type Served } from "./route.js";
import { routesOf } from "./routes.js";
import { addSignIn } from "./sign-in.js";

export interface ApiOptions {
  listen: string;
  /** Where people reach the console, if not at `listen`. */
  publicUrl?: string;
  tls?: Tls;
  tokens: Token[];
  oidc?: OidcOptions;
  /** For each token, and for each address that has none. */
  requestsPerMinute: number;
}

const MOST_BODY_BYTES = 2 ** 20;
const CONSOLE = new URL("../../dist/console/", import.meta.url);
const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".txt": "text/plain",
};
const HEADERS = {
  "content-security-policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
};

/** Who sent each request, as found when it came in. */
const callers = new WeakMap<FastifyRequest, Identity | Denied>();

function statusCodeOf(error: unknown): number {
  if (error instanceof Refusal) return { unknown: 404, conflict: 409, invalid: 400 }[error.kind];
  if (error instanceof InputError) return 400;
  if (error instanceof JournalError) return 503;
  return Number(Object(error).statusCode ?? 500);
}

function addOpenRoutes(app: FastifyInstance, engine: Engine, routes: Route[], access: Access): void {
  const { network, state } = engine;
  const metrics = metricsOf(engine);
  app.get("/healthz", () => ({ status: "alive" }));
  app.get("/readyz", (_, reply) => {
    const trouble = !network.live
      ? "the feed is not live"
      : state.fenced
        ? "fenced"
        : state.journalFault && "the journal cannot be used";
    return reply.code(trouble ? 503 : 200).send({ status: trouble ?? "ready" });
  });
  app.get("/metrics", async ({ headers }, reply) =>
    reply.type(metrics.contentType).send(await metrics.text((await access.identify(headers)).role !== undefined)),
  );
  app.get(`${API_ROOT}/openapi.json`, () => openApiOf(routes));
  for (const name of readdirSync(CONSOLE)) {
    const content = readFileSync(new URL(name, CONSOLE));
    app.get(name === "index.html" ? "/" : `/${name}`, (_, reply) =>
      reply.type(`${TYPES[extname(name)]}; charset=utf-8`).send(content),
    );
  }
}

function addApiRoutes(app: FastifyInstance, engine: Engine, routes: Route[], access: Access): void {
  const events = new EventStream(engine);
  const refusals = new Refusals(engine);
  app.addHook("onClose", async () => refusals.close());
  for (const route of routes) {
    const admit = async ({ headers }: FastifyRequest) => {
      expectSameSite(headers);
      const caller = await access.identify(headers);
      if (!caller.role) throw httpError(caller.name ? 403 : 401, caller.why);
      if (route.role === "approver" && caller.role !== "approver")
        throw httpError(403, `${caller.name} is a viewer, and this needs an approver`);
      return caller;
    };
    app.route<{ Params: { id?: string } }>({
      method: route.method,
      url: API_ROOT + route.path,
      bodyLimit: route.bodyLimit,
      // A stranger's body is not even read.
      preParsing: async (request) => void (await admit(request)),
      async onError(request, _, error) {
        const status = statusCodeOf(error);
        // A reload that fails has a line of its own.
        if (route.role !== "approver" || status >= 500 || (route.path === "/reload" && error instanceof Refusal))
          return;
        const what = `${route.method} ${request.url.split("?")[0]}`;
        refusals.add(callers.get(request)?.name, request.ip, what, status, messageOf(error));
      },
      async handler(request, reply) {
        const input = route.method === "GET" ? request.query : request.body;
        // What a caller has seen decided, it must find in the journal.
        if (route.path !== "/status") await engine.settled();
        const result = await route.handle({ id: request.params.id ?? "", input, caller: await admit(request) });
        if (route.output !== "text/event-stream")
          return route.output.includes("/") ? reply.type(`${route.output}; charset=utf-8`).send(result) : result;
        if (events.full) throw httpError(429, "too many event streams are open");
        const stream = reply.hijack().raw;
        if (request.socket.destroyed) return reply;
        const watching = access.watch(request.headers, () => stream.destroy());
        events.add(stream.on("close", () => watching.unsubscribe()));
        return reply;
      },
    });
  }
}

export async function startApi(served: Served, options: ApiOptions, log: Logger) {
  const { engine } = served;
  const { tls, listen } = options;
  const access = new Access(log);
  access.renew(options);
  const app = fastify({
    https: tls ? { cert: tls.cert, key: tls.key } : null,
    bodyLimit: MOST_BODY_BYTES,
    requestTimeout: 30_000,
    forceCloseConnections: true,
  });
  await app.register(rateLimit, {
    max: options.requestsPerMinute,
    timeWindow: 60_000,
    async keyGenerator(request) {
      const caller = await access.identify(request.headers);
      callers.set(request, caller);
      return JSON.stringify(caller.name ? [caller.name] : request.ip);
    },
  });
  // An empty body is an empty request, whatever its type is said to be.
  app.addContentTypeParser("application/json", { parseAs: "string" }, (request, body, done) =>
    body === "" ? done(null, {}) : app.getDefaultJsonParser("error", "error")(request, String(body), done),
  );
  app.addHook("onSend", async (_, reply) => void reply.headers(HEADERS));
  app.setNotFoundHandler((_, reply) => reply.code(404).send({ error: "there is no such route" }));
  app.setErrorHandler((error, request, reply) => {
    const code = statusCodeOf(error);
    if (code === 401) reply.header("www-authenticate", "Bearer");
    if (code === 500) log.error({ type: "error", route: request.routeOptions.url, err: error }, "a request failed");
    return reply.code(code).send({ error: messageOf(error), choices: Object(error).choices });
  });
  const analyses = new Analyses(engine);
  const routes = routesOf(served, analyses);
  app.addHook("onClose", async () => analyses.close());
  addOpenRoutes(app, engine, routes, access);
  addApiRoutes(app, engine, routes, access);
  addSignIn(app, access);
  app.addHook("onClose", async () => access.close());

  const bound = await app.listen(splitAddress(listen)).catch(async (error) => {
    await app.close();
    throw new InputError(`cannot listen on ${listen}: ${messageOf(error)}`);
  });
  const url = `${tls ? "https" : "http"}://${listen.replace(/\d+$/, bound.slice(bound.lastIndexOf(":") + 1))}`;
  const renew = (next: ApiOptions) => {
    if (!tls !== !next.tls) throw new InputError("api.tls: turning it on or off needs a restart");
    if (app.server instanceof TlsServer) app.server.setSecureContext({ cert: next.tls?.cert, key: next.tls?.key });
    access.renew(next);
  };
  return { url, renew, close: () => app.close() };
}
