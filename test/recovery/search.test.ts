import { expect, test } from "vitest";
import { nsfnet } from "../../src/network/nsfnet.js";
import { withTraffic } from "../../src/network/provision.js";
import { Spectrum } from "../../src/network/spectrum.js";
import { plannerFor, planRecovery } from "../../src/recovery/planner.js";
import { Problem } from "../../src/recovery/problem.js";
import { settingsOf } from "../../src/recovery/settings.js";
import {
  afterPlan,
  ending,
  forSeeds,
  leg,
  MODES,
  network,
  planOf,
  randomDisaster,
  service,
} from "../support/builders.js";

const struck = { ...withTraffic(nsfnet()), failed: { nodes: ["NE"], links: [] } };

test("a planner that is asked for several strategies gives each the plan that it would have alone", () => {
  const planner = plannerFor(struck, settingsOf({ effort: 800 }));
  expect(planner("hitless", () => true).cutShort).toBe(true);
  for (const strategy of ["refined", "hitless"]) expect(planner(strategy)).toEqual(planOf(struck, { strategy }));
});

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

/** A search asks whether to stop at its first step, and then once in 128. */
function checksMade(snapshot, strategy) {
  let asked = 0;
  const plan = planRecovery(snapshot, settingsOf({ strategy }), () => ++asked < 0);
  expect(plan.penalty.total).toBeGreaterThan(0);
  return asked;
}

test.for(["hitless", "refined"])("%s ends early where nothing can be gained, or few legs compete", (strategy) => {
  const noSecondRoute = [..."abcdefghijklmnopqrstuvwxyz"].map((id) => service(id, "AB", 100, null, null));
  expect(checksMade(network({ AB: 99 }, { slots: 64, services: noSecondRoute }), strategy)).toBeLessThan(20);
  const rivals = [..."xyz"].map((id) => service(id, "AB", 100, null));
  expect(checksMade(network({ AB: 99 }, { slots: 4, services: rivals }), strategy)).toBeLessThan(20);
});

test("hitless leaves no service dark while any route has room for its narrowest width, whatever its effort", () => {
  let dark = 0;
  forSeeds(150, (seed) => {
    const disaster = randomDisaster(seed, true);
    const services = disaster.services.map((each, i) => (i % 4 ? each : { ...each, working: null, protection: null }));
    const snapshot = { ...disaster, services, modes: MODES };
    snapshot.links = snapshot.links.map((link, i) => ({
      ...link,
      reserved: [{ firstSlot: (5 * i) % 8, slots: snapshot.grid.slots - 10 }],
    }));
    const plan = planOf(snapshot, { effort: 0, k: 1 });
    const { topology, router, transmission, demands, keepable } = new Problem(afterPlan(snapshot, plan), settingsOf());
    const spectrum = Spectrum.foreign(topology, snapshot);
    for (const kept of keepable) if (kept) spectrum.take(kept.route.fibres, kept);
    for (const demand of demands.filter(({ index }) => !plan.services[index].working)) {
      dark++;
      for (const { km, fibres } of router.routes(demand, 200))
        expect(spectrum.gaps(fibres).widest).toBeLessThan(transmission.widths(km, demand.service.gbps)[0].slots);
    }
  });
  expect(dark).toBeGreaterThan(100);
});

test("a dark service takes slots that need no release, and a backup takes those that strand nobody", () => {
  const services = [
    service("cut off", "AD", 100, leg("AC CD", 0, 2)),
    service("also cut off", "AD", 100, leg("AC CD", 6, 2)),
    service("hit", "AB", 100, leg("AB", 0, 2)),
    service("exposed", "AB", 100, leg("AE EB", 0, 2), leg("AB", 2, 2)),
  ];
  const lengths = { AB: 99, AC: 99, CB: 99, CD: 99, AE: 99, EB: 99 };
  const snapshot = network(lengths, { slots: 8, services, failed: { nodes: ["D"], links: ["AB"] } });
  for (let seed = 1; seed <= 20; seed++)
    expect(planOf(snapshot, { seed })).toMatchObject({
      penalty: { total: 0 },
      summary: { stranded: 0, operations: 4 },
    });
});
