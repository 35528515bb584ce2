/** Seeded random disasters, struck in the lab and inferred by the plugin. */
import { expect, test } from "vitest";
import { plan } from "../../src/index.js";
import { distanceKm } from "../../src/network/geography.js";
import { Random } from "../../src/network/random.js";
import { nodesIn } from "../../src/network/regions.js";
import { mesh, withServices } from "../support/networks.mjs";
import { ADAPTERS, legsIn, rig } from "../support/rig.js";

const KINDS = {
  "one site": ({ nodes }, random) => [random.pick(nodes).id],
  "several sites": (network, random) => nodesIn(network, { ...random.pick(network.nodes), km: 650 }),
  "links only": ({ links }, random) => random.shuffle(links.map(({ id }) => id)).slice(0, 3),
  "two far apart": ({ nodes }, random) => {
    const first = random.pick(nodes);
    return [first.id, random.pick(nodes.filter((node) => distanceKm(first, node) > 1100)).id];
  },
};

const runs = Object.keys(KINDS).flatMap((kind) => [1, 2, 3, 4].map((seed) => [kind, seed, ADAPTERS[seed % 2]]));

test.for(runs)("%s, seed %i, over %s", async ([kind, seed, adapter]) => {
  const network = withServices(mesh({ sites: 25, seed, lon: 170 }), { count: 60, seed, bidirectional: 0.3 });
  const struck = KINDS[kind](network, new Random(seed));
  const config = { adapter, mode: "auto", guardrails: { maxFailedShare: 1 }, detection: { quietMs: 250 } };
  const { lab, plugin } = await rig(config, network, { updates: seed > 2 ? "leaves" : "containers" });
  await lab.strike({ ids: struck });
  const incident = await plugin.reaches("recovered");

  expect([...incident.failed.nodes, ...incident.failed.links].sort()).toEqual(struck.toSorted());
  expect(incident.id).toBe("1");
  if (kind === "two far apart") expect(incident.regions).toHaveLength(2);
  for (const region of incident.regions) expect(region.alarms.length).toBeGreaterThan(0);
  const live = await plugin.api(`/plans/${incident.plans[0].id}`);
  expect(live).toEqual(plan(await plugin.api("/incidents/1/snapshot")));
  expect(legsIn((await lab.read()).snapshot.services)).toEqual(legsIn(live.services));
  expect(lab.witnessed("light-taken")).toEqual([]);
});

test.for(ADAPTERS)(
  "over %s, a lone cut is a minor incident with no zone, unless the settings say otherwise",
  async (adapter) => {
    for (const [disasterLinks, severity, zone] of [
      [2, "minor", 0],
      [1, "disaster", 4],
    ]) {
      const { lab, plugin } = await rig({ adapter, mode: "auto", detection: { disasterLinks } });
      await lab.strike({ ids: ["CO~NE"] });
      const incident = await plugin.reaches("recovered");
      expect([incident.severity, incident.mitigation.nodes.length]).toEqual([severity, zone]);
      expect(incident.switched.length).toBeGreaterThan(0);
      expect((await lab.read()).dark).toEqual([]);
    }
  },
);

test.for(ADAPTERS)(
  "over %s, a silent site keeps its traffic and is not configured, and is attended to when it answers",
  async (adapter) => {
    const { lab, plugin } = await rig({
      adapter,
      mode: "auto",
      planner: { strategy: "drama-pro" },
      guardrails: { maxInterruptions: 999 },
    });
    const table = () =>
      JSON.stringify([...lab.server.optics.roadm("TX").channels.values()].map(({ index, name }) => [index, name]));
    const before = table();
    await lab.strike({ ids: ["TX"], managementOnly: true });
    // Services between TX and MI run through it.
    await lab.strike({ ids: ["NY"] });
    const incident = await plugin.reaches("failed");
    expect(incident).toMatchObject({
      failed: { nodes: ["NY"] },
      unreachable: ["TX"],
      note: expect.stringContaining("TX cannot be configured"),
    });
    expect(table()).toBe(before);

    await lab.repair({ ids: ["TX"] });
    await plugin.reaches("recovered");
  },
);
