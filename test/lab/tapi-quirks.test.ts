/** The ways in which the lab's TAPI server can differ from the plain one. */
import { expect, test } from "vitest";
import { Lab } from "../../src/lab/lab.js";
import { leg } from "../support/builders.js";
import { C, CC, named, nameOf, pass, ring, TOPOLOGIES, tagOf, tapiLab } from "./tapi-client.js";

const withQuirks = (names, options = {}) =>
  tapiLab({ quirks: names.split(" ").map((name) => `tapi-${name}`), ...options });
const header = (record, leaf) => record["log-record-header"][leaf];

test.for([
  ["one-link", 5, 5, "A B C"],
  ["twin-links", 5, 10, "A B C"],
  ["layered-links", 5, 15, "A B C"],
  ["odd-links", 5, 6, "A B C"],
  ["transponder-nodes", 10, 16, "A B C"],
  ["split-nodes", 10, 15, "A/add-drop A B C C/add-drop"],
  ["more-topologies", 5, 10, "A B C"],
  ["abstract", 1, 0, "line system"],
])("%s has %i nodes and %i links", async ([quirk, nodes, links, route]) => {
  const { topology, sitesOf } = await (await withQuirks(quirk)).read();
  expect([topology.node.length, topology.link?.length ?? 0, sitesOf("p").join(" ")]).toEqual([nodes, links, route]);
});

test.for([
  ["no-spectrum", /frequency/],
  ["nothing-occupied", /"occupied-spectrum":\[/],
  ["no-route", /"route"/],
  ["no-route-at-all", /"route"|lower-connection/],
  ["no-modules", /ietf-yang-library/],
  ["no-stream-list", /"location"/],
  ["no-events", /stream-address|"location"/],
  ["plain-numbers", /frequency":"/],
])("%s shows no %s", async ([quirk, pattern]) => {
  for (const quirks of [[], [`tapi-${quirk}`]]) {
    const { body } = await (await tapiLab({ quirks })).ask("GET", "/restconf/data");
    expect(pattern.test(body)).toBe(quirks.length === 0);
  }
});

test("shuffled end points, and a vendor's causes", async () => {
  const { lab, read } = await withQuirks("shuffled own-causes");
  lab.strike({ ids: ["DE"] });
  const { sitesOf, context } = await read();
  expect(sitesOf("p/backup")).not.toEqual([..."ADEC"]);
  expect(
    context["tapi-fm:fault-management-context"]["active-condition"][0]["tapi-fm:detected-condition"],
  ).toMatchObject({
    "detected-condition-name": "tapi-common:DC_NATIVE",
    "detected-condition-native-name": "Optical Line Fail",
  });
});

test("a server that ignores route and slot, replaces ids, and wants its own addition and path", async () => {
  const { get, request, post, remove, legOf } = await withQuirks(
    "ignores-route ignores-slot own-ids vendor-body post-to-list",
  );
  await remove("n");
  const asked = await request();
  const list = `${CC}/connectivity-service/`;
  expect([(await post(asked)).status, tagOf(await post(asked, list))]).toEqual([405, [400, "missing-element"]]);
  const { headers } = await post({ ...asked, "lab-vendor:provisioning": { profile: "x" } }, list);
  await pass();
  expect(legOf("n")).toEqual(leg("AB BC", 14, 2));
  const [kept] = await get(new URL(headers.location).pathname);
  expect(kept.name).toEqual(asked.name);
  expect(JSON.stringify(kept)).not.toMatch(new RegExp(`${asked.uuid}|"local-id":"A"|constraint`));
});

test("a slow deletion holds the ports meanwhile", async () => {
  const { read, request, post, remove } = await withQuirks("slow-deletion");
  await remove("n");
  expect(named((await read()).services, "n")["lifecycle-state"]).toBe("PENDING_REMOVAL");
  expect((await post(await request())).status).toBe(409);
  await pass(1000);
  expect((await post(await request())).status).toBe(201);
});

test.for([
  [429, 20],
  [503, 5],
])("%i above %i requests a second", async ([status, most]) => {
  const { ask } = await withQuirks(String(status));
  const replies = await Promise.all(Array.from({ length: most + 1 }, () => ask("GET", `${C}/uuid`)));
  await pass(1000);
  expect([...replies, await ask("GET", C)].map((reply) => reply.status)).toEqual([
    ...Array(most).fill(200),
    status,
    200,
  ]);
});

test("tokens expire, and may come from a vendor's own URL", async () => {
  const { ask, listen } = await withQuirks("short-tokens own-login", { security: { username: "u", password: "p" } });
  expect((await ask("POST", "/session", { user: "u", secret: "q" })).status).toBe(401);
  const { json } = await ask("POST", "/session", { user: "u", secret: "p" });
  const status = async () => (await ask("GET", C, undefined, { authorization: `Bearer ${json.session.key}` })).status;
  expect([await status(), listen().status]).toEqual([200, 401]);
  await pass(2000);
  expect(await status()).toBe(401);
});

test("another root, and a context that is served entry by entry", async () => {
  const { ask } = await withQuirks("other-root entry-by-entry no-depth");
  expect((await ask("GET", "/.well-known/host-meta")).body).toContain('href="/tapi"');
  const urls = [
    C,
    `${TOPOLOGIES}?fields=topology(node)`,
    `${TOPOLOGIES}?depth=3`,
    `${TOPOLOGIES}?fields=topology(node(uuid))`,
  ];
  const replies = await Promise.all(urls.map((url) => ask("GET", url.replace("restconf", "tapi"))));
  expect([...replies, await ask("GET", C)].map((reply) => tagOf(reply).join(" "))).toEqual([
    "400 too-big",
    "400 too-big",
    "400 invalid-value",
    "200 ",
    "404 invalid-value",
  ]);
});

test("lost notifications leave a gap", async () => {
  const { lab, listen } = await withQuirks("gaps");
  const heard = listen();
  lab.strike({ ids: ["B"] });
  await pass();
  expect(heard.slice(5, 7).map((each) => each["sequence-number"])).toEqual(["6", "8"]);
});

test.for(["2.1.3", "2.5.0"])("streaming in %s replays all, or resumes after a token", async (version) => {
  const { read, listen, remove } = await withQuirks("websocket", { version });
  const { uuid } = named((await read()).services, "n");
  const live = listen("/streaming/all");
  await pass();
  const token = header(live.at(-1), "token");
  await remove("n");
  const [resumed, afresh] = [listen(`/streaming/all?start_from=${token}`), listen("/streaming/all")];
  await pass();
  const story = (records) =>
    records
      .filter((each) => header(each, "entity-key") === uuid)
      .map((each) => header(each, "record-type").split("TYPE_")[1]);
  expect([live, resumed, afresh].map(story)).toEqual([["CREATE_UPDATE", "DELETE"], ["TOMBSTONE"], ["TOMBSTONE"]]);
  expect(Number(header(resumed[0], "token"))).toBe(Number(token) + 1);
  expect([listen("/streaming/all?start_from=x").status, listen().status]).toEqual([400, 404]);
});

test("the controller protects and restores by itself", async () => {
  const { lab, read } = await withQuirks("protects restores", { terminals: "gnmi" });
  lab.strike({ ids: ["AB"] });
  await pass(400);
  const { services, topOf, sitesOf } = await read();
  expect(services.map((each) => `${nameOf(each)} ${each["operational-state"]}`)).toEqual(["n ENABLED", "p ENABLED"]);
  expect([sitesOf("n"), sitesOf("p", 1)]).toEqual([[..."ADEC"], [..."ADEC"]]);
  expect(topOf("p")["switch-control"][0].switch[0]["selected-route"][0]["route-local-id"]).toBe("2");
  expect([...lab.optics.services.values()].map(({ up }) => up)).toEqual([true, true]);
});

test("a TAPI quirk needs TAPI, and most are not a site's", () => {
  expect(() => new Lab(ring(), { quirks: ["tapi-gaps"] })).toThrow("needs --tapi");
  const tapi = { version: "2.5.0", terminals: "gnmi" };
  expect(() => new Lab(ring(), { quirks: ["tapi-gaps@A"], tapi })).toThrow("cannot be given for a site");
});
