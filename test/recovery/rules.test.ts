/** The plan rules, on random networks. */
import { expect, test } from "vitest";
import { Damage } from "../../src/network/damage.js";
import { stepsOf, swapLegs } from "../../src/network/intent.js";
import { sameLeg, sameList } from "../../src/network/model.js";
import { Random } from "../../src/network/random.js";
import { Topology } from "../../src/network/topology.js";
import { STRATEGIES } from "../../src/recovery/settings.js";
import { ending, forSeeds, leg, network, planOf, randomDisaster, service } from "../support/builders.js";
import { shared } from "../support/needs.js";

const overlap = (a, b) => a.firstSlot < b.firstSlot + b.slots && b.firstSlot < a.firstSlot + a.slots;

test("the independent judge accepts every strategy's plan, and counts as the plan does", async (context) => {
  const { checkPlan } = await shared(context);
  forSeeds(60, (seed) => {
    const snapshot = randomDisaster(seed);
    for (const strategy of STRATEGIES) {
      const plan = planOf(snapshot, { strategy, effort: 300 });
      const { interrupted, dark, operations, stranded, bystanders } = plan.summary;
      expect(checkPlan(snapshot, plan)).toMatchObject({
        faults: [],
        interrupted,
        dark,
        operations,
        stranded,
        bystanders,
      });
    }
  });
});

test.for(["drama-pro", "rr-sp-nd", "hitless", "refined"])(
  "%s honours frozen services, reserved ranges, risk groups, modes, silent sites and avoided equipment",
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
        const closed = [...snapshot.unreachable.nodes, ...snapshot.avoided.nodes, ...snapshot.avoided.links];
        expect(links.flatMap(({ id, a, b }) => [id, a, b]).filter((id) => closed.includes(id))).toEqual([]);
        const fits = (mode) =>
          mode.slots + snapshot.grid.guardSlots === leg.slots && mode.gbps >= leg.gbps && km <= (mode.reachKm ?? km);
        expect(snapshot.modes?.some(fits) ?? true).toBe(true);
      }
      snapshot.services.forEach((before, i) => {
        const { working, protection } = plan.services[i];
        for (const kept of [before.working, before.protection].filter((leg) => before.frozen && damage.lit(leg))) {
          expect([working, protection].some((leg) => sameLeg(leg, kept))).toBe(true);
        }
        if (damage.mustSwitch(before)) expect(working).toEqual(before.protection);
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

test("a backup that is too fast, or shares its working leg's way, is put right", async (context) => {
  const { checkPlan } = await shared(context);
  const services = [
    service("fast", "AB", 100, leg("AB", 0, 1, 50), leg("AC CB", 0, 2)),
    service("shared", "AB", 100, leg("AB", 4, 2), leg("AB", 8, 2)),
  ];
  const snapshot = network({ AB: 99, AC: 99, CB: 99 }, { services });
  for (const strategy of STRATEGIES) expect(checkPlan(snapshot, planOf(snapshot, { strategy })).faults).toEqual([]);
  expect(ending(planOf(snapshot), "shared").why).toContain("shares a site or link with the working leg");
  for (const maxBystanders of [0, 1])
    expect(planOf(snapshot, { maxBystanders }).summary.bystanders).toBe(maxBystanders);
});

test.for(STRATEGIES)("%s leaves a failed leg in place unless it is replaced or its slots are needed", (strategy) => {
  const services = [
    service("cut off", "AD", 100, leg("AD", 0, 2)),
    service("in the way", "CD", 100, leg("CB BD", 0, 2)),
    service("hit", "AB", 100, leg("AB", 0, 2)),
    service("switched", "BA", 100, leg("AB", 0, 2), leg("CB AC", 0, 2)),
  ];
  const failed = { nodes: ["D"], links: ["AB"] };
  const plan = planOf(network({ AB: 99, AC: 99, CB: 99, AD: 99, BD: 99 }, { slots: 2, services, failed }), {
    strategy,
  });
  const released = plan.stages.flat().filter(({ op }) => op === "release");
  expect(released.map(({ service: id }) => id).sort()).toEqual(["hit", "in the way"]);
  expect(ending(plan, "cut off")).toMatchObject({ working: null, left: { working: services[0].working } });
  expect(ending(plan, "switched")).toMatchObject({ protection: null, left: { protection: services[3].working } });
  expect(ending(plan, "in the way")).toMatchObject({
    stranded: true,
    why: "D failed; its failed leg is released to make room for hit",
  });
  expect(plan.summary.stranded).toBe(1);
});

test("a service with a silent source is still switched, and a dark one names avoided equipment", () => {
  const services = [service("held", "AB", 100, leg("AB", 0, 2), leg("AC CB", 0, 2)), service("dark", "CB", 100, null)];
  const plan = planOf(
    network(
      { AB: 99, AC: 99, CB: 99 },
      {
        services,
        failed: { nodes: [], links: ["AB"] },
        unreachable: { nodes: ["A"] },
        avoided: { nodes: [], links: ["CB"] },
      },
    ),
  );
  expect(plan.stages).toEqual([[{ op: "switch", service: "held" }]]);
  expect(ending(plan, "held")).toMatchObject({ protection: null, left: { protection: services[0].working } });
  expect(ending(plan, "dark").why).toBe("every route crosses equipment that is avoided");
});

test.for(["drama-pro", "hitless", "refined"])("%s makes a verified plan from an untidy inventory", (strategy) => {
  forSeeds(120, (seed) => {
    const [snapshot, random] = [randomDisaster(seed, true), new Random(seed)];
    const topology = new Topology(snapshot);
    const strays = snapshot.services.slice(0, 8).map((each) => ({
      fibres: topology.route(each, each.working).fibres.map((fibre) => topology.fibreName(fibre)),
      firstSlot: Math.max(0, each.working.firstSlot - random.below(2)),
      slots: each.working.slots,
      service: random.next() < 0.5 ? random.pick(snapshot.services).id : undefined,
    }));
    const services = snapshot.services.slice(4).map((each) => {
      if (each.class === "normal") return each;
      const slower = { ...each.working, gbps: each.working.gbps / 2 };
      return { ...each, working: random.pick([null, slower, each.working]) };
    });
    const { id, a, b } = random.pick(snapshot.links);
    const twins = ["x", "y"].map((name) => service(name, [a, b], 10, leg(id, 0, 3, 10), null));
    const untidy = { ...snapshot, strays, services: [...services, ...twins], avoided: { nodes: [], links: [id] } };
    expect(planOf(untidy, { strategy, effort: 200 }).services).toHaveLength(untidy.services.length);
  });
});

test.for(["hitless", "refined"])("%s keeps to a cap on bystanders, and says for whom each made room", (strategy) => {
  let capped = 0;
  forSeeds(80, (seed) => {
    const snapshot = randomDisaster(seed, seed % 2 === 0);
    const topology = new Topology(snapshot);
    const fibres = (i, leg) => topology.route(snapshot.services[i], leg).fibres;
    const free = planOf(snapshot, { strategy, effort: 300 });
    if (free.summary.bystanders > 0) capped++;
    for (const maxBystanders of [0, 1])
      expect(planOf(snapshot, { strategy, effort: 300, maxBystanders }).summary.bystanders).toBeLessThanOrEqual(
        maxBystanders,
      );
    free.services.forEach(({ bystander, madeRoomFor, why }, i) => {
      if (!bystander) return;
      const { working, protection } = snapshot.services[i];
      const takes = (other, j) =>
        [other.working, other.protection].some((taken) =>
          [working, protection].some(
            (old) => taken && overlap(old, taken) && fibres(i, old).some((fibre) => fibres(j, taken).includes(fibre)),
          ),
        );
      const takers = free.services.filter((other, j) => j !== i && takes(other, j)).map(({ id }) => id);
      expect(madeRoomFor.toSorted()).toEqual(takers.toSorted());
      expect(why).not.toContain("no spectrum for protection");
      if (takers.length > 0) expect(why).toContain(`makes room for ${madeRoomFor[0]}`);
    });
  });
  expect(capped).toBeGreaterThan(10);
});

test("a stage's operations go by priority, then class, then rate", () => {
  const services = [
    service("low", "AB", 400, null, null, { priority: -1 }),
    service("slow", "AB", 40, null),
    service("fast", "AB", 100, null),
    service("first", "AB", 40, null, null),
    service("urgent", "AB", 10, null, undefined, { priority: 2 }),
  ];
  const [stage] = planOf(network({ AB: 99 }, { services })).stages;
  expect(stage.map(({ service: id }) => id)).toEqual(["urgent", "first", "fast", "slow", "low"]);
});

test("hitless releases only what is in a dark service's way before relighting it, and a moved backup is down briefly", () => {
  let moved = 0;
  forSeeds(150, (seed) => {
    const snapshot = randomDisaster(seed);
    const { stages, services } = planOf(snapshot);
    const topology = new Topology(snapshot);
    const steps = stepsOf(snapshot.services, stages).flatMap((stage, at) => stage.map((step) => ({ ...step, at })));
    const fibres = (step) =>
      topology.route(
        snapshot.services.find(({ id }) => id === step.service),
        step.leg,
      ).fibres;
    const needs = (next, old) =>
      (next.service === old.service && next.path === old.path) ||
      (overlap(next.leg, old.leg) && fibres(next).some((fibre) => fibres(old).includes(fibre)));
    const [releases, establishes] = ["release", "establish"].map((op) => steps.filter((step) => step.op === op));
    const relights = establishes.filter(({ role }) => role === "working");
    const relit = Math.max(-1, ...relights.map(({ at }) => at));
    for (const old of releases.filter(({ at }) => at <= relit))
      expect(relights.some((next) => needs(next, old))).toBe(true);
    for (const next of establishes.filter(({ service: id }) => ending({ services }, id).bystander)) {
      moved++;
      expect(next.at).toBe(Math.max(relit, ...releases.filter((old) => needs(next, old)).map(({ at }) => at)) + 1);
    }
  });
  expect(moved).toBeGreaterThan(10);
});
