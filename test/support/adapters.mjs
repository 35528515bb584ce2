/** What each adapter needs of a lab, and the adapter's options for it. "tapi-alone" is `tapi` with no device file. */
import { setupOf } from "../../dist/plugin/setup.js";
import { tablesOf } from "../../dist/tapi/tables.js";

/** The settings that some of the lab's TAPI quirks call for. */
const CURES = {
  "tapi-vendor-body": { additions: { service: { "lab-vendor:provisioning": { profile: "{widthGHz} GHz" } } } },
  "tapi-short-tokens": { login: { url: "/auth/token" } },
  "tapi-own-login": {
    login: { url: "/session", usernameField: "user", passwordField: "secret", tokenField: "session.key" },
  },
  "tapi-own-causes": {
    alarmRules: [
      { type: "Optical Line Fail", means: "loss-of-signal" },
      { type: "NE Isolated", means: "unreachable" },
    ],
  },
};

/** With these quirks no leg can be made as asked, or the controller acts by itself. tapi.test.ts has what happens then. */
export const UNFIT = /abstract|no-spectrum|nothing-occupied|no-route-at-all|ignores|protects|restores/;

export const isTapi = (adapter) => adapter.startsWith("tapi");

export const labOptionsFor = (adapter, version = "2.1.3") =>
  isTapi(adapter) ? { tapi: { version, terminals: adapter === "tapi" ? "gnmi" : "network" } } : {};

/** `settings` are those of the configuration's `controller`. */
export function optionsFor(adapter, lab, snapshot, settings = {}) {
  const load = (controller) => setupOf({ controller }, "a test").controller;
  if (!isTapi(adapter)) {
    const options = load({ address: lab.address, ...settings });
    return adapter === "intents"
      ? options
      : { ...options, adapter, snapshot, devices: lab.devices(), confirmTuning: true };
  }
  const quirks = [...lab.quirks.given];
  process.env.LAB_PASSWORD = "any";
  const cures = Object.assign({}, ...quirks.map((quirk) => CURES[quirk]));
  const account = cures.login && { username: "ana", password: { env: "LAB_PASSWORD" } };
  const tables = tablesOf(snapshot);
  for (const site of quirks.includes("tapi-split-nodes") ? tables.sites : [])
    site.nodes = [site.id, `${site.id}/add-drop`];
  const options = load({ adapter: "tapi", url: lab.tapi.url, ...account, ...cures, ...settings });
  return { ...options, tables, devices: adapter === "tapi" ? lab.devices() : new Map() };
}
