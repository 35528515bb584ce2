/** The lab as any gNMI client sees it. */
import { credentials, status } from "@grpc/grpc-js";
import { describe, expect, onTestFinished, test } from "vitest";
import {
  GetRequest,
  gNMIClient,
  SetRequest,
  SubscribeRequest,
  SubscriptionList_Mode,
  SubscriptionMode,
} from "../../src/generated/gnmi/gnmi.js";
import { unary } from "../../src/gnmi/connection.js";
import { formatPath, joinPaths, jsonOf, jsonUpdate } from "../../src/gnmi/path.js";
import { leg, network, service } from "../support/builders.js";
import { eventually } from "../support/processes.mjs";
import { startLab } from "../support/rig.js";

const SERVICES = [
  service("s", "AC", 100, leg("AB BC", 0, 2)),
  service("p", "AB", 100, leg("AB", 4, 2), leg("AD DB", 4, 2)),
];
const CHANNEL = "wavelength-router/media-channels/channel";
const elems = (text) =>
  text
    .split("/")
    .filter(Boolean)
    .map((part) => {
      const [, name, key, value] = /^([^[]+)(?:\[(.+)=(.+)\])?$/.exec(part);
      return { name, key: key ? { [key]: value } : {} };
    });

async function connect(options = {}) {
  const lab = await startLab(network({ AB: 99, BC: 99, AD: 99, DB: 99 }, { services: SERVICES }), options);
  const client = new gNMIClient(lab.address, credentials.createInsecure());
  onTestFinished(() => client.close());
  const get = async (target, path, more = {}) => {
    const request = GetRequest.fromPartial({ prefix: { target }, path: [{ elem: elems(path) }], encoding: 4, ...more });
    return (await unary((done) => client.get(request, done))).notification[0].update.map(({ val }) => jsonOf(val));
  };
  const set = (target, { deletes = [], ...values }) => {
    const updates = (entries = {}) => Object.entries(entries).map(([path, value]) => jsonUpdate(elems(path), value));
    const request = {
      prefix: { target },
      delete: deletes.map((path) => ({ elem: elems(path) })),
      replace: updates(values.replace),
      update: updates(values.update),
    };
    return unary((done) => client.set(SetRequest.fromPartial(request), done));
  };
  const subscribe = (target, path, list = {}, subscription = {}) => {
    const call = client.subscribe();
    const heard = [];
    call.on("data", ({ response: { value } }) => {
      if (value === true) return heard.push("sync");
      for (const deleted of value.delete) heard.push(`delete ${formatPath(joinPaths(value.prefix, deleted))}`);
      for (const { val } of value.update) heard.push(jsonOf(val));
    });
    call.on("error", (error) => heard.push(error.code)).on("end", () => heard.push("end"));
    const value = {
      prefix: { target },
      subscription: [{ path: { elem: elems(path) }, ...subscription }],
      encoding: 4,
      ...list,
    };
    call.write(SubscribeRequest.fromPartial({ request: { $case: "subscribe", value } }));
    return {
      call,
      heard,
      count: (n) =>
        eventually(
          () => `${n} messages, after ${JSON.stringify(heard)}`,
          () => heard.length >= n,
        ),
    };
  };
  return { lab, get, set, subscribe };
}

const channel = (lower, upper, dest = "LINE-AB-OUT") => ({
  config: { "lower-frequency": String(lower), "upper-frequency": String(upper) },
  source: { config: { "port-name": "ADD-x" } },
  dest: { config: { "port-name": dest } },
});

test("Capabilities and Get, at any depth", async () => {
  const { lab, get } = await connect();
  expect((await lab.gnmi.capabilities()).supportedModels.map(({ name }) => name)).toEqual(
    expect.arrayContaining(["drama-intents", "openconfig-wavelength-router"]),
  );
  expect(await get("", "services/service[id=s]/primary/state/upper-frequency")).toEqual(["191725000"]);
  expect(await get("", "drama-services:services/service[id=*]/state/class")).toEqual(["NORMAL", "FIRST"]);
  expect(await get("B", "aps", { type: 1 })).toEqual([
    {
      "openconfig-transport-line-protection:aps-modules": {
        "aps-module": [{ name: "APS-p", config: { name: "APS-p", "force-to-port": "NONE" } }],
      },
    },
  ]);
  await expect(get("", "services/service[id=none]")).rejects.toMatchObject({ code: status.NOT_FOUND });
  await expect(get("", "interfaces")).rejects.toMatchObject({ code: status.UNIMPLEMENTED });
  await expect(get("", "services", { encoding: 2 })).rejects.toMatchObject({ code: status.UNIMPLEMENTED });
  await expect(get("Z", "aps")).rejects.toMatchObject({ code: status.NOT_FOUND });
});

describe("Subscribe", () => {
  const STATUS = "services/service[id=s]/state/oper-status";
  test("ONCE syncs and ends; POLL answers each poll", async () => {
    const { lab, subscribe } = await connect();
    const [once, poll] = [SubscriptionList_Mode.ONCE, SubscriptionList_Mode.POLL].map((mode) =>
      subscribe("", STATUS, { mode }),
    );
    await Promise.all([once.count(3), poll.count(2)]);
    await lab.strike({ ids: ["BC"] });
    poll.call.write(SubscribeRequest.fromPartial({ request: { $case: "poll", value: {} } }));
    await poll.count(4);
    expect([once.heard, poll.heard]).toEqual([
      ["UP", "sync", "end"],
      ["UP", "sync", "DOWN", "sync"],
    ]);
  });

  test("ON_CHANGE sends changes and deletes; SAMPLE repeats, unless told not to", async () => {
    const { lab, subscribe } = await connect();
    const sample = { mode: SubscriptionMode.SAMPLE, sampleInterval: 50_000_000n };
    const alarms = subscribe(
      "C",
      "system/alarms/alarm[id=LOS LINE-BC-IN]/state/type-id",
      { updatesOnly: true },
      { mode: SubscriptionMode.ON_CHANGE },
    );
    const [all, sparing] = [false, true].map((suppressRedundant) =>
      subscribe("", STATUS, {}, { ...sample, suppressRedundant }),
    );
    await all.count(5);
    await lab.strike({ ids: ["BC"] });
    await sparing.count(3);
    await lab.repair();
    await alarms.count(3);
    expect(all.heard.slice(0, 4)).toEqual(["UP", "sync", "UP", "UP"]);
    expect(sparing.heard.slice(0, 3)).toEqual(["UP", "sync", "DOWN"]);
    expect(alarms.heard).toEqual([
      "sync",
      "openconfig-alarm-types:LOS",
      "delete /system/alarms/alarm[id=LOS LINE-BC-IN]/state/type-id",
    ]);
  });
});

describe("a ROADM", () => {
  test.for([
    ["overlaps channel", channel(191_712_500, 191_750_000)],
    ["off the grid", channel(191_803_000, 191_815_500)],
    ["off the grid", channel(199_000_000, 199_012_500)],
    ["no output port", channel(191_800_000, 191_812_500, "LINE-BC-OUT")],
    ["has no colour", { ...channel(191_800_000, 191_812_500), colour: "red" }],
  ])("refuses the whole Set: %s", async ([complaint, bad]) => {
    const { lab, set } = await connect();
    const before = await lab.read();
    const replace = { [`${CHANNEL}[index=900]`]: channel(191_850_000, 191_862_500), [`${CHANNEL}[index=901]`]: bad };
    await expect(set("A", { replace })).rejects.toThrow(complaint);
    expect(await lab.read()).toEqual(before);
  });

  test("takes its time to tune", async () => {
    const { get, set } = await connect({ tuneMs: 600 });
    const state = async () => (await get("A", `${CHANNEL}[index=900]/state/oper-status`))[0];
    await set("A", { replace: { [`${CHANNEL}[index=900]`]: channel(191_850_000, 191_862_500) } });
    expect(await state()).toBe("DOWN");
    await eventually("the channel", async () => (await state()) === "UP");
  });

  test("carries a service only while every table on the way is right", async () => {
    const { lab, set } = await connect();
    const dark = async () => (await lab.read()).dark;
    const tune = (mhz) =>
      set("C", {
        update: { "components/component[name=OCH-s-PRIMARY]/optical-channel/config/frequency": String(mhz) },
      });
    await tune(191_800_000);
    expect(await dark()).toEqual(["s"]);
    await tune(191_712_500);
    expect(await dark()).toEqual([]);
    await set("B", { deletes: ["wavelength-router"] });
    expect(await dark()).toEqual(["s", "p"]);
  });

  test("that is forced stays on a failed port, even if it would switch by itself", async () => {
    const { lab, set } = await connect({ autoSwitch: true });
    const force = (port) =>
      set("B", { update: { "aps/aps-modules/aps-module[name=APS-p]/config/force-to-port": port } });
    await force("SECONDARY");
    await lab.strike({ ids: ["AD"] });
    expect((await lab.read()).dark).toEqual(["p"]);
    await force("NONE");
    expect((await lab.read()).dark).toEqual([]);
  });
});

test("a destroyed site raises only 'unreachable'; its neighbours lose signal, and channels downstream sympathise", async () => {
  const { lab, get } = await connect();
  await lab.strike({ ids: ["A"] });
  const alarms = (await get("", "system/alarms/alarm[id=*]/state")).map(
    (state) =>
      `${state["openconfig-system:type-id"].split(":").at(-1)} ${state["openconfig-system:resource"].replace(/\d+$/, "N")}`,
  );
  expect(alarms.sort()).toEqual([
    "AIS node/B/channel/N",
    "AIS node/D/channel/N",
    "LOS node/B/channel/N",
    "LOS node/B/channel/N",
    "LOS node/B/link/AB",
    "LOS node/C/channel/N",
    "LOS node/D/link/AD",
    "UNREACHABLE node/A",
  ]);
  await expect(get("A", "aps")).rejects.toMatchObject({ code: status.UNAVAILABLE });
});

test("the controller checks each intent against the schema", async () => {
  const { set } = await connect();
  const intent = { config: { id: "i", service: "s", action: "SWITCH" } };
  await expect(set("", { replace: { "intents/intent[id=i]": intent } })).rejects.toThrow("this action needs a leg");
  await expect(set("", { update: { "topology/grid/state/slots": 9 } })).rejects.toThrow("not configuration");
});

test("a delete with a key that the list does not have deletes nothing", async () => {
  const { lab, set } = await connect();
  await expect(set("A", { deletes: [`${CHANNEL}[id=900]`] })).rejects.toMatchObject({ code: status.INVALID_ARGUMENT });
  expect((await lab.read()).dark).toEqual([]);
});
