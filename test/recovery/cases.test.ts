/** The reference cases, judged independently. */
import { expect, test } from "vitest";
import { plan } from "../../src/index.js";
import { PAPER_STRATEGIES } from "../../src/recovery/settings.js";
import { shared } from "../support/needs.js";

async function judged(context, strategy) {
  const { json, checkPlan } = await shared(context);
  const results = Object.entries(json("cases/reference.json")).map(([name, reference]) => {
    const snapshot = json(`cases/${name}.json`);
    const verdict = checkPlan(snapshot, plan(snapshot, { strategy }));
    expect(verdict.faults, name).toEqual([]);
    return { name, ...verdict, reference: reference.penalty };
  });
  const nsfnet = results.filter(({ name }) => name.startsWith("nsfnet"));
  const sum = (key) => nsfnet.reduce((total, result) => total + result[key], 0);
  return {
    results,
    others: results.filter((result) => !nsfnet.includes(result)),
    nsfnetRatio: sum("penalty") / sum("reference"),
  };
}

test.for(PAPER_STRATEGIES)("%s is accepted on every case", async (strategy, context) => {
  const { nsfnetRatio } = await judged(context, strategy);
  if (strategy === "drama-pro") expect(Math.abs(nsfnetRatio - 1)).toBeLessThan(0.05);
});

test("hitless and refined meet their targets at the default effort", { timeout: 300_000 }, async (context) => {
  const [hitless, refined] = [await judged(context, "hitless"), await judged(context, "refined")];
  expect(hitless.nsfnetRatio).toBeLessThanOrEqual(0.46);
  expect(refined.nsfnetRatio).toBeLessThanOrEqual(0.3);
  for (const { name, penalty, reference } of hitless.others)
    expect(penalty / reference, name).toBeLessThanOrEqual(0.77);
  const crowded = hitless.results.filter(({ name }) => !name.startsWith("europe"));
  for (const [key, limit] of Object.entries({ writesToRelight: 650, stranded: 150, bystanders: 260 }))
    expect(
      crowded.reduce((sum, result) => sum + result[key], 0),
      key,
    ).toBeLessThanOrEqual(limit);
  hitless.results.forEach(({ name, interrupted, penalty, reference }, i) => {
    expect(interrupted, name).toBe(0);
    expect(refined.results[i].penalty, name).toBeLessThanOrEqual(Math.min(penalty, reference) + 1e-6);
  });
});
