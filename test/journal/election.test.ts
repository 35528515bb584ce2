/** Two instances on simulated time. */
import { expect, test } from "vitest";
import { Restconf } from "../../src/controller/tapi/restconf.js";
import { expectWayHome, MINUTE, SECOND, scenario, sent, sleep } from "../support/scenario.js";

const roles = (world) => world.instances.map(({ engine }) => engine.state.role);

test("a standby takes over within 7 s of a death and 2 s of a stop, with election ids that no date sets", () =>
  scenario({ standby: true }, async (world) => {
    world.dateOffsetMs = -600 * MINUTE;
    world.kill();
    await world.until("a leader", () => !world.engine.whyNoWrites, 7 * SECOND);
    await world.start();
    await sleep(3 * SECOND);
    await world.stop();
    await world.until("a leader", () => !world.engine.whyNoWrites, 2 * SECOND);
    expect(world.engine.state.facts.electionId).toBe(3);
  }));

test("while the database is down protection switches, and then the same leader goes on", () =>
  scenario({ standby: true, mode: "auto" }, async (world) => {
    for (const each of world.instances) each.cutOff = true;
    await sleep(20 * SECOND);
    world.strike("AB");
    await sleep(MINUTE);
    expect([world.dark, sent(world, "establish")]).toEqual([["hit"], []]);
    for (const each of world.instances) each.cutOff = false;
    await world.reaches("recovered");
    expect([roles(world), world.engine.state.facts.electionId]).toEqual([["leader", "standby"], 1]);
    world.repair();
    await expectWayHome(world);
  }));

test("a pause at a standby that is cut off holds when it comes to lead", () =>
  scenario({ standby: true }, async (world) => {
    world.kill();
    world.instance.cutOff = true;
    await sleep(5 * SECOND);
    await expect(world.command({ type: "pause" })).rejects.toThrow();
    world.instance.cutOff = false;
    await sleep(20 * SECOND);
    expect([roles(world), (await world.journal.load()).facts.pausedBy]).toEqual([["leader"], "ana"]);
  }));

test("over TAPI, a leader that is cut off does not take back a leg that its successor waits for", () =>
  scenario({ standby: true, adapter: "tapi-alone", mode: "auto" }, async (world) => {
    const [old] = world.instances;
    world.fault("ignore-tuning");
    world.strike("AB");
    await world.until("a new leg", () => sent(world, "establish").length > 1);
    await sleep(SECOND);
    const { transport } = old.adapter.client;
    const [deletions, { request }] = [[], transport];
    transport.request = (call, signal) => {
      if (call.method === "DELETE") deletions.push(call.url);
      return request.call(transport, call, signal);
    };
    old.cutOff = true;
    await sleep(10 * MINUTE);
    expect(deletions).toEqual([]);
    old.cutOff = false;
    await sleep(10 * SECOND);
    expect([roles(world), world.dark]).toEqual([["standby", "leader"], []]);
  }));

test("a leader that wakes from a freeze sends nothing before any of its timers has run", () =>
  scenario({ standby: true }, async ({ instance: { election } }) => {
    const asked = [];
    const transport = { request: async ({ method }) => asked.push(method) && { status: 204, headers: {} } };
    const client = new Restconf({ url: "https://controller", requestTimeoutMs: 99, transport, leave: election.leave });
    await client.write("DELETE", "/a", () => {});
    const { now } = performance;
    performance.now = () => now() + 5 * SECOND;
    await expect(client.write("DELETE", "/b", () => {})).rejects.toThrow("may not lead any longer");
    expect([election.leave(), asked]).toEqual(["none", ["DELETE"]]);
    performance.now = now;
  }));
