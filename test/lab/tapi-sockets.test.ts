/** The lab's TAPI server on real sockets. */
import { once } from "node:events";
import { Agent, fetch } from "undici";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { Lab } from "../../src/lab/lab.js";
import { certificate } from "../support/certificates.js";
import { eventually } from "../support/processes.mjs";
import { C, ring } from "./tapi-client.js";

async function serving(tapi, options) {
  const lab = new Lab(ring(), { tapi: { version: "2.1.3", terminals: "network", ...tapi }, ...options });
  onTestFinished(() => lab.close());
  await lab.listen("127.0.0.1:0");
  return lab;
}

test("HTTPS with a password, and an event stream that is found by its advertised address", async () => {
  const ca = certificate("ca");
  const { cert, key } = certificate("lab", ca);
  const lab = await serving({}, { security: { tls: { cert, key }, username: "u", password: "p:q" } });
  const dispatcher = new Agent({ connect: { ca: ca.cert } });
  const get = (url, pair = "u:p:q", accept = "*/*") =>
    fetch(url, { dispatcher, headers: { accept, authorization: `Basic ${btoa(pair)}` } });
  expect((await get(lab.tapi.url + C, "u:p")).status).toBe(401);
  const listed = await (
    await get(`${lab.tapi.url}/restconf/data/ietf-restconf-monitoring:restconf-state/streams`)
  ).json();
  const events = await get(
    listed["ietf-restconf-monitoring:streams"].stream[0].access[0].location,
    "u:p:q",
    "text/event-stream",
  );
  lab.strike({ ids: ["AB"] });
  const { value } = await events.body.getReader().read();
  expect(Buffer.from(value).toString()).toMatch(/^data: .*"probable-cause":"LOS".*\n\n/);
});

test("a WebSocket needs a bearer token, and a restart forgets that but keeps the port", async () => {
  const lab = await serving({ login: "bearer" }, { quirks: ["tapi-websocket"] });
  const { url } = lab.tapi;
  const open = (headers) => new WebSocket(`${url.replace("http", "ws")}/streaming/all`, { headers });
  expect(String(await once(open({}), "error"))).toContain("401");
  const { access_token: token } = await (await fetch(`${url}/auth/token`, { method: "POST", body: "{}" })).json();
  const headers = { authorization: `Bearer ${token}` };
  const socket = open(headers);
  expect(String((await once(socket, "message"))[0])).toContain("tapi-streaming:stream-record");
  lab.restart(10);
  await once(socket, "close");
  const reply = await eventually("the server", () => fetch(url + C, { headers }).catch(() => undefined));
  expect(reply.status).toBe(401);
});

test("a port that is taken is named", async () => {
  const listen = new URL((await serving({}, {})).tapi.url).host;
  await expect(serving({ listen }, {})).rejects.toThrow(`cannot serve TAPI on ${listen}`);
});
