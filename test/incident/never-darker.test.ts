/** Ways in which a plugin could leave a network darker than it would be without one. */
import { describe, expect, test } from "vitest";
import { leg, network, service } from "../support/builders.js";
import { ADAPTERS } from "../support/rig.js";
import {
  example,
  expectWayHome,
  legsOf,
  MESH,
  MINUTE,
  SECOND,
  scenario,
  sent,
  sleep,
  typesOf,
} from "../support/scenario.js";

/** Losing X darkens "through", which can go on only in the slots of "ending", whose own end is X. */
const crowded = () =>
  network(
    { AX: 99, XB: 99, AC: 99, CB: 99, CX: 99 },
    {
      slots: 2,
      services: [service("through", "AB", 100, leg("AX XB", 0, 2)), service("ending", "AX", 100, leg("AC CX", 0, 2))],
    },
  );

describe.for(ADAPTERS)("over %s", (adapter) => {
  const europe = { adapter, network: example("modes"), mode: "auto" };

  test("the services of a struck site keep their legs, and light the moment that it is repaired", () =>
    scenario(europe, async (world) => {
      world.strike("Milan");
      await world.reaches("recovered");
      expect(world.dark).toEqual(["cloud-3", "video"]);
      world.repair();
      await sleep(10);
      expect(world.dark).toEqual([]);
    }));

  test("management blips elsewhere do not put off the way back", () =>
    scenario(europe, async (world) => {
      world.strike("Milan");
      await world.reaches("recovered");
      world.repair();
      for (let minute = 0; minute < 6; minute++) {
        world.silence("Hamburg");
        await sleep(20 * SECOND);
        world.unsilence("Hamburg");
        await sleep(40 * SECOND);
      }
      expect(world.incident).toMatchObject({ kind: "reversion", state: "awaiting-approval" });
    }));

  test("three short power losses leave nothing dark while the site is held as flapping", () =>
    scenario({ ...europe, lab: { tuneMs: SECOND } }, async (world) => {
      for (let i = 0; i < 3; i++) {
        world.strike("Milan");
        await sleep(SECOND);
        world.repair();
        await sleep(10 * SECOND);
      }
      expect(world.engine.network.unsteady).toContain("Lyon~Milan");
      expect([world.dark, sent(world, "release")]).toEqual([[], []]);
    }));

  test("a site that only looks destroyed does not lose the services that have light through it", () =>
    scenario(
      { adapter, network: example("nsfnet"), mode: "auto", config: { planner: { effort: 500 } } },
      async (world) => {
        world.silence("NE", "IL", "GA");
        await sleep(10 * SECOND);
        world.strike("CO~NE");
        await sleep(SECOND);
        const dark = world.dark;
        await sleep(5 * MINUTE);
        expect(world.incident).toMatchObject({ failed: { nodes: [], links: ["CO~NE"] } });
        expect(sent(world, "release").length).toBeGreaterThan(0);
        expect(dark).toEqual(expect.arrayContaining(world.dark));
      },
    ));

  test("a service that the approved plan stranded is relit when its site returns, with no further approval", () =>
    scenario({ adapter, network: crowded() }, async (world) => {
      world.strike("X");
      expect((await world.approve()).plans[0].summary).toMatchObject({ stranded: 1, interrupted: 0 });
      await world.reaches("recovered");
      expect([world.dark, legsOf(world, "ending").working]).toEqual([["ending"], null]);
      await world.restart();
      world.repair();
      await sleep(MINUTE + 10 * SECOND);
      expect([world.dark, legsOf(world, "through").working.links]).toEqual([[], ["AC", "CB"]]);
      await expectWayHome(world);
    }));

  test("a moved service whose new route is cut goes straight back to its repaired one", () =>
    scenario({ adapter }, async (world) => {
      world.strike("AB");
      await world.approve();
      await world.reaches("recovered");
      world.repair();
      await sleep(MINUTE);
      world.strike("AC");
      await sleep(MINUTE + SECOND);
      expect(legsOf(world, "hit").working).toEqual(leg("AB", 0, 2));
    }));

  test("a dozen refused writes are waited out under the same approval", () =>
    scenario(
      {
        adapter,
        network: network({ AB: 99, AC: 99, CB: 99 }, { services: [service("s", "AB", 100, leg("AB", 0, 2))] }),
      },
      async (world) => {
        world.strike("AB");
        await world.reaches("awaiting-approval");
        world.fault("refuse-set", { count: 12 });
        await world.approve();
        await world.reaches("recovered", undefined, 8 * MINUTE);
        expect([world.dark, typesOf(world)]).toEqual([[], expect.not.arrayContaining(["failed"])]);
      },
    ));

  test("ROADMs that take two minutes to tune are waited for", () =>
    scenario({ ...europe, lab: { tuneMs: 2 * MINUTE } }, async (world) => {
      world.strike("Frankfurt~Berlin");
      expect(await world.reaches("recovered")).toMatchObject({ round: 1, avoided: [] });
      expect([world.dark, typesOf(world)]).toEqual([[], expect.not.arrayContaining(["retry"])]);
    }));

  test("after a kill, its own leg that is still tuning is waited for", () =>
    scenario({ adapter, mode: "auto", lab: { tuneMs: 70 * SECOND } }, async (world) => {
      world.strike("AB");
      await sleep(30 * SECOND);
      await world.restart();
      expect((await world.reaches("recovered", undefined, 50 * SECOND)).round).toBe(1);
    }));

  test("with channels that it did not name, a restart after a recovery keeps the whole way back", () =>
    scenario(
      { ...europe, config: { guardrails: { maxFailedShare: 1 } }, lab: { quirks: ["foreign-names"] } },
      async (world) => {
        world.strike("Frankfurt");
        await world.reaches("recovered");
        await world.restart();
        world.repair();
        await expectWayHome(world);
      },
    ));

  test("after a restored backup, a dark service is work to do although nothing is broken", () =>
    scenario({ adapter, network: crowded() }, async (world) => {
      const backup = world.commits.length;
      world.strike("X");
      await world.approve();
      await world.reaches("recovered");
      world.kill();
      await world.restoreBackup(backup);
      world.repair();
      await world.start();
      // The first plan clears what the revived ROADM still holds in its way.
      await world.approve();
      await world.approve(({ kind }) => kind === "recovery");
      await world.reaches("recovered", undefined, 2 * MINUTE);
      expect(world.dark).toEqual([]);
    }));

  test("a switch needs only the site that selects", () =>
    scenario({ adapter }, async (world) => {
      world.silence("A");
      await sleep(10 * SECOND);
      world.strike("AB");
      await sleep(SECOND);
      expect(world.dark).toEqual(["hit"]);
    }));

  test("a leg whose link flaps is released only while it is dark, and its plan stays on offer", () =>
    scenario({ adapter }, async (world) => {
      for (let i = 0; i < 3; i++) {
        world.strike("AB");
        await sleep(8 * SECOND);
        world.repair();
        await sleep(8 * SECOND);
      }
      await world.approve();
      await sleep(20 * SECOND);
      expect([world.dark, sent(world, "release")]).toEqual([[], []]);
      world.strike("AB");
      await world.reaches("recovered");
      expect(legsOf(world, "hit").working.links).toEqual(["AC", "CB"]);
    }));
});

test.for([
  ["with both legs lit, they are brought into line only by the way back", false],
  ["when the leg that one end is on fails, they are brought into line at once", true],
])("when the two ends of a service select different legs %s", ([, cut]) => {
  const both = service("both", "AB", 100, leg("AB", 2, 2), leg("AE EB", 0, 4), { bidirectional: true });
  return scenario({ adapter: "openconfig", network: network(MESH, { services: [both] }) }, async (world) => {
    const ends = ["A", "B"].map((node) => world.lab.optics.roadm(node));
    const selected = () => ends.map(({ selectors }) => selectors.get("APS-both").active);
    world.judge.lightTakenByOthers = true;
    ends[0].setSelector("APS-both", { force: "NONE", active: "SECONDARY" });
    await sleep(MINUTE);
    expect([selected(), world.intents]).toEqual([["SECONDARY", "PRIMARY"], []]);
    world.judge.lightTakenByOthers = false;
    if (cut) world.strike("AE");
    else expect((await world.approve(({ kind }) => kind === "reversion")).plans[0].summary.interrupted).toBe(1);
    await sleep(SECOND);
    expect(selected()).toEqual(["PRIMARY", "PRIMARY"]);
  });
});
