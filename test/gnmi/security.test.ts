import { get } from "node:https";
import { expect, onTestFinished, test } from "vitest";
import { Lab } from "../../src/lab/lab.js";
import { certificate } from "../support/certificates.js";
import { eventually } from "../support/processes.mjs";
import { attach, rig, sandbox, smallNsfnet } from "../support/rig.js";

const [ca, stranger] = [certificate("CA"), certificate("another CA")];
const [server, client] = [certificate("lab.test", ca), certificate("plugin.test", ca)];
const [expired, foreign] = [certificate("lab.test", ca, -1), certificate("plugin.test", stranger)];
const login = { username: "drama", password: "correct horse" };

test.for([
  ["TLS", { tls: server }, { ca }, "live"],
  ["mutual TLS", { tls: { ...server, ca: ca.cert } }, { ca, own: client }, "live"],
  ["TLS and a password", { tls: server, ...login }, { ca, password: login.password }, "live"],
  ["a wrong CA", { tls: server }, { ca: stranger }, /unable to verify/],
  ["an expired certificate", { tls: expired }, { ca }, /expired/],
  ["a wrong name", { tls: server }, { ca, serverName: "other.test" }, /altnames/i],
  ["no client certificate", { tls: { ...server, ca: ca.cert } }, { ca }, /UNAVAILABLE/],
  ["a client certificate from another CA", { tls: { ...server, ca: ca.cert } }, { ca, own: foreign }, /UNAVAILABLE/],
  ["a wrong password", { tls: server, ...login }, { ca, password: "wrong" }, /wrong username or password/],
  ["plaintext to a TLS target", { tls: server }, {}, /UNAVAILABLE/],
])("gNMI with %s", async ([, security, { ca: trusted, own, password, serverName = "lab.test" }, expected]) => {
  const lab = new Lab(smallNsfnet(), { security });
  await lab.listen("127.0.0.1:0");
  onTestFinished(() => lab.close());
  const box = sandbox();
  const controller = {
    tls: trusted && {
      ca: box.write("ca.pem", trusted.cert),
      serverName,
      cert: own && box.write("own.pem", own.cert),
      key: own && box.write("own.key", own.key),
    },
    ...(password && { username: login.username, password: { file: box.write("password", `${password}\n`) } }),
  };
  const plugin = await attach(lab, { controller, mode: "auto" }, box);
  const { state, reason } = await eventually("an outcome", () =>
    [plugin.network.feed].find((feed) => feed.state !== "connecting"),
  );
  expect(reason ?? state).toMatch(expected);
  if (state !== "live") return;
  lab.optics.change(({ nodes }) => nodes.add("NE"));
  await plugin.reaches("recovered");
});

test("the API serves TLS", async () => {
  const box = sandbox();
  const { plugin } = await rig({
    api: { tls: { cert: box.write("api.pem", server.cert), key: box.write("api.key", server.key) } },
  });
  const response = await new Promise((resolve, reject) =>
    get(`${plugin.url}/healthz`, { ca: ca.cert }, resolve).on("error", reject),
  );
  expect(response.resume().statusCode).toBe(200);
});
