import { expect, test } from "vitest";
import { disjointPair } from "../../src/network/disjoint-pair.js";
import { Random } from "../../src/network/random.js";
import { Router } from "../../src/network/router.js";
import { Spectrum } from "../../src/network/spectrum.js";
import { Topology } from "../../src/network/topology.js";
import { forSeeds, network } from "../support/builders.js";
import { mesh } from "../support/networks.mjs";

function everyRoute(topology, node, target, hops = [], visited = [node]) {
  if (node === target) return [topology.along(hops)];
  const onward = topology.outgoing[node].filter((fibre) => !visited.includes(topology.head[fibre]));
  return onward.flatMap((fibre) =>
    everyRoute(topology, topology.head[fibre], target, [...hops, fibre], [...visited, topology.head[fibre]]),
  );
}

const size = ({ links, km }) => links.length * 1e6 + km;

test("the router finds the same shortest routes as brute force, also beside a given route", () => {
  forSeeds(40, (seed) => {
    const topology = new Topology(mesh({ sites: 10, seed }));
    const all = everyRoute(topology, 0, 9).sort((a, b) => size(a) - size(b));
    const found = (diverseFrom) => [...new Router(topology).routes({ source: 0, target: 9, diverseFrom }, 7)].map(size);
    expect(found()).toEqual(all.slice(0, 7).map(size));
    expect(found(all[0])).toEqual(
      all
        .filter((route) => topology.disjoint(all[0], route))
        .slice(0, 7)
        .map(size),
    );
  });
});

test("the disjoint pair has the fewest hops of any, and exists whenever one does", () => {
  forSeeds(60, (seed) => {
    const topology = new Topology(mesh({ sites: 10, seed }));
    const all = everyRoute(topology, 1, 8);
    const fewest = Math.min(
      ...all.flatMap((a) => all.filter((b) => topology.disjoint(a, b)).map((b) => a.links.length + b.links.length)),
    );
    const [a, b] = disjointPair(topology, new Uint8Array(99).fill(1), { source: 1, target: 8 });
    expect(a ? a.links.length + b.links.length : Infinity).toBe(fewest);
    if (a) expect(topology.disjoint(a, b)).toBe(true);
  });
});

test("it escapes the trap in which the shortest route blocks every second one", () => {
  const topology = new Topology(network({ AB: 1, BC: 1, CZ: 1, AD: 9, DE: 9, EC: 9, BF: 9, FG: 9, GZ: 9 }));
  const query = { source: topology.node("A"), target: topology.node("Z") };
  const router = new Router(topology);
  expect(router.shortest({ ...query, diverseFrom: router.shortest(query) })).toBeUndefined();
  const pair = disjointPair(topology, new Uint8Array(9).fill(1), query).map((route) =>
    topology.nodeIds(route).join(""),
  );
  expect(pair.sort()).toEqual(["ABFGZ", "ADECZ"]);
});

test("the bitset's gaps are those of a plain array, at any grid size", () => {
  forSeeds(100, (seed) => {
    const random = new Random(seed);
    const slots = random.pick([1, 31, 32, 33, 64, 100, 352]);
    const spectrum = new Spectrum(2, slots);
    const free = Array(slots).fill("1");
    for (let i = 0; i < 4; i++) {
      const firstSlot = random.below(slots);
      const range = { firstSlot, slots: 1 + random.below(Math.min(70, slots - firstSlot)) };
      spectrum.take([i % 2], range);
      free.fill("0", firstSlot, firstSlot + range.slots);
    }
    const { starts, lengths, count } = spectrum.gaps([0, 1]);
    const expected = [...free.join("").matchAll(/1+/g)].map((run) => [run.index, run[0].length]);
    expect(Array.from({ length: count }, (_, i) => [starts[i], lengths[i]])).toEqual(expected);
  });
});
