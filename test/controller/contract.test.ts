/** What the plugin may expect of any Controller. Each adapter runs it, plainly over sockets and with each of the lab's quirks. */
import { describe, expect, test as vitest } from "vitest";
import { FencedError } from "../../src/controller/controller.js";
import { QUIRKS, TAPI_QUIRKS } from "../../src/lab/quirk-names.js";
import { CHANNELS, channelDoc } from "../../src/models/device-model.js";
import { UNFIT } from "../support/adapters.mjs";
import { leg, MODES, network, service } from "../support/builders.js";
import { benchFor } from "../support/contract-bench.js";
import { ADAPTERS } from "../support/rig.js";

const MESH = { AB: 99, BC: 99, AD: 99, DC: 99, AE: 99, EC: 99 };
const [OLD, BACKUP, NEW] = [leg("AB BC", 0, 2), leg("AD DC", 0, 2), leg("AE EC", 6, 2)];
const SERVICES = [service("p", "AC", 100, OLD, BACKUP, { bidirectional: true }), service("n", "AC", 100, null)];

const step = (op, id, path, role, wanted) => ({ id: `i${Math.random()}`, op, service: id, path, role, leg: wanted });
const establish = (wanted = NEW) => step("establish", "n", "PRIMARY", "working", wanted);

/** Equipment with these takes no writes, so there is no contract to keep; quirks.test.ts has what happens then. */
const DISABLING = ["read-only", "no-set", "no-tune"];
const STYLES = [
  ...["containers", "leaves"].map((updates) => [`${updates} over gRPC`, { updates }]),
  ...Object.keys(QUIRKS).flatMap((name) => (DISABLING.includes(name) ? [] : [[name, { quirks: [name] }]])),
];

const TAPI_STYLES = ["2.1.3", "2.5.0"].flatMap((version) => [
  [`${version} over HTTP`, { version }],
  ...Object.keys(TAPI_QUIRKS).flatMap((name) =>
    UNFIT.test(name) ? [] : [[`${version} and ${name}`, { version, quirks: [name] }]],
  ),
]);

describe.for([
  ...ADAPTERS.flatMap((adapter) => STYLES.map((style) => [adapter, ...style])),
  ...TAPI_STYLES.map((style) => ["tapi", ...style]),
])("%s, with %s", ([adapter, , style]) => {
  const { run, startLab, connect: connectTo, eventually, sleep, meddle } = benchFor(adapter, style);
  const test = (name, body) => vitest(name, () => run(body));
  const connect = async (lab) => connectTo(lab ?? (await startLab(network(MESH, { services: SERVICES }))));
  const becomes = async (probe, expected) => {
    await eventually(() => JSON.stringify(probe()) === JSON.stringify(expected)).catch(() => {});
    expect(probe()).toEqual(expected);
  };

  test("it syncs the plant and the services", async () => {
    const { lab, inventory } = await connect();
    expect(lab.snapshot).toMatchObject(inventory.plant);
    expect([...inventory.services.values()]).toEqual(SERVICES);
    expect([...inventory.down]).toEqual(["n"]);
  });

  test("it maps alarms, and keeps a failed leg until that is released", async () => {
    const { lab, causes, inventory } = await connect();
    await lab.strike({ ids: ["B"] });
    await becomes(causes, ["A AB", "B unreachable", "C BC"]);
    expect(inventory.services.get("p").working).toEqual(OLD);
    await lab.repair();
    await becomes(causes, []);
  });

  test("each operation holds when it resolves, and repeating it changes nothing", async () => {
    const { lab, apply, agrees } = await connect();
    for (const make of [
      establish,
      () => step("switch", "p", "SECONDARY", "protection", BACKUP),
      () => step("release", "p", "PRIMARY", "protection", OLD),
    ]) {
      const before = await lab.read();
      expect(await apply([make()])).toEqual([]);
      await agrees();
      const [after, writes] = [await lab.read(), lab.witnessed("write").length];
      expect(after).not.toEqual(before);
      expect(await apply([make()])).toEqual([]);
      expect([await lab.read(), lab.witnessed("write").length]).toEqual([after, writes]);
    }
    expect((await lab.read()).dark).toEqual([]);
    expect(["A", "C"].map((node) => lab.optics.roadm(node).selectors.get("APS-p"))).toEqual(
      Array(2).fill({ force: "NONE", active: "SECONDARY" }),
    );
  });

  test("a leg that an earlier instance left tuning is waited for, not torn down", async () => {
    const lab = await startLab(network(MESH, { services: SERVICES }), { tuneMs: 400 });
    const [earlier, later] = [await connect(lab), await connect(lab)];
    const abandoned = earlier.apply([establish()]);
    const channels = () => ["A", "E", "C"].flatMap((node) => [...lab.optics.roadm(node).channels.values()]);
    await eventually(() => channels().filter(({ madeFor }) => madeFor === "n").length === 3);
    if (adapter !== "intents")
      await eventually(() => later.strays().length >= (adapter === "tapi" ? 1 : 3) || !later.inventory.down.has("n"));
    earlier.controller.close();
    if (style.quirks?.includes("one-commit")) await sleep(200);
    const writes = lab.witnessed("write").length;
    expect(await later.apply([establish()])).toEqual([]);
    expect([lab.witnessed("write").length, (await lab.read()).dark]).toEqual([writes, []]);
    await abandoned;
  });

  test("a leg that lights while the stream is silent is not taken back", async () => {
    const { lab, apply } = await connect();
    lab.hang(0);
    // The streams stay mute after the calls are answered again.
    await sleep(5);
    await apply([establish()]);
    expect([(await lab.read()).dark, lab.witnessed("light-taken")]).toEqual([[], []]);
  });

  test("it does not release as protection a leg that carries the traffic", async () => {
    const { lab, apply } = await connect();
    expect(await apply([step("release", "p", "PRIMARY", "protection", OLD)])).toMatchObject([
      { reason: "the leg has become the working one" },
    ]);
    expect(lab.witnessed("write")).toEqual([]);
  });

  test("a leg that one ROADM fails to tune, or refuses, is undone on all of them", async () => {
    const { lab, apply } = await connect();
    await lab.inject({ kind: "fail-tuning", id: "E" });
    // TAPI does not say which site is at fault.
    const failure =
      adapter === "tapi"
        ? { reason: "the connectivity service did not come up" }
        : { node: "E", reason: "E failed to tune" };
    expect(await apply([establish()])).toMatchObject([failure]);
    expect(await apply([establish(OLD)])).toMatchObject([{ reason: expect.stringContaining("overlaps") }]);
    const { snapshot } = await lab.read();
    expect([snapshot.strays, snapshot.services]).toEqual([undefined, SERVICES]);
  });

  test("others' channels are occupied spectrum, and are never removed", async () => {
    const { lab, apply, strays } = await connect();
    // It has the index that the adapter would pick for the new leg.
    const theirs = {
      index: 71,
      name: "theirs",
      lowerMHz: 191_850_000,
      upperMHz: 191_875_000,
      source: "ADD-x",
      dest: "LINE-AE-OUT",
      enabled: true,
    };
    await meddle(lab, "A", { entries: [[CHANNELS, [channelDoc(theirs)]]] });
    if (style.quirks?.includes("tapi-no-events")) await sleep(60_000);
    // An edge point for both directions does not say which of them is taken.
    const senders = /one-link|twin-links|layered-links/.test(style.quirks?.join()) ? ["A", "E"] : ["A"];
    await becomes(
      strays,
      senders.map((from) => ({ fibres: [{ link: "AE", from }], firstSlot: 12, slots: 2 })),
    );
    expect(await apply([establish(), { id: "c", op: "clear", service: "p" }])).toEqual([]);
    expect(lab.optics.roadm("A").channels.get(71).name).toBe("theirs");
  });

  test("a revived ROADM's stale channels are reported, and cleared on request", async () => {
    const { lab, apply, strays, causes } = await connect();
    await lab.strike({ ids: ["D"] });
    await eventually(() => causes().includes("D unreachable"));
    expect(await apply([step("release", "p", "SECONDARY", "protection", BACKUP)])).toEqual([]);
    await lab.repair();
    // A TAPI controller clears them by itself.
    if (adapter !== "tapi") await becomes(() => strays().map((stray) => stray.service), ["p", "p"]);
    expect(await apply([{ id: "c", op: "clear", service: "p" }])).toEqual([]);
    await becomes(() => [strays(), lab.optics.roadm("D").channels.size], [[], 0]);
  });

  test("a new instance reads what an earlier one did, even through a destroyed site", async () => {
    const { lab, apply } = await connect();
    await apply([establish({ ...NEW, gbps: 75 })]);
    await lab.strike({ ids: ["E"] });
    expect((await connect(lab)).inventory.services.get("n").working).toEqual({ ...NEW, gbps: 75 });
  });

  test("with a catalogue, legs use its modes and no other width", async () => {
    const { lab, apply } = await connect(await startLab(network(MESH, { services: [SERVICES[1]], modes: MODES })));
    expect(await apply([establish()])).toHaveLength(1);
    expect(await apply([establish(leg("AE EC", 6, 3))])).toEqual([]);
    expect(lab.optics.roadm("C").transponders.get("OCH-n-PRIMARY")).toMatchObject({
      centreMHz: 191_793_750,
      operationalMode: 1,
    });
  });

  test("it starts nothing once it is told to halt", async () => {
    const { lab, controller } = await connect();
    expect(await controller.apply([establish()], AbortSignal.abort())).toMatchObject([
      { reason: "writes were paused" },
    ]);
    expect(lab.witnessed("write")).toEqual([]);
  });

  test("the lower election id is fenced", async () => {
    const { lab, controller, apply } = await connect();
    await controller.lead(1);
    await (await connect(lab)).controller.lead(2);
    await expect(apply([establish()])).rejects.toThrow(FencedError);
    expect(lab.witnessed("write")).toEqual([]);
  });
});
