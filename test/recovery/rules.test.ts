/** The plan rules, on random networks. */
import { expect, test } from "vitest";
import { Damage } from "../../src/network/damage.js";
import { swapLegs } from "../../src/network/intent.js";
import { sameLeg, sameList } from "../../src/network/model.js";
import { Topology } from "../../src/network/topology.js";
import { STRATEGIES } from "../../src/recovery/settings.js";
import { forSeeds, leg, network, planOf, randomDisaster, service } from "../support/builders.js";
import { shared } from "../support/needs.js";

const overlap = (a, b) => a.firstSlot < b.firstSlot + b.slots && b.firstSlot < a.firstSlot + a.slots;

test("the independent judge accepts every strategy's plan, and counts as the plan does", async (context) => {
  const { checkPlan } = await shared(context);
  forSeeds(60, (seed) => {
    const snapshot = randomDisaster(seed);
    for (const strategy of STRATEGIES) {
      const plan = planOf(snapshot, { strategy, effort: 300 });
      const { interrupted, dark, operations } = plan.summary;
      expect(checkPlan(snapshot, plan)).toMatchObject({ faults: [], interrupted, dark, operations });
    }
  });
});

test.for(["drama-pro", "rr-sp-nd", "hitless", "refined"])(
  "%s honours frozen services, reserved ranges, risk groups, modes and silent sites",
  (strategy) => {
    forSeeds(80, (seed) => {
      const snapshot = randomDisaster(seed, true);
      const plan = planOf(snapshot, { strategy, effort: 300 });
      const damage = new Damage(new Topology(snapshot), snapshot);
      const linksOf = (leg) => leg.links.map((id) => snapshot.links.find((link) => link.id === id));
      for (const { op, leg } of plan.stages.flat()) {
        if (op !== "establish") continue;
        const links = linksOf(leg);
        const km = links.reduce((sum, link) => sum + link.km, 0);
        expect(links.flatMap(({ reserved = [] }) => reserved).filter((range) => overlap(range, leg))).toEqual([]);
        expect(links.flatMap(({ a, b }) => [a, b]).filter((site) => snapshot.unreachable.nodes.includes(site))).toEqual(
          [],
        );
        const fits = (mode) =>
          mode.slots + snapshot.grid.guardSlots === leg.slots && mode.gbps >= leg.gbps && km <= (mode.reachKm ?? km);
        expect(snapshot.modes?.some(fits) ?? true).toBe(true);
      }
      snapshot.services.forEach((before, i) => {
        const { working, protection } = plan.services[i];
        for (const kept of [before.working, before.protection].filter((leg) => before.frozen && damage.lit(leg))) {
          expect([working, protection].some((leg) => sameLeg(leg, kept))).toBe(true);
        }
        if (!protection || sameList(protection.links, before.protection.links)) return;
        const risks = (leg) => linksOf(leg).flatMap(({ riskGroups = [] }) => riskGroups);
        expect(risks(protection).filter((risk) => risks(working).includes(risk))).toEqual([]);
      });
    });
  },
);

test("hitless interrupts nothing; refined keeps to its cap and is never worse than hitless or drama-pro", () => {
  forSeeds(50, (seed) => {
    const snapshot = randomDisaster(seed, seed % 2 === 0);
    const [hitless, published, refined] = ["hitless", "drama-pro", "refined"].map((strategy) =>
      planOf(snapshot, { strategy, effort: 200 }),
    );
    const capped = planOf(snapshot, { strategy: "refined", effort: 200, maxInterruptions: 2 });
    expect(hitless.summary.interrupted).toBe(0);
    expect(capped.summary.interrupted).toBeLessThanOrEqual(2);
    expect(capped.penalty.total).toBeLessThanOrEqual(hitless.penalty.total + 1e-6);
    expect(refined.penalty.total).toBeLessThanOrEqual(Math.min(hitless.penalty.total, published.penalty.total) + 1e-6);
  });
});

test.for(["drama-pro", "refined"])(
  "%s plans a snapshot taken after the switch like one taken before it",
  (strategy) => {
    forSeeds(25, (seed) => {
      const before = randomDisaster(seed);
      const damage = new Damage(new Topology(before), before);
      const after = {
        ...before,
        services: before.services.map((s) => (damage.mustSwitch(s) ? { ...swapLegs(s), switched: true } : s)),
      };
      expect(planOf(after, { strategy }).services).toEqual(planOf(before, { strategy }).services);
    });
  },
);

test.for(["drama-pro", "refined"])(
  "%s's stages touch only what changes, bring dark services back first, and keep each outage to one stage",
  (strategy) => {
    forSeeds(50, (seed) => {
      const snapshot = randomDisaster(seed);
      const { stages, services } = planOf(snapshot, { strategy });
      const stageOf = (op, id, role = "working") =>
        stages.findIndex((stage) => stage.some((o) => o.op === op && o.service === id && o.role === role));
      const moved = services.filter(({ interrupted, working }) => interrupted && working);
      for (const { id } of moved) expect(stageOf("establish", id) - stageOf("release", id)).toBe(1);
      services.forEach(({ id, working }, i) => {
        if (sameLeg(working, snapshot.services[i].working)) expect(stageOf("release", id)).toBe(-1);
      });
      // A healthy service goes down before the last dark one is back only in a wave that brings a dark one back.
      const relit = services.filter(({ interrupted }) => !interrupted).map(({ id }) => stageOf("establish", id));
      for (const { id } of moved)
        if (stageOf("establish", id) < Math.max(...relit)) expect(relit).toContain(stageOf("establish", id));
    });
  },
);

test("a protection leg that is too fast, or shares its working leg's way, is put right", async (context) => {
  const { checkPlan } = await shared(context);
  const services = [
    service("fast", "AB", 100, leg("AB", 0, 1, 50), leg("AC CB", 0, 2)),
    service("shared", "AB", 100, leg("AB", 4, 2), leg("AB", 8, 2)),
  ];
  const snapshot = network({ AB: 99, AC: 99, CB: 99 }, { services });
  for (const strategy of STRATEGIES) expect(checkPlan(snapshot, planOf(snapshot, { strategy })).faults).toEqual([]);
});
