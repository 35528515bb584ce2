import { expect, test } from "vitest";
import { contains, distanceKm, smallestCircle } from "../../src/network/geography.js";
import { nsfnet } from "../../src/network/nsfnet.js";
import { Random } from "../../src/network/random.js";
import { findRegions, mitigationNodes } from "../../src/network/regions.js";
import { forSeeds } from "../support/builders.js";

test("a degree of the equator is 111.195 km", () => {
  expect(distanceKm({ lat: 0, lon: 179.5 }, { lat: 0, lon: -179.5 })).toBeCloseTo(111.195, 2);
});

test("no nearby centre covers the points with a smaller circle, anywhere on the globe", () => {
  forSeeds(60, (seed) => {
    const random = new Random(seed);
    const [lat, lon] = [random.pick([0, 50, 84]), random.pick([10, 177])];
    const points = Array.from({ length: 1 + random.below(9) }, () => ({
      lat: lat + 6 * random.next(),
      lon: ((lon + 8 * random.next() + 180) % 360) - 180,
    }));
    const circle = smallestCircle(points);
    expect(points.every((point) => contains(circle, point))).toBe(true);
    for (let i = 0; i < 50; i++) {
      const centre = { lat: circle.lat + 0.1 * (random.next() - 0.5), lon: circle.lon + 0.1 * (random.next() - 0.5) };
      expect(Math.max(...points.map((point) => distanceKm(centre, point)))).toBeGreaterThan(circle.km - 0.01);
    }
  });
});

test("cut links across the date line make one small region there", () => {
  const nodes = [
    ["a", -17, 179],
    ["b", -17, -179],
    ["c", -19, 179],
    ["d", -19, -179],
  ].map(([id, lat, lon]) => ({ id, lat, lon }));
  const links = ["ab", "cd"].map((id) => ({ id, a: id[0], b: id[1], km: 220 }));
  const [region, ...others] = findRegions({ nodes, links }, { nodes: [], links: ["ab", "cd"] });
  expect(others).toEqual([]);
  expect(Math.abs(region.lon)).toBeCloseTo(180, 3);
  expect(region).toMatchObject({ lat: expect.closeTo(-18, 1), km: expect.closeTo(111.2, 0), disaster: true });
});

test("far failures are separate regions, a lone cut is no disaster, and the zone is a margin around each", () => {
  const failed = { nodes: ["WA", "NY", "NJ"], links: ["CO~TX", "NY~DC"] };
  const regions = findRegions(nsfnet(), failed);
  expect(regions.map(({ nodes, links, disaster }) => [nodes, links, disaster])).toEqual([
    [["WA"], [], true],
    [["NY", "NJ"], [], true],
    [[], ["CO~TX"], false],
  ]);
  expect(mitigationNodes(nsfnet(), failed, regions.slice(0, 2), 500)).toEqual(["PA", "DC"]);
});

test("polygons have holes, and may cross the date line", () => {
  const box = (west, east, south, north) => [
    [west, south],
    [east, south],
    [east, north],
    [west, north],
    [west, south],
  ];
  const zone = { polygons: [[box(170, -170, -10, 10), box(179, -179, -1, 1)]] };
  expect(
    [
      [5, 175],
      [5, -175],
      [0, 180],
      [5, 0],
    ].map(([lat, lon]) => contains(zone, { lat, lon })),
  ).toEqual([true, true, false, false]);
});
