/** Who is calling. Tokens travel only in a header, which another site's page cannot make a browser add. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";

export type Role = "viewer" | "approver";

export interface Identity {
  name: string;
  role: Role;
}

export type Token = Identity & { secret: string };

const digest = (text: string) => createHash("sha256").update(text).digest();

export class Access {
  private known: { identity: Identity; digest: Buffer }[] = [];

  constructor(tokens: readonly Token[]) {
    this.renew(tokens);
  }

  renew(tokens: readonly Token[]): void {
    this.known = tokens.map(({ name, role, secret }) => ({ identity: { name, role }, digest: digest(secret) }));
  }

  /** Compares with every token, in constant time. */
  identify({ authorization = "" }: IncomingHttpHeaders): Identity | undefined {
    if (!/^Bearer /i.test(authorization)) return undefined;
    const given = digest(authorization.slice("Bearer ".length).trim());
    return this.known.filter((token) => timingSafeEqual(token.digest, given)).at(0)?.identity;
  }
}

/** Whether a browser says that the request comes from a page that is not the console. */
export function isCrossSite({ origin, host, "sec-fetch-site": site }: IncomingHttpHeaders): boolean {
  if (site !== undefined) return site !== "same-origin" && site !== "none";
  return origin !== undefined && origin.replace(/^https?:\/\//, "") !== host;
}
