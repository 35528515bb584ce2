/** Modes, approval, and what an operator can do. */
import { describe, expect, test } from "vitest";
import { plan } from "../../src/index.js";
import { eventually } from "../support/processes.mjs";
import { ADAPTERS, attach, legsIn, rig, TOKENS } from "../support/rig.js";

const allOffered = ({ plans }) =>
  plans.some(({ strategy }) => strategy === "drama-pro") && plans.some(({ strategy }) => strategy === "refined");
const settle = () => new Promise((resolve) => setTimeout(resolve, 300));

async function struck(config = {}, labOptions = {}) {
  const { lab, plugin } = await rig(config, undefined, labOptions);
  const whole = await lab.read();
  await lab.strike({ ids: ["NE"] });
  return { lab, plugin, whole };
}

test.for(ADAPTERS)("observe writes nothing at all over %s, not even a claim of mastership", async (adapter) => {
  const { lab, plugin, whole } = await struck({ adapter, mode: "observe" });
  await expect(plugin.approve()).rejects.toThrow("observe mode");
  expect((await lab.read()).tablesDigest).toBe(whole.tablesDigest);
  await lab.gnmi.set(adapter === "intents" ? "" : "WA", {}, 1);
});

test("approve switches at once, before the alarms have settled", async () => {
  const { lab, plugin } = await struck({ detection: { quietMs: 60_000, longestWaitMs: 60_000 } });
  await eventually("the switches", async () =>
    (await lab.read()).snapshot.services.some(({ onSecondary }) => onSecondary),
  );
  expect((await plugin.reaches("gathering")).plans).toEqual([]);
});

test("it offers the configured strategy first, holds all three, and applies the one that is chosen", async () => {
  const { lab, plugin } = await struck({ planner: { strategy: "refined", effort: 500 } });
  const { plans } = await plugin.reaches("awaiting-approval", allOffered);
  expect(plans.map(({ id }) => id).filter((id) => !id.endsWith("bystanders"))).toEqual([
    "1-1-refined",
    "1-1-hitless",
    "1-1-drama-pro",
  ]);
  expect(lab.witnessed("write")).toEqual([]);
  await plugin.api("/incidents/1/approve", { plan: "1-1-drama-pro" });
  await plugin.reaches("recovered");

  const applied = await plugin.api("/plans/1-1-drama-pro");
  expect(legsIn((await lab.read()).snapshot.services)).toEqual(legsIn(applied.services));
  expect(plan(await plugin.api("/incidents/1/snapshot"))).toEqual(applied);
  const { events } = await plugin.api("/incidents/1");
  const types = events.map(({ type }) => type);
  expect(types.indexOf("awaiting-approval")).toBeLessThan(types.lastIndexOf("planned"));
  expect(events.find(({ type }) => type === "executing")).toMatchObject({
    actor: "ana",
    text: "1-1-drama-pro approved by ana",
  });
  const intents = await plugin.api("/incidents/1/intents");
  expect(intents.filter(({ op }) => op !== "switch")).toHaveLength(applied.summary.operations);
  expect(new Set(intents.map(({ outcome }) => outcome))).toEqual(new Set(["done"]));
});

test.for([
  [{ maxInterruptions: 0 }, "drama-pro"],
  [{ maxOperations: 3 }, "hitless"],
  [{ maxFailedShare: 0.1 }, "hitless"],
  [{ maxIncidentsPerHour: 0 }, "hitless"],
])("auto asks for approval beyond %o, and says so", async ([guardrails, strategy]) => {
  const { lab, plugin } = await struck({ mode: "auto", guardrails, planner: { strategy, effort: 200 } });
  const [[name, limit]] = Object.entries(guardrails);
  expect((await plugin.reaches("awaiting-approval")).note).toMatch(
    new RegExp(`^held by a guardrail: [^;]* \\(${name} is ${limit}\\)$`),
  );
  expect(lab.witnessed("write")).toEqual([]);
});

test("a pause stops even switching, survives a restart, and ends on resume", async () => {
  const { lab, plugin: first } = await rig({ mode: "auto" });
  const whole = await lab.read();
  await first.api("/pause", {});
  await first.close();
  const plugin = await attach(lab, { mode: "auto" }, first.box);
  await lab.strike({ ids: ["NE"] });
  expect((await plugin.reaches("awaiting-approval")).note).toContain("writes are paused by ana");
  await settle();
  expect([(await plugin.api("/status")).pausedBy, (await lab.read()).tablesDigest]).toEqual([
    "ana",
    whole.tablesDigest,
  ]);
  await plugin.api("/resume", {});
  await eventually("the switches", () => lab.witnessed("switch-request").length > 0);
  await plugin.approve();
  await plugin.reaches("recovered");
});

describe("an approval", () => {
  test("given twice at once applies the plan once", async () => {
    const { lab, plugin } = await struck();
    const { plans } = await plugin.reaches("awaiting-approval");
    const results = await Promise.allSettled(
      [TOKENS.ana, TOKENS.ben].map((token) => plugin.api("/incidents/1/approve", {}, token)),
    );
    expect(results.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
    await plugin.reaches("recovered");
    expect(lab.witnessed("write")).toHaveLength(plans[0].summary.operations);
  });

  test("can demand two different people, for the same plan", async () => {
    const { plugin } = await struck({ approvers: 2 });
    await plugin.reaches("awaiting-approval", allOffered);
    const approve = (id, who) => plugin.api("/incidents/1/approve", { plan: id }, TOKENS[who]);
    expect((await approve("1-1-hitless", "ana")).state).toBe("awaiting-approval");
    await expect(approve("1-1-hitless", "ana")).rejects.toThrow("someone else");
    expect((await approve("1-1-refined", "ben")).state).toBe("awaiting-approval");
    expect((await approve("1-1-hitless", "ben")).note).toBe("1-1-hitless approved by ana and ben");
  });
});

test("a rejected incident stays closed until someone replans it, with a zone, frozen services and a cap", async () => {
  const { lab, plugin } = await struck();
  await plugin.reaches("awaiting-approval");
  await plugin.api("/incidents/1/reject", { reason: "not now" });
  await settle();
  expect([plugin.engine.state.latest.note, lab.witnessed("write")]).toEqual(["rejected by ana: not now", []]);

  const frozen = lab.snapshot.services.slice(0, 30).map(({ id }) => id);
  await expect(plugin.api("/incidents/1/replan", { frozen: ["nobody"] })).rejects.toMatchObject({ status: 400 });
  await plugin.api("/incidents/1/replan", { mitigation: "all", frozen, maxInterruptions: 1 });
  const { plans, mitigation } = await plugin.reaches("awaiting-approval", allOffered);
  expect(mitigation.nodes).toHaveLength(13);
  expect(plans.at(-1).summary.interrupted).toBeLessThanOrEqual(1);
  const interrupted = (await plugin.api("/plans/1-2-drama-pro")).services
    .filter((each) => each.interrupted)
    .map(({ id }) => id);
  expect(interrupted.length).toBeGreaterThan(0);
  expect(interrupted.filter((id) => frozen.includes(id))).toEqual([]);
});

describe.for(ADAPTERS)("the way back over %s", (adapter) => {
  const config = { adapter, mode: "auto", guardrails: { maxFailedShare: 1 }, waitToRestoreMs: 400 };

  test("needs approval even in auto, goes part of the way, and spans incidents and restarts", async () => {
    const { lab, plugin: first, whole } = await struck(config);
    await first.reaches("recovered");
    await lab.strike({ ids: ["CA2"] });
    await first.reaches("recovered", ({ id }) => id === "2");
    await lab.repair({ ids: ["NE"] });
    const partial = await first.approve();
    expect(partial).toMatchObject({ id: "3", kind: "reversion", failed: { nodes: ["CA2"] } });
    await first.reaches("reverted");
    expect(plan(await first.api("/incidents/3/snapshot"))).toEqual(await first.api(`/plans/${partial.execution.plan}`));
    const halfway = await lab.read();
    expect(halfway.dark).toEqual(
      lab.snapshot.services.filter(({ source, target }) => [source, target].includes("CA2")).map(({ id }) => id),
    );
    expect(halfway.snapshot.strays).toBeUndefined();

    await first.close();
    await lab.repair();
    const plugin = await attach(lab, config, first.box);
    await plugin.approve();
    await plugin.reaches("reverted", ({ id }) => id === "4");
    expect(await lab.read()).toEqual(whole);
    expect(plugin.engine.state.nominal.size).toBe(0);
  });
});

test("a zone that an operator asks for holds for a minor incident too", async () => {
  const { lab, plugin } = await rig();
  await lab.strike({ ids: ["CO~NE"] });
  await plugin.reaches("awaiting-approval");
  expect((await plugin.api("/incidents/1/replan", { mitigation: 1100 })).mitigation.nodes).toHaveLength(4);
});

test("a newer plugin fences the older one, which says why and writes no more until it is told to lead", async () => {
  const { lab, plugin: older } = await struck();
  await older.reaches("awaiting-approval");
  const newer = await attach(lab);
  await newer.reaches("awaiting-approval");
  await older.approve();
  await expect.poll(async () => (await older.api("/status")).fenced).toMatch(/election id \d+ is below the master's/);
  expect(lab.witnessed("write")).toEqual([]);
  expect((await older.api("/lead", {})).fenced).toBeUndefined();
  await older.reaches("recovered");
});

test.for(ADAPTERS)(
  "over %s, noisy, bad and flapping alarms make one incident, and the bad ones are counted",
  async (adapter) => {
    const { lab, plugin } = await rig({ adapter, detection: { flapCount: 3, quietMs: 60_000, longestWaitMs: 60_000 } });
    await lab.inject({ kind: "bad-alarms", count: 5, durationMs: 60_000 });
    await lab.inject({ kind: "flap", id: "CO~NE", count: 4, durationMs: 1200 });
    await eventually("the damping", () => plugin.network.unsteady.length > 0);
    await lab.inject({ kind: "noisy-alarms", durationMs: 60_000 });
    for (const action of ["strike", "repair", "strike", "repair"]) await lab[action]({ ids: ["WA~IL"] });
    const metrics = async () => (await fetch(`${plugin.url}/metrics`)).text();
    await expect.poll(metrics, { timeout: 10_000 }).toMatch(/"malformed"\} 5\n.*"unmapped"\} 5\n.*"late"\} [1-9]/);
    await expect.poll(() => plugin.network.failures.links, { timeout: 10_000 }).toEqual([]);
    expect(plugin.engine.state.latest.id).toBe("1");
  },
);
