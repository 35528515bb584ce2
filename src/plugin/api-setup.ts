/** The `api` section of the configuration: its keys, and what the server runs with. */
import { z } from "zod";
import { OIDC_PREFIX, type OidcOptions, type Token } from "../api/access.js";
import type { ApiOptions } from "../api/server.js";
import { file, secret } from "../formats/access.js";
import { address } from "../formats/devices.js";
import { httpUrl, id } from "../formats/schemas.js";
import { isExposed } from "../gnmi/security.js";
import { PLUGIN } from "../incident/incident.js";
import type { Loader } from "./setup.js";
import { loadTls } from "./tls.js";

const word = z.string().min(1);

const oidcSchema = z.strictObject({
  issuer: httpUrl.refine((url) => !/[?#]/.test(url), "must have no query or fragment"),
  clientId: word,
  clientSecret: secret.optional(),
  audience: word,
  scopes: z.array(word).default(["profile"]),
  groups: z
    .strictObject({ approver: z.array(word).default([]), viewer: z.array(word).default([]) })
    .refine(({ approver, viewer }) => approver.length + viewer.length > 0, "must give some group a role"),
  claims: z
    .strictObject({
      person: word.default("sub"),
      name: word.default("preferred_username"),
      groups: word.default("groups"),
    })
    .prefault({}),
});

export const apiSchema = z.strictObject({
  listen: address.default("127.0.0.1:8470"),
  publicUrl: httpUrl.optional(),
  tls: z.strictObject({ cert: file, key: file }).optional(),
  allowPlaintext: z.boolean().default(false),
  requestsPerMinute: z.int().min(1).default(6000),
  tokens: z
    .array(z.strictObject({ name: id, role: z.enum(["viewer", "approver"]), person: word.optional(), secret }))
    .default([]),
  oidc: oidcSchema.optional(),
});

interface Given {
  api: z.infer<typeof apiSchema>;
  approvers: number;
}

function tokensOf({ api, approvers }: Given, loader: Loader): Token[] {
  const tokens = api.tokens.map((token, i) => ({
    ...token,
    secret: loader.secret(`api.tokens[${i}].secret`, token.secret),
  }));
  const providerApproves = Boolean(api.oidc?.groups.approver.length);
  tokens.forEach(({ name, role, person, secret }, i) => {
    const key = `api.tokens[${i}]`;
    if (name === PLUGIN) throw loader.error(`${key}.name`, "the audit trail uses this name for the plugin itself");
    if (api.oidc && name.startsWith(OIDC_PREFIX))
      throw loader.error(`${key}.name`, `the audit trail uses "${OIDC_PREFIX}" for people from the provider`);
    if (approvers > 1 && providerApproves && role === "approver" && !person)
      throw loader.error(
        `${key}.person`,
        `give the holder's "${api.oidc?.claims.person}" at the provider, or one person could approve twice`,
      );
    const twin = tokens.slice(0, i).find((other) => other.name === name || other.secret === secret);
    if (twin) throw loader.error(key, `it has the same ${twin.name === name ? "name" : "secret"} as "${twin.name}"`);
  });
  const able = tokens.filter(({ role }) => role === "approver");
  const people = new Set(able.map(({ name, person }) => person ?? name)).size;
  if (approvers > 1 && people < approvers && !providerApproves)
    throw loader.error(
      "approvers",
      `it is ${approvers}, but api.tokens has only ${people} with the role approver${people < able.length ? ", counting each person once" : ""}`,
    );
  return tokens;
}

function oidcOf({ oidc, allowPlaintext }: Given["api"], loader: Loader): OidcOptions | undefined {
  if (!oidc) return undefined;
  loader.expectSecure("api.oidc.issuer", oidc.issuer, allowPlaintext);
  return { ...oidc, clientSecret: oidc.clientSecret && loader.secret("api.oidc.clientSecret", oidc.clientSecret, 1) };
}

export function apiOf(given: Given, loader: Loader): ApiOptions {
  const { listen, publicUrl, tls, allowPlaintext, requestsPerMinute } = given.api;
  if (isExposed(listen, { tls, allowPlaintext }))
    throw loader.error("api.listen", `${listen} is not on loopback; set api.tls, or api.allowPlaintext to do without`);
  return {
    listen,
    publicUrl,
    requestsPerMinute,
    tokens: tokensOf(given, loader),
    oidc: oidcOf(given.api, loader),
    tls: tls && loader.at("api.tls", () => loadTls(tls, loader.path)),
  };
}
