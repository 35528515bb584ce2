/** Reach by GSNR. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { outcomeLines } from "../../src/formats/plan-text.js";
import { parseSnapshot } from "../../src/formats/snapshot.js";
import { estimatedGsnrDb, loadPenaltyDb } from "../../src/network/gsnr.js";
import { LineNoise } from "../../src/network/line-noise.js";
import { DEFAULT_OPTICS } from "../../src/network/model.js";
import { Random } from "../../src/network/random.js";
import { Topology } from "../../src/network/topology.js";
import { planRelight } from "../../src/recovery/relight.js";
import { planReversion } from "../../src/recovery/reversion.js";
import { STRATEGIES, settingsOf } from "../../src/recovery/settings.js";
import { faultsOf } from "../../src/recovery/verify.js";
import { afterPlan, ending, forSeeds, leg, network, planOf, randomDisaster, service } from "../support/builders.js";
import { shared } from "../support/needs.js";

const MODES = [
  { name: "100G", gbps: 100, slots: 3, reachKm: null, requiredGsnrDb: 12, operationalMode: 1 },
  { name: "200G", gbps: 200, slots: 4, reachKm: null, requiredGsnrDb: 18, operationalMode: 2 },
];

/** Links of 100 km with these figures, and a service from A to B whose link is cut. */
function cut(figures, { gbps = 100, bidirectional = false, services = [] } = {}) {
  const snapshot = network(Object.fromEntries(["AB", ...Object.keys(figures)].map((id) => [id, 100])), {
    modes: MODES,
    services: [
      service("s", "AB", gbps, leg("AB", 0, gbps > 100 ? 4 : 3, gbps), undefined, { bidirectional }),
      ...services,
    ],
    failed: { nodes: [], links: ["AB"] },
  });
  for (const link of snapshot.links)
    link.gsnrDb = [figures[link.id] ?? 30]
      .flat()
      .concat(figures[link.id] ?? 30)
      .slice(0, 2);
  return snapshot;
}

test("a route's GSNR is GNPy's, from its fibres' figures; the estimate from lengths is below it on CONUS", async (context) => {
  const { paths } = (await shared(context)).json("optics/conus-gnpy.json");
  const fibres = new Map(paths.filter(({ kind }) => kind === "link").map((path) => [path.sites.join(), path]));
  for (const { sites, gsnr01nmDb } of paths.filter(({ kind }) => kind !== "link")) {
    const links = sites.slice(1).map((b, i) => {
      const { km, lineGsnr01nmDb: db } = fibres.get(`${sites[i]},${b}`);
      return { id: b, a: sites[i], b, km, gsnrDb: [db, db] };
    });
    const route = new Topology({ nodes: sites.map((id) => ({ id })), links }).along(links.map((_, i) => 2 * i));
    const gsnrDb = (some) => new LineNoise(some, DEFAULT_OPTICS).gsnrDb(route);
    expect(Math.abs(gsnrDb(links) - gsnr01nmDb)).toBeLessThan(0.05);
    expect(gsnrDb(links.map((link) => ({ ...link, gsnrDb: undefined })))).toBeLessThan(gsnr01nmDb);
  }
});

test.for(STRATEGIES)("%s takes the one clean route, though a dozen are shorter", (strategy) => {
  const noisy = [..."CDEFGHIJKLMN"].flatMap((via) => [`A${via}`, `${via}B`]).map((id) => [id, 15]);
  const snapshot = cut({ ...Object.fromEntries(noisy), AX: 25, XY: 25, YB: 25 });
  const planned = ending(planOf(snapshot, { strategy }), "s");
  expect(planned.working.links).toEqual(["AX", "XY", "YB"]);
  expect(planned.quality).toEqual({ working: { signal: "100G", km: 300, gsnrDb: 20.08, marginDb: 8.08 } });
  expect(planRelight(snapshot, new Map([["s", snapshot.services[0]]]))[1][0].leg.links).toEqual(["AX", "XY", "YB"]);
});

test("a mode that does not reach gives way to a slower one, and only the directions in use count", () => {
  const gbps = (bidirectional) =>
    ending(planOf(cut({ AC: [25, 18], CB: 25 }, { gbps: 200, bidirectional })), "s").working.gbps;
  expect([gbps(false), gbps(true)]).toEqual([200, 100]);
});

test("a service that nothing reaches says how many dB it is short, and that many would do", () => {
  const snapshot = cut({ AC: 16, CB: 16 });
  const { why, shortfallDb } = ending(planOf(snapshot), "s");
  expect(why).toBe(`nothing reaches: its cleanest route is ${shortfallDb} dB of GSNR short`);
  const lit = (lessDb) =>
    ending(planOf({ ...snapshot, optics: { ...DEFAULT_OPTICS, marginDb: 2 - lessDb } }), "s").working !== null;
  expect([lit(shortfallDb - 0.02), lit(shortfallDb)]).toEqual([false, true]);
});

test("a mode that packs tighter than the line's design needs more GSNR, and one that packs looser gets no credit", () => {
  const load = (spacingGHz) => ({ spacingGHz, baudGBd: 32, channels: 4800 / spacingGHz });
  const [tight, loose] = [37.5, 75].map((spacingGHz) => loadPenaltyDb(load(spacingGHz), load(50)));
  expect([tight, loose]).toEqual([expect.closeTo(0.5, 1), 0]);
  const ends = (penalty) =>
    ending(planOf({ ...cut({ AC: 17.3, CB: 17.3 }), modes: [{ ...MODES[0], loadPenaltyDb: penalty }] }), "s");
  expect([ends(0).working !== null, ends(tight).working]).toEqual([true, null]);
});

test("the verifier refuses a new leg that is short of GSNR", () => {
  const made = planOf(cut({ AC: 20, CB: 20 }));
  expect(faultsOf(cut({ AC: 16, CB: 16 }), made, settingsOf())[0]).toMatch(
    /cannot carry 100 Gb\/s: its GSNR is 1.\d+ dB short/,
  );
});

test.for(STRATEGIES)("%s leaves alone a leg that works with less than the margin", (strategy) => {
  const marginal = service("m", "AC", 100, leg("AC", 8, 3));
  expect(ending(planOf(cut({ AC: 13, CB: 30 }, { services: [marginal] }), { strategy }), "m")).toEqual({
    id: "m",
    working: marginal.working,
    protection: null,
  });
});

test("a nominal leg that is short of GSNR is not lit again, and the plan says why", () => {
  const struck = cut({ AB: 13, AC: 25, CB: 25 });
  const repaired = { ...afterPlan(struck, planOf(struck)), failed: undefined, nominal: struck.services };
  const made = planReversion(repaired, settingsOf());
  expect([made.stages, ending(made, "s").why]).toEqual([[], "its nominal working leg is 1.03 dB of GSNR short"]);
  expect(
    planRelight(
      { ...repaired, services: [{ ...struck.services[0], working: null }] },
      new Map([["s", struck.services[0]]]),
      "nominal",
    ).flat(),
  ).toEqual([]);
});

test("a link with no figure is estimated from its length, and the plan says so", () => {
  const snapshot = cut({ AC: 60, CB: 60 });
  snapshot.links[1].gsnrDb = undefined;
  const made = planOf(snapshot);
  expect(ending(made, "s").quality.working.gsnrDb).toBeLessThan(estimatedGsnrDb(100));
  expect(outcomeLines(made, 9).at(-1)).toMatch(/^Reach is by GSNR; .* for 1 it is estimated from lengths/);
});

test("by distance alone a plan says so, and warns of a leg that is too long for any transponder", () => {
  const services = [service("s", "AB", 100, leg("AB", 0, 2))];
  const lines = (km) =>
    outcomeLines(planOf(network({ AB: 99, AC: km, CB: km }, { services, failed: { nodes: [], links: ["AB"] } })), 9);
  expect(lines(2000).at(-1)).toMatch(/^Reach is by distance alone/);
  expect(lines(4000).at(-1)).toMatch(/^Warning: No real transponder .*; s has 8,000 km/);
});

test("the independent judge accepts every strategy's plan on noisy networks", async (context) => {
  const { checkPlan } = await shared(context);
  let [legs, short] = [0, 0];
  forSeeds(15, (seed) => {
    const random = new Random(seed);
    const snapshot = randomDisaster(seed);
    for (const link of snapshot.links) link.gsnrDb = [11 + 16 * random.next(), 11 + 16 * random.next()];
    snapshot.modulations = snapshot.modulations.map((each, i) => ({
      ...each,
      requiredGsnrDb: [20.5, 18, 12, 9][i],
      ...(seed % 2 && { reachKm: null }),
    }));
    for (const strategy of STRATEGIES) {
      const made = planOf(snapshot, { strategy, effort: 200 });
      expect(checkPlan(snapshot, made).faults).toEqual([]);
      legs += made.services.filter(({ quality }) => quality).length;
      short += made.services.filter(({ shortfallDb }) => shortfallDb).length;
    }
  });
  expect(Math.min(legs, short)).toBeGreaterThan(10);
});

test("the example shows a longer route, a slower mode and a shortfall", () => {
  const example = parseSnapshot(JSON.parse(readFileSync("examples/gsnr.json", "utf8")));
  const made = planOf({ ...example, failed: { nodes: [], links: ["Frankfurt~Zürich"] } });
  expect(ending(made, "cloud").working).toMatchObject({
    gbps: 300,
    links: ["Brussels~Frankfurt", "Brussels~Paris", "Paris~Zürich"],
  });
  expect(ending(made, "cloud").why).toContain("GSNR for 300 of 400 Gb/s");
  expect(ending(made, "island").shortfallDb).toBeGreaterThan(0);
});
