/** Several boxes to a site, each with its own login, and reading the files again while the plugin runs. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { readSetup } from "../../src/plugin/setup.js";
import { eventually } from "../support/processes.mjs";
import { attach, FAST, sandbox, startLab } from "../support/rig.js";
import { small } from "../support/scenario.js";

test("a box has its own address and login, and takes what it does not give from its site, then the configuration", async () => {
  const [lab, box] = [await startLab(small()), sandbox()];
  const sites = Object.fromEntries(lab.server.devices());
  const login = (username) => ({ username, password: { file: box.write(username, `${username}-secret`) } });
  Object.assign(sites.A, login("site"), { transponders: { address: "127.0.0.1:1" } });
  Object.assign(sites.B, { protection: { address: "127.0.0.1:2", ...login("aps"), origin: "openconfig" } });
  box.write("network.json", small());
  box.write("devices.yaml", { format: "drama-devices/1", sites });
  const config = box.write("drama.yaml", {
    controller: { adapter: "openconfig", snapshot: "network.json", devices: "devices.yaml", ...login("all") },
  });
  const { A, B } = Object.fromEntries(readSetup(config).controller.devices);
  expect([A, A.transponders, B, B.protection].map(({ security }) => security.password)).toEqual(
    ["site", "site", "all", "aps"].map((name) => `${name}-secret`),
  );

  sites.B.protection.address = "aps.example:9339";
  box.write("devices.yaml", { format: "drama-devices/1", sites });
  expect(() => readSetup(config)).toThrow(/devices.yaml: sites.B.protection: aps.example:9339 is not on loopback/);
});

test("a reload takes up a new service, with no gap in switching; a bad file is refused and the old one kept", async () => {
  const lab = await startLab(small());
  const [hit] = small().services;
  lab.snapshot = { ...small(), services: small().services.slice(1) };
  const plugin = await attach(lab, { adapter: "openconfig" });
  await plugin.live();
  expect([...plugin.network.services.keys()]).toEqual(["safe"]);

  plugin.box.write("network.json", { ...small(), services: [{ ...hit, source: "Z" }] });
  await expect(plugin.api("/reload", {})).rejects.toMatchObject({
    status: 400,
    message: expect.stringMatching(/network.json.*no site "Z"/),
  });
  plugin.box.write("network.json", small());
  const devices = readFileSync(plugin.box.path("devices.yaml"), "utf8");
  plugin.box.write(
    "devices.yaml",
    devices.replaceAll(lab.address, (await startLab(small(), { security: { username: "x", password: "y" } })).address),
  );
  await expect(plugin.api("/reload", {})).rejects.toMatchObject({
    status: 409,
    message: expect.stringContaining("wrong username"),
  });
  expect([...plugin.network.services.keys()]).toEqual(["safe"]);

  plugin.box.write("devices.yaml", parse(devices));
  const [status] = await Promise.all([plugin.api("/reload", {}), lab.strike({ ids: ["AB"] })]);
  expect(status.network.services).toBe(2);
  await plugin.approve(({ plans }) => plans[0].summary.rerouted === 1);
  await plugin.reaches("recovered");
  expect([(await lab.read()).dark, plugin.events.map(({ type }) => type)]).toEqual([
    [],
    expect.not.arrayContaining(["feed-lost"]),
  ]);
});

test("SIGHUP and drama reload both do it", async () => {
  const box = sandbox();
  const lab = await box.lab(small(), ["--quirk", "separate-boxes@B", "--quirk", "no-role"]);
  const plugin = await box.plugin(box.config(lab.address, { adapter: "openconfig", controller: FAST }));
  await plugin.live();
  box.write("network.json", { ...small(), services: small().services.slice(1) });
  plugin.signal("SIGHUP");
  await eventually("the reload", async () => (await plugin.api("/status")).network.services === 1);
  box.write("network.json", small());
  expect((await box.drama(["reload", "--url", plugin.url])).stdout).toContain("2 services");
});
