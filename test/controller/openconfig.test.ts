/** Vendors' alarms, the doctor, and payloads as files. */
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { elem } from "../../src/gnmi/path.js";
import { diagnose } from "../../src/plugin/doctor.js";
import { eventually } from "../support/processes.mjs";
import { ADAPTERS, legsIn, rig, sandbox, setupFor, startLab } from "../support/rig.js";

const vendorAlarm = (id, type, resource) => ({ id, type, resource, severity: "MAJOR", text: "" });

test.for(ADAPTERS)("over %s, rules map a vendor's alarms to sites and links", async (adapter) => {
  const alarmRules = [
    {
      type: "vendor:OSC-.*",
      resource: "OTS-(?<near>\\w+)-(?<far>\\w+)",
      means: "loss-of-signal",
      site: "$<near>",
      link: "$<near>~$<far>",
    },
    { type: "FAN", means: "ignore" },
  ];
  const { lab, plugin } = await rig({ adapter, mode: "observe", controller: { alarmRules } });
  const skipped = [];
  plugin.engine.skipped.subscribe(({ detail }) => skipped.push(detail));
  const roadm = lab.server.optics.roadm("WA");
  for (const alarm of [
    ["1", "FAN", "tray"],
    ["2", "vendor:OSC-LOSS", "OTS-WA-MARS"],
    ["3", "vendor:OSC-LOSS", "OTS-WA-IL"],
  ])
    roadm.raise(vendorAlarm(...alarm));
  expect((await plugin.reaches("awaiting-approval")).failed).toEqual({ nodes: [], links: ["WA~IL"] });
  expect(skipped).toEqual([expect.stringContaining("OTS-WA-MARS")]);
});

test.for(ADAPTERS)(
  "over %s, doctor passes a sound network and names what is wrong with another, writing nothing",
  async (adapter) => {
    const lab = await startLab();
    const setup = setupFor(lab, sandbox(), { adapter });
    expect(await diagnose(setup)).toMatchObject({
      healthy: true,
      endpoints: { 0: { reached: true, paths: { "/system/alarms/alarm": 0 } } },
    });

    const { optics } = lab.server;
    const [{ id, source }] = lab.snapshot.services;
    optics.roadm(source).apply({ deletes: [optics.services.get(id).traces.PRIMARY.channels[0].index] });
    optics.roadm("TX").raise(vendorAlarm("9", "LASER-BIAS", "card 4"));
    const before = await lab.read();
    const diagnosis = await diagnose(setup);
    expect(diagnosis).toMatchObject({
      healthy: false,
      unmappedAlarms: [expect.stringContaining("type LASER-BIAS, resource card 4")],
    });
    expect(diagnosis.disagreements.join("\n")).toContain(`a stale channel of ${id}`);
    if (adapter === "openconfig")
      expect(diagnosis.disagreements[0]).toMatch(`${id}: on PRIMARY the snapshot has slots`);
    expect(await lab.read()).toEqual(before);
    // It has not claimed mastership either, or so low an election id would be refused.
    await lab.gnmi.set(adapter === "intents" ? "" : "TX", {}, 1);
  },
);

test("exported payloads, sent in order by other tooling, carry out the plan", async () => {
  const [lab, box] = [await startLab(), sandbox()];
  await lab.strike({ ids: ["NE"] });
  const args = [
    "plan",
    box.write("n.json", lab.snapshot),
    "--fail",
    "NE",
    "--strategy",
    "drama-pro",
    "--json",
    "--export",
    "openconfig",
  ];
  const plan = JSON.parse((await box.drama(args)).stdout);
  for (const step of readdirSync(box.path("payloads"))) {
    for (const file of readdirSync(box.path(`payloads/${step}`))) {
      const { deletes, updates } = JSON.parse(readFileSync(box.path(`payloads/${step}/${file}`), "utf8"));
      const pathOf = (text) =>
        text
          .slice(1)
          .split("/")
          .map((part) => (part.includes("=") ? elem("channel", { index: /\d+/.exec(part)[0] }) : elem(part)));
      await lab.gnmi.set(file.replace(".json", ""), { deletes: deletes.map(pathOf), update: updates[0]?.value });
    }
  }
  await eventually("the tuning", async () => !(await lab.read()).snapshot.strays);
  expect(legsIn((await lab.read()).snapshot.services)).toEqual(legsIn(plan.services));
  expect(await box.drama(args)).toMatchObject({ code: 2, stderr: expect.stringContaining("another plan's payloads") });
});
