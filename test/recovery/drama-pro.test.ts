/** The paper's steps, on cases small enough to work by hand. */
import { describe, expect, test } from "vitest";
import { DramaPro } from "../../src/recovery/drama-pro.js";
import { Problem } from "../../src/recovery/problem.js";
import { settingsOf } from "../../src/recovery/settings.js";
import { ending, leg, network, planOf, service } from "../support/builders.js";

function algorithm(snapshot, settings = {}) {
  const problem = new Problem(snapshot, settingsOf(settings));
  const route = (links) => problem.topology.route(snapshot.services[0], { links: links.split(" ") });
  return { steps: new DramaPro(problem), demands: problem.demands, route };
}

// A to B is 400 km directly (16QAM, 50 Gb/s a slot) and 1,200 km by C (QPSK, 25 Gb/s a slot).
const TRIANGLE = { AB: 400, AC: 600, CB: 600 };

describe("PRE", () => {
  const pre = (lengths, kind, settings = {}) => {
    const { steps, demands } = algorithm(
      network(lengths, { services: [service("s", "AB", 100, null, kind)] }),
      settings,
    );
    return steps.revenueEfficiency(demands[0]);
  };
  test("of a normal service is β × 100 Gb/s over 2 slots", () => {
    expect(pre(TRIANGLE, undefined)).toBeCloseTo(35);
    expect(pre(TRIANGLE, undefined, { beta: 0.5 })).toBeCloseTo(25);
  });
  test("of a first-class service is (1 + α) × 100 Gb/s over 2 + 4 slots", () => {
    expect(pre(TRIANGLE, null)).toBeCloseTo(170 / 6);
  });
  test("counts the shortest route twice when no other is disjoint", () => {
    expect(pre({ AB: 400 }, null)).toBeCloseTo(170 / 4);
  });
});

describe("the route cost", () => {
  const snapshot = network({ ...TRIANGLE, AD: 400, DB: 400 }, { services: [service("s", "AB", 100, null)] });
  snapshot.links[1].reserved = [{ firstSlot: 6, slots: 2 }];
  snapshot.links[2].reserved = [{ firstSlot: 12, slots: 4 }];
  snapshot.links[0].reserved = [{ firstSlot: 0, slots: 16 }];
  const { steps, route } = algorithm(snapshot);
  test("is γ·H·M + νF/νA + νF/νL", () => {
    // Slots 0-5 and 8-11 are free on both links.
    expect(steps.routeCost(route("AC CB"), 100)).toBeCloseTo(1000 * 2 * 0.5 + 4 / 10 + 4 / 6);
    expect(steps.routeCost(route("AD DB"), 100)).toBeCloseTo(1000 * 2 * 0.34 + 3 / 16 + 3 / 16);
  });
  test("drops a full route, which shortest-path routing stays on", () => {
    expect(steps.routeCost(route("AB"), 100)).toBe(Infinity);
    expect(ending(planOf(snapshot, { strategy: "rr-cr-nd" }), "s").working.links).toEqual(["AD", "DB"]);
    expect(ending(planOf(snapshot, { strategy: "sr-sp-nd" }), "s").working).toBeNull();
  });
});

describe("the width", () => {
  // 400 Gb/s needs 8 of the 8 slots. With n slots, outside the zone, CP = 35 (8 - n) and FP = 50 n × n/8 × progress.
  const width = (progress, rest = {}) => {
    const { steps, route } = algorithm(
      network({ AB: 400 }, { slots: 8, services: [service("s", "AB", 400, null)], ...rest }),
    );
    return steps.chooseWidth(0, route("AB"), 400, progress).slots;
  };
  test("is full at the start, when the future costs nothing", () => expect(width(0)).toBe(8));
  test("is 6 halfway: 182.5, against 183.1 for 5 and 188.1 for 7", () => expect(width(0.5)).toBe(6));
  test("is the wider of 3 and 4 when both cost 220", () => expect(width(0.8)).toBe(4));
  test("is 4 halfway inside the zone: 122.7, against 128.2 for 5 and 128.6 for 3", () => {
    expect(width(0.5, { mitigation: { nodes: ["A"] } })).toBe(4);
  });
  test("is all or nothing without degradation", () => {
    const tight = network({ AB: 400 }, { slots: 6, services: [service("s", "AB", 400, null)] });
    expect(ending(planOf(tight, { strategy: "rr-sp-d" }), "s").working).toEqual(leg("AB", 0, 6, 300));
    expect(ending(planOf(tight, { strategy: "rr-sp-nd" }), "s").working).toBeNull();
  });
});

test("the penalty follows the weights and curves that are set", () => {
  const half = network({ AB: 400 }, { slots: 4, services: [service("s", "AB", 400, null, null)] });
  expect(planOf(half).penalty).toEqual({ total: 480, working: 200, protection: 280, normal: 0 });
  expect(planOf(half, { alpha: 0.1, outsidePenalty: "quadratic" }).penalty.total).toBeCloseTo(100 + 40);
  expect(planOf(half, { outsidePenalty: [0, 0.1, 1] }).penalty.working).toBeCloseTo(40);
  expect(planOf({ ...half, mitigation: { nodes: ["B"] } }).penalty.working).toBeCloseTo(-400 * Math.log10(0.55));
});
