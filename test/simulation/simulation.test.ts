import { expect, test } from "vitest";
import { runSeed } from "./story.mjs";

/** Each takes a turn that the first few hundred seeds do not. */
const RARE = [
  350, 358, 767, 1078, 3062, 3220, 3230, 4079, 5127, 5471, 6153, 6616, 7673, 7675, 8318, 8539, 9548, 9746, 9838,
];

test.for(RARE)("seed %i shows no breach", async (seed) => {
  expect((await runSeed(seed)).breaches).toEqual([]);
});

test.for([1, 2])("seed %i replays exactly, whatever ran before it", async (seed) => {
  const first = await runSeed(seed);
  const other = await runSeed(seed + 2);
  expect((await runSeed(seed)).log).toBe(first.log);
  expect([first.breaches, other.breaches, other.log === first.log]).toEqual([[], [], false]);
  expect(first.simulatedMs).toBeGreaterThanOrEqual(3_600_000);
});
