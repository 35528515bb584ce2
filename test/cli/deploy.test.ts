/** The files in deploy/, each with the tool that will read it. */
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { configSchema } from "../../src/plugin/config.js";
import { DEFAULT_SETTINGS } from "../../src/recovery/settings.js";
import { program } from "../support/needs.js";
import { ROOT } from "../support/processes.mjs";
import { rig, sandbox } from "../support/rig.js";

const file = (name) => join(ROOT, "deploy", name);
const run = (command, ...args) => spawnSync(command, args, { encoding: "utf8" });

test.for(["drama.yaml", "compose.drama.yaml"])("check-config accepts %s", async (name) => {
  const env = { DRAMA_VIEWER_TOKEN: "the-viewer-token-0001" };
  expect(await sandbox().drama(["check-config", file(name)], { env })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("is valid"),
  });
});

test("the example configuration shows the real defaults", () => {
  const example = parse(readFileSync(file("drama.yaml"), "utf8"));
  const defaults = configSchema.parse({ controller: { adapter: "intents" }, planner: DEFAULT_SETTINGS });
  expect({ ...example, journal: defaults.journal, api: { ...example.api, tokens: [] } }).toEqual(defaults);
});

test("systemd accepts the unit", (context) => {
  const { status, stderr } = run(program(context, "systemd-analyze"), "verify", file("drama.service"));
  expect([status, stderr.split("\n").filter((line) => line.includes("drama"))]).toEqual([0, []]);
});

test("promtool accepts the rules and the metrics, and every metric that a rule names exists", async (context) => {
  const promtool = program(context, "promtool");
  expect(run(promtool, "check", "rules", file("alerts.yaml")).status).toBe(0);
  const input = await (await fetch(`${(await rig()).plugin.url}/metrics`)).text();
  expect(spawnSync(promtool, ["check", "metrics"], { input, encoding: "utf8" })).toMatchObject({ status: 0 });
  for (const [series] of readFileSync(file("alerts.yaml"), "utf8").matchAll(/drama_\w+(\{.*?\})?/g))
    expect(input).toContain(`\n${series} `);
});
