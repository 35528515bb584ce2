/** Scenarios on simulated time, with default settings and a minute's tuning. The simulation's judge watches each. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { parseSnapshot } from "../../src/index.js";
import { MINUTE, SECOND, sleep } from "../simulation/time.mjs";
import { inWorld } from "../simulation/world.mjs";
import { leg, network, service } from "./builders.js";
import { ROOT } from "./processes.mjs";

export { MINUTE, SECOND, sleep };

export const example = (name) =>
  parseSnapshot(JSON.parse(readFileSync(join(ROOT, "examples", `${name}.json`), "utf8")));

/** "hit" loses AB and can go by C or, further, by D. "safe" is protected by way of E. Nothing uses the spur EF. */
export const MESH = { AB: 99, AC: 99, CB: 99, AD: 300, DB: 300, AE: 600, EB: 600, EF: 50 };
export const small = () =>
  network(MESH, {
    services: [
      service("hit", "AB", 100, leg("AB", 0, 2)),
      service("safe", "AB", 100, leg("AB", 2, 2), leg("AE EB", 0, 4)),
    ],
  });

/** Starts the plugin unless `late` is set, and plays. A failure comes with the end of the transcript. */
export async function scenario({ late = false, mode = "approve", config, ...options }, play) {
  const world = await inWorld({ network: small(), ...options, config: { mode, ...config } }, async (made) => {
    if (!late) {
      await made.start();
      await sleep(10 * SECOND);
    }
    await play(made);
  });
  const transcript = world.log.slice(-60).join("\n");
  if (world.error) throw Object.assign(world.error, { message: `${world.error.message}\n${transcript}` });
  expect(world.judge.breaches, transcript).toEqual([]);
}

export const legsOf = (world, id) => world.snapshot.services.find((each) => each.id === id);
export const typesOf = (world) => world.events.map(({ type }) => type);
export const sent = (world, op) => world.intents.filter((intent) => intent.op === op);

/** Approves each way back that is offered, until every service is where it started and nothing is left over. */
export async function expectWayHome(world) {
  const home = () =>
    !world.snapshot.strays && JSON.stringify(shapes(world.snapshot)) === JSON.stringify(shapes(world.network));
  for (let part = 0; part < 3 && !home(); part++) {
    await world.approve(({ kind }) => kind === "reversion");
    await world.reaches("reverted");
  }
  expect([shapes(world.snapshot), world.snapshot.strays, world.dark]).toEqual([shapes(world.network), undefined, []]);
  expect(world.engine.state.nominal.size).toBe(0);
}

const shapes = ({ services }) =>
  services.map(({ id, working, protection, onSecondary = false }) => [
    id,
    onSecondary,
    ...[working, protection].map((each) => each && `${each.links} ${each.firstSlot}+${each.slots}`),
  ]);
