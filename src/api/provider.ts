/** An OpenID provider as the plugin last saw it. Its metadata and keys outlast it, since it may be lost in a disaster. */
import type { JWTPayload, JWTVerifyGetKey, JWTVerifyOptions } from "jose";
import type { Logger } from "pino";
import { z } from "zod";
import { checked } from "../formats/documents.js";
import { httpUrl } from "../formats/schemas.js";
import { messageOf } from "../network/errors.js";

const TIMEOUT_MS = 5000;
const REFRESH_MS = 60_000;
/** Callers can have the provider asked for its keys no more often than this. */
const COOLDOWN_MS = 2000;
const CLOCK_TOLERANCE_S = 10;
/** Never `none`, nor one whose key is a shared secret. */
const ALGORITHMS = "RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA Ed25519".split(" ");

const failure = z.object({ error: z.string(), error_description: z.string().optional() });
const keySet = z.object({ keys: z.array(z.looseObject({ kty: z.string() })) });

function metadataOf(issuer: string) {
  const endpoint = issuer.startsWith("https:")
    ? z.url({ protocol: /^https$/, error: "must be an https URL" })
    : httpUrl;
  return z.object({
    issuer: z.string().refine((named) => named === issuer, {
      error: ({ input }) => `it is ${input}, but api.oidc.issuer is ${issuer}`,
    }),
    authorization_endpoint: endpoint,
    token_endpoint: endpoint,
    jwks_uri: endpoint,
    authorization_response_iss_parameter_supported: z.boolean().optional(),
  });
}

export async function fetchJson<T>(schema: z.ZodType<T>, url: string, init?: RequestInit): Promise<T> {
  const response = await fetch(url, { ...init, redirect: "error", signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(
    (error) => {
      throw new Error(`${url}: ${messageOf(error.cause ?? error)}`);
    },
  );
  const body: unknown = await response.json().catch(() => undefined);
  if (response.ok) return checked(schema, body, url);
  const { data } = failure.safeParse(body);
  throw new Error(`${url}: ${data?.error_description ?? data?.error ?? `HTTP ${response.status}`}`);
}

export class Provider {
  private known?: { metadata: z.infer<ReturnType<typeof metadataOf>>; keys: JWTVerifyGetKey };
  private trouble?: string;
  private reading: Promise<void>;
  private askedMs = -Infinity;
  private readonly timer: NodeJS.Timeout;

  /** The keys are fetched ahead of need, so that an instance that nobody has used yet has them too. */
  constructor(
    readonly issuer: string,
    private readonly log: Logger,
  ) {
    this.reading = this.read();
    this.timer = setInterval(() => this.refresh(), REFRESH_MS).unref();
  }

  /** Rejects while the provider does not answer, so that nobody is sent to a dead page. */
  async metadata() {
    await this.refresh();
    if (this.trouble || !this.known) throw new Error(this.trouble);
    return this.known.metadata;
  }

  async verify(token: string, options: JWTVerifyOptions): Promise<JWTPayload> {
    const { jwtVerify } = await import("jose");
    const keyFor: JWTVerifyGetKey = async (header, input) => {
      if (!this.known) throw new Error(`the provider's keys could not be fetched: ${this.trouble}`);
      return this.known.keys(header, input);
    };
    const rotating: JWTVerifyGetKey = (header, input) =>
      Promise.resolve(keyFor(header, input)).catch(() => this.refresh().then(() => keyFor(header, input)));
    const verified = await jwtVerify(token, rotating, {
      ...options,
      issuer: this.issuer,
      algorithms: ALGORITHMS,
      requiredClaims: ["sub", "exp", "iat"],
      clockTolerance: CLOCK_TOLERANCE_S,
    });
    return verified.payload;
  }

  close(): void {
    clearInterval(this.timer);
  }

  private refresh(): Promise<void> {
    if (performance.now() - this.askedMs >= COOLDOWN_MS) {
      this.askedMs = Infinity;
      this.reading = this.reading.then(async () => {
        await this.read();
        this.askedMs = performance.now();
      });
    }
    return this.reading;
  }

  private async read(): Promise<void> {
    const { issuer, trouble } = this;
    try {
      const { createLocalJWKSet } = await import("jose");
      const discovery = `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
      const metadata = await fetchJson(metadataOf(issuer), discovery);
      this.known = { metadata, keys: createLocalJWKSet(await fetchJson(keySet, metadata.jwks_uri)) };
      this.trouble = undefined;
      if (trouble) this.log.info({ type: "provider-back" }, `${issuer} answers again`);
    } catch (error) {
      this.trouble = messageOf(error);
      if (this.trouble !== trouble) this.log.warn({ type: "provider-lost" }, this.trouble);
    }
  }
}
