/** Targets that keep to the gNMI specification, or nearly, in ways that the lab's quirks do not cover. */
import { status } from "@grpc/grpc-js";
import { describe, expect, test } from "vitest";
import { Notification } from "../../src/generated/gnmi/gnmi.js";
import { elem, jsonUpdate, timestamp } from "../../src/gnmi/path.js";
import { GnmiError } from "../../src/gnmi/server/target.js";
import { entryPath } from "../../src/gnmi/tree.js";
import { ALARMS } from "../../src/models/alarm-model.js";
import { CHANNELS } from "../../src/models/device-model.js";
import { ADAPTERS } from "../support/rig.js";
import { MINUTE, SECOND, scenario, sleep, typesOf } from "../support/scenario.js";

const direct = { adapter: "openconfig", mode: "auto", late: true };
const troubles = (world) =>
  Object.fromEntries([...world.engine.network.troubles].map(([name, { text }]) => [name, text]));

/** Has `check` see each call of this kind first. It may throw. */
function screen({ lab: { quirks } }, call, check) {
  const answer = quirks[call].bind(quirks);
  quirks[call] = (request, rest) => answer(check(request) ?? request, rest);
}

/** Stands in every stream. `pass` returns what is sent in place of a response. Returns a way to add a notification. */
function tap({ lab }, pass = (_target, response) => response) {
  const { service } = lab.listening;
  const { subscribe } = service;
  const writers = new Map();
  service.subscribe = (call) => {
    const { write } = call;
    call.on("data", ({ request }) => {
      call.target = request.value.prefix.target;
      writers.set(call.target, write);
    });
    call.write = ({ response }) => {
      const passed = pass(call.target, response);
      if (passed) write({ response: passed });
    };
    subscribe(call);
  };
  return (target, parts) =>
    writers.get(target)({
      response: { $case: "update", value: Notification.fromPartial({ timestamp: timestamp(), ...parts }) },
    });
}

async function expectRecovery(world) {
  world.strike("AB");
  await world.reaches("recovered");
  expect(world.dark).toEqual([]);
}

test("a target that does not exist is a silent site, not an empty ROADM", () =>
  scenario(direct, async (world) => {
    const devices = world.lab.devices();
    devices.get("A").target = "typo";
    world.lab.devices = () => devices;
    await world.start();
    await sleep(5 * MINUTE);
    expect([world.intents, troubles(world)]).toEqual([[], { A: expect.stringContaining("no target typo") }]);
  }));

test("a gateway that deletes all of a device takes no service with it", () =>
  scenario(direct, async (world) => {
    let lost = false;
    const inject = tap(world, (target, response) => (lost && target === "A" ? undefined : response));
    await world.start();
    await sleep(MINUTE);
    lost = true;
    inject("A", { delete: [{ elem: [elem("*")] }] });
    await sleep(5 * MINUTE);
    expect([world.intents, Object.keys(troubles(world))]).toEqual([[], ["A"]]);
  }));

test("a box that never ends its sync holds up no other", () =>
  scenario(direct, async (world) => {
    tap(world, (target, response) => (target === "F" && response.$case === "syncResponse" ? undefined : response));
    await world.start();
    await sleep(15 * SECOND);
    expect(troubles(world)).toEqual({ F: expect.stringContaining("no sync_response") });
    await expectRecovery(world);
  }));

describe.for(ADAPTERS)("over %s", (adapter) => {
  const options = { ...direct, adapter };

  test("values that cannot be read on the stream are read by Get, not taken for absent", () =>
    scenario(options, async (world) => {
      const garbled = ({ update, ...rest }) => ({ ...rest, update: update.map((each) => ({ ...each, val: {} })) });
      tap(world, (_, response) =>
        response.$case === "update" ? { ...response, value: garbled(response.value) } : response,
      );
      await world.start();
      await sleep(MINUTE);
      expect(world.intents).toEqual([]);
      await expectRecovery(world);
    }));

  test("a dead stream is noticed even if the target will not sample a heartbeat", () =>
    scenario(options, async (world) => {
      screen(world, "subscribe", ({ subscription }) => {
        if (subscription.some(({ mode }) => mode === 2)) throw new GnmiError(status.UNIMPLEMENTED, "no samples");
      });
      await world.start();
      await sleep(MINUTE);
      world.judge.onFault("hang", 0);
      for (const session of world.lab.listening.sessions) session.mute();
      world.strike("AB");
      await world.reaches("recovered", undefined, 2 * MINUTE);
    }));

  test("a heartbeat that is accepted and never sent stops costing the feed", () =>
    scenario(options, async (world) => {
      screen(world, "subscribe", (list) => ({
        ...list,
        subscription: list.subscription.filter(({ mode }) => mode !== 2),
      }));
      await world.start();
      await sleep(30 * MINUTE);
      expect(typesOf(world).filter((type) => type === "feed-lost").length).toBeLessThan(3);
      await expectRecovery(world);
    }));

  test("an update at the root that is refused as ABORTED is sent by its entries", () =>
    scenario(options, async (world) => {
      screen(world, "set", ({ update }) => {
        if (update.some(({ path }) => path.elem.length === 0)) throw new GnmiError(status.ABORTED, "empty path");
      });
      await world.start();
      await expectRecovery(world);
    }));
});

test.for([
  [status.PERMISSION_DENIED, "user noc-master may only read"],
  [status.UNAUTHENTICATED, "the password has expired"],
])("a site that answers every Set with %i (%s) is isolated, and fences nothing", ([code, text]) =>
  scenario(direct, async (world) => {
    screen(world, "set", ({ prefix }) => {
      if (prefix.target === "C") throw new GnmiError(code, text);
    });
    await world.start();
    await sleep(SECOND);
    expect(troubles(world)).toEqual({ C: expect.stringContaining(text) });
    await expectRecovery(world);
  }),
);

test("another system that holds one box's default role fences nothing", () =>
  scenario({ ...direct, lab: { quirks: ["no-role@C"] } }, async (world) => {
    await world.meddle("C", {}, 2e15, { arbitration: "default-role", depth: "root" });
    await world.start();
    await expectRecovery(world);
    expect(Object.keys(troubles(world))).toEqual(["C"]);
  }));

test("an OTS alarm waits a moment for its severity: a warning is no cut, and one that has none is", () =>
  scenario(direct, async (world) => {
    const inject = tap(world);
    const leaves = (id, link, state) =>
      inject("A", {
        update: [
          jsonUpdate(entryPath(ALARMS, id), { state: { resource: `LINE-${link}-IN`, "type-id": "OTS", ...state } }),
        ],
      });
    await world.start();
    await sleep(SECOND);
    leaves("1", "AB");
    leaves("2", "AD");
    await sleep(50);
    leaves("1", "AB", { severity: "WARNING" });
    await sleep(SECOND);
    expect([world.intents, world.engine.network.failed.links]).toEqual([[], ["AD"]]);
  }));

test("an alarm names a media channel by its name, but a logical channel of the same index is none", () =>
  scenario({ adapter: "openconfig" }, async (world) => {
    const roadm = world.lab.optics.roadm("B");
    const { index, name } = [...roadm.channels.values()].find(({ madeFor }) => madeFor === "hit");
    const down = async (resource) => {
      roadm.raise({ id: resource, type: "LOS", resource, severity: "MAJOR", text: "" });
      await sleep(SECOND);
      return [...world.engine.network.down];
    };
    expect([await down(`/terminal-device/logical-channels/channel[index=${index}]`), await down(name)]).toEqual([
      [],
      ["hit"],
    ]);
  }));

test("an entry that is no whole channel keeps its index", () =>
  scenario({ ...direct, config: { planner: { strategy: "sr-sp-nd" } } }, async (world) => {
    const inject = tap(world);
    await world.start();
    await sleep(SECOND);
    const indexes = Array.from({ length: 64 }, (_, i) => i + 1);
    inject("C", {
      update: indexes.map((index) => jsonUpdate(entryPath(CHANNELS, String(index)), { config: { name: "theirs" } })),
    });
    await expectRecovery(world);
    expect([...world.lab.optics.roadm("C").channels.keys()].map((index) => index > 64)).toEqual([true, true]);
  }));
