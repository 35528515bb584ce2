/** The whole plugin against controllers that act by themselves, ignore what they are asked, or show too little. */
import { describe, expect, test } from "vitest";
import { findRoot, findStreams } from "../../src/controller/tapi/discovery.js";
import { Restconf } from "../../src/controller/tapi/restconf.js";
import { squat } from "../simulation/mishaps.mjs";
import { leg, network, service } from "../support/builders.js";
import { expectWayHome, legsOf, MESH, MINUTE, SECOND, scenario, sent, sleep, typesOf } from "../support/scenario.js";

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

  test("a channel that a two-way edge point hides costs a service one refused leg, and the way back waits for it", () => {
    const services = [service("hit", "AB", 100, leg("AC CB", 0, 2)), service("other way", "CA", 100, leg("AC", 0, 2))];
    return scenario(withQuirks(["tapi-one-link"], { network: network(MESH, { services }) }), async (world) => {
      world.strike("CB");
      await world.reaches("recovered");
      const leave = await squat(world, services[0], services[0].working);
      world.repair();
      await world.approve(({ kind }) => kind === "reversion");
      await sleep(MINUTE + 10 * SECOND);
      expect([world.dark, legsOf(world, "hit").working.links]).toEqual([[], ["AB"]]);
      expect(world.judge.breaches.splice(0)).toEqual([expect.stringMatching(/^colliding.*\(theirs\)/)]);
      leave();
      await expectWayHome(world);
    });
  });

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
    return scenario(withQuirks(["tapi-ignores-route"], { network: far }), async (world) => {
      world.strike("AB");
      await sleep(5 * MINUTE);
      const refusals = world.events.filter(({ type }) => type === "refused").map(({ text }) => text);
      expect(refusals.join()).toMatch(/asked for slots .* on AC, CD, DB and made slots .* on A[BE].* taken away again/);
      expect(legsOf(world, "second").working).toEqual(services[1].working);
    });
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

/** Has each reply of the lab pass through `edit` first. */
function editReplies({ lab: { tapi } }, edit) {
  const respond = tapi.respond.bind(tapi);
  tapi.respond = (request) => edit(request, () => respond(request));
}
const editBodies = (world, edit) =>
  editReplies(world, async (_, respond) => {
    const reply = await respond();
    return { ...reply, body: reply.body?.startsWith("{") ? JSON.stringify(JSON.parse(reply.body, edit)) : reply.body };
  });
const alone = (more = {}) => ({ adapter: "tapi-alone", mode: "auto", ...more });
const polled = { lab: { quirks: ["tapi-no-events"] } };

test("a controller that refuses every new leg costs one failed leg, not all", () => {
  const services = [0, 2, 4].map((slot) => service(`s${slot}`, "AB", 100, leg("AB", slot, 2)));
  return scenario(alone({ network: network(MESH, { services }) }), async (world) => {
    editReplies(world, async ({ method }, respond) => (method === "POST" ? { status: 400, headers: {} } : respond()));
    world.judge.barred.add("refused");
    world.strike("AB");
    await sleep(30 * MINUTE);
    world.repair();
    await sleep(SECOND);
    expect(world.dark).toHaveLength(1);
  });
});

test("a deletion that lands long after its request does not lose the service", () =>
  scenario(alone({ late: true }), async (world) => {
    world.tables = (tables) => ({ ...tables, services: [] });
    editReplies(world, ({ method }, respond) => (method === "DELETE" ? sleep(90 * SECOND).then(respond) : respond()));
    await world.start();
    await sleep(10 * SECOND);
    world.strike("AB");
    await world.until("darkness", () => world.dark.length > 0);
    await world.until("light", () => world.dark.length === 0);
  }));

test("a leg of ours keeps its light when the controller stops showing its route, and drops our names", () =>
  scenario(alone(), async (world) => {
    editBodies(world, (key, value) =>
      key === "name" ? value.filter?.((pair) => pair["value-name"] !== "drama-pro") : value,
    );
    world.strike("AB");
    await world.reaches("recovered");
    const written = world.intents.length;
    const isNew = (entry) => entry.name?.[0].value === "hit";
    editBodies(world, (key, value) =>
      key === "connectivity-service" ? value.map((each) => (isNew(each) ? { ...each, connection: [] } : each)) : value,
    );
    await world.restart();
    await sleep(20 * MINUTE);
    expect([world.dark, world.intents.length, world.engine.network.services.get("hit").working.links]).toEqual([
      [],
      written,
      ["AC", "CB"],
    ]);
  }));

test("links that are disabled only because their site does not answer fail nothing that has light", () => {
  const services = [service("through", "AB", 100, leg("AC CB", 0, 2))];
  return scenario(alone({ ...polled, network: network(MESH, { services }) }), async (world) => {
    const { context, line } = world.controller.reading.roster;
    const ofC = [...context.links.keys()].filter((uuid) =>
      ["AC", "CB"].some((id) => line.pairs.get(id).spans.some(({ link }) => link.uuid === uuid)),
    );
    editBodies(world, (_, value) =>
      ofC.includes(value?.uuid) ? { ...value, "operational-state": "DISABLED" } : value,
    );
    world.silence("C");
    await sleep(5 * MINUTE);
    expect([world.engine.network.failures, world.intents]).toEqual([{ nodes: [], links: [], unreachable: ["C"] }, []]);
  });
});

test.for([
  [
    "only in an alarm, which outlasts a gap",
    {},
    (key, value) =>
      /^link$|node-edge-point$/.test(key) && Array.isArray(value)
        ? value.map((each) => (each.uuid ? { ...each, "operational-state": "ENABLED" } : each))
        : value,
  ],
  [
    "only on its edge points",
    polled,
    (key, value) => (key === "link" ? value.map((each) => ({ ...each, "operational-state": "ENABLED" })) : value),
  ],
  [
    "by leaving the topology",
    polled,
    (key, value) => (key === "link" ? value.filter((each) => each["operational-state"] !== "DISABLED") : value),
  ],
])("a cut is seen that shows %s", ([, options, edit]) =>
  scenario(alone({ ...options, mode: "approve" }), async (world) => {
    editBodies(world, edit);
    world.strike("AB");
    await sleep(MINUTE);
    world.fault("drop-streams");
    await sleep(MINUTE);
    expect([world.engine.network.failures.links, world.incident.state]).toEqual([["AB"], "awaiting-approval"]);
  }),
);

test("an address that the server gives never takes a request to another host", async () => {
  const streams = [
    "x:@elsewhere/s",
    "localhost:8181/s",
    "http://{host}:{port}/s",
    "ws://elsewhere:9/s",
    "//elsewhere/s",
  ];
  const asked = [];
  const request = async ({ url }) => {
    asked.push(new URL(url).host);
    const stream = streams.map((location) => ({ name: "tapi", access: [{ encoding: "json", location }] }));
    const body = url.includes("host-meta")
      ? '<Link rel="restconf" href="/.//elsewhere/restconf"/>'
      : JSON.stringify({ streams: { stream } });
    return { status: 200, headers: {}, body };
  };
  const url = "https://controller:8443";
  const client = new Restconf({ url, requestTimeoutMs: 1000, transport: { request } });
  await findRoot(client);
  expect(await findStreams(client, url)).toEqual(["wss://controller:8443/s", "https://controller/s"]);
  expect(new Set(asked)).toEqual(new Set(["controller:8443"]));
});
