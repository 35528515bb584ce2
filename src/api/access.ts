/** Who is calling. Tokens travel only in a header, which another site's page cannot make a browser add. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import type { Logger } from "pino";
import { exhaustMap, interval, merge, Subject, type Subscription } from "rxjs";
import { messageOf } from "../network/errors.js";
import { Provider } from "./provider.js";

export type Role = "viewer" | "approver";

export interface Identity {
  /** For the audit trail. */
  name: string;
  role: Role;
  /** Approvals are counted by this, or by the name if there is none. */
  person?: string;
}

export type Token = Identity & { secret: string };

export interface OidcOptions {
  issuer: string;
  clientId: string;
  clientSecret?: string;
  audience: string;
  scopes: string[];
  groups: Record<Role, string[]>;
  claims: Record<"person" | "name" | "groups", string>;
}

export type Oidc = OidcOptions & { provider: Provider };

/** Begins the name of everyone who comes from the provider, and of nobody else. */
export const OIDC_PREFIX = "oidc:";
const RECHECK_MS = 2000;

export const httpError = (statusCode: number, message: string) => Object.assign(new Error(message), { statusCode });

/** A caller without a role. It has a name if the provider vouches for it. */
export interface Denied {
  name?: string;
  role?: undefined;
  why: string;
}

const digest = (text: string) => createHash("sha256").update(text).digest();

/** Checks an access token as RFC 9068 says. People may choose their own name, so it is tamed and never stands alone. */
async function personOf(token: string, { provider, audience, claims, groups }: Oidc): Promise<Identity | Denied> {
  const payload = await provider.verify(token, { audience, typ: "at+jwt" });
  const [person, called] = [payload[claims.person], payload[claims.name]];
  if (payload.sub === payload.client_id) throw new Error("it is a client's own, not a person's");
  if (typeof person !== "string" || !/^\P{C}{1,255}$/u.test(person))
    throw new Error(`its claim "${claims.person}" does not name a person`);
  const tame = typeof called === "string" && called.slice(0, 64).replace(/[^\p{L}\p{N}@._-]/gu, "_");
  const name = OIDC_PREFIX + (tame && called !== person ? `${tame} (${person})` : person);
  const held = [payload[claims.groups]].flat();
  const role = (["approver", "viewer"] as const).find((each) => groups[each].some((group) => held.includes(group)));
  return role
    ? { name, role, person }
    : { name, why: `${name} has no group with a role in the claim "${claims.groups}"` };
}

export class Access {
  oidc?: Oidc;
  private known: { identity: Identity; digest: Buffer }[] = [];
  private readonly renewed = new Subject<void>();

  constructor(private readonly log: Logger) {}

  /** The provider's keys are kept unless the issuer changes. */
  renew({ tokens, oidc }: { tokens: readonly Token[]; oidc?: OidcOptions }): void {
    this.known = tokens.map(({ name, role, person, secret }) => ({
      identity: { name, role, person },
      digest: digest(secret),
    }));
    const kept = this.oidc?.issuer === oidc?.issuer ? this.oidc?.provider : undefined;
    if (!kept) this.close();
    this.oidc = oidc && { ...oidc, provider: kept ?? new Provider(oidc.issuer, this.log) };
    this.renewed.next();
  }

  /** Compares with every static token, in constant time. Those never wait for the provider. */
  async identify({ authorization = "" }: IncomingHttpHeaders): Promise<Identity | Denied> {
    const token = /^Bearer /i.test(authorization) ? authorization.slice("Bearer ".length).trim() : "";
    const given = digest(token);
    const [match] = this.known.filter((each) => timingSafeEqual(each.digest, given));
    if (match) return match.identity;
    if (!this.oidc || token.split(".").length !== 3)
      return { why: "a valid token is needed, as Authorization: Bearer TOKEN" };
    return personOf(token, this.oidc).catch((error) => ({
      why: `the token is refused: ${error.code === "ERR_JWT_EXPIRED" ? "it has expired" : messageOf(error)}`,
    }));
  }

  /** Calls `end` when the token has been revoked or has expired. */
  watch(headers: IncomingHttpHeaders, end: () => void): Subscription {
    return merge(this.renewed, interval(RECHECK_MS))
      .pipe(exhaustMap(() => this.identify(headers)))
      .subscribe(({ role }) => role || end());
  }

  close(): void {
    this.oidc?.provider.close();
  }
}

/** Throws if a browser says that the request comes from a page that is not the console. */
export function expectSameSite({ origin, host, "sec-fetch-site": site }: IncomingHttpHeaders): void {
  const foreign =
    site === undefined
      ? origin !== undefined && origin.replace(/^https?:\/\//, "") !== host
      : site !== "same-origin" && site !== "none";
  if (foreign) throw httpError(403, "requests from other sites' pages are refused");
}
