/** Writes that keep failing, and a planner that does, on simulated time. */
import { status } from "@grpc/grpc-js";
import { expect, test } from "vitest";
import { GnmiError } from "../../src/gnmi/server/target.js";
import { squat } from "../simulation/mishaps.mjs";
import { leg, network, service } from "../support/builders.js";
import { legsOf, MESH, MINUTE, SECOND, scenario, sleep, typesOf } from "../support/scenario.js";

/** The controller refuses every Set whose text matches, and names no site. */
function refuse({ lab: { quirks }, judge }, pattern, code = status.ABORTED) {
  const answer = quirks.set.bind(quirks);
  judge.barred.add("refusing");
  quirks.set = (request, rest) => {
    if (request.update.some(({ val }) => pattern.test(val.value.value))) throw new GnmiError(code, "not this one");
    return answer(request, rest);
  };
}

const hit = service("hit", "AB", 100, leg("AB", 0, 2));
const oneWayRound = () =>
  network(
    { AB: 99, AC: 99, CB: 99, XY: 99, XZ: 99, ZY: 99, AX: 99 },
    { services: [hit, service("other", "XY", 100, leg("XY", 0, 2))] },
  );

test("a route that keeps being refused gives way to another", () =>
  scenario({ mode: "auto" }, async (world) => {
    refuse(world, /"AC"/);
    world.strike("AB");
    await world.until(
      "light",
      () => world.dark.length === 0 && legsOf(world, "hit").working.links[0] !== "AB",
      6 * MINUTE,
    );
  }));

test("a refusal that will not pass is named, and the service goes home as soon as it can", () =>
  scenario({ network: oneWayRound() }, async (world) => {
    refuse(world, /"AC"/, status.INVALID_ARGUMENT);
    world.strike("AB");
    await world.approve();
    expect((await world.reaches("failed", undefined, MINUTE)).note).toMatch(/establish hit is refused: .*not this one/);
    expect(typesOf(world)).toContain("refused");
    world.repair();
    await sleep(MINUTE + SECOND);
    expect(world.dark).toEqual([]);
  }));

test("a stuck write hides behind no later incident, keeps nobody from the way back, and can be stopped", () =>
  scenario({ network: oneWayRound() }, async (world) => {
    refuse(world, /"AC"/);
    world.strike("AB", "XY");
    await world.approve();
    await world.reaches("failed");
    world.strike("AX");
    expect((await world.reaches("failed", ({ id }) => id === "2")).note).toContain("hit could have light");
    await world.command({ type: "stop", incident: "1" });
    world.repair("XY");
    await world.approve(({ kind }) => kind === "reversion");
    await world.until("the way back", () => legsOf(world, "other").working?.links[0] === "XY");
  }));

test("a switch that keeps failing is never called recovered", () =>
  scenario(
    {
      mode: "auto",
      network: network(
        { AB: 99, AC: 99, CB: 99 },
        { services: [service("s", "AB", 100, leg("AB", 0, 2), leg("AC CB", 0, 2))] },
      ),
      config: { guardrails: { maxFailedShare: 1 } },
    },
    async (world) => {
      refuse(world, /SWITCH/);
      world.strike("AB");
      await world.reaches("failed");
      expect(typesOf(world)).not.toContain("recovered");
    },
  ));

test("a planner that fails is asked again", () =>
  scenario({ mode: "auto" }, async (world) => {
    const { runJob } = world;
    world.runJob = () => ({ error: "the thread died" });
    world.strike("AB");
    expect((await world.reaches("failed")).note).toBe("no plan could be made: the thread died");
    expect(world.judge.breaches.splice(0)).toHaveLength(1);
    world.runJob = runJob;
    await world.reaches("recovered", undefined, 3 * MINUTE);
  }));

test("in observe mode the plan on show keeps up with what breaks", () =>
  scenario({ mode: "observe", network: oneWayRound() }, async (world) => {
    world.strike("AB");
    await world.reaches("awaiting-approval");
    world.strike("XY");
    await world.reaches("awaiting-approval", ({ plans }) => plans[0].summary.rerouted === 2);
    expect(world.intents).toEqual([]);
  }));

test("what an operator has frozen stays so in later incidents, while any service is in need", () => {
  const by = service("by", "AB", 100, leg("AD DB", 0, 2), leg("AC CB", 0, 2));
  const snapshot = network(
    { ...MESH, AD: 99, DB: 99, AE: 9000 },
    {
      slots: 2,
      services: [{ ...hit, class: "first" }, by],
      modulations: [{ name: "m", gbpsPerSlot: 50, reachKm: 500 }],
    },
  );
  return scenario({ mode: "auto", network: snapshot, config: { guardrails: { maxBystanders: 0 } } }, async (world) => {
    world.strike("AB");
    expect((await world.reaches("awaiting-approval")).plans[0].summary.bystanders).toBe(1);
    await world.command({ type: "replan", asked: { frozen: ["by"] } });
    await world.reaches("recovered");
    await world.restart();
    world.strike("EF");
    await sleep(10 * MINUTE);
    expect([world.incident.state, world.intents]).toEqual(["recovered", []]);
  });
});

test("a service that cannot go home does not bring on a way back that only clears a site that has just returned", () => {
  const through = service("through", "AB", 100, leg("AC CB", 0, 2));
  const services = [through, service("blocked", "AE", 100, leg("AE", 0, 2))];
  return scenario({ adapter: "openconfig", network: network(MESH, { services }) }, async (world) => {
    world.strike("C", "AE");
    await world.approve();
    await world.reaches("recovered");
    await squat(world, services[1], services[1].working);
    world.repair("AE");
    await sleep(6 * MINUTE);
    world.repair("C");
    await sleep(4 * MINUTE);
    expect(world.incident.kind).toBe("recovery");
    await world.approve(({ kind }) => kind === "reversion");
    await world.reaches("reverted");
    expect(legsOf(world, "through").working).toEqual(through.working);
  });
});
