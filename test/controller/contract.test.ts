/** What the plugin may expect of any Controller. Both adapters run it, with both styles of update. */
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { FencedError } from "../../src/controller/controller.js";
import { subtreeJson } from "../../src/gnmi/document.js";
import { Inventory } from "../../src/incident/inventory.js";
import { CHANNELS, channelDoc } from "../../src/models/device-model.js";
import { controllerOf } from "../../src/plugin/plugin.js";
import { leg, MODES, network, service } from "../support/builders.js";
import { eventually } from "../support/processes.mjs";
import { ADAPTERS, legsIn, sandbox, setupFor, startLab } from "../support/rig.js";

const MESH = { AB: 99, BC: 99, AD: 99, DC: 99, AE: 99, EC: 99 };
const [OLD, BACKUP, NEW] = [leg("AB BC", 0, 2), leg("AD DC", 0, 2), leg("AE EC", 6, 2)];
const SERVICES = [service("p", "AC", 100, OLD, BACKUP, { bidirectional: true }), service("n", "AC", 100, null)];

const step = (op, id, path, role, wanted) => ({ id: `i${Math.random()}`, op, service: id, path, role, leg: wanted });
const establish = (wanted = NEW) => step("establish", "n", "PRIMARY", "working", wanted);

describe.for(ADAPTERS.flatMap((adapter) => ["containers", "leaves"].map((updates) => [adapter, updates])))(
  "%s, with %s",
  ([adapter, updates]) => {
    async function connect(lab) {
      lab ??= await startLab(network(MESH, { services: SERVICES }), { updates });
      const controller = controllerOf(
        setupFor(lab, sandbox(), { adapter, controller: { intentTimeoutMs: 700 } }).controller,
      );
      const inventory = new Inventory();
      const alarms = new Map();
      inventory.alarms.subscribe((update) => {
        if (update.complete) alarms.clear();
        for (const [id, alarm] of update.alarms) alarms.set(id, alarm);
      });
      const watching = controller.events.subscribe((event) => inventory.apply(event));
      onTestFinished(() => {
        watching.unsubscribe();
        controller.close();
      });
      await eventually("the sync", () => inventory.live);
      return {
        lab,
        controller,
        apply: (intents) => controller.apply(intents, new AbortController().signal),
        inventory,
        strays: () => inventory.snapshot({ nodes: [], links: [], unreachable: [] }).strays ?? [],
        causes: () =>
          [...alarms.values()]
            .filter((a) => a && a.means !== "sympathetic")
            .map((a) => `${a.node} ${a.link ?? a.means}`)
            .sort(),
        agrees: async () =>
          expect(legsIn([...inventory.services.values()])).toEqual(legsIn((await lab.read()).snapshot.services)),
      };
    }

    test("it syncs the plant and the services", async () => {
      const { lab, inventory } = await connect();
      expect(lab.snapshot).toMatchObject(inventory.plant);
      expect([...inventory.services.values()]).toEqual(SERVICES);
      expect([...inventory.down]).toEqual(["n"]);
    });

    test("it maps alarms, and keeps a failed leg until that is released", async () => {
      const { lab, causes, inventory } = await connect();
      await lab.strike({ ids: ["B"] });
      await expect.poll(causes).toEqual(["A AB", "B unreachable", "C BC"]);
      expect(inventory.services.get("p").working).toEqual(OLD);
      await lab.repair();
      await expect.poll(causes).toEqual([]);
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
      expect(["A", "C"].map((node) => lab.server.optics.roadm(node).selectors.get("APS-p"))).toEqual(
        Array(2).fill({ force: "NONE", active: "SECONDARY" }),
      );
    });

    test("a leg that an earlier instance left tuning is waited for, not torn down", async () => {
      const lab = await startLab(network(MESH, { services: SERVICES }), { updates, tuneMs: 400 });
      const [earlier, later] = [await connect(lab), await connect(lab)];
      const abandoned = earlier.apply([establish()]);
      const channels = () => ["A", "E", "C"].flatMap((node) => [...lab.server.optics.roadm(node).channels.values()]);
      await eventually("the write", () => channels().filter(({ name }) => name.endsWith(":n")).length === 3);
      if (adapter === "openconfig")
        await eventually("the news", () => later.strays().length >= 2 || !later.inventory.down.has("n"));
      earlier.controller.close();
      const writes = lab.witnessed("write").length;
      expect(await later.apply([establish()])).toEqual([]);
      expect([lab.witnessed("write").length, (await lab.read()).dark]).toEqual([writes, []]);
      await abandoned;
    });

    test("a leg that lights while the stream is silent is not taken back", async () => {
      const { lab, apply } = await connect();
      lab.server.hang(0);
      // The streams stay mute after the calls are answered again.
      await sleep(5);
      expect(await apply([establish()])).toHaveLength(1);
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
      expect(await apply([establish()])).toMatchObject([{ node: "E", reason: "E failed to tune" }]);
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
      await lab.gnmi.set("A", { update: subtreeJson([[CHANNELS, [channelDoc(theirs)]]]) });
      await expect.poll(strays).toEqual([{ fibres: [{ link: "AE", from: "A" }], firstSlot: 12, slots: 2 }]);
      expect(await apply([establish(), { id: "c", op: "clear", service: "p" }])).toEqual([]);
      expect(lab.server.optics.roadm("A").channels.get(71).name).toBe("theirs");
    });

    test("a revived ROADM's stale channels are reported, and cleared on request", async () => {
      const { lab, apply, strays, causes } = await connect();
      await lab.strike({ ids: ["D"] });
      await expect.poll(causes).toContain("D unreachable");
      expect(await apply([step("release", "p", "SECONDARY", "protection", BACKUP)])).toEqual([]);
      await lab.repair();
      await expect.poll(() => strays().map((stray) => stray.service)).toEqual(["p", "p"]);
      expect(await apply([{ id: "c", op: "clear", service: "p" }])).toEqual([]);
      expect([strays(), lab.server.optics.roadm("D").channels.size]).toEqual([[], 0]);
    });

    test("a new instance reads what an earlier one did, even through a destroyed site", async () => {
      const { lab, apply } = await connect();
      await apply([establish({ ...NEW, gbps: 75 })]);
      await lab.strike({ ids: ["E"] });
      expect((await connect(lab)).inventory.services.get("n").working).toEqual({ ...NEW, gbps: 75 });
    });

    test("with a catalogue, legs use its modes and no other width", async () => {
      const { lab, apply } = await connect(
        await startLab(network(MESH, { services: [SERVICES[1]], modes: MODES }), { updates }),
      );
      expect(await apply([establish()])).toHaveLength(1);
      expect(await apply([establish(leg("AE EC", 6, 3))])).toEqual([]);
      expect(lab.server.optics.roadm("C").transponders.get("OCH-n-PRIMARY")).toMatchObject({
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
  },
);
