/** Finds out what a server is: where its root is, which TAPI it speaks, and where it sends events. */
import type { Version } from "../../tapi/context.js";
import { at, identity, list, text } from "../../tapi/document.js";
import { CONTEXT } from "../../tapi/requests.js";
import type { TapiOptions } from "./options.js";
import { HttpError, hasStatus, parsed, type Restconf } from "./restconf.js";

/** Those of Ciena, Infinera and OpenDaylight are not the usual one. */
const ROOTS = ["/restconf", "/tapi", "/trnbi/restconf", "/rests"];
const FIRST_OF_2_4 = "2022";

/** What a server does not have, it may say in many ways. Whether it lets us in at all is another matter. */
export async function optional<T>(reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error) => {
    if (!(error instanceof HttpError) || hasStatus(error, 401, 429, 502, 503, 504)) throw error;
    return undefined;
  });
}

export async function findRoot(client: Restconf): Promise<void> {
  const { status, body = "" } = await client.call("GET", "/.well-known/host-meta", { accept: "*/*" });
  const tag = /<(?:\w+:)?Link\b[^>]*\brel=["']restconf["'][^>]*>/.exec(body)?.[0] ?? "";
  const link = list(parsed(body), "links").find((each) => text(each, "rel") === "restconf");
  const href = status === 200 ? (/href=["']([^"']*)/.exec(tag)?.[1] ?? text(link, "href")) : undefined;
  for (const root of href ? [href.replace(/^\w+:\/\/[^/]*/, "").replace(/^\/*/, "/")] : ROOTS) {
    client.root = root.replace(/\/$/, "");
    if (href || (await client.call("GET", `${client.root}${CONTEXT}?depth=1`, { patience: 6 })).status !== 404) return;
  }
  throw new Error(`it has no TAPI context under ${ROOTS.join(", ")} (set root)`);
}

/** By the revision of tapi-common in the YANG library, if it lists one. */
export async function findVersion(client: Restconf): Promise<Version | undefined> {
  for (const name of ["modules-state", "yang-library"]) {
    const library = at(await optional(client.get(`/data/ietf-yang-library:${name}`)), name);
    const modules = [library, ...list(library, "module-set")].flatMap((set) => list(set, "module"));
    const revision = text(
      modules.find((each) => text(each, "name") === "tapi-common"),
      "revision",
    );
    if (revision) return revision < FIRST_OF_2_4 ? "2.1.3" : "2.4";
  }
  return undefined;
}

/**
 * A server often names itself as only it knows itself, and our credentials are for it alone. So of an address that
 * it gives, the host is never used, and it cannot take us from TLS to plaintext.
 */
function onSameHost(address: string, base: string, scheme: "http" | "ws"): string[] {
  const [given, own] = [URL.canParse(address, base) && new URL(address, base), new URL(base)];
  if (!given || !/^(http|ws)s?:$/.test(given.protocol)) return [];
  const [wantsTls, hasTls] = [/^(https|wss):/.test(given.protocol), own.protocol === "https:"];
  const url = new URL(`${scheme}${wantsTls || hasTls ? "s" : ""}://${own.hostname}`);
  return [
    Object.assign(url, {
      port: hasTls && !wantsTls ? own.port : given.port,
      pathname: given.pathname,
      search: given.search,
    }).href,
  ];
}

async function eventStreams(client: Restconf): Promise<string[]> {
  const state = await optional(client.get("/data/ietf-restconf-monitoring:restconf-state/streams"));
  const streams = list(at(state, "restconf-state") ?? state, "streams", "stream").flatMap((stream) => {
    const access = list(stream, "access").find((each) => /json/i.test(text(each, "encoding") ?? ""));
    const location = text(access, "location");
    return location ? { location, tapi: /tapi/i.test(text(stream, "name") ?? "") } : [];
  });
  const ofTapi = streams.filter(({ tapi }) => tapi);
  if (streams.length > 0) return (ofTapi.length > 0 ? ofTapi : streams).map(({ location }) => location);
  const context = await optional(client.get(`${CONTEXT}/tapi-notification:notification-context`));
  return list(context, "notification-context", "notif-subscription")
    .flatMap((subscription) => text(subscription, "notification-channel", "stream-address") ?? [])
    .slice(0, 1);
}

async function socketStreams(client: Restconf): Promise<string[]> {
  const context = await optional(client.get(`${CONTEXT}/tapi-streaming:stream-context`));
  return list(context, "stream-context", "available-stream")
    .filter((stream) => !/TERMINATED|PAUSED/.test(identity(stream, "stream-state")))
    .filter((stream) => /^$|ws|websocket/i.test(identity(stream, "connection-protocol")))
    .flatMap((stream) => text(stream, "connection-address") ?? []);
}

/** The addresses to listen at; none means that there is only polling. */
export async function findStreams(client: Restconf, base: string, only: TapiOptions["events"]) {
  const events = (only ?? "sse") === "sse" ? await eventStreams(client) : [];
  const sockets = events.length === 0 && (only ?? "websocket") === "websocket" ? await socketStreams(client) : [];
  return [
    ...events.flatMap((address) => onSameHost(address, base, address.startsWith("ws") ? "ws" : "http")),
    ...sockets.flatMap((address) => onSameHost(address, base, "ws")),
  ];
}
