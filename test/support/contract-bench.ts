/** An adapter and a lab for the contract suite: over real gRPC, or with quirks, which mostly wait, on simulated time. */
import { expect } from "vitest";
import { Connection } from "../../src/gnmi/connection.js";
import { Lab } from "../../src/lab/lab.js";
import { readingOf } from "../../src/lab/readback.js";
import { systemClock } from "../../src/network/clock.js";
import { Network } from "../../src/observe/network.js";
import { controllerOf } from "../../src/plugin/plugin.js";
import { setupOf } from "../../src/plugin/setup.js";
import { inSimulatedTime, sleep } from "../simulation/time.mjs";
import { dialer, restconfTo, SimulatedLab } from "../simulation/transport.mjs";
import { labOptionsFor, optionsFor } from "./adapters.mjs";
import { FAST, legsIn } from "./rig.js";

export function benchFor(adapter, style) {
  const simulated = style.quirks !== undefined;
  const cleanups = [];
  const dialling = (lab) => (simulated ? { dial: dialer(lab, 2), transport: restconfTo(lab, 2) } : {});

  async function eventually(holds) {
    for (const endMs = performance.now() + 20_000; !holds(); await sleep(10))
      if (performance.now() > endMs) throw new Error(`timed out waiting for ${holds}`);
  }

  async function startLab(snapshot, options = {}) {
    const lab = new (simulated ? SimulatedLab : Lab)(snapshot, {
      tuneMs: 2,
      ...labOptionsFor(adapter, style.version),
      ...style,
      ...options,
    });
    await lab.listen("127.0.0.1:0");
    cleanups.push(() => lab.close());
    const seen = [];
    const [strike, repair] = [lab.strike, lab.repair].map((act) => (scope) => act.call(lab, { ids: [], ...scope }));
    return Object.assign(lab, {
      snapshot,
      strike,
      repair,
      inject: (fault) => lab.faults.inject(fault),
      read: async () => {
        const { snapshotJson, ...rest } = readingOf(lab.optics);
        return { snapshot: JSON.parse(snapshotJson), ...rest };
      },
      witnessed: (kind) => {
        seen.push(...lab.optics.witness.report().events);
        return seen.filter((event) => event.kind === kind);
      },
    });
  }

  async function connect(lab) {
    const timing = simulated ? {} : { ...FAST, intentTimeoutMs: 700 };
    const controller = controllerOf({ ...optionsFor(adapter, lab, lab.snapshot, timing), ...dialling(lab) });
    const inventory = new Network(setupOf({}, "the contract").policy.detection, systemClock);
    const watching = controller.events.subscribe((event) =>
      ["skipped", "note"].includes(event.type) ? event.stored?.() : inventory.apply(event),
    );
    cleanups.push(() => {
      watching.unsubscribe();
      controller.close();
      inventory.detector.close();
    });
    await eventually(() => inventory.live);
    if (simulated) await sleep(60_000);
    const legs = () => legsIn([...inventory.services.values()]);
    return {
      lab,
      controller,
      inventory,
      apply: (intents) => controller.apply(intents, new AbortController().signal),
      strays: () => [...inventory.strays.values()],
      causes: () => [...inventory.detector.causes.values()].map((a) => `${a.node} ${a.link ?? a.means}`).sort(),
      async agrees() {
        // The engine gives the inventory this long to catch up with an adapter's word.
        if (simulated) await sleep(2000);
        expect(legs()).toEqual(legsIn((await lab.read()).snapshot.services));
      },
    };
  }

  async function meddle(lab, target, edit) {
    const connection = new Connection(lab.address, { origin: "openconfig", ...dialling(lab) });
    await connection.set(target, edit, undefined, { arbitration: "none", depth: "entries" });
    connection.close();
  }

  function run(body) {
    const whole = () =>
      body().finally(() => {
        for (const cleanup of cleanups.splice(0).reverse()) cleanup();
      });
    return simulated ? inSimulatedTime(1, whole) : whole();
  }

  return { run, startLab, connect, eventually, sleep, meddle };
}
