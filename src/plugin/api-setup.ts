/** The `api` section of the configuration: its keys, and what the server runs with. */
import { z } from "zod";
import type { ApiOptions } from "../api/server.js";
import { file, secret } from "../formats/access.js";
import { address } from "../formats/devices.js";
import { id } from "../formats/schemas.js";
import { isExposed } from "../gnmi/security.js";
import type { Loader } from "./setup.js";
import { loadTls } from "./tls.js";

const httpUrl = z.url({ protocol: /^https?$/ });

export const apiSchema = z.strictObject({
  listen: address.default("127.0.0.1:8470"),
  publicUrl: httpUrl.optional(),
  tls: z.strictObject({ cert: file, key: file }).optional(),
  allowPlaintext: z.boolean().default(false),
  requestsPerMinute: z.int().min(1).default(6000),
  tokens: z.array(z.strictObject({ name: id, role: z.enum(["viewer", "approver"]), secret })).default([]),
});

export function apiOf(
  { api, approvers }: { api: z.infer<typeof apiSchema>; approvers: number },
  loader: Loader,
): ApiOptions {
  const { listen, publicUrl, tls, allowPlaintext, requestsPerMinute, tokens: named } = api;
  if (isExposed(listen, { tls, allowPlaintext }))
    throw loader.error("api.listen", `${listen} is not on loopback; set api.tls, or api.allowPlaintext to do without`);
  const tokens = named.map((token, i) => ({
    ...token,
    secret: loader.secret(`api.tokens[${i}].secret`, token.secret),
  }));
  tokens.forEach(({ name, secret }, i) => {
    if (name === "plugin")
      throw loader.error(`api.tokens[${i}].name`, "the audit trail uses this name for the plugin itself");
    const twin = tokens.slice(0, i).find((other) => other.name === name || other.secret === secret);
    if (twin)
      throw loader.error(
        `api.tokens[${i}]`,
        `it has the same ${twin.name === name ? "name" : "secret"} as "${twin.name}"`,
      );
  });
  const able = tokens.filter(({ role }) => role === "approver").length;
  if (approvers > 1 && able < approvers)
    throw loader.error("approvers", `it is ${approvers}, but api.tokens has only ${able} with the role approver`);
  return {
    listen,
    publicUrl,
    requestsPerMinute,
    tokens,
    tls: tls && loader.at("api.tls", () => loadTls(tls, loader.path)),
  };
}
