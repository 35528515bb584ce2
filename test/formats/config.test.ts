import { expect, test } from "vitest";
import { devicesText } from "../../src/formats/devices.js";
import { labDevices } from "../../src/lab/devices.js";
import { readSetup } from "../../src/plugin/setup.js";
import { network } from "../support/builders.js";
import { sandbox } from "../support/rig.js";

function read(yaml, editDevices = (text) => text) {
  const box = sandbox();
  box.write("token", "0123456789abcdef\n");
  box.write("short", "1234");
  box.write("net.json", network({ AB: 99 }));
  box.write("devices.yaml", editDevices(devicesText(labDevices(network({ AB: 99 }), "127.0.0.1:1"))));
  return readSetup(box.write("drama.yaml", yaml));
}

const token = (name, secret = "{file: token}") => `{name: ${name}, role: approver, secret: ${secret}}`;
const OPENCONFIG = "controller: {adapter: openconfig, snapshot: net.json, devices: devices.yaml}";

test("by default it needs approval, plans hitless, and listens on loopback", () => {
  expect(read("# nothing")).toMatchObject({
    policy: { mode: "approve", planner: { strategy: "hitless" } },
    api: { listen: "127.0.0.1:8470", tokens: [] },
  });
  expect(read("api: {listen: '0.0.0.0:80', allowPlaintext: true}").api.listen).toBe("0.0.0.0:80");
  expect(read(OPENCONFIG).controller.devices.get("A")).toMatchObject({
    target: "A",
    links: { AB: { in: "LINE-AB-IN" } },
  });
});

test.for([
  ["detection:\n  quietMS: 5", 'drama.yaml: detection: unknown key "quietMS" (did you mean "quietMs"?)'],
  ["controller: {adress: x}", 'controller: unknown key "adress" (did you mean "address"?)'],
  ["controller: {adapter: netconf}", 'must be "intents", "openconfig" or "tapi"'],
  ["mode: automatic", 'mode: Invalid option: expected one of "observe"|"approve"|"auto"'],
  ["mode: auto\nmode: observe", "not valid YAML: Map keys must be unique at line 2"],
  ["controller: {address: 'roadm.example:9339'}", "is not on loopback; set tls, or allowPlaintext"],
  ["api: {listen: '0.0.0.0:8470'}", "api.listen: 0.0.0.0:8470 is not on loopback"],
  ["api: {tls: {cert: token, key: token}}", "api.tls: token, token: not usable PEM files"],
  ["webhook: {url: 'http://hooks.example/x', secret: {file: token}}", "webhook.url: it is not on loopback"],
  [`api: {tokens: [${token("a", "in-the-open-1234567")}]}`, "a secret is never written in the configuration"],
  [
    `api: {tokens: [${token("a", "{env: DRAMA_UNSET}")}]}`,
    "api.tokens[0].secret: the environment variable DRAMA_UNSET is not set",
  ],
  [`api: {tokens: [${token("a", "{file: short}")}]}`, "at least 16"],
  [`api: {tokens: [${token("a")}, ${token("b")}]}`, 'the same secret as "a"'],
  [`approvers: 2\napi: {tokens: [${token("a")}]}`, "only 1 with the role approver"],
  ["controller: {alarmRules: [{resource: '(', means: ignore}]}", "alarmRules[0].resource: is not a regular expression"],
])("is refused: %s", ([yaml, complaint]) => expect(() => read(yaml)).toThrow(complaint));

test.for([
  [(text) => text.replace("  B:", "  Z:"), 'sites: the snapshot has no site "Z"'],
  [(text) => text.replace("AB:", "BA:"), 'sites.A.links: the snapshot has no link "BA"'],
  [(text) => text.replace("target: B", "target: A"), "the same address and target as A"],
  [(text) => text.replace("127.0.0.1", "roadm.example"), "not on loopback"],
])("a device file that does not fit is refused (%#)", ([edit, complaint]) =>
  expect(() => read(OPENCONFIG, edit)).toThrow(complaint),
);
