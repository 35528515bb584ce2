import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { buildProgram } from "../../src/cli/program.js";
import { plan } from "../../src/index.js";
import { estimate } from "../../src/study/statistics.js";
import { leg, network, service } from "../support/builders.js";
import { ROOT } from "../support/processes.mjs";
import { sandbox } from "../support/rig.js";

const example = (name) => join(ROOT, "examples", name);
const NSFNET = example("nsfnet.json");
const nsfnet = JSON.parse(readFileSync(NSFNET, "utf8"));

test.for([
  ["--disaster 41.25,-95.93,200 --mitigation 600", { nodes: ["NE"], links: [] }, ["CO", "IL"]],
  [`--disaster ${example("flood.geojson")} --mitigation none`, { nodes: ["NE"], links: [] }, []],
  ["--fail NY NJ CO~TX", { nodes: ["NY", "NJ"], links: ["CO~TX"] }, ["PA", "DC"]],
  [`--fail CO~NE --mitigation ${example("flood.geojson")}`, { nodes: [], links: ["CO~NE"] }, ["NE"]],
])("what if %s", async ([flags, failed, nodes]) => {
  const { stdout } = await sandbox().drama([
    "plan",
    NSFNET,
    "--json",
    "--strategy",
    "drama-pro",
    "--alpha",
    "0.5",
    "-k",
    "3",
    ...flags.split(" "),
  ]);
  expect(JSON.parse(stdout)).toEqual(
    plan({ ...nsfnet, failed, mitigation: { nodes } }, { strategy: "drama-pro", alpha: 0.5, k: 3 }),
  );
});

test("bystanders are named with those that they made room for, and --max-bystanders 0 spares them all", async () => {
  const run = (...flags) => sandbox().drama(["plan", NSFNET, "--fail", "NE", "--effort", "2000", "--all", ...flags]);
  const [free, spared] = await Promise.all([run(), run("--max-bystanders", "0", "--json")]);
  expect(free.stdout).toMatch(/, bystander +.*it makes room for s\d+/);
  expect(free.stdout).toMatch(/unrecoverable, stranded +NE failed; its failed leg is released to make room for s\d+/);
  expect(JSON.parse(spared.stdout)).toMatchObject({ strategy: "hitless", summary: { bystanders: 0 } });
});

test("hitless is the default, a cap selects refined, and --compare has all seven", async () => {
  const run = (...flags) => sandbox().drama(["plan", NSFNET, "--fail", "NE", "--effort", "500", ...flags]);
  const [plain, capped, compared] = await Promise.all([
    run(),
    run("--max-interruptions", "3", "--json"),
    run("--compare"),
  ]);
  expect(plain).toMatchObject({
    code: 0,
    stderr: "",
    stdout: expect.stringMatching(/^Failed: sites NE\n[\s\S]*\nhitless /),
  });
  expect(JSON.parse(capped.stdout).strategy).toBe("refined");
  expect(compared.stdout).toMatch(
    /penalty +Gb\/s restored +dark +unprotected +interrupted +operations +bystanders +stranded +relit in +done in\n(.+\n){7}$/,
  );
});

test.for([
  ["plan missing.json", 2, "missing.json: there is no such file"],
  [`plan ${NSFNET} --fail NEE`, 2, '--fail: there is no site or link "NEE" (did you mean "NE"?)'],
  [`plan ${NSFNET} --disaster 95,0,1`, 2, "--disaster: lat"],
  [`plan ${NSFNET} --strategy best`, 2, "Allowed choices"],
  [`plan ${NSFNET} --effort lots`, 2, "must be a whole number"],
  [`plan ${NSFNET} --strategy drama-pro --max-interruptions 5`, 2, "cannot be capped"],
  [`plan ${NSFNET} --strategy drama-pro --max-bystanders 5`, 2, "--max-bystanders: drama-pro runs as published"],
  ["demo --disaster 0,0,10", 2, "no site is inside"],
  ["lab --listen 0.0.0.0:0", 2, "is not on loopback"],
  ["plna", 2, "Did you mean plan?"],
])("a mistake gets a message and no stack trace: %s", async ([args, code, complaint]) => {
  const ended = await sandbox().drama(args.split(" "));
  expect(ended).toMatchObject({ code, stdout: "", stderr: expect.stringContaining(complaint) });
  expect(ended.stderr).not.toMatch(/\n\s+at /);
});

test("control characters in names stay text, in tables, JSON and errors", async () => {
  const box = sandbox();
  const id = "evil\u001b[2J\u009b\n\u202e";
  const file = box.write("n.json", network({ AB: 9 }, { services: [service(id, "AB", 100, leg("AB", 0, 2))] }));
  const [text, json, error] = await Promise.all(
    [["A"], ["A", "--json"], [id]].map((flags) => box.drama(["plan", file, "--fail", ...flags])),
  );
  expect(text.stdout).toContain("evil\\u001b[2J\\u009b\\u000a\\u202e");
  expect(JSON.parse(json.stdout).services[0].id).toBe(id);
  expect(text.stdout + json.stdout + error.stderr).not.toMatch(/[^\n -~]/);
});

test("--deadline also ends the search for a preparation", async () => {
  const box = sandbox();
  const file = box.write("n.json", { ...nsfnet, preparing: true, threatened: { nodes: ["NE"], links: [] } });
  const { stdout, stderr } = await box.drama(["plan", file, "--deadline", "0", "--effort", "500", "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({ strategy: "preparation", cutShort: true });
  expect(stderr).toContain("the deadline cut preparation short");
});

test("output to a symbolic link goes to its file, and leaves the link", async () => {
  const box = sandbox();
  const file = box.write("real.json", "old");
  symlinkSync(file, box.path("link.json"));
  await box.drama(["import", NSFNET, "-o", "link.json"]);
  expect(readFileSync(file, "utf8")).toContain("drama-snapshot/1");
});

test("every command's help has an example", () => {
  const commands = [buildProgram()];
  for (const command of commands) {
    commands.push(...command.commands);
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help, command.name()).toMatch(/\nExamples?:\n {2}drama /);
  }
  expect(commands.length).toBeGreaterThan(20);
});

test("a study writes its tables and its report, for any topology, and the same each time", async () => {
  const box = sandbox();
  const args = ["study", example("modes.json"), "--sets", "2", "--requests", "60", "--effort", "20", "--out"];
  const [{ code, stderr }] = await Promise.all(["a", "b"].map((out) => box.drama([...args, out])));
  const text = (name) => readFileSync(box.path(name), "utf8");
  expect([code, stderr]).toEqual([0, expect.stringContaining("42/42 trials")]);
  expect(text("a/series.csv").trim().split("\n")).toHaveLength(1 + 22 * 7);
  expect(text("a/series.csv")).toBe(text("b/series.csv"));
  const [headings, ...rows] = text("a/table1.csv")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  for (const row of rows) {
    const cell = (name) => Number(row[headings.indexOf(name)]);
    expect(cell("Pwf") + cell("Ppf") + cell("Pn")).toBeCloseTo(cell("Ptotal"), 1);
  }
  expect(text("a/report.html").match(/<rect /g)).toHaveLength(22 * 7);
});

test("confidence intervals use Student's t", () => {
  expect(estimate([1, 3])).toEqual({ mean: 2, margin: expect.closeTo(12.706, 3) });
  expect(estimate([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]).margin).toBeCloseTo(2.166, 2);
});
