/** Signing in at the identity provider. The attempt waits in this tab's session storage while the browser is away. */
import { answerOf, storeToken } from "./client.js";

const ATTEMPT_KEY = "drama-sign-in";
const SIGNED_OUT_KEY = "drama-signed-out";

async function ask<T>(path: string, body?: object): Promise<T> {
  const init = body && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  return (await answerOf(await fetch(path, init))).json();
}

/** The provider's host, if there is one. */
export const providerName = async () => (await ask<{ provider?: string }>("sign-in")).provider;

/** The provider's own session goes on, so it is told to ask who comes next. */
export const askWhoIsNext = () => localStorage.setItem(SIGNED_OUT_KEY, "yes");

export async function leaveForProvider(): Promise<void> {
  const { url, attempt } = await ask<{ url: string; attempt: object }>("sign-in/start", {
    redirectUri: location.origin + location.pathname,
    afresh: localStorage.getItem(SIGNED_OUT_KEY) !== null,
  });
  sessionStorage.setItem(ATTEMPT_KEY, JSON.stringify(attempt));
  location.assign(url);
}

/** Does nothing unless the provider has just sent the browser back. */
export async function returnFromProvider(): Promise<void> {
  const answer = Object.fromEntries(new URLSearchParams(location.search));
  if (!answer.state) return;
  const attempt = sessionStorage.getItem(ATTEMPT_KEY);
  sessionStorage.removeItem(ATTEMPT_KEY);
  history.replaceState(null, "", location.pathname);
  if (!attempt) throw new Error("it was not begun in this tab");
  storeToken((await ask<{ token: string }>("sign-in/finish", { attempt: JSON.parse(attempt), answer })).token);
  localStorage.removeItem(SIGNED_OUT_KEY);
}
