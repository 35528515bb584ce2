/** How requests are signed: not at all, with a password, with a given token, or with one from the vendor's own URL. */
import { at, text } from "../../tapi/document.js";
import type { Call, Headers, Reply } from "./transport.js";

export interface TokenRequest {
  /** It may be relative to the controller's. */
  url: string;
  format: "json" | "form";
  usernameField: string;
  passwordField: string;
  /** Other fields to send, such as a grant type. */
  fields: Record<string, string>;
  /** Where the reply has the token, with dots between levels. */
  tokenField?: string;
}

export interface Credentials {
  username?: string;
  password?: string;
  bearer?: string;
  login?: TokenRequest;
}

const USUAL_FIELDS = ["access_token", "token", "accessToken"];

export class Login {
  private token?: Promise<Headers>;

  constructor(
    private readonly credentials: Credentials,
    private readonly base: string,
    private readonly send: (call: Call) => Promise<Reply>,
  ) {}

  async headers(): Promise<Headers> {
    const { username, password, bearer, login } = this.credentials;
    if (bearer) return { authorization: `Bearer ${bearer}` };
    if (!login) return username ? { authorization: `Basic ${btoa(`${username}:${password}`)}` } : {};
    this.token ??= this.fetchToken(login).catch((error) => {
      this.token = undefined;
      throw error;
    });
    return this.token;
  }

  /** The server has refused these headers. Returns whether others may do better. */
  async renew(refused: Headers): Promise<boolean> {
    const { token } = this;
    if ((await token) === refused && token === this.token) this.token = undefined;
    return this.credentials.login !== undefined;
  }

  private async fetchToken({ format, usernameField, passwordField, tokenField, ...login }: TokenRequest) {
    const { username = "", password = "" } = this.credentials;
    const fields = { ...login.fields, [usernameField]: username, [passwordField]: password };
    const url = new URL(login.url, this.base).href;
    const type = format === "json" ? "application/json" : "application/x-www-form-urlencoded";
    const body = format === "json" ? JSON.stringify(fields) : new URLSearchParams(fields).toString();
    const call: Call = { method: "POST", url, headers: { "content-type": type, accept: "application/json" }, body };
    // Every other request waits for this one, so it gets a second try.
    const reply = await this.send(call).catch(() => this.send(call));
    if (reply.status >= 300)
      throw new Error(`the login at ${url} got ${reply.status} (check login, username and password)`);
    const doc = await Promise.resolve()
      .then(() => JSON.parse(reply.body ?? ""))
      .catch(() => undefined);
    const token = (tokenField ? [tokenField] : USUAL_FIELDS)
      .map((path) => text(at(doc, ...path.split("."))))
      .find(Boolean);
    if (!token) throw new Error(`the reply from ${url} has no token where it was looked for (set login.tokenField)`);
    return { authorization: `Bearer ${token}` };
  }
}
