/** The paper's strategies on the reference cases. */
import { expect, test } from "vitest";
import { PAPER_STRATEGIES } from "../../src/recovery/settings.js";
import { judged } from "./judged-cases.js";

test.for(PAPER_STRATEGIES)("%s is accepted on every case", async (strategy, context) => {
  const { nsfnetRatio } = await judged(context, strategy);
  if (strategy === "drama-pro") expect(Math.abs(nsfnetRatio - 1)).toBeLessThan(0.05);
});
