/** From a configuration file to a controller over real sockets: TLS, login, streams, and what `doctor` says. */
import { expect, test } from "vitest";
import { diagnose } from "../../src/plugin/doctor.js";
import { certificate } from "../support/certificates.js";
import { attach, sandbox, setupFor, startLab } from "../support/rig.js";
import { small } from "../support/scenario.js";

const ca = certificate("a private CA");
const [server, client] = [certificate("controller", ca), certificate("plugin", ca)];
const findings = ({ endpoints, disagreements }) => [...endpoints.flatMap(({ problems }) => problems), ...disagreements];

async function secured(login, quirks = []) {
  const security = { tls: { ca: ca.cert, ...server }, username: "ana", password: "the password" };
  const lab = await startLab(small(), { security, quirks, tapi: { version: "2.5.0", terminals: "network", login } });
  const box = sandbox();
  const tls = Object.fromEntries(
    Object.entries({ ca: ca.cert, cert: client.cert, key: client.key }).map(([name, pem]) => [
      name,
      box.write(name, pem),
    ]),
  );
  const password = { file: box.write("password", security.password) };
  const controller = { tls, username: "ana", password, ...(login === "bearer" && { login: { url: "/auth/token" } }) };
  return { lab, box, controller };
}

test.for([
  ["basic", []],
  ["bearer", ["tapi-websocket"]],
])("a cut is recovered behind a private CA, with a client certificate and %s login", async ([login, quirks]) => {
  const { lab, box, controller } = await secured(login, quirks);
  // Polling alone would take longer than the test may.
  const slow = { pollMs: 600_000, silenceMs: 600_000 };
  const plugin = await attach(lab, { adapter: "tapi", mode: "auto", controller: { ...controller, ...slow } }, box);
  await plugin.live();
  lab.server.strike({ ids: ["AB"] });
  await plugin.reaches("recovered");
  expect(plugin.network.services.get("hit").working.links).toEqual(["AC", "CB"]);
});

test("doctor names the setting that is wrong", async () => {
  const { lab, box, controller } = await secured("basic");
  const says = async (changes) =>
    findings(await diagnose(setupFor(lab, box, { adapter: "tapi", controller: { ...controller, ...changes } })));
  expect(await says({ tls: {} })).toEqual([expect.stringContaining("(check tls)")]);
  expect(await says({ username: "ben" })).toEqual([expect.stringContaining("(check username and password)")]);
  expect(await says({ root: "/elsewhere" })).toEqual([expect.stringContaining("(check root)")]);
});

test.for([
  [["tapi-no-events", "tapi-other-root"], [], /root is \/tapi.*sends no events/s],
  [["no-set"], [/takes no writes/], /^/],
  [["tapi-no-spectrum"], [/nothing will be written: no link shows its spectrum/], /^/],
])("doctor --write on a controller with %s", async ([quirks, problems, notes]) => {
  const lab = await startLab(small(), { quirks, tapi: { version: "2.1.3", terminals: "network" } });
  const diagnosis = await diagnose(setupFor(lab, sandbox(), { adapter: "tapi" }), true);
  expect(findings(diagnosis).slice(0, 1)).toEqual(problems.map((problem) => expect.stringMatching(problem)));
  expect(diagnosis.endpoints[0].notes.join("\n")).toMatch(notes);
  expect([diagnosis.healthy, lab.witnessed("write")]).toEqual([problems.length === 0, []]);
});

test.for([
  [{ url: "http://controller.example.net" }, "controller.url: it is not on loopback"],
  [{ login: { url: "/token" } }, "controller.login: it needs username and password"],
  [{ version: "2.2" }, "controller.version"],
])("the configuration %j is refused", async ([controller, message]) => {
  const lab = await startLab(small(), { tapi: { version: "2.1.3", terminals: "network" } });
  expect(() => setupFor(lab, sandbox(), { adapter: "tapi", controller })).toThrow(message);
});
