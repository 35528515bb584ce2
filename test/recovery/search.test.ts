import { expect, test } from "vitest";
import { nsfnet } from "../../src/network/nsfnet.js";
import { withTraffic } from "../../src/network/provision.js";
import { planRecovery } from "../../src/recovery/planner.js";
import { settingsOf } from "../../src/recovery/settings.js";
import { ending, leg, network, planOf, service } from "../support/builders.js";

const struck = { ...withTraffic(nsfnet()), failed: { nodes: ["NE"], links: [] } };

test("the same seed gives the same plan, another seed another, and more effort a better one", () => {
  expect(planOf(struck, { seed: 5 })).toEqual(planOf(struck, { seed: 5 }));
  expect(planOf(struck, { seed: 6 })).not.toEqual(planOf(struck, { seed: 5 }));
  expect(planOf(struck, { effort: 5000 }).penalty.total).toBeLessThan(planOf(struck, { effort: 0 }).penalty.total);
});

test("a deadline ends the search with the best plan so far", () => {
  let asked = 0;
  const plan = planRecovery(struck, settingsOf({ strategy: "refined", effort: 1e9 }), () => ++asked > 20);
  expect(plan.cutShort).toBe(true);
  expect(plan.penalty.total).toBeLessThan(planOf(struck, { effort: 0 }).penalty.total);
});

test("it finds a disjoint pair beyond the K shortest routes, where drama-pro does not", () => {
  const trap = network(
    { AB: 9, BC: 9, CZ: 9, AD: 9, DE: 9, EC: 9, BF: 9, FG: 9, GZ: 9 },
    { services: [service("s", "AZ", 100, null, null)] },
  );
  expect(ending(planOf(trap, { strategy: "drama-pro", k: 1 }), "s").outcomes).toContain("unprotected");
  expect(planOf(trap, { k: 1 }).penalty.total).toBe(0);
});

test("of plans with equal penalty it takes the one with fewer dark services", () => {
  const services = [service("x", "AB", 100, null), service("y", "AB", 100, null)];
  const plan = planOf(network({ AB: 100 }, { slots: 2, services }));
  expect(plan.services.map(({ working }) => working.gbps)).toEqual([50, 50]);
});

test("and then the one with fewer operations: what need not move stays", () => {
  const services = [
    service("hit", "AB", 100, leg("AB", 0, 2)),
    service("bystander", "AC", 100, leg("AC", 9, 2), leg("AD DC", 5, 2)),
  ];
  const snapshot = network(
    { AB: 99, AC: 99, CB: 99, AD: 99, DC: 99 },
    { services, failed: { nodes: [], links: ["AB"] }, mitigation: { nodes: ["A"] } },
  );
  const { stages } = planOf(snapshot, { strategy: "refined" });
  expect(stages.flat().map(({ op, service: id }) => `${op} ${id}`)).toEqual(["release hit", "establish hit"]);
});

test("a plan says what happens to each service, and why", () => {
  const services = [
    service("switched", "AB", 100, leg("AB", 0, 2), leg("AC CB", 0, 2)),
    service("narrowed", "AB", 100, leg("AB", 2, 2)),
    service("dark", "BA", 100, leg("AB", 0, 2)),
    service("lost", "AD", 100, leg("AD", 0, 2)),
    service("in the way", "BC", 400, leg("CB", 0, 4, 200)),
    service("also", "AC", 50, leg("AC", 2, 1, 50)),
  ];
  const plan = planOf(
    network({ AB: 99, AC: 99, CB: 99, AD: 99 }, { slots: 4, services, failed: { nodes: ["D"], links: ["AB"] } }),
  );
  expect(ending(plan, "switched")).toMatchObject({
    outcomes: ["switched", "unprotected"],
    why: expect.stringContaining("no second route"),
  });
  expect(ending(plan, "narrowed")).toMatchObject({
    outcomes: ["rerouted", "narrowed"],
    why: "new working route (AB is down); room for 50 of 100 Gb/s",
  });
  expect(ending(plan, "dark")).toMatchObject({ outcomes: ["dark"], fullFibres: [{ link: "CB", from: "B" }] });
  expect(ending(plan, "lost")).toMatchObject({ outcomes: ["unrecoverable"], why: "D failed" });
  expect(ending(plan, "also").outcomes).toBeUndefined();
});
