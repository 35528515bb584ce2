/** Faults of the network while the plugin works on it, on simulated time. */
import { describe, expect, test } from "vitest";
import { entryPath } from "../../src/gnmi/tree.js";
import { APS, apsDoc } from "../../src/models/device-model.js";
import { requestDoc, SERVICES } from "../../src/models/service-model.js";
import { leg, network, service } from "../support/builders.js";
import { ADAPTERS } from "../support/rig.js";
import { legsOf, MESH, MINUTE, SECOND, scenario, sent, sleep, small, typesOf } from "../support/scenario.js";

async function waiting(world) {
  world.strike("AB");
  await world.reaches("awaiting-approval");
}

const out = (world, op) => world.until(`a ${op}`, () => sent(world, op).length > 0, MINUTE, 1);

describe.for(ADAPTERS)("over %s", (adapter) => {
  const paper = { adapter, config: { planner: { strategy: "sr-sp-nd" } } };

  test.for(["refuse-set", "lose-reply", "fail-tuning", "ignore-tuning"])(
    "a passing %s is got over with no new approval",
    (kind) =>
      scenario(paper, async (world) => {
        await waiting(world);
        world.fault(kind, { count: 2 });
        await world.approve();
        await world.reaches("recovered");
        expect([world.dark, world.snapshot.strays]).toEqual([[], undefined]);
      }),
  );

  test("a ROADM that never tunes is planned around, with a new approval", () =>
    scenario(paper, async (world) => {
      await waiting(world);
      world.fault("fail-tuning", { id: "C", count: 999 });
      await world.approve();
      const second = await world.approve(({ round }) => round === 2);
      expect([second.avoided, second.replaced]).toEqual([["C"], expect.stringContaining("C failed to tune")]);
      await world.until("light", () => world.dark.length === 0);
      expect(legsOf(world, "hit").working.links).toEqual(["AD", "DB"]);
    }));

  test("a service that was just released gets its old leg back if its new one will not tune", () => {
    const mover = service("mover", "AB", 100, leg("AD DB", 9, 3));
    const snapshot = network(MESH, { services: [service("hit", "AB", 100, leg("AB", 0, 2)), mover] });
    const config = { ...paper.config, detection: { disasterLinks: 1, mitigation: "all" } };
    return scenario({ adapter, network: snapshot, config }, async (world) => {
      await waiting(world);
      world.fault("fail-tuning", { id: "C", count: 999 });
      await world.approve();
      await world.until("the interruption", () => world.dark.includes("mover"));
      await world.until("its end", () => !world.dark.includes("mover"), 7 * MINUTE);
      expect(legsOf(world, "mover").working).toEqual(mover.working);
    });
  });

  test("what cannot be done is reported and never called recovered, but is tried until it can", () =>
    scenario({ adapter, mode: "auto" }, async (world) => {
      world.fault("fail-tuning", { id: "A", count: 999 });
      world.strike("AB");
      expect((await world.reaches("failed")).note).toMatch(/still tried: .*A failed to tune/);
      expect(typesOf(world)).not.toContain("recovered");
      world.fault("fail-tuning", { id: "A", count: 1 });
      expect([(await world.reaches("recovered")).id, world.dark]).toEqual(["1", []]);
    }));

  test("a service that is as planned but has no light is not called recovered", () => {
    const controller = { alarmRules: [{ resource: ".*\\bCB\\b.*", means: "ignore" }] };
    return scenario({ adapter, mode: "auto", config: { ...paper.config, controller } }, async (world) => {
      world.strike("AB", "CB");
      expect((await world.reaches("failed")).note).toContain("hit should have light and reports none");
    });
  });

  test("a silent site's services are recovered when it answers, whatever came between", () =>
    scenario({ adapter, mode: "auto" }, async (world) => {
      world.silence("A");
      world.strike("AB");
      await world.reaches("failed");
      world.strike("DB");
      await world.reaches("failed", ({ id }) => id === "2");
      world.unsilence("A");
      await world.reaches("recovered");
      expect(world.dark).toEqual([]);
    }));

  test("rates that no decimal holds exactly, and plain JSON, work too", () => {
    const third = small();
    for (const each of third.services)
      for (const part of [each, each.working, each.protection ?? {}]) part.gbps = 100 / 3;
    return scenario(
      { adapter, network: third, mode: "auto", config: { controller: { encoding: "json" } } },
      async (world) => {
        world.strike("AB");
        await world.reaches("recovered");
        expect(world.dark).toEqual([]);
      },
    );
  });

  test("a switch that is refused is retried", () =>
    scenario({ adapter }, async (world) => {
      world.fault("refuse-set", { count: 3 });
      world.strike("AB");
      await sleep(2 * SECOND);
      expect([world.dark, typesOf(world)]).toEqual([["hit"], expect.arrayContaining(["switch-failed", "switched"])]);
    }));

  test("a backup that fails just after the switch is replaced", () =>
    scenario({ adapter, mode: "auto" }, async (world) => {
      world.strike("AB");
      await sleep(SECOND);
      world.strike("AE");
      await world.reaches("recovered");
      expect(world.dark).toEqual([]);
    }));

  test("a second disaster during execution gets a follow-up in the same incident", () =>
    scenario(paper, async (world) => {
      await waiting(world);
      await world.approve();
      await out(world, "release");
      world.strike("C");
      await world.approve(({ round }) => round === 2);
      expect((await world.reaches("recovered")).id).toBe("1");
      expect(legsOf(world, "hit").working.links).toEqual(["AD", "DB"]);
    }));

  test("equipment that returns before approval clears the incident", () =>
    scenario({ adapter }, async (world) => {
      await waiting(world);
      world.repair();
      await world.reaches("cleared");
      expect([sent(world, "release"), world.dark]).toEqual([[], []]);
    }));

  test("a service that someone provisions in the plan's slots replaces the plan", () =>
    scenario(paper, async (world) => {
      await waiting(world);
      const theirs = { id: "theirs", source: "A", target: "C", gbps: 400, class: "normal" };
      await world.meddle("", { entries: [[SERVICES, [requestDoc(theirs)]]] });
      expect((await world.approve(({ round }) => round === 2)).replaced).toContain("slots are taken on AC");
      await world.reaches("recovered");
      expect(world.dark).toEqual([]);
    }));

  test("the controller's restart in the middle of a plan is waited out", () =>
    scenario({ adapter, mode: "auto" }, async (world) => {
      world.strike("AB");
      await out(world, "establish");
      world.fault("restart", { durationMs: 2 * MINUTE });
      expect((await world.reaches("recovered")).round).toBe(1);
      expect([world.dark, typesOf(world)]).toEqual([[], expect.arrayContaining(["feed-lost"])]);
    }));

  test("started in the middle of a disaster, it opens the incident from the alarms that stand", () =>
    scenario({ adapter, mode: "auto", late: true }, async (world) => {
      world.strike("AB");
      await world.start();
      expect(await world.reaches("recovered")).toMatchObject({ failed: { links: ["AB"] }, switched: ["safe"] });
    }));

  test("with nothing to write, it learns within seconds that it has lost mastership, and leads again when told", () =>
    scenario({ adapter, mode: "auto" }, async (world) => {
      const rival = world.engine.state.facts.electionId + 1;
      for (const target of ["", ..."ABCDEF"]) await world.meddle(target, {}, rival);
      await world.until("the fence", () => world.engine.state.fenced, 6 * SECOND);
      expect(world.engine.state.fenced).toMatch(/election id \d+ is below the master's/);
      world.strike("AB");
      await sleep(MINUTE);
      expect(world.intents).toEqual([]);
      await world.command({ type: "lead" });
      await world.approve();
      await world.reaches("recovered");
      expect(world.dark).toEqual([]);
    }));

  test("one slow site holds up only the legs that cross it", () =>
    scenario(
      {
        ...paper,
        network: network(
          { ...MESH, XY: 99, XZ: 99, ZY: 99 },
          { services: [...small().services, service("far", "XY", 100, leg("XY", 0, 2))] },
        ),
      },
      async (world) => {
        world.lab.optics.tuneMs = (node) => (node === "C" ? 4 * MINUTE : 10 * SECOND);
        world.strike("AB", "XY");
        await world.approve();
        await sleep(15 * SECOND);
        expect([world.dark, world.incident.execution.dark]).toEqual([["hit"], 1]);
      },
    ));
});

test("a service that someone deletes meanwhile is left out of the approved plan", () =>
  scenario({}, async (world) => {
    await waiting(world);
    await world.meddle("", { deletes: [entryPath(SERVICES, "hit")] });
    await world.approve();
    await world.reaches("recovered");
    expect([world.snapshot.services.map(({ id }) => id), world.snapshot.strays]).toEqual([["safe"], undefined]);
  }));

describe("a protection switch", () => {
  const force = (world) => world.lab.optics.roadm("B").selectors.get("APS-safe").force;

  test("that was left forced by a kill is let go after the restart", () =>
    scenario({ adapter: "openconfig" }, async (world) => {
      world.strike("AB");
      await world.until("the force", () => force(world) !== "NONE", SECOND, 1);
      world.kill();
      world.repair();
      await sleep(MINUTE);
      expect(force(world)).toBe("SECONDARY");
      await world.start();
      await world.until("the release", () => force(world) === "NONE", SECOND);
    }));

  test("that a person forces is left alone, also after a restart", () =>
    scenario({ adapter: "openconfig" }, async (world) => {
      world.judge.lightTakenByOthers = true;
      await world.meddle("B", { entries: [[APS, [apsDoc("APS-safe", "SECONDARY")]]] });
      await sleep(MINUTE);
      await world.restart();
      await sleep(30 * MINUTE);
      expect([force(world), world.incident]).toEqual(["SECONDARY", undefined]);
    }));
});

describe.for(["B", "C"])("when site %s falls silent while it tunes", (site) => {
  const snapshot = network({ AB: 99, AC: 99, CB: 99 }, { services: [service("s", "AB", 100, leg("AB", 0, 2))] });
  async function silenced(world) {
    world.strike("AB");
    await world.approve();
    await out(world, "establish");
    await sleep(SECOND);
    world.silence(site);
    expect((await world.reaches("failed")).note).toContain(`${site} does not answer`);
    world.unsilence(site);
  }

  test("the leg keeps its light, and counts as lit once the site says so", () =>
    scenario({ adapter: "openconfig", network: snapshot }, async (world) => {
      await silenced(world);
      await sleep(10 * SECOND);
      expect([world.dark, [...world.engine.network.down], sent(world, "establish").length]).toEqual([[], [], 1]);
    }));

  test("a leg that turns out not to have tuned is made again", () =>
    scenario({ adapter: "openconfig", network: snapshot }, async (world) => {
      world.fault("fail-tuning", { id: site });
      await silenced(world);
      await world.until("light", () => world.dark.length === 0);
    }));
});
