/** What bites users of other gNMI tools, played by a scripted target. */
import { createServer, connect as dial } from "node:net";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import { expect, onTestFinished, test } from "vitest";
import { gNMIService, Notification } from "../../src/generated/gnmi/gnmi.js";
import { Connection } from "../../src/gnmi/connection.js";
import { feed } from "../../src/gnmi/feed.js";
import { elem, jsonUpdate } from "../../src/gnmi/path.js";
import { ALARMS } from "../../src/models/alarm-model.js";
import { eventually } from "../support/processes.mjs";
import { ADAPTERS, rig, startLab } from "../support/rig.js";

const alarmPath = (id, ...rest) => [
  elem("system"),
  elem("alarms"),
  elem("alarm", { id }),
  ...rest.map((name) => elem(name)),
];
const raise = (id, timestamp = 1n, text = "x") => ({
  timestamp,
  update: [jsonUpdate(alarmPath(id), { state: { text } })],
});

function watch(address, silenceMs = 30_000) {
  const connection = new Connection(address);
  const seen = { events: [], rows: () => Object.fromEntries(seen.tree?.rows(ALARMS) ?? []), tree: undefined };
  const watching = feed(connection, {
    target: "",
    tables: [ALARMS],
    silenceMs,
    maxBackoffMs: 30,
  }).subscribe((event) => {
    seen.events.push(event);
    seen.tree = event.tree ?? seen.tree;
  });
  onTestFinished(() => {
    watching.unsubscribe();
    connection.close();
  });
  seen.of = (type) => seen.events.filter((event) => event.type === type);
  seen.until = (type, count = 1) => eventually(`${type} × ${count}`, () => seen.of(type).length >= count);
  return seen;
}

async function scripted() {
  const target = { calls: [], standing: [] };
  const server = new Server();
  server.addService(gNMIService, {
    subscribe: (call) => target.calls.push(call),
    get: (_, done) => done(null, { notification: target.standing.map((parts) => Notification.fromPartial(parts)) }),
  });
  const port = await new Promise((resolve) =>
    server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (_, bound) => resolve(bound)),
  );
  onTestFinished(() => server.forceShutdown());
  const seen = watch(`127.0.0.1:${port}`);
  await eventually("the subscription", () => target.calls.length > 0);
  target.send = (...all) =>
    all.map((parts) =>
      target.calls.at(-1).write({ response: { $case: "update", value: Notification.fromPartial(parts) } }),
    );
  target.sync = () => target.calls.at(-1).write({ response: { $case: "syncResponse", value: true } });
  return { target, seen };
}

/** A TCP relay that counts HTTP/2 pings from the client, and can turn its open sockets into black holes. */
async function relayTo(address) {
  const relay = { pings: 0, sockets: [] };
  const server = createServer((client) => {
    const upstream = dial(Number(address.split(":")[1]), "127.0.0.1");
    for (const socket of [client, upstream]) relay.sockets.push(socket.on("error", () => {}));
    client.on("data", (data) => {
      relay.pings += data.toString("hex").split("000008060000000000").length - 1;
    });
    client.pipe(upstream).pipe(client);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    for (const socket of relay.sockets) socket.destroy();
    server.close();
  });
  return Object.assign(relay, { address: `127.0.0.1:${server.address().port}` });
}

test("the subscription comes back after the target reboots, and hears what happened meanwhile", async () => {
  const lab = await startLab();
  const seen = watch(lab.address);
  await seen.until("synced");
  await lab.inject({ kind: "restart", durationMs: 300 });
  await seen.until("lost");
  lab.server.optics.change(({ links }) => links.add("WA~IL"));
  await seen.until("synced", 2);
  expect(Object.keys(seen.rows())).toContain("node/WA LOS LINE-WA~IL-IN");
});

test("a quiet stream lives on its heartbeat and sends no pings; a dead socket is noticed and replaced", async () => {
  const relay = await relayTo((await startLab()).address);
  const seen = watch(relay.address, 600);
  await seen.until("synced");
  await new Promise((resolve) => setTimeout(resolve, 1500));
  expect([seen.of("lost"), relay.pings]).toEqual([[], 0]);
  for (const socket of relay.sockets) socket.unpipe();
  await seen.until("synced", 2);
  expect(seen.of("lost")[0].reason).toBe("nothing heard for 600 ms");
});

test.for(ADAPTERS)("losing the feed raises an alert of its own over %s", async (adapter) => {
  const { lab, plugin } = await rig({ adapter, controller: { silenceMs: 400 } });
  await lab.inject({ kind: "hang", durationMs: 3000 });
  await eventually("the loss", () => !plugin.network.live);
  expect((await fetch(`${plugin.url}/readyz`)).status).toBe(503);
  expect(await (await fetch(`${plugin.url}/metrics`)).text()).toContain("drama_feed_live 0");
  await plugin.live();
  expect(plugin.events.map(({ type }) => type)).toContain("feed-lost");
  expect(plugin.engine.state.latest).toBeUndefined();
});

test("a delete removes a leaf, an entry (also leaf by leaf) or a whole subtree, and an atomic update replaces", async () => {
  const { target, seen } = await scripted();
  const after = async (notification) => {
    const count = seen.of("changed").length;
    target.send({ timestamp: 2n, ...notification });
    await seen.until("changed", count + 1);
    return seen.rows();
  };
  target.send(...[..."abcde"].map((id) => raise(id)), {
    timestamp: 1n,
    update: [jsonUpdate(alarmPath("a"), { id: "a", state: { resource: "r" } })],
  });
  target.sync();
  const leaf = (name) => ({ delete: [{ elem: alarmPath("a", "state", name) }] });
  expect((await after(leaf("text"))).a).toEqual({ id: "a", state: { resource: "r" } });
  expect((await after(leaf("resource"))).a).toBeUndefined();
  expect(Object.keys(await after({ atomic: true, delete: [{ elem: alarmPath("d") }] }))).toEqual(["b", "c", "e"]);
  expect(
    (await after({ atomic: true, prefix: { elem: alarmPath("c") }, update: [jsonUpdate([elem("id")], "c")] })).c,
  ).toEqual({ id: "c" });
  expect(Object.keys(await after({ delete: [{ elem: alarmPath("b") }] }))).toEqual(["e", "c"]);
  expect(await after({ delete: [{ elem: [elem("openconfig-system:system")] }] })).toEqual({});
});

test("nothing is passed on before sync_response, and what a resync omits is gone", async () => {
  const { target, seen } = await scripted();
  target.send(raise("a"), raise("b"), { update: [{ path: { elem: alarmPath("marker") } }] });
  await seen.until("skipped");
  expect(seen.tree).toBeUndefined();
  target.sync();
  await seen.until("synced");
  target.calls[0].end();
  await eventually("a new subscription", () => target.calls.length > 1);
  target.send(raise("b"));
  target.sync();
  await seen.until("synced", 2);
  expect(Object.keys(seen.rows())).toEqual(["b"]);
});

test("paths may have origins and modules and be split anywhere; values may be leaves or containers", async () => {
  const { target, seen } = await scripted();
  for (let split = 0; split <= 5; split++) {
    const path = alarmPath(`leaf ${split}`, "state", "text").map((part, i) =>
      i % 2 ? part : { ...part, name: `openconfig-system:${part.name}` },
    );
    const val = { value: { $case: "stringVal", value: "x" } };
    target.send({
      prefix: { origin: "openconfig", elem: path.slice(0, split) },
      update: [{ path: { elem: path.slice(split) }, val }],
    });
  }
  const entry = (id) => ({ id, "openconfig-system:state": { text: "x" } });
  target.send({
    update: [jsonUpdate([], { "openconfig-system:system": { alarms: { alarm: [entry("root")] }, clock: {} } })],
  });
  target.send({ update: [jsonUpdate([elem("system"), elem("alarms"), elem("alarm")], [entry("list")], "jsonVal")] });
  target.sync();
  await seen.until("synced");
  expect(Object.values(seen.rows()).map(({ state }) => state.text)).toEqual(Array(8).fill("x"));
  expect(seen.of("skipped")).toEqual([]);
});

test("a string in JSON_IETF is sent quoted, and one that comes unquoted is counted, and has its table read by Get", async () => {
  expect(jsonUpdate([], "UP").val.value.value.toString()).toBe('"UP"');
  const { target, seen } = await scripted();
  target.standing = [raise("b"), raise("c")];
  target.send(
    {
      update: [
        {
          path: { elem: alarmPath("a", "state", "text") },
          val: { value: { $case: "jsonIetfVal", value: Buffer.from("UP") } },
        },
      ],
    },
    raise("b"),
  );
  target.sync();
  await seen.until("synced");
  expect(seen.of("skipped")).toMatchObject([{ why: "malformed", detail: expect.stringContaining("must be quoted") }]);
  expect(Object.keys(seen.rows())).toEqual(["b", "c"]);
});

test("a first sync of more than 4 MiB in one message arrives", async () => {
  const { target, seen } = await scripted();
  target.send(raise("big", 1n, "x".repeat(6 * 2 ** 20)));
  target.sync();
  await seen.until("synced");
  expect(seen.rows().big.state.text).toHaveLength(6 * 2 ** 20);
});

test("a raise that is older than its clear is settled by asking: it may be late, or the clock may have stepped back", async () => {
  const { target, seen } = await scripted();
  const clear = (id) => ({ timestamp: 20n, delete: [{ elem: alarmPath(id) }] });
  target.standing = [raise("skewed")];
  target.sync();
  target.send(
    raise("late", 10n),
    clear("late"),
    raise("late", 10n),
    raise("skewed", 10n),
    clear("skewed"),
    raise("skewed", 5n),
  );
  await seen.until("skipped", 2);
  await eventually("the answer", () => "skewed" in seen.rows());
  expect(Object.keys(seen.rows())).toEqual(["skewed"]);
});
