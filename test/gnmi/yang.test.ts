/** Our modules and our checker, against yanglint. */
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { Connection } from "../../src/gnmi/connection.js";
import { subtreeJson } from "../../src/gnmi/document.js";
import { jsonOf } from "../../src/gnmi/path.js";
import { dramaSchema, MODULES, Schema } from "../../src/yang/schema.js";
import { randomDisaster } from "../support/builders.js";
import { program } from "../support/needs.js";
import { ROOT } from "../support/processes.mjs";
import { rig, sandbox } from "../support/rig.js";

function yanglint(context) {
  const [path, box] = [program(context, "yanglint"), sandbox()];
  const modules = MODULES.map((name) => join(ROOT, "yang", `${name}.yang`));
  return (document, type) =>
    spawnSync(path, ["-p", join(ROOT, "yang"), "-t", type, ...modules, box.write("document.json", document)], {
      encoding: "utf8",
    });
}

const LEG = {
  path: "PRIMARY",
  role: "WORKING",
  links: ["a", "b"],
  "lower-frequency": "193100000",
  "upper-frequency": "193150000",
  rate: "37.5",
  modulation: "8QAM",
};
const intent = (config = {}, entry = {}) => ({
  id: "i",
  config: { id: "i", service: "s", action: "ESTABLISH", leg: LEG, ...config },
  ...entry,
});
const intents = (...list) => ({ "drama-intents:intents": { intent: list } });
const withLeg = (leaves) => intents(intent({ leg: { ...LEG, ...leaves } }));

const VALID = {
  "an intent": intents(intent()),
  "no intents": {},
  "300 intents": intents(...Array.from({ length: 300 }, (_, i) => intent({ id: `i${i}` }, { id: `i${i}` }))),
  "a clear without a leg": intents(intent({ action: "CLEAR", leg: undefined })),
  "a release without a modulation": intents(intent({ action: "RELEASE", leg: { ...LEG, modulation: undefined } })),
  "a mode": withLeg({ "operational-mode": 65535 }),
  "any text as a name": intents(intent({ service: "<b>'Zürich' \"東京\" 😀" })),
  "nine decimals": withLeg({ rate: "0.000000001" }),
};

const INVALID = {
  "an unknown leaf": intents(intent({ colour: "red" })),
  "an unknown container": { "drama-intents:wishes": {} },
  "a top-level member without its module": { intents: {} },
  "a missing key": intents(intent({}, { id: undefined })),
  "a key that differs from config": intents(intent({}, { id: "j" })),
  "a repeated key": intents(intent(), intent()),
  "no config": intents({ id: "i" }),
  "no service": intents(intent({ service: undefined })),
  "an empty name": intents(intent({ service: "" })),
  "too long a name": intents(intent({ service: "x".repeat(1025) })),
  "a control character": intents(intent({ service: "a\u001b" })),
  "a number for a string": intents(intent({ service: 5 })),
  "an unknown action": intents(intent({ action: "DESTROY" })),
  "a switch without a leg": intents(intent({ action: "SWITCH", leg: undefined })),
  "state in configuration": intents(intent({}, { state: { status: "APPLIED" } })),
  "an object for a list": { "drama-intents:intents": { intent: intent() } },
  "a new leg without a modulation": withLeg({ modulation: undefined }),
  "a lower-case enum": withLeg({ role: "working" }),
  "no links": withLeg({ links: [] }),
  "a repeated link": withLeg({ links: ["a", "a"] }),
  "a string for a leaf-list": withLeg({ links: "a" }),
  "a uint64 as a number": withLeg({ "lower-frequency": 193100000 }),
  "a negative frequency": withLeg({ "lower-frequency": "-12500" }),
  "a uint64 that overflows": withLeg({ "upper-frequency": "18446744073709562500" }),
  "edges the wrong way round": withLeg({ "upper-frequency": "193050000" }),
  "a width off the grid": withLeg({ "upper-frequency": "193106250" }),
  "edges off the raster": withLeg({ "lower-frequency": "193100001", "upper-frequency": "193112501" }),
  "a decimal as a number": withLeg({ rate: 100 }),
  "a rate of 0": withLeg({ rate: "0" }),
  "ten decimals": withLeg({ rate: "1.0000000001" }),
  "a uint16 as a string": withLeg({ "operational-mode": "1" }),
  "a uint16 that overflows": withLeg({ "operational-mode": 65536 }),
  "null for a leaf": withLeg({ rate: null }),
};

const TABLE = [
  ...Object.entries(VALID).map((row) => [...row, true]),
  ...Object.entries(INVALID).map((row) => [...row, false]),
];

test.for(TABLE)("our checker on %s", ([, document, valid]) => {
  expect(dramaSchema().faults(document, "config").length === 0).toBe(valid);
});

test("yanglint agrees on every one of them", (context) => {
  const lint = yanglint(context);
  expect(
    TABLE.filter(([, document, valid]) => (lint(document, "config").status === 0) !== valid).map(([name]) => name),
  ).toEqual([]);
});

test("yanglint accepts the documents that really cross the wire, both ways", async (context) => {
  const lint = yanglint(context);
  const sets = vi.spyOn(Connection.prototype, "set");
  const network = randomDisaster(11, true);
  network.services[0].id = "odd\u001b<name>";
  const { lab, plugin } = await rig({ mode: "auto", guardrails: { maxFailedShare: 1 } }, network);
  await lab.strike({ ids: ["n1"] });
  await plugin.reaches("recovered");
  await lab.repair();
  await plugin.reaches("awaiting-approval");
  const state = jsonOf((await lab.gnmi.get("", [[]])).notification[0].update[0].val);
  await plugin.approve();
  await plugin.reaches("reverted");

  const sent = sets.mock.calls.flatMap(([, { entries }]) => (entries ? subtreeJson(entries) : []));
  const actions = sent.flatMap((document) =>
    document["drama-intents:intents"].intent.map(({ config }) => config.action),
  );
  expect(new Set(actions)).toEqual(new Set(["SWITCH", "RELEASE", "ESTABLISH", "CLEAR"]));
  for (const document of sent) expect(lint(document, "config")).toMatchObject({ status: 0, stderr: "" });
  const { "openconfig-system:system": _, ...ours } = state;
  expect(Object.keys(ours)).toHaveLength(4);
  expect(lint(ours, "data")).toMatchObject({ status: 0, stderr: "" });
  expect(dramaSchema().faults(ours, "data")).toEqual([]);
});

test.for([
  'leaf x { type string { pattern "a+"; } }',
  'leaf x { when "../y"; type string; }',
  "leaf x { type int8; }",
  'must "count(x) > 1";',
  "choice c { leaf x { type string; } }",
])("a schema is refused if the checker cannot enforce it: %s", (body) => {
  expect(() => new Schema([`module m { namespace "urn:m"; prefix m; container c { ${body} } }`])).toThrow(
    "cannot enforce",
  );
});
