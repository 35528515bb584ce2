/**
 * The console's sign-in: OpenID Connect's code flow with PKCE. The browser keeps the attempt, so any instance can
 * finish it. The plugin redeems the code, so the page talks to no other origin.
 */
import { createHash, randomBytes } from "node:crypto";
import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { checked } from "../formats/documents.js";
import { httpUrl } from "../formats/schemas.js";
import { messageOf } from "../network/errors.js";
import { type Access, expectSameSite, httpError, type Oidc } from "./access.js";
import { fetchJson } from "./provider.js";

const MOST_BODY_BYTES = 2 ** 14;
const starting = z.strictObject({ redirectUri: httpUrl, afresh: z.boolean() });
const finishing = z.strictObject({
  attempt: z.strictObject({ redirectUri: httpUrl, state: z.string(), nonce: z.string(), verifier: z.string() }),
  /** The query with which the provider sent the browser back. */
  answer: z.record(z.string(), z.string()),
});
const granted = z.object({ access_token: z.string(), id_token: z.string() });

const random = () => randomBytes(32).toString("base64url");
/** RFC 8707 takes only a URI. Other audiences are the provider's to add. */
const resourceOf = ({ audience }: Oidc): Record<string, string> =>
  URL.canParse(audience) ? { resource: audience } : {};

const metadataOf = ({ provider }: Oidc) =>
  provider.metadata().catch((error) => {
    throw httpError(503, `the identity provider cannot be used, but static tokens work: ${messageOf(error)}`);
  });

async function start(oidc: Oidc, { redirectUri, afresh }: z.infer<typeof starting>) {
  const attempt = { redirectUri, state: random(), nonce: random(), verifier: random() };
  const url = new URL((await metadataOf(oidc)).authorization_endpoint);
  const query = {
    response_type: "code",
    client_id: oidc.clientId,
    redirect_uri: redirectUri,
    scope: [...new Set(["openid", ...oidc.scopes])].join(" "),
    state: attempt.state,
    nonce: attempt.nonce,
    code_challenge: createHash("sha256").update(attempt.verifier).digest("base64url"),
    code_challenge_method: "S256",
    ...resourceOf(oidc),
    ...(afresh && { prompt: "login" }),
  };
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  return { url: url.href, attempt };
}

async function finish(oidc: Oidc, { attempt, answer }: z.infer<typeof finishing>) {
  const { clientId, clientSecret, provider } = oidc;
  if (answer.state !== attempt.state) throw new Error("the answer is not to the sign-in that this tab began");
  const metadata = await metadataOf(oidc);
  if ((answer.iss || metadata.authorization_response_iss_parameter_supported) && answer.iss !== provider.issuer)
    throw new Error("the answer is from another provider");
  if (!answer.code) throw new Error(`the provider says: ${answer.error_description ?? answer.error}`);
  const basic = clientSecret && btoa([clientId, clientSecret].map(encodeURIComponent).join(":"));
  const tokens = await fetchJson(granted, metadata.token_endpoint, {
    method: "POST",
    headers: basic ? { authorization: `Basic ${basic}` } : {},
    body: new URLSearchParams({
      grant_type: "authorization_code",
      client_id: clientId,
      code: answer.code,
      redirect_uri: attempt.redirectUri,
      code_verifier: attempt.verifier,
      ...resourceOf(oidc),
    }),
  });
  const { nonce, aud, azp = clientId } = await provider.verify(tokens.id_token, { audience: clientId });
  if (nonce !== attempt.nonce) throw new Error("the ID token is of another sign-in");
  if (azp !== clientId || [aud].flat().some((other) => other !== clientId && other !== oidc.audience))
    throw new Error("the ID token is for another client");
  if (tokens.access_token.split(".").length !== 3)
    throw new Error(`the provider must issue access tokens for ${oidc.audience} as signed JWTs`);
  return { token: tokens.access_token };
}

/** These routes are the console's own, and no part of the API. */
export function addSignIn(app: FastifyInstance, access: Access): void {
  const step = <Input>(path: string, input: z.ZodType<Input>, take: (oidc: Oidc, input: Input) => Promise<object>) =>
    app.post(path, { bodyLimit: MOST_BODY_BYTES }, async ({ headers, body }) => {
      expectSameSite(headers);
      if (!access.oidc) throw httpError(404, "api.oidc is not configured");
      return take(access.oidc, checked(input, body, "body")).catch((error) => {
        throw httpError(error.statusCode ?? 400, messageOf(error));
      });
    });
  app.get("/sign-in", () => ({ provider: access.oidc && new URL(access.oidc.issuer).host }));
  step("/sign-in/start", starting, start);
  step("/sign-in/finish", finishing, finish);
}
