/** A real OpenID provider on loopback, with a plain login form. It ends with the test. */
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { SignJWT } from "jose";
import Provider from "oidc-provider";
import { onTestFinished } from "vitest";

const AUDIENCE = "urn:drama";
const ALG = "ES256";

export const newKey = () => ({
  ...generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ format: "jwk" }),
  kid: randomUUID(),
});

export async function startProvider(clientSecret = undefined) {
  const people = {
    "u-1": { preferred_username: "ana", groups: ["staff", "leads"] },
    "u-2": { preferred_username: "ben", groups: ["leads"] },
    "u-3": { preferred_username: "vic", groups: ["staff"] },
    "u-4": { preferred_username: "gus", groups: ["guests"] },
  };
  let [provider, keys, redirects] = [undefined, [newKey()], ["http://127.0.0.1/"]];
  const server = createServer(async (request, response) => {
    if (!request.url.startsWith("/interaction/")) return provider.callback()(request, response);
    if (request.method === "GET")
      return response.setHeader("content-type", "text/html").end('<form method="post"><input name="login"></form>');
    const accountId = new URLSearchParams(await text(request)).get("login");
    await provider.interactionFinished(request, response, { login: { accountId } });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = () => server.close().closeAllConnections();
  onTestFinished(stop);
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const configure = (changes = {}) => {
    ({ keys = keys, redirects = redirects } = changes);
    const client = {
      client_id: "console",
      client_secret: clientSecret,
      redirect_uris: redirects,
      token_endpoint_auth_method: clientSecret ? "client_secret_basic" : "none",
      id_token_signed_response_alg: ALG,
    };
    const resourceServer = { scope: "", accessTokenFormat: "jwt", jwt: { sign: { alg: ALG } } };
    provider = new Provider(issuer, {
      clients: [client],
      jwks: { keys },
      cookies: { keys: ["a-test"] },
      ttl: { AccessToken: 600, IdToken: 600, Interaction: 600, Session: 600, Grant: 600 },
      features: {
        devInteractions: { enabled: false },
        resourceIndicators: { getResourceServerInfo: () => resourceServer },
      },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
      extraTokenClaims: (_, { accountId }) => people[accountId],
      async loadExistingGrant({ oidc }) {
        const grant = new provider.Grant({ clientId: "console", accountId: oidc.session.accountId });
        grant.addOIDCScope("openid profile");
        await grant.save();
        return grant;
      },
    });
  };
  configure();
  return {
    people,
    configure,
    stop,
    oidc: { issuer, clientId: "console", audience: AUDIENCE, groups: { approver: ["leads"], viewer: ["staff"] } },
    /** What a browser does between leaving the console and coming back. Gives the query that it comes back with. */
    async visit(start, login) {
      const cookies = new Map();
      let url = new URL(start);
      while (url.origin === issuer) {
        const form = url.pathname.startsWith("/interaction/") && { method: "POST", body: `login=${login}` };
        const headers = { cookie: [...cookies.values()].join("; ") };
        const response = await fetch(url, { ...form, headers, redirect: "manual" });
        if (!response.headers.has("location")) throw new Error(await response.text());
        for (const cookie of response.headers.getSetCookie()) cookies.set(cookie.split("=")[0], cookie.split(";")[0]);
        url = new URL(response.headers.get("location"), url);
      }
      return Object.fromEntries(url.searchParams);
    },
    /** An access token for ana, changed in ways that the provider would not. */
    mint(claims = {}, header = {}, key = keys[0]) {
      const iat = Math.floor(Date.now() / 1000);
      const usual = { iss: issuer, aud: AUDIENCE, sub: "u-1", client_id: "console", iat, exp: iat + 600 };
      return new SignJWT({ ...usual, ...people["u-1"], ...claims })
        .setProtectedHeader({ alg: ALG, typ: "at+jwt", kid: key.kid, ...header })
        .sign(key);
    },
  };
}
