/** The console's side of the API. The token lives in this tab's session storage, and is sent only as a header. */
import type { Equipment } from "../network/model.js";

const TOKEN_KEY = "drama-token";
/** The plugin sends its status every few seconds, so a stream that is quiet for this long is dead. */
const SILENCE_MS = 10_000;
const RECONNECT_MS = 1000;

export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    /** Among the areas of a hazard map. */
    readonly choices?: (Equipment & { where: string })[],
  ) {
    super(message);
  }
}

/** A sign-in link carries the token in its fragment, which browsers never send. It is taken out of the address at once. */
export function storedToken(): string | null {
  const linked = new URLSearchParams(location.hash.slice(1)).get("token");
  if (linked) {
    storeToken(linked);
    history.replaceState(null, "", location.pathname);
  }
  return sessionStorage.getItem(TOKEN_KEY);
}

export function storeToken(token: string | null): void {
  if (token === null) sessionStorage.removeItem(TOKEN_KEY);
  else sessionStorage.setItem(TOKEN_KEY, token);
}

async function request(path: string, body?: object, signal?: AbortSignal): Promise<Response> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
  const response = await fetch(`api/v1${path}`, {
    method: body ? "POST" : "GET",
    headers,
    body: JSON.stringify(body),
    signal,
  });
  if (response.status === 401 && token === sessionStorage.getItem(TOKEN_KEY)) storeToken(null);
  return answerOf(response);
}

export async function answerOf(response: Response): Promise<Response> {
  if (response.ok) return response;
  const { error = response.statusText, choices } = await response.json().catch(() => ({}));
  throw new ApiError(response.status, error, choices);
}

export const get = async <T>(path: string): Promise<T> => (await request(path)).json();
export const post = async <T>(path: string, body: object = {}): Promise<T> => (await request(path, body)).json();

export async function download(path: string, name: string): Promise<void> {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export interface Listener {
  opened(): void;
  received(event: string, json: string): void;
  closed(error: unknown): void;
}

async function readStream(listener: Listener, stop: AbortSignal): Promise<void> {
  const silent = new AbortController();
  let watchdog = setTimeout(() => silent.abort(), SILENCE_MS);
  const reader = (await request("/events", undefined, AbortSignal.any([stop, silent.signal]))).body
    ?.pipeThrough(new TextDecoderStream())
    .getReader();
  listener.opened();
  let rest = "";
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => silent.abort(), SILENCE_MS);
    const frames = (rest + chunk.value).split("\n\n");
    rest = frames.pop() ?? "";
    for (const [event, data] of frames.map((frame) => frame.split("\n")))
      listener.received(event.slice("event: ".length), data.slice("data: ".length));
  }
}

/** Follows the event stream until `stop`. EventSource is no use here, since it cannot send a header. */
export async function listen(listener: Listener, stop: AbortSignal): Promise<void> {
  while (!stop.aborted) {
    const error = await readStream(listener, stop).catch((thrown) => thrown);
    if (!stop.aborted) listener.closed(error);
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
  }
}
