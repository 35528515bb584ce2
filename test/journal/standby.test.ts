/** Two instances, a lab and PostgreSQL, each a real process. Most of the time goes in waiting for a lease to lapse. */
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "vitest";
import { leg, network, service } from "../support/builders.js";
import { startPostgres } from "../support/postgres.js";
import { eventually, Sandbox } from "../support/processes.mjs";
import { legsIn } from "../support/rig.js";
import { MESH } from "../support/scenario.js";

const LONG = { concurrent: true, timeout: 180_000 };
const services = [
  ...[0, 2, 4].map((slot) => service(`hit-${slot}`, "AB", 100, leg("AB", slot, 2))),
  service("safe", "AB", 100, leg("AB", 6, 2), leg("AE EB", 0, 4)),
];

async function pair(context, adapter, replicated = false) {
  const servers = [await startPostgres(context)];
  if (replicated) servers.push(await startPostgres(context, servers[0]));
  const box = new Sandbox();
  context.onTestFinished(() => box.close().then(() => Promise.all(servers.map((server) => server.kill()))));
  const lab = await box.lab(network(MESH, { services }), ["--tune-ms", "700"], adapter === "tapi" && "2.1.3");
  const hosts = servers.map(({ port }) => `127.0.0.1:${port}`).reverse();
  const config = box.config(lab.address, {
    adapter,
    journal: { postgres: { file: box.write("url", `postgresql://drama@${hosts}/postgres`) } },
    detection: { quietMs: 80 },
    planner: { effort: 50 },
    writes: { underWay: 1 },
  });
  const start = () => box.plugin(config);
  const leads = async (plugin) => {
    const { standby, feed } = await plugin.api("/status");
    return !standby && feed.state === "live";
  };
  const two = { leader: await start() };
  await eventually("a leader", () => leads(two.leader), 30_000, 100);
  two.standby = await start();
  const standsBy = () =>
    eventually(
      "a standby",
      async () => (await two.standby.api("/status")).standby?.leader === two.leader.url,
      30_000,
      100,
    );
  await standsBy();
  const seen = [];
  const witnessed = async (kind) => {
    seen.push(...(await lab.report()).events);
    return seen.filter((event) => event.kind === kind);
  };
  const tookOver = () => eventually("the takeover", () => leads(two.standby), 30_000, 100);
  return Object.assign(two, { box, config, lab, servers, start, standsBy, tookOver, witnessed });
}

const begun = (plugin, count) =>
  eventually(
    `new leg ${count}`,
    async () => {
      const intents = await plugin.api("/incidents/1/intents").catch(() => []);
      return new Set(intents.flatMap(({ op, service: id }) => (op === "establish" ? id : []))).size >= count;
    },
    60_000,
    50,
  );

async function expectDoneOnce({ expect }, { leader, lab, witnessed }, adapter) {
  expect((await leader.reaches("recovered", 60_000)).round).toBe(1);
  const [plan, { snapshot, dark }] = [await leader.api("/plans/1-1-hitless"), await lab.read()];
  expect([legsIn(snapshot.services), snapshot.strays, dark]).toEqual([legsIn(plan.services), undefined, []]);
  expect([await witnessed("light-taken"), await witnessed("collision")]).toEqual([[], []]);
  if (adapter === "intents") expect(await witnessed("write")).toHaveLength(plan.summary.operations);
  const { events } = await leader.api("/incidents/1");
  expect(events.filter(({ type }) => type === "executing")).toHaveLength(1);
}

test.for([
  ["intents", "killed"],
  ["openconfig", "frozen"],
  ["tapi", "frozen"],
])("over %s, with the leader %s at each step, the other finishes the plan", LONG, async ([adapter, how], context) => {
  const { expect } = context;
  const two = await pair(context, adapter);
  const lose = async () => {
    const { leader, standby } = two;
    if (how === "killed") await leader.kill();
    else leader.signal("SIGSTOP");
    await two.tookOver();
    [two.leader, two.standby] = [standby, leader];
  };
  const rejoin = async () => {
    if (how === "killed") two.standby = await two.start();
    else two.standby.signal("SIGCONT");
    await two.standsBy();
  };
  await two.lab.strike({ ids: ["AB"] });
  await two.standby.reaches("awaiting-approval");
  await expect(two.standby.api("/incidents/1/approve", {})).rejects.toMatchObject({
    status: 409,
    message: `this instance is a standby; the leader is at ${two.leader.url}`,
  });
  await lose();
  await rejoin();
  await two.leader.api("/incidents/1/approve", { plan: "1-1-hitless" });
  await lose();
  await two.leader.api("/pause", {});
  await rejoin();
  await two.leader.api("/resume", {});
  await begun(two.leader, 2);
  await lose();

  // The one that wakes has a leg under way and the rest of the plan in hand.
  await expectDoneOnce(context, two, adapter);
  const writes = (await two.witnessed("write")).length;
  await rejoin();
  await sleep(1000);
  expect(await two.witnessed("write")).toHaveLength(writes);
  expect(await two.standby.api("/status")).toMatchObject({
    incident: { state: "recovered" },
    network: { displaced: 4 },
  });
});

test(
  "a plan outlasts dropped connections and a promoted replica, and meanwhile protection switches",
  LONG,
  async (context) => {
    const { expect } = context;
    const two = await pair(context, "intents", true);
    const { leader, standby, lab, servers, box, config } = two;
    await lab.strike({ ids: ["AB"] });
    await leader.reaches("awaiting-approval");
    expect((await box.drama(["journal", "copy", config, "copy.db"])).stderr).toContain("is in use");
    await leader.api("/incidents/1/approve", {});
    await begun(leader, 1);
    await servers[0].query(
      "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'drama-pro'",
    );
    await begun(leader, 2);
    await servers[0].kill();
    await eventually("the fault", async () => (await leader.api("/status")).journalFault?.includes("PostgreSQL"));
    await expect(leader.api("/incidents/1/stop", {})).rejects.toMatchObject({ status: 503 });
    await sleep(5000);
    await servers[1].query("SELECT pg_promote()");
    await eventually("the journal", async () => !(await leader.api("/status")).journalFault);
    await expectDoneOnce(context, two, "intents");

    // The leader's site is lost, and the database with it.
    await Promise.all([leader.kill(), servers[1].kill()]);
    await lab.strike({ ids: ["AE"] });
    await standby.printed(/"switched"/);
    expect((await lab.read()).dark).not.toContain("safe");
    expect(await standby.api("/status")).toMatchObject({
      standby: {},
      journalFault: expect.stringContaining("PostgreSQL"),
    });
  },
);
