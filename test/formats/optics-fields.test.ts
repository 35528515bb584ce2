/** Signal quality, cable routes and missing positions, through a snapshot file and the topology module. */
import { expect, test } from "vitest";
import { parseSnapshot, snapshotText } from "../../src/formats/snapshot.js";
import { subtreeJson } from "../../src/gnmi/document.js";
import { plantDocs, plantFrom, TOPOLOGY_TABLES } from "../../src/models/topology-model.js";
import { distanceKm } from "../../src/network/geography.js";
import { plantOf } from "../../src/network/model.js";
import { nsfnet } from "../../src/network/nsfnet.js";
import { withPositions } from "../../src/network/schematic.js";
import { dramaSchema } from "../../src/yang/schema.js";

const FILE = {
  format: "drama-snapshot/1",
  optics: { marginDb: 1.5 },
  modes: [
    { name: "100G", gbps: 100, slots: 4, requiredGsnrDb: 12, loadPenaltyDb: 0.5 },
    { name: "200G", gbps: 200, slots: 6, requiredGsnrDb: 16, operationalMode: 1 },
  ],
  nodes: [{ id: "A", lat: 50, lon: 8 }, { id: "B", lat: 51, lon: 9 }, { id: "C" }],
  links: [
    { id: "AB", a: "A", b: "B", km: 150, gsnrDb: [22.4, 22.1], gsnrSource: "spans" },
    { id: "BC", a: "B", b: "C", km: 90, amplifierSites: [{ lat: 51, lon: -9.5 }] },
    { id: "CA", a: "C", b: "A", km: 90, route: [50.5, 50.2].map((lat) => ({ lat, lon: 7 })) },
  ],
  services: [{ id: "s", source: "A", target: "B", gbps: 100, class: "normal", customer: "Bank" }],
};

test("a snapshot keeps them, and writes no position that it was not given", () => {
  const snapshot = parseSnapshot(FILE, "s.json", expect.unreachable);
  expect(snapshot).toMatchObject({ ...FILE, optics: { marginDb: 1.5, terminalGsnrDb: 35.9, baudGBd: 32 } });
  expect(snapshot.modes.map(({ operationalMode }) => operationalMode)).toEqual([2, 1]);
  expect(snapshot.nodes[2]).toEqual({ id: "C", lat: expect.any(Number), lon: expect.any(Number), unplaced: true });
  expect(JSON.parse(snapshotText(snapshot)).nodes).toEqual(FILE.nodes);
  expect(parseSnapshot(snapshot)).toEqual(snapshot);
  expect(() => parseSnapshot({ ...FILE, nodes: [{ id: "A", lat: 5 }] })).toThrow("needs both lat and lon");
});

test("the topology module carries them", () => {
  const plant = plantOf(parseSnapshot(FILE));
  const rows = (table) => plantDocs(plant).flatMap(([of, key, doc]) => (of === table ? [[key, doc]] : []));
  const document = subtreeJson(TOPOLOGY_TABLES.map((table) => [table, rows(table).map(([, doc]) => doc)]));
  expect(dramaSchema().faults(document, "data")).toEqual([]);
  expect(plantFrom({ rows }, () => {})).toEqual(plant);
});

test("sites without a position are drawn apart, and nearer to their neighbours than to the rest", () => {
  const { nodes, links } = nsfnet();
  const drawn = withPositions(
    nodes.map(({ id }) => ({ id })),
    links,
  );
  const pairs = drawn.flatMap((a, i) => drawn.slice(0, i).map((b) => [a, b]));
  const joined = ([a, b]) => links.some((link) => [link.a, link.b].every((end) => end === a.id || end === b.id));
  const mean = (some) => some.reduce((sum, [a, b]) => sum + distanceKm(a, b), 0) / some.length;
  expect(mean(pairs.filter(joined))).toBeLessThan(0.7 * mean(pairs));
  expect(Math.min(...pairs.map(([a, b]) => distanceKm(a, b)))).toBeGreaterThan(0.1 * mean(pairs));
});
