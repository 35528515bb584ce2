/** The lab's plain TAPI server. */
import { describe, expect, test } from "vitest";
import { leg, service } from "../support/builders.js";
import { C, CC, named, nameOf, pass, ring, TOPOLOGIES, tagOf, tapiLab, VERSIONS } from "./tapi-client.js";

const occupied = (nep) =>
  Object.values(Object.entries(nep).find(([member]) => member.endsWith("point-spec"))[1])[0]["occupied-spectrum"]
    ?.length ?? 0;
const states = ({ services }) => Object.fromEntries(services.map((each) => [nameOf(each), each["operational-state"]]));

describe.for(VERSIONS)("TAPI %s", (version) => {
  test("shows each leg as a service with its route, and the version in the library", async () => {
    const { read, get } = await tapiLab({ version });
    const now = await read();
    expect(now.topology.node.map(nameOf)).toEqual([..."ABCDE"]);
    expect(states(now)).toEqual({ n: "ENABLED", p: "ENABLED", "p/backup": "ENABLED" });
    expect(now.sitesOf("p/backup")).toEqual([..."ADEC"]);
    expect(["LINE-AB-OUT", "LINE-AB-IN"].map((name) => occupied(named(now.neps, name)))).toEqual([2, 1]);
    const { module } = await get("/restconf/data/ietf-yang-library:modules-state");
    expect(module[0].revision).toBe({ "2.1.3": "2020-04-23", "2.4.1": "2023-03-21", "2.5.0": "2023-10-10" }[version]);
  });

  test("moves a leg to the route and slot that are asked for, and tells of it in sequence", async () => {
    const { lab, read, get, request, post, remove, listen, legOf } = await tapiLab({ version });
    const heard = listen();
    expect((await remove("n")).status).toBe(204);
    const { status, headers } = await post(await request("ADEC", 8));
    expect(status).toBe(201);
    expect(states(await read()).new).toBe("DISABLED");
    await pass();
    expect((await get(new URL(headers.location).pathname))[0]["operational-state"]).toBe("ENABLED");
    expect(legOf("n")).toEqual(leg("AD DE EC", 8, 2));
    expect(heard.map((each) => Number(each["sequence-number"]))).toEqual(heard.map((_, i) => i + 1));
    const ofServices = heard.filter((each) => each["target-object-type"].endsWith("CONNECTIVITY_SERVICE"));
    expect(
      ofServices.map((each) => (each["notification-type"] ?? each["event-notification-type"]).split("_").at(-1)),
    ).toEqual(["DELETION", "CREATION", "CHANGE"]);
    const writes = lab.optics.witness.report().events.filter(({ kind }) => kind === "write");
    expect(writes.map(({ detail }) => detail)).toEqual(["release PRIMARY 0 AB,BC", "establish PRIMARY 8 AD,DE,EC"]);
  });

  test("refuses what a real server would", async () => {
    const { ask, early, request, post, remove } = await tapiLab({ version });
    const good = await request();
    expect(tagOf(await post(good))).toEqual([409, "in-use"]);
    await remove("n");
    const edited = (from, to) => post(JSON.parse(JSON.stringify(good).replaceAll(from, to)));
    const body = { "tapi-connectivity:connectivity-service": [good] };
    const replies = [
      await post({ ...good, [early ? "layer-protocol-name" : "service-layer"]: "PHOTONIC_MEDIA" }),
      await post({ ...good, "operational-state": "ENABLED" }),
      await ask("POST", CC, { "connectivity-service": [good] }),
      await post({ ...good, uuid: undefined }),
      await edited(/"(19\d+)"/g, "$1"),
      await edited(/"(19\d{7})\d*"/g, early ? '"$1000000"' : '"$1"'),
      await post({ ...good, "end-point": [good["end-point"][0]] }),
      await ask("POST", CC, body, { "Content-Type": "application/json" }),
      await ask("POST", CC, body, { accept: "application/yang-data+xml" }),
      await ask("POST", C, body),
      await post(await request("ADEC", 5)),
      await ask("DELETE", `${CC}/connectivity-service=${good.uuid}`),
    ];
    expect(replies.map((reply) => tagOf(reply).join(" "))).toEqual([
      ...Array(3).fill("400 unknown-element"),
      "400 missing-element",
      ...Array(3).fill("400 invalid-value"),
      "415 invalid-value",
      "406 invalid-value",
      "405 operation-not-supported",
      "409 resource-denied",
      "404 invalid-value",
    ]);
    expect([(await post(good)).status, tagOf(await post(good))]).toEqual([201, [409, "data-exists"]]);
  });

  test("a destroyed site raises alarms; what a deleted service left there is occupied until it returns", async () => {
    const { lab, early, read, request, post, remove, listen } = await tapiLab({ version });
    const heard = listen();
    const alarms = () =>
      heard
        .splice(0)
        .flatMap(
          ({ "alarm-info": info, "tapi-fm:detected-condition": condition, "target-object-name": [{ value }] }) => {
            const cause =
              info?.["probable-cause"] ?? condition?.["detected-condition-name"].replace("tapi-common:ALR_", "");
            return cause ? `${cause} ${value} ${(info ?? condition["detector-info"])["perceived-severity"]}` : [];
          },
        );
    lab.strike({ ids: ["B"] });
    await pass();
    expect(alarms()).toEqual(
      expect.arrayContaining([
        "LOS LINE-AB-IN CRITICAL",
        "LOS LINE-BC-IN CRITICAL",
        "COMM_FAIL B CRITICAL",
        "LOS_P ADD-n-PRIMARY MAJOR",
      ]),
    );
    const struck = await read();
    expect(states(struck)).toEqual({ n: "DISABLED", p: "DISABLED", "p/backup": "ENABLED" });
    expect([struck.sitesOf("n"), named(struck.topology.link, "AB")["operational-state"]]).toEqual([
      [..."ABC"],
      "DISABLED",
    ]);
    expect(struck.context["tapi-fm:fault-management-context"]?.["active-condition"].length).toBe(early ? undefined : 6);
    expect(lab.optics.services.get("p")).toMatchObject({ up: true, active: "SECONDARY" });

    await remove("n");
    expect(tagOf(await post(await request("ABC", 8)))).toEqual([500, "operation-failed"]);
    const atB = async () =>
      occupied((await read()).neps.find((nep) => nep.node === "B" && nameOf(nep) === "LINE-AB-IN"));
    expect(await atB()).toBe(2);
    lab.repair({ ids: [] });
    await pass();
    expect(await atB()).toBe(1);
    expect(alarms()).toContain("LOS LINE-AB-IN CLEARED");
  });
});

test("with terminals over gNMI, a service comes up untuned and no switch acts by itself", async () => {
  const { lab, read, request, post, remove } = await tapiLab({ terminals: "gnmi" });
  await remove("n");
  await post(await request("ADEC", 8));
  lab.strike({ ids: ["AB"] });
  await pass();
  expect(states(await read()).new).toBe("ENABLED");
  expect([...lab.optics.services.values()].map(({ up }) => up)).toEqual([false, false]);
});

test("finds a route and a slot where none is asked for, around reserved ranges", async () => {
  const snapshot = ring();
  snapshot.links[0].reserved = [{ firstSlot: 2, slots: 1 }];
  const { request, post, remove, legOf } = await tapiLab({ snapshot });
  await remove("n");
  expect(tagOf(await post(await request("ABC", 1)))).toEqual([409, "resource-denied"]);
  const full = await request();
  const ends = full["end-point"].map((end) => ({ ...end, "layer-protocol-constraint": undefined }));
  await post({ ...full, "end-point": ends, "topology-constraint": undefined });
  await pass();
  expect(legOf("n")).toEqual(leg("AB BC", 6, 4));
});

test("serves subtrees, entries, fields and depth", async () => {
  const { ask, get, read } = await tapiLab();
  const { topology } = await read();
  const { uuid, node } = topology;
  const at = `${TOPOLOGIES}/topology=${uuid}`;
  expect(await get(`${TOPOLOGIES}?fields=topology(uuid)`)).toEqual({ topology: [{ uuid }] });
  expect((await get(`${TOPOLOGIES}?depth=3`)).topology[0].node[0]).toEqual({ uuid: node[0].uuid });
  expect((await get(`${at}?fields=uuid;node/name`))[0]).toEqual({ uuid, node: node.map(({ name }) => ({ name })) });
  expect((await ask("GET", `${at}/node=${node[1].uuid}`)).json).toEqual({ "tapi-topology:node": [node[1]] });
  expect(await get(`${at}/node=${node[1].uuid}/name=NODE_NAME/value`)).toBe("B");
  const bad = [
    `${C}/topology-context`,
    "/restconf/data/context",
    `${C}?depth=0`,
    `${C}?fields=uuid(`,
    `${C}?limit=1`,
    `${at}/node/uuid`,
  ];
  for (const url of bad) expect([url, (await ask("GET", url)).status]).toEqual([url, 400]);
  expect((await ask("GET", `${at}/node=none`)).status).toBe(404);
});

test("a poll shows each change at once", async () => {
  const { lab, get } = await tapiLab({ quirks: ["tapi-no-events"] });
  const disabled = async () =>
    JSON.stringify(await get(`${TOPOLOGIES}?fields=topology/link/operational-state`)).split("DISABLED").length - 1;
  expect([await disabled(), await disabled()]).toEqual([0, 0]);
  lab.strike({ ids: ["AB"] });
  expect(await disabled()).toBe(2);
});

test("a service that another client orders or ends comes and goes with its ports", async () => {
  const { lab, read } = await tapiLab();
  lab.optics.install(service("x", "DE", 100, leg("DE", 10, 2)));
  lab.optics.uninstall("p");
  await pass();
  const now = await read();
  expect(states(now)).toEqual({ n: "ENABLED", x: "ENABLED" });
  expect(now.context["service-interface-point"].map(nameOf).join()).toBe(
    "ADD-n-PRIMARY,ADD-n-PRIMARY,ADD-x-PRIMARY,ADD-x-PRIMARY",
  );
});

test("the injected faults act on it", async () => {
  const { lab, ask, read, request, post, remove, listen } = await tapiLab();
  const inject = (kind, id = "") => lab.faults.inject({ kind, id, count: 1, durationMs: 100 });
  const fate = (reply) =>
    Promise.race([
      reply.then(
        () => "answered",
        () => "failed",
      ),
      pass(50).then(() => "pending"),
    ]);
  inject("refuse-set", "B");
  expect([(await remove("n")).status, (await remove("n")).status]).toEqual([500, 204]);
  inject("lose-reply");
  inject("fail-tuning", "D");
  const lost = post(await request());
  expect(await fate(lost)).toBe("pending");
  expect(named((await read()).services, "new")).toMatchObject({
    "operational-state": "DISABLED",
    "lifecycle-state": "PLANNED",
  });

  const muted = listen();
  inject("hang");
  expect(await fate(ask("GET", C))).toBe("pending");
  await pass(100);
  await remove("new");
  expect([muted.length, muted.closed]).toEqual([0, false]);
  inject("restart");
  await pass(30);
  expect([await fate(lost), await fate(ask("GET", C)), muted.closed]).toEqual(["failed", "failed", true]);
  await pass(100);

  const noisy = listen();
  inject("noisy-alarms");
  lab.strike({ ids: ["B"] });
  await pass(200);
  const numbers = noisy.map((each) => Number(each["sequence-number"]));
  expect(numbers).not.toEqual(numbers.toSorted((a, b) => a - b));
  inject("drop-streams");
  expect(noisy.closed).toBe(true);
});
