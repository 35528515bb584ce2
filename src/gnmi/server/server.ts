/** A gNMI server for any number of targets. */
import { createHash, timingSafeEqual } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type handleUnaryCall, type Metadata, Server, status } from "@grpc/grpc-js";
import {
  Encoding,
  type GetRequest,
  type GetResponse,
  type gNMIServer,
  gNMIService,
  type ModelData,
  type SetRequest,
  type SubscriptionList,
} from "../../generated/gnmi/gnmi.js";
import { MAX_MESSAGE_BYTES, type Security, serverCredentials } from "../security.js";
import { get } from "./get.js";
import { Arbiter, set } from "./set.js";
import { Session, type SessionOptions } from "./subscribe.js";
import { GnmiError, type Target } from "./target.js";

export interface ServerOptions extends Pick<SessionOptions, "aggregate" | "relay"> {
  security: Security;
  models: ModelData[];
  manners: Manners;
  /** Throws a GnmiError for a target that is unknown or cannot be reached. */
  targetOf(name: string): Target;
  /** Runs each Set that writes something, and may refuse it or withhold its reply. */
  aroundSet<T>(target: string, run: () => T): T | Promise<T>;
}

const digest = (text: unknown) => createHash("sha256").update(String(text)).digest();

/** How a target departs from the plain answer to a call. Each may throw a GnmiError. */
export interface Manners {
  subscribe(list: SubscriptionList): SubscriptionList;
  get(request: GetRequest, answer: () => GetResponse): GetResponse;
  set<T>(request: SetRequest, answer: () => T | Promise<T>): T | Promise<T>;
}

export class GnmiServer {
  /** The handlers of the four calls, whatever carries them. */
  readonly service: gNMIServer;
  readonly sessions = new Set<Session>();
  /** While set, gNMI calls are accepted and never answered. */
  hung = false;
  private readonly arbiter = new Arbiter();
  private grpc?: Server;

  constructor(private readonly options: ServerOptions) {
    const { targetOf, models, aroundSet, manners } = options;
    const answer = <Request, Response>(handle: (request: Request) => Response | Promise<Response>) =>
      this.unary((request: Request) => (this.hung ? new Promise<Response>(() => {}) : handle(request)));
    this.service = {
      capabilities: answer(() => ({
        supportedModels: models,
        supportedEncodings: [Encoding.JSON, Encoding.JSON_IETF],
        gNMIVersion: "0.10.0",
      })),
      get: answer((request) => manners.get(request, () => get(targetOf(request.prefix?.target ?? ""), request))),
      set: answer((request) => {
        const name = request.prefix?.target ?? "";
        const target = targetOf(name);
        return manners.set(request, () => {
          this.arbiter.admit(request);
          const writes = request.delete.length + request.replace.length + request.update.length > 0;
          return writes ? aroundSet(name, () => set(target, request)) : set(target, request);
        });
      }),
      subscribe: (call) => {
        const session = new Session(call, {
          ...options,
          storeOf: (name) => targetOf(name).store,
          screen: (list) => manners.subscribe(list),
        });
        this.sessions.add(session);
        call.on("cancelled", () => this.sessions.delete(session)).on("close", () => this.sessions.delete(session));
        const refusal = this.refusal(call.metadata);
        if (refusal) session.fail(refusal);
        if (this.hung) session.mute();
      },
    };
  }

  /** A handler that checks the password and turns what `handle` throws into a status. */
  unary<Request, Response>(
    handle: (request: Request) => Response | Promise<Response>,
  ): handleUnaryCall<Request, Response> {
    return async (call, done) => {
      try {
        const refusal = this.refusal(call.metadata);
        if (refusal) throw refusal;
        done(null, await handle(call.request));
      } catch (error) {
        done(error instanceof GnmiError ? error : new GnmiError(status.INTERNAL, String(error)));
      }
    };
  }

  /** Serves gNMI over gRPC, with whatever `extend` adds. Returns the port. */
  listen(address: string, extend: (grpc: Server) => void): Promise<number> {
    const grpc = new Server({ "grpc.max_receive_message_length": MAX_MESSAGE_BYTES });
    this.grpc = grpc;
    // Subscriptions take turns, so that one target's first sync does not wait until all the others' have been built.
    let turn: Promise<unknown> = Promise.resolve();
    const subscribe: gNMIServer["subscribe"] = (call) => {
      turn = turn.then(() => nextTurn()).then(() => call.cancelled || this.service.subscribe(call));
    };
    grpc.addService(gNMIService, { ...this.service, subscribe });
    extend(grpc);
    return new Promise((resolve, reject) => {
      const credentials = serverCredentials(address, this.options.security);
      grpc.bindAsync(address, credentials, (error, port) => (error ? reject(error) : resolve(port)));
    });
  }

  close(): void {
    for (const session of this.sessions) session.mute();
    this.grpc?.forceShutdown();
  }

  private refusal(metadata: Metadata): GnmiError | undefined {
    const { username, password } = this.options.security;
    if (username === undefined) return undefined;
    const given = JSON.stringify([metadata.get("username")[0], metadata.get("password")[0]]);
    const right = timingSafeEqual(digest(given), digest(JSON.stringify([username, password])));
    return right ? undefined : new GnmiError(status.UNAUTHENTICATED, "wrong username or password");
  }
}
