/** The order and pace of writes, and the estimate of them, on simulated time. */
import { expect, test } from "vitest";
import { leg, network, service } from "../support/builders.js";
import { example, MINUTE, SECOND, scenario, sent, sleep } from "../support/scenario.js";

const nsfnet = (config) => ({ network: example("nsfnet"), config: { planner: { effort: 500 }, ...config } });
const planned = (world) => world.intents.filter(({ op }) => op !== "switch");

/** The most of these that were out at one time. */
const mostAtOnce = (intents) =>
  Math.max(...intents.map(({ atMs }) => intents.filter((other) => other.atMs <= atMs && atMs < other.endMs).length));

test("writes keep to a rate and to a number under way, and switches to neither", () =>
  scenario(nsfnet({ writes: { perSecond: 5, underWay: 40 } }), async (world) => {
    world.strike("NE");
    await world.approve();
    expect(new Set(sent(world, "switch").map(({ atMs }) => Math.floor(atMs / 100))).size).toBe(1);
    await world.reaches("recovered");
    const times = planned(world).map(({ atMs }) => atMs);
    expect(Math.min(...times.slice(5).map((atMs, i) => atMs - times[i]))).toBeGreaterThanOrEqual(SECOND - 5);
    expect(mostAtOnce(planned(world))).toBe(40);
  }));

test("each device can have its own limit", () =>
  scenario({ network: example("modes"), config: { writes: { perDevice: { underWay: 1 } } } }, async (world) => {
    world.strike("Frankfurt");
    await world.approve();
    await world.reaches("recovered");
    for (const { id } of world.network.nodes)
      expect(mostAtOnce(planned(world).filter(({ leg }) => leg.links.some((link) => link.includes(id))))).toBeLessThan(
        2,
      );
  }));

test("dark services go by priority, then class, then rate, and all before any backup", () => {
  const at = (slot) => leg("AB", slot, 2, 50);
  const services = [
    service("small", "AB", 50, at(0)),
    service("large", "AB", 100, leg("AB", 2, 2)),
    service("first", "AB", 50, at(4), null),
    service("urgent", "AB", 50, at(6), undefined, { priority: 1 }),
  ];
  const snapshot = network({ AB: 99, AC: 99, CB: 99, AD: 99, DB: 99 }, { services });
  return scenario({ network: snapshot, mode: "auto", config: { writes: { perSecond: 1 } } }, async (world) => {
    world.strike("AB");
    await world.reaches("recovered");
    expect(sent(world, "establish").map(({ service, role }) => `${service} ${role}`)).toEqual([
      ...["urgent", "first", "large", "small"].map((id) => `${id} working`),
      "first protection",
    ]);
  });
});

test("a backup that is only moved is down for little more than its tuning", () =>
  scenario(nsfnet({ writes: { perSecond: 5 } }), async (world) => {
    world.strike("NE");
    const { execution } = await world.approve();
    await world.reaches("recovered");
    const { services } = await world.journal.plan(execution.plan);
    const moved = services.filter(({ bystander, protection }) => bystander && protection);
    const gaps = moved.map(({ id }) =>
      planned(world)
        .filter(({ service }) => service === id)
        .map(({ atMs }) => atMs),
    );
    const waits = gaps.map(([released, established]) => established - released).sort((a, b) => a - b);
    expect(waits.length).toBeGreaterThan(5);
    expect(waits[waits.length >> 1]).toBeLessThan(30 * SECOND);
  }));

test("a plan with no bystanders is on offer beside one that has some, and a guardrail can hold the latter", () =>
  scenario({ ...nsfnet({ guardrails: { maxBystanders: 0 } }), mode: "auto" }, async (world) => {
    world.strike("NE");
    const { plans, note } = await world.reaches("awaiting-approval", (incident) => incident.plans.length === 4);
    expect(note).toMatch(/touches \d+ bystanders \(maxBystanders is 0\)/);
    expect(plans[1]).toMatchObject({ id: "1-1-hitless-no-bystanders", summary: { bystanders: 0 } });
  }));

test("an estimate goes by the configured tuning times, and comes true", () =>
  scenario(
    { ...nsfnet({ writes: { perSecond: 5 }, tuning: { tuneMs: 40 * SECOND, sites: { CO: 2 * MINUTE } } }) },
    async (world) => {
      world.lab.optics.tuneMs = (node) => (node === "CO" ? 2 * MINUTE : 40 * SECOND);
      world.strike("NE");
      const { relitMs, doneMs } = (await world.approve()).plans[0].estimate;
      const startedMs = performance.now();
      await world.until("light", () => world.incident.execution.dark === 0);
      expect((performance.now() - startedMs) / relitMs).toBeCloseTo(1, 1);
      await world.reaches("recovered");
      expect((performance.now() - startedMs) / doneMs).toBeCloseTo(1, 1);
    },
  ));

test("with none configured, it goes by the times that the journal has seen", () =>
  scenario({ mode: "auto", lab: { tuneMs: 100 * SECOND } }, async (world) => {
    world.strike("AB");
    expect((await world.reaches("recovered")).plans[0].estimate.relitMs).toBe(MINUTE + SECOND);
    await sleep(SECOND);
    await world.restart();
    world.strike("AC");
    const { plans } = await world.reaches("executing");
    expect(plans[0].estimate.relitMs / SECOND).toBeCloseTo(101, 0);
  }));

test("under a limit, a lit service is taken down only when there is room for its new leg", () => {
  const services = [0, 1, 2, 3, 4, 5].map((i) => service(`s${i}`, "AB", 100, leg("AD DB", 2 * i, 2)));
  services.push(service("hit", "AB", 100, leg("AB", 0, 2)));
  const snapshot = network({ AB: 99, AC: 99, CB: 99, AD: 150, DB: 150 }, { services });
  const config = {
    writes: { perDevice: { underWay: 2 } },
    planner: { strategy: "sr-sp-nd" },
    detection: { disasterLinks: 1, mitigation: "all" },
  };
  return scenario({ network: snapshot, config }, async (world) => {
    world.strike("AB");
    expect((await world.approve()).plans[0].summary.interrupted).toBe(6);
    await world.reaches("recovered");
    const waits = sent(world, "establish")
      .filter(({ service }) => service !== "hit")
      .map(({ service, atMs }) => atMs - sent(world, "release").find((each) => each.service === service).atMs);
    expect(Math.max(...waits)).toBeLessThan(SECOND);
  });
});
