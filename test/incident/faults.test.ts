/** Faults of the network while the plugin works on it. */
import { describe, expect, test } from "vitest";
import { subtreeJson } from "../../src/gnmi/document.js";
import { entryPath } from "../../src/gnmi/tree.js";
import { requestDoc, SERVICES } from "../../src/models/service-model.js";
import { leg, network, service } from "../support/builders.js";
import { eventually } from "../support/processes.mjs";
import { ADAPTERS, attach, legsIn, rig, startLab } from "../support/rig.js";

// "hit" loses AB and can go by C or, further, by D. "safe" is protected by way of E.
const MESH = { AB: 99, AC: 99, CB: 99, AD: 200, DB: 200, AE: 300, EB: 300 };
const small = () =>
  network(MESH, {
    services: [
      service("hit", "AB", 100, leg("AB", 0, 2)),
      service("safe", "AB", 100, leg("AB", 2, 2), leg("AE EB", 0, 3)),
    ],
  });
const QUICK = { intentTimeoutMs: 300, requestTimeoutMs: 300 };
const types = (plugin) => plugin.journal.events("1").map(({ type }) => type);

describe.for(ADAPTERS)("over %s", (adapter) => {
  async function waiting(config = {}, snapshot = small(), labOptions = {}) {
    const { lab, plugin } = await rig(
      { adapter, controller: QUICK, planner: { strategy: "drama-pro" }, ...config },
      snapshot,
      labOptions,
    );
    await lab.strike({ ids: ["AB"] });
    await plugin.reaches("awaiting-approval");
    return { lab, plugin };
  }
  const legOf = async (lab, id) => (await lab.read()).snapshot.services.find((each) => each.id === id).working;

  test.for(["refuse-set", "lose-reply", "fail-tuning"])(
    "a passing %s is got over, and the plan needs no new approval",
    async (kind) => {
      const { lab, plugin } = await waiting();
      await lab.inject({ kind, count: 2 });
      await plugin.approve();
      expect((await plugin.reaches("recovered")).round).toBe(1);
      expect(await lab.read()).toMatchObject({
        dark: [],
        snapshot: expect.not.objectContaining({ strays: expect.anything() }),
      });
    },
  );

  test("a ROADM that never tunes is planned around, with a new approval", async () => {
    const { lab, plugin } = await waiting();
    await lab.inject({ kind: "fail-tuning", id: "C", count: 999 });
    await plugin.approve();
    const second = await plugin.approve(({ round }) => round === 2);
    expect([second.avoided, second.replaced]).toEqual([["C"], expect.stringContaining("C failed to tune")]);
    await plugin.reaches("recovered");
    expect((await legOf(lab, "hit")).links).toEqual(["AD", "DB"]);
  });

  test("a service that was just released gets its old leg back if its new one will not tune", async () => {
    const mover = service("mover", "AB", 100, leg("AD DB", 9, 2));
    const snapshot = network(MESH, { services: [service("hit", "AB", 100, leg("AB", 0, 2)), mover] });
    const { lab, plugin } = await waiting(
      { detection: { disasterLinks: 1, mitigation: "all" }, planner: { strategy: "sr-sp-nd" } },
      snapshot,
    );
    plugin.casebook.events.subscribe(
      ({ text }) =>
        text.startsWith("stage 2") && lab.server.faults.inject({ kind: "fail-tuning", id: "C", count: 999 }),
    );
    await plugin.approve();
    await plugin.reaches("awaiting-approval", ({ round }) => round === 2);
    expect(lab.witnessed("light-taken")).toMatchObject([{ service: "mover" }]);
    expect([await legOf(lab, "mover"), (await lab.read()).dark]).toEqual([mover.working, []]);
  });

  test("what cannot be done is reported, and is never called recovered", async () => {
    const { lab, plugin } = await rig({ adapter, controller: QUICK, mode: "auto" }, small());
    await lab.inject({ kind: "fail-tuning", id: "A", count: 999 });
    await lab.strike({ ids: ["AB"] });
    expect((await plugin.reaches("failed")).note).toMatch(/would not take the changes, which leaves 1 dark/);
    expect(types(plugin)).not.toContain("recovered");
  });

  test("a service that is as planned but has no light is not called recovered", async () => {
    const alarmRules = [{ resource: ".*\\bCB\\b.*", means: "ignore" }];
    const { lab, plugin } = await rig(
      { adapter, controller: { alarmRules }, mode: "auto", planner: { strategy: "sr-sp-nd" } },
      small(),
    );
    await lab.strike({ ids: ["AB", "CB"] });
    expect((await plugin.reaches("failed")).note).toContain("hit should have light and reports none");
  });

  test("a silent site's services are recovered when it answers, whatever came between", async () => {
    const { lab, plugin } = await rig({ adapter, mode: "auto", guardrails: { maxFailedShare: 1 } }, small());
    await lab.strike({ ids: ["A"], managementOnly: true });
    await lab.strike({ ids: ["AB"] });
    await plugin.reaches("failed");
    await lab.strike({ ids: ["DB"] });
    await plugin.reaches("failed", ({ id }) => id === "2");
    await lab.repair({ ids: ["A"] });
    await plugin.reaches("recovered");
    expect((await lab.read()).dark).toEqual([]);
  });

  test("rates that no decimal holds exactly, and plain JSON, work too", async () => {
    const third = small();
    for (const each of third.services)
      for (const part of [each, each.working, each.protection ?? {}]) part.gbps = 100 / 3;
    const { lab, plugin } = await rig({ adapter, mode: "auto", controller: { encoding: "json" } }, third);
    await lab.strike({ ids: ["AB"] });
    await plugin.reaches("recovered");
    expect((await lab.read()).dark).toEqual([]);
  });

  test("a switch that is refused is retried", async () => {
    const { lab, plugin } = await rig({ adapter }, small());
    await lab.inject({ kind: "refuse-set", count: 3 });
    await lab.strike({ ids: ["AB"] });
    await eventually("the switch", () => plugin.casebook.latest && types(plugin).includes("switched"));
    expect((await lab.read()).dark).toEqual(["hit"]);
  });

  test("a switch that the device has made is accepted, and undone only by the way back", async () => {
    const { lab, plugin } = await waiting({}, small(), { autoSwitch: true });
    expect([plugin.casebook.latest.switched, lab.witnessed("switch-request")]).toEqual([["safe"], []]);
    await plugin.approve();
    await plugin.reaches("recovered");
    await lab.repair();
    await plugin.approve();
    await plugin.reaches("reverted");
    expect((await lab.read()).snapshot.services).toEqual(small().services);
  });

  test("a leg that lay wholly in destroyed sites when the plugin started is part of the way back", async () => {
    const [direct, around] = [(slot) => leg("AB", slot, 3), (slot) => leg("AE EB", slot, 3)];
    const services = [service("one", "AB", 100, direct(4), around(4)), service("two", "AB", 100, around(8), direct(8))];
    const lab = await startLab(network(MESH, { services }));
    const whole = await lab.read();
    await lab.strike({ ids: ["A", "B"] });
    const plugin = await attach(lab, { adapter });
    await plugin.approve();
    await plugin.reaches("recovered");
    await lab.repair();
    await plugin.approve(({ failed, unreachable }) => failed.links.length + unreachable.length === 0);
    await plugin.reaches("reverted");
    expect([await lab.read(), plugin.journal.nominal().size]).toEqual([whole, 0]);
  });

  test("no way back is offered over a failed recovery that left a failed leg", async () => {
    const { lab, plugin } = await rig({ adapter, controller: QUICK }, small());
    await lab.strike({ ids: ["AB", "AD"] });
    await plugin.reaches("awaiting-approval");
    plugin.casebook.move("planning", "again");
    plugin.casebook.move("failed", "the network would not take the plan");
    await lab.repair({ ids: ["AD"] });
    await eventually("the wait-to-restore time", () => plugin.lookout.reversionInMs === 0);
    await new Promise((resolve) => setTimeout(resolve, 500));
    expect([plugin.casebook.latest.id, plugin.lookout.reversionInMs]).toEqual(["1", 0]);
    await lab.repair();
    expect(await plugin.reaches("awaiting-approval")).toMatchObject({ kind: "reversion" });
  });

  test("a backup that fails just after the switch is replaced", async () => {
    const { lab, plugin } = await waiting();
    await lab.strike({ ids: ["AE"] });
    await plugin.approve(({ failed }) => failed.links.length === 2);
    await plugin.reaches("recovered");
    expect((await lab.read()).dark).toEqual([]);
  });

  test("a second disaster during execution leads to a new plan for both", async () => {
    const { lab, plugin } = await waiting();
    plugin.casebook.events.subscribe(
      ({ text }) => text.startsWith("stage 1") && lab.server.optics.change(({ nodes }) => nodes.add("C")),
    );
    await plugin.approve();
    await plugin.approve(({ failed }) => failed.nodes.length === 1);
    expect((await plugin.reaches("recovered")).id).toBe("1");
    expect((await legOf(lab, "hit")).links).toEqual(["AD", "DB"]);
  });

  test("equipment that returns before approval clears the incident", async () => {
    const { lab, plugin } = await waiting({ waitToRestoreMs: 60_000 });
    await lab.repair();
    await plugin.reaches("cleared");
    expect([lab.witnessed("write"), (await lab.read()).dark]).toEqual([[], []]);
  });

  test("a service that someone provisions in the plan's slots replaces the plan", async () => {
    const { lab, plugin } = await waiting();
    const theirs = { id: "theirs", source: "A", target: "C", gbps: 400, class: "normal" };
    await lab.gnmi.set("", { update: subtreeJson([[SERVICES, [requestDoc(theirs)]]]) });
    expect((await plugin.approve(({ round }) => round === 2)).replaced).toContain("slots are taken on AC");
    await plugin.reaches("recovered");
    expect([lab.witnessed("collision"), (await lab.read()).dark]).toEqual([[], []]);
  });

  test("the controller's restart in the middle of a plan is waited out", async () => {
    const { lab, plugin } = await waiting({}, small(), { tuneMs: 150 });
    plugin.casebook.events.subscribe(({ text }) => text.startsWith("stage 1") && lab.server.restart(200));
    await plugin.approve();
    await plugin.reaches("recovered", () => types(plugin).includes("feed-lost"));
    expect((await lab.read()).dark).toEqual([]);
  });

  test("started in the middle of a disaster, it opens the incident from the alarms that stand", async () => {
    const lab = await startLab(small());
    await lab.strike({ ids: ["AB"] });
    const plugin = await attach(lab, { adapter, mode: "auto" });
    expect(await plugin.reaches("recovered")).toMatchObject({ failed: { links: ["AB"] }, switched: ["safe"] });
  });

  test("noisy, bad and flapping alarms make one incident, and the bad ones are counted", async () => {
    const { lab, plugin } = await rig({ adapter, detection: { flapCount: 3, quietMs: 400 } }, small());
    await lab.inject({ kind: "bad-alarms", count: 5, durationMs: 60_000 });
    await lab.inject({ kind: "flap", id: "AB", count: 4, durationMs: 1200 });
    await eventually(
      "the damping",
      () => plugin.assessor.failures.links.length > plugin.detector.observed.value.links.length,
    );
    await lab.inject({ kind: "noisy-alarms", durationMs: 60_000 });
    for (const action of ["strike", "repair", "strike", "repair"]) await lab[action]({ ids: ["DB"] });
    const metrics = async () => (await fetch(`${plugin.url}/metrics`)).text();
    await expect.poll(metrics, { timeout: 10_000 }).toMatch(/"malformed"\} 5\n.*"unmapped"\} 5\n.*"late"\} [1-9]/);
    await expect.poll(() => plugin.detector.observed.value.links, { timeout: 10_000 }).toEqual([]);
    expect((await plugin.reaches("awaiting-approval")).id).toBe("1");
  });

  test("a newer plugin fences the older one, which says why and writes no more", async () => {
    const { lab, plugin: older } = await waiting();
    const newer = await attach(lab, { adapter });
    await newer.reaches("awaiting-approval");
    await older.approve();
    await eventually("the fence", () => older.gate.fenced);
    expect((await older.api("/status")).fenced).toMatch(/election id \d+ is below the master's/);
    expect(lab.witnessed("write")).toEqual([]);
    await newer.approve();
    await newer.reaches("recovered");
  });
});

test("a service that someone deletes meanwhile is left out of the approved plan", async () => {
  const { lab, plugin } = await rig({}, small());
  await lab.strike({ ids: ["AB"] });
  await plugin.reaches("awaiting-approval");
  await lab.gnmi.set("", { deletes: [entryPath(SERVICES, "hit")] });
  await eventually("the deletion", () => !plugin.inventory.services.has("hit"));
  await plugin.approve();
  await plugin.reaches("recovered");
  const { snapshot } = await lab.read();
  expect([legsIn(snapshot.services).map(({ id }) => id), snapshot.strays]).toEqual([["safe"], undefined]);
});

test("a protection switch that was left forced is let go after a restart", async () => {
  const { lab, plugin: first } = await rig({ adapter: "openconfig" }, small());
  const selector = () => lab.server.optics.roadm("B").selectors.get("APS-safe");
  const refusing = lab.server.optics.retraced.subscribe(
    () => selector().force !== "NONE" && lab.server.faults.inject({ kind: "refuse-set", id: "B", count: 999 }),
  );
  await lab.strike({ ids: ["AB"] });
  await eventually("the failure", () => first.casebook.latest && types(first).includes("switch-failed"));
  await first.close();
  refusing.unsubscribe();
  await lab.inject({ kind: "refuse-set", id: "B", count: 1 });
  expect(selector().force).toBe("SECONDARY");
  await attach(lab, { adapter: "openconfig" }, first.box);
  await eventually("the release", () => selector().force === "NONE");
});
