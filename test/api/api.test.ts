import { createHmac } from "node:crypto";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { RESPONSES } from "../../src/api/responses.js";
import { eventually, TOKEN } from "../support/processes.mjs";
import { attach, rig, sandbox, startLab, TOKENS } from "../support/rig.js";

async function documented(url) {
  const { paths } = await (await fetch(`${url}/api/v1/openapi.json`)).json();
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      method: method.toUpperCase(),
      path: path.replace("/plans/{id}", "/plans/1-1-hitless").replace("{id}", "1"),
      schema: operation.responses[200].content["application/json"]?.schema.$ref.split("/").at(-1),
    })),
  );
}

async function statusOf(url, { method, path }, headers = {}, body = undefined) {
  const response = await fetch(url + path, { method, headers, body });
  await response.body.cancel();
  return response.status;
}

const bearer = (token) => ({ authorization: `Bearer ${token}` });

test("every route refuses a missing token, a wrong one and another site's page, and every change refuses a viewer", async () => {
  const { lab, plugin } = await rig({ drivesLab: true });
  await lab.strike({ ids: ["NE"] });
  await plugin.reaches(
    "awaiting-approval",
    ({ plans }) => plans.length >= 3 && plans.some(({ strategy }) => strategy === "refined"),
  );
  const changes = async () => (await plugin.api("/audit")).filter(({ type }) => type !== "change-refused");
  const before = [await changes(), await lab.read()];
  const routes = await documented(plugin.url);
  expect(routes.filter(({ method }) => method === "POST")).toHaveLength(15);
  for (const route of routes) {
    const attempts = [
      {},
      bearer(`${TOKEN}x`),
      { cookie: `token=${TOKEN}` },
      { ...bearer(TOKEN), origin: "https://elsewhere.example" },
      { ...bearer(TOKEN), "sec-fetch-site": "cross-site" },
      bearer(TOKENS.vic),
    ];
    const statuses = await Promise.all(attempts.map((headers) => statusOf(plugin.url, route, headers)));
    const reads = route.method === "GET" || /\/(what-if|risk)$/.test(route.path);
    const viewer = reads ? expect.toBeOneOf(/\/(what-if|risk)/.test(route.path) ? [200, 400, 404] : [200]) : 403;
    expect(statuses, route.path).toEqual([401, 401, 401, 403, 403, viewer]);
  }
  expect([await changes(), await lab.read()]).toEqual(before);
});

test("the answers are as the OpenAPI document says, and there are no lab routes outside the demo", async () => {
  const { lab, plugin } = await rig({ mode: "auto" });
  await lab.strike({ ids: ["NE"] });
  await plugin.reaches("recovered");
  await plugin.api("/risk", {});
  for (const { method, path, schema } of await documented(plugin.url)) {
    if (method !== "GET" || !schema) continue;
    const answer = await plugin.api(path.replace("/api/v1", ""));
    expect(RESPONSES[schema].parse(answer), path).toEqual(answer);
  }
  expect(await plugin.api("/incidents/1/report")).toMatch(
    /Incident 1 \(disaster\)[\s\S]*Plan 1-1-hitless[\s\S]*establish +s\d+ +done/,
  );
  await expect(plugin.api("/lab/strike", { ids: ["TX"] })).rejects.toMatchObject({ status: 404 });
});

test("bad requests get their cause, and limits hold", async () => {
  const { plugin } = await rig({ api: { requestsPerMinute: 8 } });
  const post = (body) =>
    statusOf(
      plugin.url,
      { method: "POST", path: "/api/v1/pause" },
      { ...bearer(TOKEN), "content-type": "application/json" },
      body,
    );
  await expect(plugin.api("/incidents/1/replan", { mitigaton: "all" })).rejects.toThrow(
    'body: unknown key "mitigaton" (did you mean "mitigation"?)',
  );
  await expect(plugin.api("/incidents/1;drop")).rejects.toMatchObject({ status: 404 });
  expect([await post("{"), await post(`"${"x".repeat(2 ** 20)}"`).catch(() => 413), await post("")]).toEqual([
    400, 413, 200,
  ]);
  const strangers = await Promise.all(
    Array.from({ length: 12 }, () => statusOf(plugin.url, { method: "GET", path: "/api/v1/status" })),
  );
  expect(strangers.filter((status) => status === 429)).toHaveLength(4);
  expect((await plugin.api("/status")).mode).toBe("approve");
});

test("server-sent events follow an incident", async () => {
  const { lab, plugin } = await rig({ mode: "auto" });
  const response = await fetch(`${plugin.url}/api/v1/events`, { headers: bearer(TOKENS.vic) });
  await lab.strike({ ids: ["NE"] });
  let heard = "";
  for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
    heard += chunk;
    if (/event: audit\ndata: .*"type":"recovered"/.test(heard)) break;
  }
  const states = [...heard.matchAll(/event: incident\ndata: (.*)\n/g)].map(([, json]) => JSON.parse(json).state);
  expect([...new Set(states)]).toEqual(["gathering", "planning", "executing", "recovered"]);
  expect(heard).toMatch(/^event: status\n/);
});

test("the webhook is signed, retried in order, and repeats a waiting approval after a restart", async () => {
  const deliveries = [];
  const receiver = createServer(async (request, response) => {
    deliveries.push({ headers: request.headers, body: await text(request) });
    response.writeHead(deliveries.length === 1 ? 500 : 204).end();
  });
  await new Promise((resolve) => receiver.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => receiver.close().closeAllConnections());
  const [lab, box, secret] = [await startLab(), sandbox(), "a-shared-webhook-secret"];
  const config = {
    webhook: { url: `http://127.0.0.1:${receiver.address().port}/hook`, secret: { file: box.write("hook", secret) } },
  };
  const first = await attach(lab, config, box);
  await lab.strike({ ids: ["NE"] });
  await eventually("three deliveries", () => deliveries.length === 3);
  await first.close();
  await attach(lab, config, box);
  await eventually("a fourth", () => deliveries.length === 4);

  const bodies = deliveries.map(({ body }) => JSON.parse(body));
  expect(bodies.map(({ type, incident }) => `${type} ${incident.id}`)).toEqual([
    "opened 1",
    "opened 1",
    "awaiting-approval 1",
    "awaiting-approval 1",
  ]);
  expect(bodies[1].id).toBe(bodies[0].id);
  for (const { headers, body } of deliveries) {
    expect(headers["x-drama-signature"]).toBe(
      `sha256=${createHmac("sha256", secret).update(`${headers["x-drama-timestamp"]}.${body}`).digest("hex")}`,
    );
  }
});
