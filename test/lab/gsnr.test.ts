/** The lab's light has a GSNR. */
import { expect, onTestFinished, test, vi } from "vitest";
import { Lab } from "../../src/lab/lab.js";
import { COMPONENTS } from "../../src/models/device-model.js";
import { INTENTS, intentDoc } from "../../src/models/intent-model.js";
import { leg, network, service } from "../support/builders.js";

const MODES = [{ name: "100G", gbps: 100, slots: 3, reachKm: null, requiredGsnrDb: 12, operationalMode: 1 }];

function labWith(gsnrDb, working = leg("AB", 0, 3), signals = { modes: MODES }) {
  const snapshot = network(
    { AB: 100 },
    { ...signals, services: [service("s", "AB", 100, working, undefined, { bidirectional: true })] },
  );
  snapshot.links[0].gsnrDb = gsnrDb;
  const lab = new Lab(snapshot, { tuneMs: 1 });
  const stateAt = (site) => lab.optics.roadm(site).store.rows(COMPONENTS).get("OCH-s-PRIMARY")["optical-channel"].state;
  return { lab, stateAt, up: () => lab.optics.services.get("s").up };
}

test("each receiver reports its direction's OSNR and a BER that is 2% at the threshold, until the light goes", () => {
  const { lab, stateAt, up } = labWith([20, 12.02]);
  expect([up(), stateAt("B").osnr, stateAt("A").osnr]).toEqual([true, { instant: "19.89" }, { instant: "12.00" }]);
  expect(Number(stateAt("A")["pre-fec-ber"].instant)).toBeCloseTo(0.02, 3);
  expect(Number(stateAt("B")["pre-fec-ber"].instant)).toBeLessThan(1e-6);
  lab.strike({ ids: ["AB"] });
  lab.optics.settle();
  expect(Object.keys(stateAt("B"))).toEqual(["frequency", "operational-mode"]);
});

test("below the threshold of its mode or modulation there is no light, and the receiver raises an alarm", () => {
  const modulations = [
    { name: "fast", gbpsPerSlot: 50, reachKm: null, requiredGsnrDb: 20 },
    { name: "slow", gbpsPerSlot: 25, reachKm: null, requiredGsnrDb: 12 },
  ];
  expect([2, 4].map((slots) => labWith([15, 15], leg("AB", 0, slots), { modulations }).up())).toEqual([false, true]);
  const { lab, up } = labWith([20, 11.9]);
  expect([up(), ...["A", "B"].map((site) => lab.optics.roadm(site).alarms.size)]).toEqual([false, 1, 0]);
});

test.for([
  [13, "APPLIED"],
  [11, "FAILED"],
])("an intent for a leg of %i dB ends %s", async ([db, status]) => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const { lab, up } = labWith([db, db], null);
  const intent = { id: "i", op: "establish", service: "s", path: "PRIMARY", role: "working", leg: leg("AB", 0, 3) };
  const doc = intentDoc(lab.optics.wiring.plant.grid, intent, { modulation: "100G", operationalMode: 1 });
  lab.controller.commit([{ table: INTENTS, key: "i", after: doc }]);
  await vi.advanceTimersByTimeAsync(10);
  expect([lab.controllerStore.rows(INTENTS).get("i").state.status, up()]).toEqual([status, status === "APPLIED"]);
});
