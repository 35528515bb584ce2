/** Acting before the storm, and saying who is hurt, on simulated time. */
import { expect, test } from "vitest";
import { liveServices } from "../../src/api/services.js";
import { parseSnapshot } from "../../src/index.js";
import { leg, network, service } from "../support/builders.js";
import { shared } from "../support/needs.js";
import { expectWayHome, legsOf, MESH, MINUTE, SECOND, scenario, sent, sleep, typesOf } from "../support/scenario.js";

const zone = (...ids) => ({
  nodes: ids.filter((id) => id.length === 1),
  links: ids.filter((id) => id.length > 1),
  zones: [],
});
const prepare = (world, threat, at = undefined) => world.command({ type: "prepare", threat, at });
const inMinutes = (minutes) => new Date(Date.now() + minutes * MINUTE).toISOString();
const crossing = () =>
  network(MESH, {
    services: [
      service("plain", "AB", 100, leg("AC CB", 0, 2)),
      service("twice", "AB", 100, leg("AC CB", 2, 2), leg("AD DB", 0, 4)),
      service("ending", "AC", 100, leg("AC", 4, 2)),
    ],
  });

test.for(["intents", "openconfig", "tapi"])(
  "over %s, traffic leaves a zone, stays out of it, and returns once it is lifted",
  (adapter) =>
    scenario({ adapter, network: crossing(), mode: "auto" }, async (world) => {
      await prepare(world, zone("C", "D"));
      const { plans } = await world.reaches("awaiting-approval", (incident) => incident.plans.length === 2);
      expect(plans.map(({ id, summary }) => [id, summary.interrupted, summary.exposed])).toEqual([
        ["1-1-preparation", 2, 0],
        ["1-1-preparation-no-interruptions", 0, 1],
      ]);
      const darkened = new Set();
      world.lab.optics.retraced.subscribe(() => world.dark.forEach(darkened.add, darkened));
      await world.approve();
      await world.reaches("prepared");
      expect([[...darkened], legsOf(world, "ending").working]).toEqual([["plain"], leg("AC", 4, 2)]);

      await world.restart();
      await sleep(20 * MINUTE);
      expect(world.incident.id).toBe("1");
      world.strike("C", "D");
      const { expected, regions } = await world.reaches("recovered");
      expect([world.dark, expected, regions[0].alarms.every((alarm) => alarm.expected)]).toEqual([
        ["ending"],
        true,
        true,
      ]);
      world.repair();
      await sleep(20 * MINUTE);
      expect(world.incident.kind).toBe("recovery");
      await world.command({ type: "lift" });
      await expectWayHome(world);
    }),
);

test("a recovery keeps off a zone, unless a dark service has no other way", () =>
  scenario({ mode: "auto" }, async (world) => {
    await prepare(world, zone("C", "E"));
    await sleep(MINUTE);
    await world.command({ type: "reject", incident: "1" });
    world.strike("AB");
    await world.reaches("recovered");
    expect([legsOf(world, "hit").working.links, world.incident.expected]).toEqual([["AD", "DB"], undefined]);
    world.strike("AD");
    await world.reaches("recovered", ({ id }) => id === "3");
    expect([world.dark, legsOf(world, "hit").working.links]).toEqual([[], ["AC", "CB"]]);
  }));

test("a preparation gives way to a failure, and what is left is offered again", () =>
  scenario({ network: crossing(), mode: "auto" }, async (world) => {
    await prepare(world, zone("C"));
    await world.reaches("awaiting-approval");
    world.strike("AD");
    await world.reaches("awaiting-approval", ({ id, kind }) => id === "3" && kind === "preparation");
    expect(typesOf(world).filter((type) => /superseded|recovered/.test(type))).toEqual(["superseded", "recovered"]);
  }));

test("a zone, its lifting and the way back can each be set for later, and outlast a restart", () =>
  scenario({ network: crossing(), config: { waitToRestoreMs: 600 * MINUTE } }, async (world) => {
    await prepare(world, zone("C"), inMinutes(60));
    await world.command({ type: "lift", at: inMinutes(90) });
    await world.restart();
    await sleep(59 * MINUTE);
    expect(world.incident).toBeUndefined();
    await world.approve();
    await world.reaches("prepared");
    await world.command({ type: "replan", kind: "reversion", asked: {}, at: inMinutes(50) });
    await world.restart();
    await sleep(49 * MINUTE);
    expect([world.incident.id, world.engine.state.facts.threats]).toEqual(["1", []]);
    await expectWayHome(world);
  }));

test("the list of services and an incident's outages go by the network, also across a restart", () =>
  scenario({}, async (world) => {
    const struckAt = Date.now();
    world.strike("AB");
    await sleep(MINUTE);
    await world.restart();
    await sleep(SECOND);
    const listed = liveServices(world.engine);
    expect(listed.map(({ id, states, why }) => [id, states, why])).toEqual([
      ["hit", ["down"], "AB cut"],
      ["safe", ["unprotected", "displaced"], "its backup is dark: AB cut"],
    ]);
    expect(Date.parse(listed[0].since) - struckAt).toBeLessThan(100);
    await world.approve();
    await world.reaches("recovered");
    const seconds = (await world.journal.outages("1")).map(({ service: id, from, to }) => [
      id,
      Math.floor((Date.parse(to) - Date.parse(from)) / 10_000),
    ]);
    expect(seconds).toEqual([
      ["safe", 0],
      ["hit", 12],
    ]);
  }));

test("a stopped incident says for whom the plan was not carried out", () =>
  scenario({ config: { writes: { perSecond: 0.01 } } }, async (world) => {
    world.strike("AB");
    await world.approve();
    await world.until("a new leg", () => sent(world, "establish").length > 0);
    await world.command({ type: "stop", incident: "1" });
    const { execution, left } = await world.reaches("stopped");
    expect([execution.undone, left]).toEqual([["safe"], { down: 0, narrowed: 0, unprotected: 1 }]);
  }));

test.for(["conus-gulf", "nsfnet-ca1-medium"])(
  "on %s, a strike that was prepared for darkens at most a tenth as many",
  async (name, context) => {
    const { failed, mitigation: _, ...whole } = parseSnapshot((await shared(context)).json(`cases/${name}.json`));
    const darkened = [];
    for (const prepared of [false, true]) {
      await scenario(
        { network: whole, config: { planner: { effort: 5000 } }, lab: { tuneMs: SECOND } },
        async (world) => {
          if (prepared)
            await prepare(world, { ...failed, zones: [] }).then(() =>
              world.approve().then(() => world.reaches("prepared")),
            );
          world.strike(...failed.nodes, ...failed.links);
          await sleep(SECOND);
          const { damage, services } = world.lab.optics;
          darkened.push(world.dark.filter((id) => damage.recoverable(services.get(id).request)).length);
        },
      );
    }
    expect(darkened[0]).toBeGreaterThanOrEqual(10);
    expect(darkened[1]).toBeLessThanOrEqual(darkened[0] / 10);
  },
);
