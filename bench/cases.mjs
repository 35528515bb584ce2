/** The reference cases if they are beside the checkout, and otherwise generated ones of the same sizes. */
import { existsSync, readFileSync } from "node:fs";
import { estimatedGsnrDb } from "../dist/network/gsnr.js";
import { DEFAULT_MODULATIONS, DEFAULT_OPTICS } from "../dist/network/model.js";
import { nsfnet } from "../dist/network/nsfnet.js";
import { withTraffic } from "../dist/network/provision.js";
import { byCentrality, nodesIn } from "../dist/network/regions.js";
import { snapshotFor } from "../dist/study/trial.js";
import { mesh, withServices } from "../test/support/networks.mjs";

const SHARED = new URL("../../shared/", import.meta.url);

function struck(network, km, marginKm) {
  const [centre] = byCentrality(network);
  const within = (radius) => nodesIn(network, { ...centre, km: radius });
  return { ...network, failed: { nodes: within(km), links: [] }, mitigation: { nodes: within(km + marginKm) } };
}

/** The same case with reach by GSNR in place of distance. The estimates are cautious enough to need no margin. */
export function byGsnr(snapshot) {
  const required = { "16QAM": 20.5, "8QAM": 18, QPSK: 12, BPSK: 9 };
  return {
    ...snapshot,
    optics: { ...DEFAULT_OPTICS, marginDb: 0 },
    modulations: DEFAULT_MODULATIONS.map((each) => ({ ...each, reachKm: null, requiredGsnrDb: required[each.name] })),
    links: snapshot.links.map((link) => ({ ...link, gsnrDb: Array(2).fill(estimatedGsnrDb(link.km)) })),
  };
}

function generated() {
  const study = { network: nsfnet(), requests: 1000, settings: { seed: 1 } };
  const small = ["central", "edge"].flatMap((disaster) =>
    ["none", "small", "all"].map((zone, set) => [
      `nsfnet-${disaster}-${zone}`,
      snapshotFor(study, { disaster, zone, firstShare: 0.5, set }),
    ]),
  );
  const large = (count) => struck(withServices(mesh({ sites: 554, degrees: 25 }), { count, withinKm: 450 }), 140, 350);
  const all = [
    ...small,
    ["mesh-75", struck(withTraffic(mesh({ sites: 75, degrees: 22 })), 200, 500)],
    ["mesh-1k", large(1000)],
    ["mesh-10k", large(10_000)],
  ];
  return {
    source: "generated cases",
    snapshots: new Map(all),
    medium: "mesh-75",
    large: "mesh-1k",
    largest: "mesh-10k",
  };
}

export async function loadCases(forceGenerated) {
  if (forceGenerated || !existsSync(new URL("cases/reference.json", SHARED))) return generated();
  const json = (name) => JSON.parse(readFileSync(new URL(`cases/${name}.json`, SHARED), "utf8"));
  const reference = json("reference");
  const { checkPlan } = await import(new URL("tools/check-plan.mjs", SHARED));
  const snapshots = new Map(Object.keys(reference).map((name) => [name, json(name)]));
  return {
    source: "the reference cases",
    snapshots,
    reference,
    checkPlan,
    medium: "conus-gulf",
    large: "europe-1k",
    largest: "europe-10k",
  };
}
