import { expect, test } from "vitest";
import { planRelight } from "../../src/recovery/relight.js";
import { leg, network, service } from "../support/builders.js";

const home = { working: leg("AB BC", 0, 2), protection: null };
const relight = (protection) => {
  const snapshot = network(
    { AB: 99, BC: 99, AD: 99, DB: 99, DC: 99 },
    { services: [service("s", "AC", 100, leg("AD DC", 0, 2), protection)], failed: { nodes: ["D"], links: [] } },
  );
  const [releases, [establish]] = planRelight(snapshot, new Map([["s", home]]));
  return [releases.map(({ role }) => role), establish.leg];
};

test("a relight releases the other port's failed leg only if that is in the way home", () => {
  expect(relight(leg("AD DB BC", 4, 2))).toEqual([["working"], home.working]);
  expect(relight(leg("AD DB BC", 0, 2))).toEqual([["working", "protection"], home.working]);
});
