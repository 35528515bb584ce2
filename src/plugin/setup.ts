/** From a configuration to what the plugin runs with: files read, secrets fetched, and everything checked. */
import { dirname, resolve } from "node:path";
import type { AlertmanagerOptions } from "../api/alerts.js";
import type { ApiOptions } from "../api/server.js";
import type { WebhookOptions } from "../api/webhook.js";
import type { IntentsOptions } from "../controller/intents-adapter.js";
import type { OpenConfigOptions } from "../controller/openconfig/adapter.js";
import type { TapiOptions } from "../controller/tapi/options.js";
import type { Access, SecretSource } from "../formats/access.js";
import { readDevices, type Secure } from "../formats/devices.js";
import { checked, parseYaml } from "../formats/documents.js";
import { type Note, readText } from "../formats/files.js";
import { readNetwork, readTables } from "../formats/network-files.js";
import { isExposed, isLoopback, type Security } from "../gnmi/security.js";
import type { Policy } from "../incident/policy.js";
import type { Location } from "../journal/open.js";
import type { Device } from "../models/wiring.js";
import { InputError } from "../network/errors.js";
import type { Plant } from "../network/model.js";
import { settingsOf } from "../recovery/settings.js";
import { apiOf } from "./api-setup.js";
import { type Config, configSchema } from "./config.js";
import { journalOf } from "./journal-setup.js";
import { loadTls } from "./tls.js";

const SHORTEST_SECRET = 16;

export interface Setup {
  journal: Location;
  retentionDays?: number;
  policy: Policy;
  controller:
    | ({ adapter: "intents" } & IntentsOptions)
    | ({ adapter: "openconfig" } & OpenConfigOptions)
    | ({ adapter: "tapi" } & TapiOptions);
  /** Reads again the adapter's files, and the `api` section with its own. */
  reread(): Pick<Setup, "controller" | "api">;
  api: ApiOptions;
  webhooks: WebhookOptions[];
  alertmanager?: AlertmanagerOptions;
  logLevel: Config["logLevel"];
}

/** Paths in a configuration are relative to its file. */
export class Loader {
  constructor(
    private readonly file: string,
    private readonly note?: Note,
  ) {}

  load(config: Config, again: () => Config): Setup {
    const { mode, detection, guardrails, approvers, waitToRestoreMs, writes, tuning, logLevel } = config;
    const { deadlineMs, frozen, ...settings } = config.planner;
    const planner = { ...settingsOf(settings), deadlineMs, frozen };
    const api = apiOf(config, this);
    return {
      journal: journalOf(config, this),
      retentionDays: config.retentionDays,
      policy: { mode, detection, planner, guardrails, approvers, waitToRestoreMs, writes, tuning },
      controller: this.controller(config.controller),
      reread: () => ({
        controller: this.controller(config.controller),
        api: apiOf({ ...config, api: again().api }, this),
      }),
      api,
      webhooks: this.webhooks(config.webhook),
      alertmanager: config.alertmanager && this.alertmanager(config.alertmanager),
      logLevel,
    };
  }

  readonly path = (file: string) => resolve(dirname(this.file), file);

  error(key: string, cause: string): InputError {
    return new InputError(`${this.file}: ${key}: ${cause}`);
  }

  at<T>(key: string, load: () => T): T {
    try {
      return load();
    } catch (error) {
      throw error instanceof InputError ? this.error(key, error.message) : error;
    }
  }

  secret(key: string, source: SecretSource, shortest = SHORTEST_SECRET): string {
    const value = "env" in source ? process.env[source.env] : this.at(key, () => readText(this.path(source.file)));
    const secret = value?.trim();
    if (!secret) throw this.error(key, `the environment variable ${"env" in source && source.env} is not set`);
    if (secret.length < shortest || !/^[ -~]+$/.test(secret))
      throw this.error(key, `the secret must be at least ${shortest} printable ASCII characters`);
    return secret;
  }

  /** What is not given is as in `inherited`. A name and its password are given together. */
  security(key: string, address: string | undefined, given: Access, inherited: Security = {}): Security {
    const { tls, username, password, allowPlaintext = inherited.allowPlaintext } = given;
    if ((username === undefined) !== (password === undefined))
      throw this.error(key, "username and password go together");
    const own = tls ?? username ?? given.allowPlaintext;
    const security =
      own === undefined
        ? inherited
        : {
            tls: tls ? this.at(`${key}.tls`, () => loadTls(tls, this.path)) : inherited.tls,
            username: username ?? inherited.username,
            password: password ? this.secret(`${key}.password`, password, 1) : inherited.password,
            allowPlaintext,
          };
    if (address !== undefined && isExposed(address, security))
      throw this.error(key, `${address} is not on loopback; set tls, or allowPlaintext to do without`);
    return security;
  }

  private controller(config: Config["controller"]): Setup["controller"] {
    if (config.adapter === "tapi") return this.tapi(config);
    if (config.adapter !== "openconfig")
      return { ...config, adapter: "intents", security: this.security("controller", config.address, config) };
    const security = this.security("controller", undefined, config);
    const { snapshot } = this.at("controller.snapshot", () =>
      readNetwork([this.path(config.snapshot)], { note: this.note }),
    );
    return { ...config, security, snapshot, devices: this.devices(config.devices, snapshot, security) };
  }

  private devices(name: string, plant: Plant | undefined, security: Security): Map<string, Device> {
    const file = this.path(name);
    const secure: Secure = (key, address, given, site = security) =>
      new Loader(file).security(key, address, given, site);
    return this.at("controller.devices", () => readDevices(file, plant, secure));
  }

  /** The controller's password and certificates are its own: no box in the device file inherits them. */
  private tapi(config: Extract<Config["controller"], { adapter: "tapi" }>): Setup["controller"] {
    const { url, login, defaultKm, transmission, allowPlaintext } = config;
    const security = this.security("controller", undefined, config);
    this.expectSecure("controller.url", url, allowPlaintext);
    if (login && !URL.canParse(login.url, url)) throw this.error("controller.login.url", "it is not a URL");
    if (login) this.expectSecure("controller.login.url", new URL(login.url, url).href, allowPlaintext);
    if (login && !security.username) throw this.error("controller.login", "it needs username and password");
    if (config.bearer && security.username) throw this.error("controller.bearer", "give this or a username, not both");
    if (security.tls && url.startsWith("http:")) throw this.error("controller.url", "with tls it must be https");
    const files = config.tables.map(this.path);
    const tables = this.at("controller.tables", () => readTables(files, { note: this.note, transmission }));
    return {
      ...config,
      root: config.root ?? (new URL(url).pathname.replace(/\/$/, "") || undefined),
      security,
      bearer: config.bearer && this.secret("controller.bearer", config.bearer, 1),
      tables: { ...tables, defaultKm },
      devices: config.devices ? this.devices(config.devices, undefined, { allowPlaintext }) : new Map(),
    };
  }

  expectSecure(key: string, url: string, allowPlaintext: boolean): void {
    const { protocol, hostname, username, password } = new URL(url);
    if (username || password) throw this.error(key, "it must not hold a password");
    if (protocol !== "https:" && !allowPlaintext && !isLoopback(`${hostname}:80`))
      throw this.error(key, `it is not on loopback; use https, or set ${key.split(".")[0]}.allowPlaintext`);
  }

  private webhooks(webhooks: Config["webhook"]): WebhookOptions[] {
    return webhooks.map(({ url, secret, allowPlaintext }, i) => {
      const key = webhooks.length > 1 ? `webhook[${i}]` : "webhook";
      this.expectSecure(`${key}.url`, url, allowPlaintext);
      return { url, secret: this.secret(`${key}.secret`, secret) };
    });
  }

  private alertmanager(config: NonNullable<Config["alertmanager"]>): AlertmanagerOptions {
    const { urls, labels, bearer, allowPlaintext } = config;
    for (const url of urls) this.expectSecure("alertmanager.urls", url, allowPlaintext);
    const { username, password } = this.security("alertmanager", undefined, config);
    const basic = username && `Basic ${btoa(`${username}:${password}`)}`;
    return { urls, labels, authorization: bearer ? `Bearer ${this.secret("alertmanager.bearer", bearer, 1)}` : basic };
  }
}

/** `file` names the configuration in errors, and is where its paths start from. */
export function setupOf(config: unknown, file: string, note?: Note, again = () => config): Setup {
  return new Loader(file, note).load(checked(configSchema, config, file), () => checked(configSchema, again(), file));
}

export function readSetup(file: string, note?: Note): Setup {
  const read = () => parseYaml(readText(file), file);
  return setupOf(read(), file, note, read);
}
