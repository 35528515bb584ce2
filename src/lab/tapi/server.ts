/** The sockets of the lab's TAPI server: HTTP or HTTPS, with event streams and WebSockets. */
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import { isExposed, type Security, splitAddress } from "../../gnmi/security.js";
import type { Northbound } from "./northbound.js";
import { type HttpReply, RestconfError } from "./restconf.js";
import { STREAMING_PATH } from "./streaming.js";

const MOST_BODY_BYTES = 2 ** 20;
/** A streaming client shows that it is alive by pongs that nobody asked for. */
const PONG_MS = 30_000;

export interface Listener {
  /** With the port that it got. */
  address: string;
  close(): void;
}

const headOf = ({ url = "", headers }: IncomingMessage) => ({
  url,
  headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, String(value)])),
});

const send = (response: ServerResponse, { status, headers, body }: HttpReply) =>
  response.writeHead(status, headers).end(body);

async function serve(northbound: Northbound, request: IncomingMessage, response: ServerResponse): Promise<unknown> {
  const { method = "GET", url } = request;
  if (method === "GET" && url?.startsWith(`${northbound.root}/streams/`)) {
    const sink = { send: (text: string) => response.write(text), close: () => response.end() };
    const { refusal, detach } = northbound.attach(headOf(request), sink);
    if (refusal) return send(response, refusal);
    response.writeHead(200, { "content-type": "text/event-stream", "cache-control": "no-cache" }).flushHeaders();
    return response.on("close", detach);
  }
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request) {
    bytes += chunk.length;
    if (bytes <= MOST_BODY_BYTES) chunks.push(chunk);
  }
  if (bytes > MOST_BODY_BYTES)
    return send(response, new RestconfError(413, "too-big", "the body is over 1 MiB").reply());
  return send(
    response,
    await northbound.respond({ method, ...headOf(request), body: Buffer.concat(chunks).toString() }),
  );
}

function upgrade(
  northbound: Northbound,
  sockets: WebSocketServer,
  request: IncomingMessage,
  socket: Duplex,
  head: Buffer,
) {
  let client: WebSocket | undefined;
  const sink = { send: (text: string) => client?.send(text), close: () => client?.terminate() };
  const attached = request.url?.startsWith(STREAMING_PATH) ? northbound.attach(headOf(request), sink) : undefined;
  socket.on("error", () => socket.destroy()).on("close", () => attached?.detach());
  if (!attached || attached.refusal) {
    const status = attached?.status ?? 404;
    socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-length: 0\r\n\r\n`);
    return;
  }
  sockets.handleUpgrade(request, socket, head, (opened) => {
    client = opened;
    const silence = setTimeout(sink.close, PONG_MS).unref();
    opened
      .on("pong", () => silence.refresh())
      .on("close", () => clearTimeout(silence))
      .on("error", sink.close);
  });
}

export async function listenTapi(northbound: Northbound, address: string, security: Security): Promise<Listener> {
  const { tls } = security;
  const place = splitAddress(address);
  if (!place) throw new Error("that is not HOST:PORT");
  if (isExposed(address, security)) throw new Error("it is not on loopback, so it needs TLS");
  const server = tls
    ? createTlsServer({ cert: tls.cert, key: tls.key, ca: tls.ca, requestCert: tls.ca !== undefined })
    : createServer();
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MOST_BODY_BYTES });
  server.on("request", (request, response) => serve(northbound, request, response).catch(() => response.destroy()));
  server.on("upgrade", (request, socket, head) => upgrade(northbound, sockets, request, socket, head));
  await once(server.listen(place.port, place.host), "listening");
  const bound = server.address();
  return {
    address: address.replace(/\d+$/, String(typeof bound === "object" ? bound?.port : place.port)),
    close: () => server.close().closeAllConnections(),
  };
}
