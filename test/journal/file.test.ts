/** The journal's file, and the plugin's process. */
import { spawnSync } from "node:child_process";
import { copyFileSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Driver from "libsql";
import { expect, test } from "vitest";
import { Journal } from "../../src/journal/journal.js";
import { Sqlite } from "../../src/journal/sqlite.js";
import { program } from "../support/needs.js";
import { eventually, ROOT } from "../support/processes.mjs";
import { ADAPTERS, FAST, legsIn, rig, sandbox, smallNsfnet } from "../support/rig.js";
import { example, expectWayHome, MINUTE, scenario, sleep } from "../support/scenario.js";

async function processes(config = {}, tuneMs = 5, network = smallNsfnet()) {
  const box = sandbox();
  const lab = await box.lab(network, ["--tune-ms", String(tuneMs)]);
  const file = box.config(lab.address, {
    controller: FAST,
    detection: { quietMs: 80 },
    planner: { effort: 300 },
    ...config,
  });
  const plugin = await box.plugin(file);
  await plugin.live();
  return { box, lab, file, plugin };
}

test.for(ADAPTERS)(
  "killed again and again over %s, the plugin keeps the approval and finishes the plan",
  async (adapter) => {
    const { box, lab, file, plugin: first } = await processes({ adapter, planner: { strategy: "drama-pro" } }, 60);
    await lab.strike({ ids: ["NE"] });
    await first.reaches("awaiting-approval");
    await first.api("/incidents/1/approve", {});
    let plugin = first;
    for (const afterMs of [0, 30, 110]) {
      await new Promise((resolve) => setTimeout(resolve, afterMs));
      await plugin.kill();
      plugin = await box.plugin(file);
      await plugin.live();
    }
    expect((await plugin.reaches("recovered")).round).toBe(1);
    const plan = await plugin.api("/plans/1-1-drama-pro");
    expect(legsIn((await lab.read()).snapshot.services)).toEqual(legsIn(plan.services));
    const { events } = await lab.report();
    expect(events.filter(({ kind }) => kind === "light-taken")).toHaveLength(plan.summary.interrupted);
    if (adapter === "intents")
      expect(events.filter(({ kind }) => kind === "write")).toHaveLength(plan.summary.operations);
    expect((await plugin.api("/incidents/1/intents")).filter(({ outcome }) => outcome === "sent")).toEqual([]);
  },
);

test("a second plugin on the journal is refused; SIGTERM ends the first cleanly; its logs are JSON without the token", async () => {
  const { box, file, plugin } = await processes();
  expect(await box.drama(["serve", file])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/drama\.db: another drama process is using this journal/),
  });
  await fetch(`${plugin.url}/api/v1/status`, { headers: { authorization: "Bearer the-approver-token-typo" } });
  await plugin.api("/pause", {});
  const { code, stderr } = await plugin.kill("SIGTERM");
  expect(code).toBe(0);
  expect(
    stderr
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).msg)
      .at(-1),
  ).toBe("stopped");
  expect(stderr).not.toContain("the-approver-token");
});

test("with the disk full, protection still switches and no plan is applied; with room again it carries on", async (context) => {
  const prlimit = program(context, "prlimit");
  const { lab, plugin } = await processes({ mode: "auto" });
  const limit = (bytes) => expect(spawnSync(prlimit, [`--pid=${plugin.pid}`, `--fsize=${bytes}:`]).status).toBe(0);
  limit(1);
  await lab.strike({ ids: ["NE"] });
  await plugin.printed(/"journal-failed".*drama\.db cannot be used/);
  await plugin.printed(/"switched"/);
  await new Promise((resolve) => setTimeout(resolve, 700));
  expect((await lab.report()).events.filter(({ kind }) => kind === "write")).toEqual([]);
  expect((await fetch(`${plugin.url}/readyz`)).status).toBe(503);
  limit("unlimited");
  await plugin.reaches("recovered");
});

test("a journal that is removed under the plugin stops plans, and is not made anew", async () => {
  const { lab, plugin } = await rig();
  await lab.strike({ ids: ["NE"] });
  await plugin.reaches("awaiting-approval");
  rmSync(plugin.box.path("drama.db"));
  await expect(plugin.api("/incidents/1/approve", {})).rejects.toMatchObject({
    status: 503,
    message: expect.stringContaining("removed or replaced"),
  });
  await eventually("the status", async () => (await plugin.api("/status")).journalFault);
  expect(lab.witnessed("write")).toEqual([]);
});

const VERSION_1 = join(ROOT, "test/journal/journal-v1.sqlite");
const sql = (statement) => (file) => new Driver(file).exec(`PRAGMA journal_mode = DELETE; ${statement}`);

test.for([
  ["is no database", (file) => writeFileSync(file, "notes\n".repeat(999)), /not a database.*left as it is/],
  ["has damaged pages", (file) => writeFileSync(file, readFileSync(file).fill(0xff, 8192, 20_000)), /left as it is/],
  ["was cut short", (file) => writeFileSync(file, readFileSync(file).subarray(0, 20_000)), /left as it is/],
  ["is from a later release", sql("PRAGMA user_version = 99"), /schema version 99/],
  ["is another program's", sql("PRAGMA application_id = 7"), /not a drama journal/],
])("a journal that %s is refused and left as it is", ([, spoil, complaint]) => {
  const file = sandbox().path("drama.db");
  copyFileSync(VERSION_1, file);
  spoil(file);
  const before = readFileSync(file);
  expect(() => new Sqlite(file)).toThrow(complaint);
  expect(readFileSync(file).equals(before)).toBe(true);
});

function copied(name) {
  const file = sandbox().path("drama.db");
  copyFileSync(join(ROOT, "test/journal", name), file);
  return new Journal(new Sqlite(file));
}

test("a journal of schema version 1 opens whole", async () => {
  const journal = copied("journal-v1.sqlite");
  const { nominal, facts } = await journal.load();
  expect(await journal.incidents(9)).toMatchObject([{ id: "1", state: "recovered", failed: { nodes: ["Frankfurt"] } }]);
  expect((await journal.plan("1-1-hitless")).services).toHaveLength((await journal.basis("1", 1)).services.length);
  expect((await journal.events("1")).at(0).type).toBe("opened");
  expect(new Set((await journal.intents("1")).map(({ op }) => op))).toEqual(
    new Set(["switch", "release", "establish"]),
  );
  expect(nominal.get("bank-1").working.links).toEqual(["Amsterdam~Frankfurt", "Zürich~Frankfurt"]);
  expect(facts.pausedBy).toBe("approver");
  journal.close();
});

test.for(
  ADAPTERS.flatMap((adapter) => ["journal-v1.sqlite", "journal-v1-executing.sqlite"].map((name) => [adapter, name])),
)("over %s, %s finishes what it began and leads the way back", async ([adapter, name]) => {
  const journal = copied(name);
  const done = (await journal.intents("1")).filter(({ outcome }) => outcome === "done");
  const plan = await journal.plan("1-1-hitless");
  await scenario({ adapter, network: example("modes"), journal, late: true }, async (world) => {
    // The lab is brought to where that release had left it.
    world.judge.inherit("1-1-hitless", await journal.basis("1", 1), plan);
    world.strike("Frankfurt");
    for (const intent of done) {
      const { optics, controller } = world.lab;
      const signal = optics.wiring.transmission.signal(optics.wiring.topology.km(intent.leg.links), intent.leg);
      await new Promise((resolve) => controller.engine.run(intent, signal, resolve));
    }
    await world.start();
    await sleep(MINUTE);
    await world.command({ type: "resume" });
    expect((await world.reaches("recovered")).id).toBe("1");
    expect(world.dark).toEqual(["cloud-3"]);
    world.repair();
    await sleep(2 * MINUTE);
    expect(world.dark).toEqual([]);
    await expectWayHome(world);
  });
});

test.for([1, 45_000])(
  "with only %i bytes of room, a cut that needs no switch is not forgotten",
  async (room, context) => {
    const prlimit = program(context, "prlimit");
    const network = smallNsfnet();
    for (const service of network.services) Object.assign(service, { class: "normal", protection: null });
    const { box, lab, plugin } = await processes({ mode: "auto" }, 5, network);
    await plugin.printed(/"feed-live"/);
    const limit = (bytes) => spawnSync(prlimit, [`--pid=${plugin.pid}`, `--fsize=${bytes}:`]);
    limit(statSync(box.path("drama.db-wal")).size + room);
    await lab.strike({ ids: ["CO~NE"] });
    await plugin.printed(/"journal-failed"/);
    limit("unlimited");
    await plugin.reaches("recovered");
    expect((await lab.read()).dark).toEqual([]);
  },
);

test("SIGTERM ends the plugin cleanly while a Set goes unanswered", async () => {
  const { lab, plugin } = await processes({ controller: { requestTimeoutMs: 600_000 } });
  await lab.strike({ ids: ["NE"] });
  await plugin.reaches("awaiting-approval");
  await lab.inject({ kind: "lose-reply" });
  await plugin.api("/incidents/1/approve", {});
  await eventually("the Set", async () => (await lab.report()).events.some(({ kind }) => kind === "write"));
  expect((await plugin.kill("SIGTERM")).code).toBe(0);
});
