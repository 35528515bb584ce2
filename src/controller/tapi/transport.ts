/** HTTP, server-sent events and WebSockets, as far as RESTCONF needs them. The simulation hands in another. */
import { MAX_MESSAGE_BYTES, type Tls } from "../../gnmi/security.js";

/** The most that one reply may hold: about as much as a string can. */
const MAX_REPLY_BYTES = 500 * 2 ** 20;

export type Headers = Record<string, string>;

export interface Call {
  method: "GET" | "POST" | "DELETE";
  url: string;
  headers: Headers;
  body?: string;
}

export interface Reply {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  body?: string;
}

export interface Sink {
  /** A piece of an event stream, or one WebSocket message. */
  send(text: string): void;
  close(): void;
}

/** Each call ends when its signal aborts. */
export interface Transport {
  request(call: Call, signal: AbortSignal): Promise<Reply>;
  /** Resolves with the status once the stream is open or refused. A ws: or wss: address is a WebSocket. */
  listen(url: string, headers: Headers, sink: Sink, signal: AbortSignal): Promise<number>;
  close(): void;
}

export async function httpTransport(tls: Tls = {}): Promise<Transport> {
  const [{ Agent, request }, { WebSocket }] = await Promise.all([import("undici"), import("ws")]);
  const { ca, cert, key, serverName } = tls;
  const secure = { ca, cert, key, ...(serverName && { servername: serverName }) };
  const untimed = { connect: secure, headersTimeout: 0, bodyTimeout: 0 };
  const calls = new Agent({ ...untimed, maxResponseSize: MAX_REPLY_BYTES });
  const streams = new Agent(untimed);

  async function events(url: string, headers: Headers, sink: Sink, signal: AbortSignal): Promise<number> {
    const { statusCode, body } = await request(url, { headers, signal, dispatcher: streams });
    body.setEncoding("utf8").on("error", sink.close).on("close", sink.close);
    if (statusCode === 200) body.on("data", sink.send);
    else body.destroy();
    return statusCode;
  }

  const socket = (url: string, headers: Headers, sink: Sink, signal: AbortSignal) =>
    new Promise<number>((resolve, reject) => {
      const ws = new WebSocket(url, { ...secure, headers, maxPayload: MAX_MESSAGE_BYTES });
      // TAPI streaming drops a client that sends no pong for 30 s, asked or not.
      const pongs = setInterval(() => ws.readyState === ws.OPEN && ws.pong(), 10_000).unref();
      signal.addEventListener("abort", () => ws.terminate());
      ws.on("open", () => resolve(200)).on("error", reject);
      ws.on("unexpected-response", (_, { statusCode = 500 }) => {
        resolve(statusCode);
        ws.terminate();
      });
      ws.on("message", (data) => sink.send(String(data)));
      ws.on("close", () => {
        clearInterval(pongs);
        sink.close();
      });
    });

  return {
    async request({ url, ...call }, signal) {
      const { statusCode, headers, body } = await request(url, { ...call, signal, dispatcher: calls });
      return { status: statusCode, headers, body: await body.text() };
    },
    listen: (url, ...rest) => (url.startsWith("ws") ? socket(url, ...rest) : events(url, ...rest)),
    close() {
      for (const agent of [calls, streams]) agent.destroy().catch(() => {});
    },
  };
}
