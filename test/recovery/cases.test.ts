/** The searches on the reference cases. */
import { expect, test } from "vitest";
import { judged } from "./judged-cases.js";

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
