import { expect, test } from "vitest";
import { runSeed } from "./story.mjs";

test.for([1, 2])("seed %i replays exactly, whatever ran before it", async (seed) => {
  const first = await runSeed(seed);
  const other = await runSeed(seed + 2);
  expect((await runSeed(seed)).log).toBe(first.log);
  expect([first.breaches, other.breaches, other.log === first.log]).toEqual([[], [], false]);
  expect(first.simulatedMs).toBeGreaterThanOrEqual(3_600_000);
});
