/** A plan as requests for GNPy. */
import { expect, test } from "vitest";
import { gnpyRequests } from "../../src/formats/gnpy-request.js";
import { leg, network, service } from "../support/builders.js";

const chains = [
  ["trx A", "roadm A", "amp", "AB_(1/2)", "AB_(2/2)", "roadm B", "trx B"],
  ["trx B", "roadm B", "BA", "roadm A", "trx A"],
];
const typeOf = (uid) => ({ trx: "Transceiver", roadm: "Roadm", amp: "Edfa" })[uid.split(" ")[0]] ?? "Fiber";
const designed = {
  elements: [...new Set(chains.flat())].map((uid) => ({ uid, type: typeOf(uid) })),
  connections: chains.flatMap((chain) => chain.slice(1).map((to_node, i) => ({ from_node: chain[i], to_node }))),
};

function requestsFor(gnpyFibres) {
  const modes = [{ name: "mode 1", gbps: 100, slots: 3, reachKm: null, operationalMode: 1 }];
  const snapshot = network(
    { AB: 200 },
    { modes, services: [service("out", "AB", 100, null), service("back", "BA", 100, null)] },
  );
  snapshot.links[0].gnpyFibres = gnpyFibres;
  const stages = [
    snapshot.services.map(({ id }) => ({ op: "establish", service: id, role: "working", leg: leg("AB", 2, 3) })),
  ];
  return gnpyRequests(snapshot, { stages }, { network: designed, file: "designed.json", transceiver: "Voyager" });
}

test("a request names the designed network's elements, and its slot unless GNPy would see a clash", () => {
  const { requests, unslotted } = requestsFor(["AB", "BA"]);
  const hop = (request) =>
    request["explicit-route-objects"]["route-object-include-exclude"][0]["num-unnum-hop"]["node-id"];
  expect(requests.map((request) => [request.source, hop(request), request.destination])).toEqual([
    ["trx A", "AB_(1/2)", "trx B"],
    ["trx B", "BA", "trx A"],
  ]);
  const [out, back] = requests.map((request) => request["path-constraints"]["te-bandwidth"]);
  expect(out).toMatchObject({
    trx_type: "Voyager",
    trx_mode: "mode 1",
    spacing: 37.5e9,
    "effective-freq-slot": [{ N: -217, M: 3 }],
  });
  expect([back["effective-freq-slot"], unslotted]).toEqual([undefined, 1]);
});

test("a link that GNPy's network does not have is named", () => {
  expect(() => requestsFor(undefined)).toThrow("link AB has no gnpyFibres");
  expect(() => requestsFor(["XY", "BA"])).toThrow('designed.json: it has no fibre "XY", which link AB starts with');
});
