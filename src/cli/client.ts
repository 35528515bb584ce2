/** The CLI's side of the API. */
import { InputError, messageOf } from "../network/errors.js";
import type { ClientFlags } from "./flags.js";
import { EXIT, Failure, print, printJson } from "./output.js";

const TIMEOUT_MS = 90_000;

export async function request({ url }: ClientFlags, path: string, body?: object): Promise<string> {
  const token = process.env.DRAMA_TOKEN?.trim();
  if (!URL.canParse(url) || !/^https?:/.test(url)) throw new InputError(`--url: "${url}" is not an http or https URL`);
  if (token && !/^[ -~]+$/.test(token)) throw new InputError("DRAMA_TOKEN must be printable ASCII");
  const base = new URL(url);
  let response: Response;
  let text: string;
  try {
    response = await fetch(`${base.origin}${base.pathname.replace(/\/$/, "")}/api/v1${path}`, {
      method: body ? "POST" : "GET",
      headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
      body: body && JSON.stringify(body),
      redirect: "error",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    text = await response.text();
  } catch (error) {
    throw new Failure(
      `no plugin answers at ${base.origin}: ${messageOf(Object(error).cause ?? error)}`,
      EXIT.unreachable,
    );
  }
  const isJson = response.headers.get("content-type")?.includes("json");
  if (response.ok && (isJson || /\/(report|csv)\b/.test(path))) return text;
  const reason = isJson ? JSON.parse(text).error : undefined;
  // An identity provider's token is refused with a cause.
  if (response.status === 401 && !String(reason).startsWith("the token is refused"))
    throw new Failure(
      token ? "the plugin does not know the token in DRAMA_TOKEN" : "set DRAMA_TOKEN to a token that the plugin knows",
    );
  if (typeof reason !== "string")
    throw new Failure(`what answers at ${base.origin} is not the plugin (HTTP ${response.status})`, EXIT.unreachable);
  throw response.status === 400 ? new InputError(reason) : new Failure(reason);
}

/** Prints the answer as JSON or as `lines` puts it. */
export async function ask<T extends object>(
  flags: ClientFlags,
  path: string,
  body: object | undefined,
  lines: (answer: T) => string[],
): Promise<void> {
  const answer: T = JSON.parse(await request(flags, path, body));
  if (flags.json) printJson(answer);
  else for (const line of lines(answer)) print(line);
}
