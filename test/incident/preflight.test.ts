import { expect, test } from "vitest";
import { Backlog } from "../../src/incident/backlog.js";
import { obstacleFor } from "../../src/incident/preflight.js";
import { systemClock } from "../../src/network/clock.js";
import { plantOf } from "../../src/network/model.js";
import { Network } from "../../src/observe/network.js";
import { setupOf } from "../../src/plugin/setup.js";
import { leg, network, service } from "../support/builders.js";

test("a leg is not written once its fibre's GSNR has fallen below what its mode needs", () => {
  const modes = [{ name: "100G", gbps: 100, slots: 2, reachKm: null, requiredGsnrDb: 12 }];
  const step = { op: "establish", service: "s", role: "working", path: "PRIMARY", leg: leg("AB", 0, 2) };
  const obstacleAt = (db) => {
    const plant = plantOf(network({ AB: 99 }, { modes }));
    plant.links[0].gsnrDb = [db, db];
    const live = new Network(setupOf({}, "the test").policy.detection, systemClock);
    live.apply({ type: "synced", plant, services: new Map([["s", { service: service("s", "AB", 100, null) }]]) });
    live.detector.close();
    return obstacleFor(live, new Backlog([{ id: "1", step, stage: 0, needs: [] }]), "s")?.why;
  };
  expect(obstacleAt(20)).toBeUndefined();
  expect(obstacleAt(13)).toMatch(/cannot establish s: .*GSNR is 1(\.\d+)? dB short/);
});
