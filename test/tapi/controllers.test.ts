/** The whole plugin against controllers that act by themselves, ignore what they are asked, or show too little. */
import { describe, expect, test } from "vitest";
import { leg, network, service } from "../support/builders.js";
import { expectWayHome, legsOf, MINUTE, SECOND, scenario, sent, sleep, typesOf } from "../support/scenario.js";

describe.for(["2.1.3", "2.5.0"])("over TAPI %s", (version) => {
  const withQuirks = (quirks, more = {}) => ({ adapter: "tapi", version, mode: "auto", lab: { quirks }, ...more });

  test.for([[[]], [["tapi-websocket"]], [["tapi-no-events"]], [["tapi-gaps", "tapi-own-ids", "tapi-503"]]])(
    "with %s, a cut is recovered, and reverted by a plugin that was killed between deleting a leg and making the next",
    ([quirks]) =>
      scenario(withQuirks(quirks), async (world) => {
        world.strike("AB");
        await world.until("a deletion", () => legsOf(world, "hit").working === null, MINUTE, 1);
        await world.restart();
        await world.reaches("recovered");
        expect([world.dark, legsOf(world, "hit").working.links]).toEqual([[], ["AC", "CB"]]);
        world.repair();
        await expectWayHome(world);
      }),
  );

  test("with no device file no switch is sent, and each lit leg that goes home counts as an interruption", () =>
    scenario(withQuirks([], { adapter: "tapi-alone" }), async (world) => {
      world.strike("AB");
      await world.reaches("recovered");
      expect([world.dark, legsOf(world, "safe").protection.links.includes("AB")]).toEqual([[], false]);
      world.repair();
      const { plans } = await world.approve(({ kind }) => kind === "reversion");
      await world.reaches("reverted");
      expect([plans[0].summary.interrupted, sent(world, "switch"), world.engine.state.nominal.size]).toEqual([
        2,
        [],
        0,
      ]);
    }));

  test("what the controller protects or restores by itself is not fought over", () =>
    scenario(withQuirks(["tapi-protects", "tapi-restores"], { adapter: "tapi-alone" }), async (world) => {
      world.judge.lightTakenByOthers = true;
      world.strike("AB");
      await sleep(10 * MINUTE);
      const seen = [...world.engine.network.services.values()].map(({ working }) => working.links);
      expect([world.dark, seen]).toEqual([[], ["hit", "safe"].map((id) => legsOf(world, id).working.links)]);
      world.repair();
      await sleep(10 * MINUTE);
      expect([world.intents, world.engine.network.down.size]).toEqual([[], 0]);
    }));

  test("a leg on another slot than was asked for is taken away again, and the refusal is named", () =>
    scenario(withQuirks(["tapi-ignores-slot"]), async (world) => {
      world.strike("AB");
      await world.until("a refusal", () => typesOf(world).includes("refused"));
      expect(world.events.find(({ type }) => type === "refused").text).toMatch(
        /asked for slots .* and made slots 1[24]/,
      );
      await sleep(500);
      const left = world.snapshot.strays?.filter((stray) => stray.service === "hit") ?? [];
      expect([legsOf(world, "hit").working, left]).toEqual([null, []]);
    }));

  test("so is one on another route, and then no other failed leg is given up", () => {
    // Nothing reaches by E, which has the fewest hops.
    const modulations = [{ name: "any", gbpsPerSlot: 50, reachKm: 1000 }];
    const services = [service("first", "AB", 100, leg("AB", 0, 2)), service("second", "AB", 100, leg("AB", 2, 2))];
    const far = network({ AB: 99, AC: 99, CD: 99, DB: 99, AE: 900, EB: 900 }, { modulations, services });
    return scenario(
      withQuirks(["tapi-ignores-route"], { network: far, config: { writes: { perSecond: 0.1 } } }),
      async (world) => {
        world.strike("AB");
        await sleep(5 * MINUTE);
        const refusals = world.events.filter(({ type }) => type === "refused").map(({ text }) => text);
        expect(refusals.join()).toMatch(
          /asked for slots .* on AC, CD, DB and made slots .* on A[BE].* taken away again/,
        );
        expect(legsOf(world, "second").working).toEqual(services[1].working);
      },
    );
  });

  test.for([
    ["tapi-abstract", /it is abstracted/],
    ["tapi-no-spectrum", /no link shows its spectrum/],
    ["tapi-no-route-at-all", /no photonic service shows its route and its slot/],
  ])("with %s, it says what is missing and writes nothing", ([quirk, missing]) =>
    scenario(withQuirks([quirk], { adapter: "tapi-alone" }), async (world) => {
      world.strike("AB");
      await sleep(2 * MINUTE);
      expect([world.engine.network.feed.reason, world.intents]).toEqual([expect.stringMatching(missing), []]);
    }),
  );

  test("a service that someone deletes at the controller is not brought back", () =>
    scenario(withQuirks([], { adapter: "tapi-alone", late: true }), async (world) => {
      // A table gives no ends, so only the controller says that there is such a service.
      world.tables = (tables) => ({ ...tables, services: [] });
      await world.start();
      await sleep(10 * SECOND);
      const url = "/restconf/data/tapi-common:context/tapi-connectivity:connectivity-context";
      const { body } = await world.lab.tapi.respond({ method: "GET", url, headers: {} });
      const { uuid } = Object.values(JSON.parse(body))[0]["connectivity-service"].find(
        ({ name }) => name[0].value === "hit",
      );
      world.judge.lightTakenByOthers = true;
      world.judge.barred.add("deleted");
      await world.lab.tapi.respond({ method: "DELETE", url: `${url}/connectivity-service=${uuid}`, headers: {} });
      await sleep(5 * MINUTE);
      expect([[...world.engine.network.services.keys()], world.intents]).toEqual([["safe"], []]);
    }));
});
