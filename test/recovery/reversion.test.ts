import { expect, test } from "vitest";
import { Random } from "../../src/network/random.js";
import { isNominal } from "../../src/recovery/returning.js";
import { planReversion } from "../../src/recovery/reversion.js";
import { settingsOf } from "../../src/recovery/settings.js";
import {
  afterPlan,
  ending,
  forSeeds,
  leg,
  network,
  partlyDone,
  planOf,
  randomDisaster,
  service,
} from "../support/builders.js";

const NONE = { nodes: [], links: [] };
const revert = (snapshot, nominal, failed = NONE) =>
  planReversion({ ...snapshot, failed, nominal: nominal.services }, settingsOf({ effort: 200 }));

test.for(["hitless", "drama-pro", "refined"])(
  "after %s and a full repair, every service is back on its nominal legs and ports",
  (strategy) => {
    forSeeds(80, (seed) => {
      const nominal = randomDisaster(seed);
      const recovered = afterPlan(nominal, planOf(nominal, { strategy, effort: 200 }));
      const reverted = afterPlan(recovered, revert(recovered, nominal));
      expect(reverted.services.filter((each, i) => !isNominal(each, nominal.services[i]))).toEqual([]);
    });
  },
);

test("a partial repair gives a partial way back, and the rest follows later", () => {
  forSeeds(80, (seed) => {
    const nominal = randomDisaster(seed, true);
    const recovered = afterPlan(nominal, planOf(nominal, { effort: 200 }));
    const stillCut = { nodes: [], links: nominal.failed.links };
    const partial = revert(recovered, nominal, stillCut);
    const halfway = afterPlan(recovered, partial);
    const lit = ({ services }) => services.filter(({ working }) => working).length;
    expect(lit(halfway)).toBeGreaterThanOrEqual(lit(recovered));
    const thawed = {
      ...halfway,
      unreachable: undefined,
      avoided: undefined,
      services: halfway.services.map((each) => ({ ...each, frozen: false })),
    };
    expect(
      afterPlan(thawed, revert(thawed, nominal)).services.every((each, i) => isNominal(each, nominal.services[i])),
    ).toBe(true);
  });
});

test("after any run of disasters and half-done plans, one reversion of the whole network brings everyone home", () => {
  forSeeds(300, (seed) => {
    const random = new Random(seed);
    const start = randomDisaster(seed, seed % 2 === 0);
    const lacks = (each, role) => (random.next() < 0.06 ? null : each[role]);
    const services = start.services.map((each) => ({
      ...each,
      frozen: false,
      working: lacks(each, "working"),
      protection: lacks(each, "protection"),
    }));
    const nominal = { ...start, services };
    const links = (most) => Array.from({ length: random.below(most + 1) }, () => random.pick(start.links).id);
    let now = nominal;
    for (let round = 0; round < 5; round++) {
      const strategy = random.pick(["hitless", "refined", "drama-pro", "reversion"]);
      const plan = strategy === "reversion" ? revert(now, nominal, now.failed) : planOf(now, { strategy, effort: 50 });
      now = {
        ...partlyDone(now, plan, random),
        failed: { nodes: [], links: links(3) },
        avoided: { nodes: [], links: links(1) },
      };
    }
    const whole = { ...now, unreachable: undefined, avoided: undefined };
    const home = afterPlan(whole, revert(whole, nominal));
    expect(home.services.filter((each, i) => !isNominal(each, services[i]))).toEqual([]);
  });
});

const MESH = { AB: 99, AC: 99, CB: 99, AD: 99, DB: 99, AE: 99, EB: 99 };

test("a service goes back to a pair of legs that no plan would make, since it was found so", () => {
  const slower = { ...leg("AB", 0, 1), gbps: 50 };
  const nominal = network(MESH, { services: [service("p", "AB", 100, slower, leg("AC CB", 0, 2))] });
  const displaced = { ...nominal, services: [service("p", "AB", 100, leg("AD DB", 0, 2), leg("AE EB", 0, 2))] };
  expect(afterPlan(displaced, revert(displaced, nominal)).services).toMatchObject(nominal.services);
});

test("a protected service moves only by switching to a lit leg, even when both its legs were replaced", () => {
  const nominal = network(MESH, { services: [service("p", "AB", 100, leg("AB", 0, 2), leg("AC CB", 0, 2))] });
  const displaced = { ...nominal, services: [service("p", "AB", 100, leg("AD DB", 0, 2), leg("AE EB", 0, 2))] };
  const steps = revert(displaced, nominal)
    .stages.flat()
    .map(({ op, role }) => `${op} ${role ?? ""}`.trim());
  expect(steps).toEqual([1, 2].flatMap(() => ["release protection", "establish protection", "switch"]));
});

test("two protected services that hold each other's slots step aside rather than go dark", () => {
  const pair = (x, y) => [
    service("x", "AB", 100, leg(x, 0, 2), leg("AD DB", 4, 2)),
    service("y", "AB", 100, leg(y, 0, 2), leg("AD DB", 8, 2)),
  ];
  const nominal = network(MESH, {
    services: [
      service("x", "AB", 100, leg("AB", 0, 2), leg("AC CB", 0, 2)),
      service("y", "AB", 100, leg("AB", 4, 2), leg("AE EB", 0, 2)),
    ],
  });
  const plan = revert({ ...nominal, services: pair("AE EB", "AC CB") }, nominal);
  expect(plan.summary.reverted).toBe(2);
  expect(plan.stages.flat().filter(({ op, role }) => op === "release" && role === "working")).toEqual([]);
});

test("stale channels are cleared first, others' channels are left, and a dropped service gets any free route meanwhile", () => {
  const nominal = network(MESH, {
    services: [service("mine", "AB", 100, leg("AB", 0, 2)), service("blocked", "AB", 100, leg("AB", 4, 2))],
  });
  const stray = (firstSlot, owner) => ({ fibres: [{ link: "AB", from: "A" }], firstSlot, slots: 2, service: owner });
  const dropped = {
    ...nominal,
    services: nominal.services.map((each) => ({ ...each, working: null })),
    strays: [stray(0, "mine"), stray(4)],
  };
  const plan = revert(dropped, nominal);
  expect(plan.stages[0]).toEqual([{ op: "clear", service: "mine" }]);
  expect(ending(plan, "mine").working).toEqual(leg("AB", 0, 2));
  expect(ending(plan, "blocked")).toMatchObject({ outcomes: ["rerouted"], working: { gbps: 100 } });
});

test("neither a leg nor traffic returns to avoided equipment, but a leg that stands there holds nothing up", () => {
  const [direct, around] = [(slot) => leg("AB", slot, 2), (slot) => leg("AC CB", slot, 2)];
  const nominal = network(MESH, {
    services: [
      service("moved", "AB", 100, direct(0)),
      service("switched", "AB", 100, direct(2), around(2)),
      service("standing", "AB", 100, direct(4), around(4)),
    ],
  });
  const services = [
    service("moved", "AB", 100, around(0)),
    service("switched", "AB", 100, around(2), direct(2), { onSecondary: true }),
    service("standing", "AB", 100, direct(4), leg("AD DB", 0, 2)),
  ];
  const plan = revert({ ...nominal, services, avoided: { nodes: [], links: ["AB"] } }, nominal);
  expect(plan.stages.flat().map(({ op, service: id }) => `${op} ${id}`)).toEqual([
    "release standing",
    "establish standing",
  ]);
});

test("a reversion keeps to a cap on interruptions, and uses it", () => {
  forSeeds(120, (seed) => {
    const nominal = randomDisaster(seed);
    const recovery = planOf(nominal, { strategy: seed % 2 ? "hitless" : "drama-pro", effort: 100 });
    const now = { ...partlyDone(nominal, recovery, new Random(seed)), nominal: nominal.services };
    const capped = (maxInterruptions, failed = NONE) =>
      planReversion({ ...now, failed }, settingsOf({ effort: 100, maxInterruptions })).summary;
    const free = capped(undefined);
    for (const cap of [0, 1, 3])
      for (const failed of [NONE, nominal.failed]) expect(capped(cap, failed).interrupted).toBeLessThanOrEqual(cap);
    expect(capped(3).reverted).toBeGreaterThanOrEqual(capped(0).reverted);
    expect(capped(free.interrupted).reverted).toBe(free.reverted);
  });
});

test("under a cap, those that cost no interruption always return, and then the most urgent", () => {
  const nominal = network(MESH, {
    services: [
      service("dropped", "AB", 100, leg("AB", 0, 2), leg("AC CB", 0, 2)),
      service("backup moved", "AB", 100, leg("AB", 2, 2), leg("AC CB", 2, 2)),
      service("moved", "AB", 100, leg("AB", 4, 2)),
      service("urgent", "AB", 100, leg("AB", 6, 2), undefined, { priority: 1 }),
    ],
  });
  const changes = [
    { working: null, protection: null, onSecondary: true },
    { protection: leg("AD DB", 2, 2) },
    { working: leg("AD DB", 4, 2) },
    { working: leg("AD DB", 6, 2) },
  ];
  const now = {
    ...nominal,
    nominal: nominal.services,
    services: nominal.services.map((each, i) => ({ ...each, ...changes[i] })),
  };
  const planned = (maxInterruptions) => planReversion(now, settingsOf({ maxInterruptions }));
  const home = (cap) =>
    planned(cap)
      .services.filter(({ outcomes }) => outcomes?.includes("reverted"))
      .map(({ id }) => id);
  expect(home(0)).toEqual(["dropped", "backup moved"]);
  expect(home(1)).toEqual(["dropped", "backup moved", "urgent"]);
  expect(ending(planned(1), "moved").why).toContain("does not fit the cap");
});
