/** Who may ask, and how often: Basic and bearer login, and rate limits. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { Security } from "../../gnmi/security.js";
import type { TapiQuirk } from "../quirk-names.js";
import { type HttpReply, type HttpRequest, isTree, RestconfError, type Tree } from "./restconf.js";

const TOKEN_LIFE_S = 3600;
const SHORT_TOKEN_LIFE_S = 2;

const digest = (...parts: unknown[]) => createHash("sha256").update(JSON.stringify(parts)).digest();

function fieldsOf({ headers, body = "" }: HttpRequest): Tree {
  if (headers["content-type"]?.startsWith("application/x-www-form-urlencoded"))
    return Object.fromEntries(new URLSearchParams(body));
  try {
    const fields: unknown = JSON.parse(body);
    if (isTree(fields)) return fields;
  } catch {}
  throw new RestconfError(400, "malformed-message", "the body is neither a JSON object nor a form");
}

export class Gate {
  /** Where tokens are given out, if they are. */
  readonly loginPath?: string;
  /** When each token expires. */
  private readonly tokens = new Map<string, number>();
  private issued = 0;
  /** When the requests of the last second came. */
  private recentMs: number[] = [];

  constructor(
    private readonly security: Security,
    bearer: boolean,
    private readonly has: (quirk: TapiQuirk) => boolean,
  ) {
    if (has("tapi-own-login")) this.loginPath = "/session";
    else if (bearer || has("tapi-short-tokens")) this.loginPath = "/auth/token";
  }

  restart(): void {
    this.tokens.clear();
  }

  pace(): void {
    const most = this.has("tapi-503") ? 5 : this.has("tapi-429") ? 20 : undefined;
    if (most === undefined) return;
    const nowMs = performance.now();
    this.recentMs = this.recentMs.filter((atMs) => atMs > nowMs - 1000);
    if (this.recentMs.length >= most) {
      const message = `more than ${most} requests a second`;
      if (this.has("tapi-503")) throw new RestconfError(503, "resource-denied", message);
      throw new RestconfError(429, "resource-denied", message, { "retry-after": "1" });
    }
    this.recentMs.push(nowMs);
  }

  admit({ authorization = "" }: HttpRequest["headers"]): void {
    const [, scheme = "", credentials = ""] = /^(\w+) +(\S+)$/.exec(authorization) ?? [];
    if (this.loginPath) {
      const expiresMs = scheme.toLowerCase() === "bearer" ? this.tokens.get(credentials) : undefined;
      if (expiresMs === undefined) throw this.refusal(`this needs a bearer token from ${this.loginPath}`);
      if (expiresMs <= performance.now()) throw this.refusal("the token has expired");
    } else {
      const pair = scheme.toLowerCase() === "basic" ? Buffer.from(credentials, "base64").toString() : "";
      const [username, password] = pair.split(/:(.*)/s);
      this.check(username, password);
    }
  }

  login(request: HttpRequest): HttpReply {
    if (request.method !== "POST")
      throw new RestconfError(405, "operation-not-supported", "POST to log in", { allow: "POST" });
    const [own, short] = [this.has("tapi-own-login"), this.has("tapi-short-tokens")];
    const fields = fieldsOf(request);
    this.check(fields[own ? "user" : "username"], fields[own ? "secret" : "password"]);
    const nowMs = performance.now();
    for (const [token, expiresMs] of this.tokens) if (expiresMs < nowMs - 60_000) this.tokens.delete(token);
    const token = digest(this.security.password, Date.now(), this.issued++).toString("base64url");
    this.tokens.set(token, nowMs + 1000 * (short ? SHORT_TOKEN_LIFE_S : TOKEN_LIFE_S));
    const usual = { access_token: token, token_type: "Bearer", expires_in: short ? undefined : TOKEN_LIFE_S };
    const body = JSON.stringify(own ? { session: { key: token } } : usual);
    return { status: 200, headers: { "content-type": "application/json" }, body };
  }

  /** A lab without a username takes any. */
  private check(username: unknown, password: unknown): void {
    const { security } = this;
    if (security.username === undefined) return;
    if (!timingSafeEqual(digest(username, password), digest(security.username, security.password)))
      throw this.refusal("wrong username or password");
  }

  private refusal(message: string): RestconfError {
    const challenge = `${this.loginPath ? "Bearer" : "Basic"} realm="drama lab"`;
    return new RestconfError(401, "access-denied", message, { "www-authenticate": challenge });
  }
}
