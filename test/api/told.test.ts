/** Being told: what the webhook's receivers hear, and what a real Alertmanager holds. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test, vi } from "vitest";
import { program } from "../support/needs.js";
import { eventually } from "../support/processes.mjs";
import { attach, sandbox, startLab } from "../support/rig.js";
import { threeWays } from "../support/three-ways.js";
import { receiver } from "./receiver.js";

async function alertmanager(context, box) {
  const child = spawn(program(context, "prometheus-alertmanager"), [
    `--config.file=${box.write("am.yaml", { route: { receiver: "nobody" }, receivers: [{ name: "nobody" }] })}`,
    `--storage.path=${box.path("am")}`,
    "--web.listen-address=127.0.0.1:0",
    "--cluster.listen-address=",
  ]);
  const ended = once(child, "close");
  box.cleanups.push(() => child.kill("SIGKILL") && ended);
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const [, address] = await eventually(
    () => log,
    () => /Listening on.*(127\.0\.0\.1:[1-9]\d*)/.exec(log),
  );
  const url = `http://${address}`;
  const alerts = async () => (await fetch(`${url}/api/v2/alerts`)).json();
  const firing = () => expect.poll(async () => (await alerts()).map(({ labels }) => labels.alertname).sort());
  return { url, alerts, firing };
}

/** Its outages are dated a minute back, so that they have lasted. */
async function strikeAWhileAgo(lab, plugin, id) {
  const { now } = Date;
  const date = vi.spyOn(Date, "now").mockImplementation(() => now() - 60_000);
  await lab.strike({ ids: [id] });
  await plugin.reaches("awaiting-approval", ({ kind }) => kind === "recovery").finally(() => date.mockRestore());
}

test("each receiver hears what broke, what is proposed and where to approve, whatever another does", async () => {
  const [lab, box] = [await startLab(threeWays()), sandbox()];
  const [broken, { heard, hears, config }] = [await receiver(box, 500), await receiver(box)];
  const api = { publicUrl: "https://drama.example" };
  const plugin = await attach(lab, { webhook: [broken.config, config], api }, box);
  await plugin.live();
  await lab.strike({ ids: ["C"] });
  expect((await hears("awaiting-approval")).text).toMatch(
    /1 site lost: C\. Proposed: 1-1-hitless\. It would reroute .* Approve at https:\/\/drama.example\/?, or with: drama approve 1-1-hitless$/,
  );
  await plugin.approve();
  expect((await hears("recovered")).text).toContain("Services now: 1 down.");
  await plugin.api("/pause", {});
  await plugin.api("/resume", {});
  lab.server.faults.inject({ kind: "drop-streams", id: "", count: 1, durationMs: 0 });
  await hears("feed-live");
  expect(heard.slice(-4).map(({ type }) => type)).toEqual(["paused", "resumed", "feed-lost", "feed-live"]);
  expect([...new Set(broken.heard.map(({ type }) => type))]).toEqual(["opened"]);
});

test("Alertmanager gets alerts, and they are resolved, also by a plugin that has restarted", async (context) => {
  const [lab, box] = [await startLab(threeWays()), sandbox()];
  const { url, alerts, firing } = await alertmanager(context, box);
  const config = { alertmanager: { urls: [url], labels: { network: "west" } }, waitToRestoreMs: 3_600_000 };
  const first = await attach(lab, config, box);
  await first.live();
  await strikeAWhileAgo(lab, first, "CB");
  await first.api("/pause", {});
  await firing().toEqual(["DramaApprovalWaiting", "DramaIncident", "DramaPaused", "DramaServicesDown"]);
  expect((await alerts()).find(({ labels }) => labels.alertname === "DramaServicesDown")).toMatchObject({
    labels: { severity: "critical", network: "west" },
    annotations: { summary: "1 service down: plain", description: expect.stringMatching(/1 link cut: CB.*Approve at/) },
  });
  await first.api("/resume", {});
  await firing().not.toContain("DramaPaused");
  await first.close();
  await lab.repair({});
  await attach(lab, config, box);
  await firing().toEqual([]);
});

test("an outage in a zone is only a warning, until something else fails", async (context) => {
  const [lab, box] = [await startLab(threeWays()), sandbox()];
  const { url, firing } = await alertmanager(context, box);
  const plugin = await attach(lab, { alertmanager: { urls: [url] } }, box);
  await plugin.live();
  await plugin.api("/prepare", { fail: ["C"] });
  await strikeAWhileAgo(lab, plugin, "C");
  await firing().toEqual(["DramaApprovalWaiting", "DramaIncident", "DramaServicesDownAsExpected"]);
  await lab.strike({ ids: ["DB"] });
  await firing().toContain("DramaServicesDown");
});

test("a standby raises only its own loss of the journal, and everything once it leads", async (context) => {
  const [lab, box] = [await startLab(threeWays()), sandbox()];
  const { url, firing } = await alertmanager(context, box);
  const { engine, live } = await attach(lab, { alertmanager: { urls: [url] } }, box);
  await live();
  await engine.command({ type: "pause" }, "ana");
  await firing().toEqual(["DramaPaused"]);
  Object.assign(engine.state.facts, { pausedBy: null });
  Object.assign(engine.state, { role: "standby", journalFault: "it does not answer" });
  await firing().toEqual(["DramaCannotWrite", "DramaPaused"]);
  Object.assign(engine.state, { journalFault: undefined });
  await firing().toEqual(["DramaPaused"]);
  Object.assign(engine.state, { role: "leader" });
  await firing().toEqual([]);
});

test("a way back that waits, stuck writes, a failed incident and a lost feed each raise their alert", async () => {
  const [lab, box] = [await startLab(threeWays()), sandbox()];
  const { heard, config } = await receiver(box);
  const plugin = await attach(lab, { alertmanager: { urls: [config.url] } }, box);
  const { state } = plugin.engine;
  const summary = (name) =>
    expect.poll(() => heard.flat().findLast(({ labels }) => labels.alertname === name)?.annotations?.summary);
  await plugin.live();
  await lab.strike({ ids: ["CB"] });
  await plugin.approve();
  await plugin.reaches("recovered");
  await lab.repair({});
  await summary("DramaWayBackWaiting").toBe("The reversion of incident 2 needs approval");

  lab.server.close();
  await eventually("the loss of the feed", () => !plugin.network.live);
  // In earnest, each of these takes from half a minute to ten minutes.
  plugin.network.feed.since = new Date(Date.now() - 60_000).toISOString();
  state.attempts.set("a write", { setback: { reason: "refused", permanent: true } });
  Object.assign(state, { latest: { ...state.latest, state: "failed", note: "its writes are stuck" } });
  await summary("DramaFeedLost").toMatch(/^The plugin cannot see the network: ./);
  await summary("DramaWritesStuck").toBe("1 approved write keeps failing");
  await summary("DramaExecutionFailed").toBe("Incident 2 failed: its writes are stuck");
});

test("in observe mode, nothing asks for approval", async (context) => {
  const [lab, box] = [await startLab(threeWays()), sandbox()];
  const [{ heard, hears, config }, { url, alerts, firing }] = [await receiver(box), await alertmanager(context, box)];
  const plugin = await attach(lab, { mode: "observe", webhook: config, alertmanager: { urls: [url] } }, box);
  await plugin.live();
  await lab.strike({ ids: ["C"] });
  expect((await hears("plan-shown")).text).toContain("Proposed: 1-1-hitless");
  await expect.poll(async () => JSON.stringify(await alerts())).toContain("Proposed");
  await firing().toEqual(["DramaIncident"]);
  const said = [heard.map(({ type, text }) => [type, text]), (await alerts()).map(({ annotations }) => annotations)];
  expect(JSON.stringify(said)).not.toMatch(/approv/i);
  expect(await (await fetch(`${plugin.url}/metrics`)).text()).toContain("drama_approval_waiting 0");
});
