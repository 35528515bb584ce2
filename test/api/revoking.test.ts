/** Reloading tokens and certificates, and the audit of refused changes. */
import { once } from "node:events";
import { connect } from "node:tls";
import { expect, onTestFinished, test, vi } from "vitest";
import { certificate } from "../support/certificates.js";
import { call, TOKEN } from "../support/processes.mjs";
import { attach, rig, sandbox, startLab, TOKENS } from "../support/rig.js";

test("SIGHUP revokes a token and ends its stream, and a bad file changes nothing", async () => {
  const [lab, box] = [await startLab(), sandbox()];
  const configure = (names, more = {}) => {
    const tokens = names.map((name) => ({ name, role: "approver", secret: { file: box.write(name, TOKENS[name]) } }));
    return box.config(lab.address, { api: { listen: "127.0.0.1:0", tokens, ...more } });
  };
  const plugin = await box.plugin(configure(["ana", "ben"]));
  const listen = (token) => fetch(`${plugin.url}/api/v1/events`, { headers: { authorization: `Bearer ${token}` } });
  const [kept, revoked] = [await listen(TOKEN), await listen(TOKENS.ben)];
  const known = () =>
    Promise.all(
      Object.values(TOKENS).map((token) => call(plugin.url, "/whoami", undefined, token).then(Boolean, () => false)),
    );

  configure(["ana", "vic"], { tls: { cert: "ana", key: "ana" } });
  plugin.signal("SIGHUP");
  await plugin.printed(/nothing was reloaded: .*drama.yaml: api.tls: .*not usable PEM/);
  expect(await known()).toEqual([true, true, false]);

  configure(["ana", "vic"]);
  plugin.signal("SIGHUP");
  await expect(revoked.text()).rejects.toThrow("terminated");
  expect(await known()).toEqual([true, false, true]);
  await plugin.api("/pause", {});
  for await (const chunk of kept.body.pipeThrough(new TextDecoderStream())) if (chunk.includes('"paused"')) break;
});

test("a reload renews the API's certificate, and the controller's under the intents adapter", async () => {
  const [box, ca, wrong] = [sandbox(), certificate("ca"), certificate("wrong")];
  const [first, second] = [certificate("first", ca), certificate("second", ca)];
  const install = ({ cert, key }) => ({ cert: box.write("cert.pem", cert), key: box.write("key.pem", key) });
  const lab = await startLab(undefined, { security: { tls: first } });
  const controller = { tls: { ca: box.write("ca.pem", wrong.cert), serverName: "first" } };
  const plugin = await attach(lab, { controller, api: { tls: install(first) } }, box);
  const served = async () => {
    const socket = connect({ host: "127.0.0.1", port: Number(new URL(plugin.url).port), ca: ca.cert });
    await once(socket, "secureConnect");
    const name = socket.getPeerCertificate().subject.CN;
    socket.destroy();
    return name;
  };
  install({ ...second, key: first.key });
  await expect(plugin.reload("ana")).rejects.toThrow(/nothing was reloaded: .*cert.pem.*mismatch/);
  expect([await served(), plugin.network.live]).toEqual(["first", false]);
  install(second);
  box.write("ca.pem", ca.cert);
  await plugin.reload("ana");
  await plugin.live();
  expect(await served()).toBe("second");

  install(first);
  box.write("ca.pem", wrong.cert);
  await expect(plugin.reload("ana")).rejects.toThrow("only the API's tokens and certificate were reloaded");
  expect([await served(), plugin.network.live]).toEqual(["first", true]);
});

test("refused changes are audited, ten a minute for each caller, and the rest are counted", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => vi.useRealTimers());
  const { plugin } = await rig();
  const refuse = (...request) => expect(plugin.api(...request)).rejects.toThrow();
  const trail = () =>
    plugin.events.filter(({ type }) => type.includes("refus")).map(({ actor, text }) => `${actor}: ${text}`);
  await refuse("/status", undefined, "wrong");
  for (let i = 0; i < 13; i++) await refuse("/pause?token=secret", {}, "wrong");
  await refuse("/pause", {}, TOKENS.vic);
  await refuse("/incidents/%0A%1B/stop", {});
  await refuse("/replan", { kind: "reversion", at: "2999-01-01T00:00:00Z" });
  vi.advanceTimersByTime(60_000);
  await refuse("/pause", {}, "wrong");
  const stranger =
    "plugin: an unknown caller at 127.0.0.1 was refused POST /api/v1/pause (401): a valid token is needed, as Authorization: Bearer TOKEN";
  expect(trail()).toEqual([
    ...Array(10).fill(stranger),
    "vic: vic at 127.0.0.1 was refused POST /api/v1/pause (403): vic is a viewer, and this needs an approver",
    "ana: ana at 127.0.0.1 was refused POST /api/v1/incidents/%0A%1B/stop (404): there is no incident \ufffd\ufffd",
    "ana: ana at 127.0.0.1 was refused POST /api/v1/replan (409): there has been no incident to come back from",
    "plugin: 3 more refused changes by unknown callers were left out",
    stranger,
  ]);
});
