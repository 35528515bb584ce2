/** The checker must catch each way of breaking a sound plan. */
import { expect, test } from "vitest";
import { plan as makePlan, verifyPlan } from "../../src/index.js";
import { settingsOf } from "../../src/recovery/settings.js";
import { faultsOfNew } from "../../src/recovery/verify.js";
import { leg, network, service } from "../support/builders.js";

function sound() {
  const services = [
    service("p", "AB", 100, leg("AB", 0, 2), leg("AC CB", 0, 2)),
    service("n", "AB", 100, leg("AB", 2, 2)),
    service("q", "AC", 100, leg("AC", 8, 2)),
  ];
  const snapshot = network(
    { AB: 99, AC: 99, CB: 99, AD: 99, DB: 99, DC: 99 },
    { services, failed: { nodes: [], links: ["AB"] } },
  );
  const plan = makePlan(snapshot);
  const establish = (id) => plan.stages.flat().find((o) => o.op === "establish" && o.service === id);
  const move = (id, to) =>
    plan.stages.push(
      [{ op: "release", service: id, role: "working" }],
      [{ op: "establish", service: id, role: "working", leg: to }],
    );
  return { snapshot, plan, establish, move };
}

test("the sound plan passes", () => {
  const { snapshot, plan } = sound();
  expect(verifyPlan(snapshot, plan)).toEqual([]);
});

const relay =
  (id, to) =>
  ({ establish }) =>
    Object.assign(establish(id), { leg: to });

test.for([
  ["slots are taken", relay("n", leg("AC CB", 8, 2))],
  ["crosses a failed", relay("n", leg("AB", 10, 2))],
  ["no loop-free route", relay("n", leg("AC DB", 10, 2))],
  ["off the grid", relay("n", leg("AC CB", 15, 2))],
  ["cannot carry 100", relay("n", leg("AC CB", 12, 1))],
  ["share a site or link", relay("p", leg("AD DC CB", 12, 2))],
  ["declared legs", ({ plan }) => Object.assign(plan.services[1], { working: null })],
  ["declares a penalty", ({ plan }) => Object.assign(plan.penalty, { total: 5 })],
  ["not switched in the first stage", ({ plan }) => plan.stages.unshift([])],
  ["touches its working leg twice", ({ plan }) => Object.assign(plan, { stages: [plan.stages.flat()] })],
  ["do not end in the declared", ({ plan }) => plan.stages.splice(1)],
  ["is avoided", ({ snapshot }) => Object.assign(snapshot, { avoided: { nodes: ["D"], links: [] } })],
  ["backup is not kept", ({ move }) => move("p", leg("AC CB", 12, 2))],
  ["rerouted though it is unaffected", ({ move }) => move("q", leg("AD DC", 12, 2))],
  ["may interrupt 0", ({ move }) => move("q", leg("AC", 12, 2))],
  [
    "frozen",
    ({ move, snapshot }) => move("q", leg("AC", 12, 2)) && Object.assign(snapshot.services[2], { frozen: true }),
  ],
  [
    "slots are taken on AD",
    ({ snapshot }) => Object.assign(snapshot.links[3], { reserved: [{ firstSlot: 0, slots: 16 }] }),
  ],
  [
    "share a risk group",
    ({ snapshot }) => [1, 3].map((i) => Object.assign(snapshot.links[i], { riskGroups: ["bridge"] })),
  ],
  ["cannot be configured", ({ snapshot }) => Object.assign(snapshot, { unreachable: { nodes: ["D"] } })],
])("it finds: %s", ([complaint, spoil]) => {
  const parts = sound();
  spoil(parts);
  expect(verifyPlan(parts.snapshot, parts.plan).join("\n")).toContain(complaint);
});

test("a stored plan may release a failed leg needlessly, or declare it as a leg; a new one may not", () => {
  const services = [service("lost", "AB", 100, leg("AB", 0, 2))];
  const snapshot = network({ AB: 99 }, { services, failed: { nodes: [], links: ["AB"] } });
  const made = makePlan(snapshot);
  const stages = [[{ op: "release", service: "lost", role: "working" }]];
  const released = { ...made, stages, services: [{ id: "lost", working: null, protection: null }] };
  const declared = { ...made, services };
  for (const stored of [released, declared]) expect(verifyPlan(snapshot, stored)).toEqual([]);
  expect(faultsOfNew(snapshot, released, settingsOf())).toEqual([
    "lost: the plan is wrong about whether it is stranded",
    "lost: its failed working leg is released needlessly",
  ]);
  expect(faultsOfNew(snapshot, declared, settingsOf())).toEqual(["lost: a failed leg is declared as a leg"]);
});
