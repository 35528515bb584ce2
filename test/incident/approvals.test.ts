/** How long plans, approvals and rejections last, on simulated time. */
import { describe, expect, test } from "vitest";
import { ADAPTERS } from "../support/rig.js";
import { example, expectWayHome, legsOf, MINUTE, SECOND, scenario, sent, sleep, typesOf } from "../support/scenario.js";

async function blip(world, id) {
  world.strike(id);
  await sleep(SECOND);
  world.repair(id);
  await sleep(90 * SECOND);
}

const europe = { network: example("modes"), mode: "auto", config: { guardrails: { maxFailedShare: 1 } } };

test("a spur that is cut and repaired every four seconds voids neither the waiting plan nor the approved one", () =>
  scenario({}, async (world) => {
    let cut = false;
    setInterval(() => {
      cut = !cut;
      world[cut ? "strike" : "repair"]("EF");
    }, 4 * SECOND);
    world.strike("AB");
    const { plans } = await world.reaches("awaiting-approval");
    await sleep(3 * MINUTE);
    await world.command({ type: "approve", incident: "1", plan: plans[0].id });
    expect(await world.reaches("recovered")).toMatchObject({ id: "1", round: 1 });
    world.repair("AB");
    await expectWayHome(world);
  }));

test("what breaks while a plan waits gets a follow-up, and the plan stays", () =>
  scenario({ network: example("modes") }, async (world) => {
    world.strike("Lyon~Milan");
    const { plans } = await world.reaches("awaiting-approval");
    await sleep(SECOND);
    const used = (await world.journal.plan(plans[0].id)).stages.flat().flatMap(({ leg }) => leg?.links ?? []);
    world.strike(["Zürich~Frankfurt", "Amsterdam~Frankfurt", "Frankfurt~Berlin"].find((link) => !used.includes(link)));
    await sleep(2 * MINUTE);
    expect((await world.approve()).execution.plan).toBe(plans[0].id);
    await world.approve(({ round }) => round === 2);
    expect(world.dark).toContain("research");
    expect([(await world.reaches("recovered")).id, world.dark]).toEqual(["1", []]);
  }));

test("a plan that can no longer be carried out is replaced, and its approval is refused with the reason", () =>
  scenario({}, async (world) => {
    world.strike("AB");
    await world.reaches("awaiting-approval");
    world.strike("AC");
    await world.reaches("awaiting-approval", ({ round }) => round === 2);
    await expect(world.command({ type: "approve", incident: "1", plan: "1-1-hitless" })).rejects.toThrow(
      /1-1-hitless was replaced: .* crosses a failed site or link/,
    );
    await expect(world.command({ type: "approve", incident: "1" })).rejects.toThrow(
      "name the one to approve, such as 1-2-hitless",
    );
  }));

test("harmless blips do not use up maxIncidentsPerHour, and executed recoveries do, whatever the date does", () =>
  scenario({ mode: "auto", config: { guardrails: { maxIncidentsPerHour: 1 } } }, async (world) => {
    for (let i = 0; i < 5; i++) await blip(world, "EF");
    world.strike("AB");
    expect((await world.reaches("recovered")).id).toBe("6");
    await world.restart();
    world.dateOffsetMs = 600 * MINUTE;
    world.strike("AC");
    expect((await world.reaches("awaiting-approval")).note).toContain("maxIncidentsPerHour is 1");
  }));

test("a rejection holds although it was made before the plugin could see the network", () =>
  scenario({}, async (world) => {
    world.strike("AB");
    await world.reaches("awaiting-approval");
    world.fault("restart", { durationMs: MINUTE });
    await world.restart();
    await world.command({ type: "reject", incident: "1" });
    await sleep(10 * MINUTE);
    expect([world.engine.network.live, world.incident.state]).toEqual([true, "rejected"]);
  }));

test("a start with a full disk cannot fence the next start, even if the date steps back", () =>
  scenario({}, async (world) => {
    world.diskFull = true;
    await world.restart();
    await sleep(10 * SECOND);
    world.kill();
    world.diskFull = false;
    world.dateOffsetMs = -60 * MINUTE;
    await world.start();
    await sleep(MINUTE);
    expect(world.engine.whyNoWrites).toBeUndefined();
  }));

test("a rejection outlasts blips and a restart, until an operator asks again", () =>
  scenario({ mode: "auto" }, async (world) => {
    await world.command({ type: "pause" });
    world.strike("AB");
    await world.reaches("awaiting-approval");
    await world.command({ type: "reject", incident: "1", reason: "the crew is on site" });
    await world.command({ type: "resume" });
    await blip(world, "EF");
    await world.restart();
    world.repair("AB");
    await sleep(5 * SECOND);
    world.strike("AB");
    await sleep(30 * MINUTE);
    expect([world.dark, sent(world, "establish").filter(({ service }) => service === "hit")]).toEqual([["hit"], []]);
    expect(world.incident.note).toContain("left as an operator decided");
    await world.command({ type: "replan", asked: {} });
    await world.approve();
    await world.reaches("recovered");
    expect(world.dark).toEqual([]);
  }));

test("an operator can ask for a plan with no incident, after one, and during one", () =>
  scenario({}, async (world) => {
    expect(await world.command({ type: "replan", asked: {} })).toMatchObject({
      id: "1",
      state: "planning",
      asked: true,
    });
    await world.reaches("cleared");
    world.strike("AB");
    await world.approve();
    expect((await world.command({ type: "replan", incident: "2", asked: {} })).state).toBe("planning");
    await world.reaches("recovered");
    expect((await world.command({ type: "replan", incident: "2", asked: {} })).id).toBe("3");
    await world.reaches("recovered");
    world.repair();
    await sleep(10 * SECOND);
    await world.command({ type: "replan", kind: "reversion", asked: {} });
    await world.reaches("awaiting-approval", undefined, 5 * SECOND);
    await expectWayHome(world);
  }));

test("a stop leaves no service that the plan took down dark, and is not undone", () =>
  scenario(
    { network: example("nsfnet"), config: { planner: { strategy: "drama-pro", effort: 100 } } },
    async (world) => {
      world.strike("NE");
      await world.reaches("awaiting-approval");
      const before = world.dark;
      await world.approve();
      await world.until("an interruption", () => world.dark.some((id) => !before.includes(id)), MINUTE, 5);
      await world.command({ type: "stop", incident: "1" });
      const { execution } = await world.reaches("stopped");
      expect(execution.done).toBeLessThan(execution.writes);
      await sleep(10 * MINUTE);
      expect([world.incident.id, before]).toEqual(["1", expect.arrayContaining(world.dark)]);
    },
  ));

test("a paused execution can be stopped, and what it took down is lit on resume", () =>
  scenario({}, async (world) => {
    world.strike("AB");
    await world.approve();
    await world.until("the release", () => sent(world, "release").length > 0, MINUTE, 1);
    await world.command({ type: "pause" });
    await world.command({ type: "stop", incident: "1" });
    await world.reaches("stopped");
    await world.command({ type: "resume" });
    await sleep(2 * MINUTE);
    expect(world.dark).toEqual([]);
  }));

describe.for(ADAPTERS)("the way back over %s", (adapter) => {
  test("has a timer for each piece of equipment, needs approval, and comes in as many parts as it takes", () =>
    scenario({ ...europe, adapter }, async (world) => {
      world.strike("Lyon~Milan", "Zürich~Frankfurt");
      await world.reaches("recovered");
      world.repair("Lyon~Milan");
      await sleep(4 * MINUTE);
      world.repair();
      world.dateOffsetMs = -600 * MINUTE;
      expect(world.incident.id).toBe("1");
      await world.reaches("awaiting-approval", undefined, MINUTE + 5 * SECOND);
      await world.approve();
      expect((await world.reaches("reverted")).note).toContain("still displaced");
      expect(legsOf(world, "research").working.links).toContain("Lyon~Milan");
      await expectWayHome(world);
    }));

  test("that is rejected is not offered again unasked", () =>
    scenario({ adapter, mode: "auto" }, async (world) => {
      world.strike("AB");
      await world.reaches("recovered");
      world.repair();
      await world.command({ type: "reject", incident: (await world.reaches("awaiting-approval")).id });
      await blip(world, "EF");
      await sleep(30 * MINUTE);
      expect(typesOf(world).filter((type) => type === "awaiting-approval")).toHaveLength(1);
    }));

  test("undoes a switch that the device made, which is accepted until then", () =>
    scenario({ adapter, lab: { autoSwitch: true } }, async (world) => {
      world.strike("AB");
      expect([(await world.approve()).switched, sent(world, "switch")]).toEqual([["safe"], []]);
      await world.reaches("recovered");
      world.repair();
      await expectWayHome(world);
    }));

  test("includes a leg that lay wholly in destroyed sites when the plugin started", () =>
    scenario({ adapter, late: true, mode: "auto" }, async (world) => {
      world.strike("A", "B");
      await world.start();
      await world.reaches("recovered");
      world.repair();
      await sleep(20 * MINUTE);
      await expectWayHome(world);
    }));
});
