/** The commands that say who is hurt and that look ahead, with the routes behind them. */
import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { expect, onTestFinished, test, vi } from "vitest";
import { RESPONSES } from "../../src/api/responses.js";
import { buildProgram } from "../../src/cli/program.js";
import { parseTime } from "../../src/cli/time.js";
import { leg, network, service } from "../support/builders.js";
import { TOKEN } from "../support/processes.mjs";
import { rig, sandbox, TOKENS } from "../support/rig.js";
import { SHAKING, threeWays } from "../support/three-ways.js";

/** Runs a command in this process, which costs far less than starting one, and returns what it printed. */
async function drama(...args) {
  const [stdout, stderr] = [process.stdout, process.stderr].map((each) =>
    vi.spyOn(each, "write").mockReturnValue(true),
  );
  try {
    await buildProgram().parseAsync(args, { from: "user" });
    return stdout.mock.calls.map(([text]) => text).join("");
  } finally {
    for (const spy of [stdout, stderr]) spy.mockRestore();
  }
}

async function operator(token, config = {}) {
  const { lab, plugin } = await rig(config, threeWays());
  vi.stubEnv("DRAMA_TOKEN", token);
  onTestFinished(() => void vi.unstubAllEnvs());
  return { lab, plugin, out: (line, ...more) => drama(...line.split(" "), ...more, "--url", plugin.url) };
}

test("services says who is hurt and why, and the report for how long", async () => {
  const { lab, plugin, out } = await operator(TOKENS.vic);
  await lab.strike({ ids: ["C"] });
  await plugin.reaches("awaiting-approval");
  expect(await out("services")).toMatch(
    /plain .* down .* C failed\nending .* its end C failed\ntwice .* unprotected displaced/,
  );
  expect(JSON.parse(await out("services --state unprotected --json"))).toMatchObject([
    { id: "twice", carriedGbps: 100, why: "its backup is dark: C failed" },
  ]);
  expect(parse(await out("services --state down --csv"), { bom: true, columns: true })).toMatchObject([
    { service: "plain", customer: `'=SUM(1,"2")`, priority: "3", carried: "0", since: expect.stringMatching(/Z$/) },
    { service: "ending", customer: "" },
  ]);
  expect(await plugin.api("/services?state=narrowed")).toEqual([]);
  await expect(plugin.api("/services?state=sad")).rejects.toMatchObject({ status: 400 });

  await plugin.approve();
  await plugin.reaches("recovered");
  const report = await plugin.api("/incidents/1/report");
  expect(report).toMatch(/Left +1 down\./);
  expect(report).toMatch(/services lost light\n.*\nending +\S+Z +still down .*\nplain +=SUM\S+ +\S+Z +\S+Z +\d/);
});

test("a viewer may ask what if, is given the choices in a hazard map, and writes nothing", async () => {
  const { lab, plugin, out } = await operator(TOKENS.vic, { mode: "auto" });
  const whole = await lab.read();
  const map = plugin.box.write("shaking.geojson", SHAKING);
  expect(await plugin.box.drama(["what-if", "--disaster", map, "--url", plugin.url])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/--where.*value/s),
  });
  expect(await out("what-if --where value>=7 --fail AB --disaster", map)).toMatch(
    /^If this failed: sites C.*AB\n.*plain.*Nothing was written/s,
  );
  expect(await out("what-if --fail AB --where value=7 --mitigation", map)).toContain("Mitigation zone: C\n");
  const answer = await plugin.api("/what-if", { zones: [{ lat: 45, lon: 2, km: 10 }] }, TOKENS.vic);
  expect(RESPONSES.WhatIf.parse(answer)).toEqual(answer);
  expect(answer).toMatchObject({ struck: { nodes: ["C"] }, plan: { summary: { dark: 0, unrecoverable: 1 } } });
  await expect(plugin.api("/what-if", { fail: ["Z"] })).rejects.toMatchObject({ status: 400, message: /"Z"/ });
  expect([await lab.read(), await plugin.api("/audit")]).toEqual([
    whole,
    [expect.objectContaining({ type: "feed-live" })],
  ]);
  await expect(plugin.api("/prepare", { fail: ["C"] }, TOKENS.vic)).rejects.toMatchObject({ status: 403 });
});

test("prepare, lift and the way back, now and later, wait for approval even in auto mode", async () => {
  const { lab, plugin, out } = await operator(TOKEN, { mode: "auto" });
  const whole = await lab.read();
  await expect(plugin.api("/prepare", { zones: [{ lat: 0, lon: 0, km: 1 }] })).rejects.toThrow("no site or link");
  await expect(plugin.api("/prepare", { fail: ["C"], at: "2001-01-01T00:00:00Z" })).rejects.toMatchObject({
    status: 400,
  });
  expect(await out("prepare --fail D --at 2099-01-01T12:00Z")).toContain(
    "Zone 1 (D) begins at 2099-01-01T12:00:00.000Z",
  );
  expect(await plugin.api("/incidents")).toEqual([]);
  expect(await out("prepare --disaster 45,2,10 --name works")).toMatch(
    /Zone 2 \(works\) is in force: sites C\n.*drama show 1/,
  );
  await plugin.reaches("awaiting-approval", ({ plans }) => plans.length === 2);
  expect(await plugin.api("/incidents/1/report")).toContain("after 1-1-preparation-no-interruptions, 1 service with");
  await plugin.approve();
  await plugin.reaches("prepared");

  await expect(plugin.api("/lift", { zone: "9" })).rejects.toMatchObject({ status: 404 });
  expect(await out("lift 2 --at +2h")).toMatch(/\(works\) is in force, until /);
  expect(await out("lift")).toContain("No zone is left");
  await plugin.reaches("awaiting-approval", ({ kind }) => kind === "reversion");
  await plugin.api("/incidents/2/reject", {});
  await out("replan --way-back --at 2099-01-01T12:00Z");
  expect(await plugin.api("/status")).toMatchObject({ wayBackAt: "2099-01-01T12:00:00.000Z", incident: { id: "2" } });
  await out("replan --way-back");
  await plugin.approve();
  await plugin.reaches("reverted");
  expect([await lab.read(), (await plugin.api("/status")).wayBackAt]).toEqual([whole, undefined]);
});

test("risk ranks a file's weak spots, names the fibres that run out, and draws them", async () => {
  const box = sandbox();
  const services = [service("wide", "AB", 100, leg("AB", 0, 2)), service("filler", "AC", 100, leg("AC", 0, 2))];
  const text = JSON.stringify(network({ AB: 99, AC: 99, CB: 99 }, { slots: 2, services }));
  const file = JSON.parse(text.replaceAll('"C"', '"<b>C"'));
  for (const link of file.links.slice(0, 2)) link.riskGroups = ["duct"];
  const stdout = await drama(
    "risk",
    box.write("full.json", file),
    "--radius",
    "75",
    "--json",
    "--out",
    box.path("risk.html"),
  );
  const { spots, fibres } = JSON.parse(stdout);
  const lost = spots.map(({ lostGbps }) => lostGbps);
  expect(lost).toEqual(lost.toSorted((a, b) => b - a));
  expect(Object.fromEntries(spots.map((spot) => [spot.name, spot]))).toMatchObject({
    duct: { kind: "risk group", lostGbps: 200, cutOffGbps: 200 },
    A: { kind: "site", lostGbps: 200 },
    AB: { shortGbps: 100, fullFibres: [{ link: "AC", from: "A" }] },
    CB: { hitGbps: 0, lostGbps: 0 },
  });
  expect(spots.flatMap(({ circle, failed }) => (circle ? failed.nodes.join() : [])).sort()).toEqual(["A,B", "B,<b>C"]);
  expect(fibres).toContainEqual({ link: "AC", from: "A", scenarios: 1 });
  const html = readFileSync(box.path("risk.html"), "utf8");
  expect(html).toMatch(/<svg.*Fibres that run out.*AC from A/s);
  expect(html).not.toMatch(/<b>C|NaN|https?:/);
});

test("risk does not count what is already dark as carried", async () => {
  const box = sandbox();
  const file = box.write("n.json", { ...threeWays(), failed: { nodes: [], links: ["CB"] } });
  const stdout = await drama("risk", file, "--radius", "0", "--json", "--out", box.path("risk.html"));
  expect(JSON.parse(stdout).carriedGbps).toBe(100);
});

test("risk without files asks the plugin", async () => {
  const { plugin, out } = await operator(TOKENS.vic);
  await expect(plugin.api("/risk")).rejects.toMatchObject({ status: 404 });
  expect(await out("risk --radius 0 --out", plugin.box.path("live.html"))).toMatch(
    /^9 scenarios\. .*\n\nkind.*\nsite +A +300 +300 /,
  );
  expect(readFileSync(plugin.box.path("live.html"), "utf8")).toBe(await plugin.api("/risk/report"));
  const run = await plugin.api("/risk");
  expect(RESPONSES.RiskRun.parse(run)).toEqual({ ...run, state: "done", by: "vic", done: 9 });

  const { paths } = await plugin.api("/openapi.json");
  const ids = Object.values(paths).flatMap((methods) => Object.values(methods).map(({ operationId }) => operationId));
  expect(ids).toEqual([...new Set(ids)].filter((id) => /^[a-z][A-Za-z]+$/.test(id)));
  expect(ids).toEqual(expect.arrayContaining(["getRisk", "whatIf", "prepare", "approveIncident"]));
});

test("a time is a date, the next time of day, or so long from now", () => {
  vi.setSystemTime(new Date(2027, 1, 28, 23, 0));
  onTestFinished(() => void vi.useRealTimers());
  const times = ["+90m", "0:30", "2027-03-01 00:30"].map(parseTime);
  expect(times).toEqual(Array(3).fill(new Date(2027, 2, 1, 0, 30).toISOString()));
  for (const text of ["2027-02-30T10:00", "24:00", "tomorrow", "5", `+${"9".repeat(20)}d`])
    expect(() => parseTime(text), text).toThrow("It must be like");
});
