/** Equipment that differs from the plain kind: it is recovered with default settings, or named beforehand. */
import { describe, expect, test } from "vitest";
import { QUIRKS } from "../../src/lab/quirk-names.js";
import { diagnose } from "../../src/plugin/doctor.js";
import { ADAPTERS, rig, sandbox, setupFor, startLab } from "../support/rig.js";
import { example, expectWayHome, MINUTE, SECOND, scenario, sent, sleep, typesOf } from "../support/scenario.js";

const DISABLING = { "read-only": /PERMISSION_DENIED/, "no-set": /UNIMPLEMENTED/, "no-tune": /reports no frequency/ };
const BEARABLE = Object.keys(QUIRKS).filter((name) => !(name in DISABLING));
const europe = { network: example("modes"), mode: "auto" };
/** What Frankfurt~Berlin carries cannot keep its frequencies on another route. */
function needingOtherSlots() {
  const network = example("modes");
  for (const link of network.links)
    if (/(Munich|Hamburg)~Berlin/.test(link.id)) link.reserved = [{ firstSlot: 16, slots: 6 }];
  return network;
}
const findings = ({ endpoints, disagreements }) => [...endpoints.flatMap(({ problems }) => problems), ...disagreements];

describe.for(ADAPTERS)("over %s", (adapter) => {
  test.for(BEARABLE)("%s: a cut is recovered and reverted, also by a plugin that starts during it", async (quirk) => {
    for (const late of [false, true]) {
      await scenario({ ...europe, adapter, late, lab: { quirks: [quirk] } }, async (world) => {
        await sleep(3 * MINUTE);
        expect(world.incident).toBeUndefined();
        world.strike("Frankfurt~Berlin");
        if (late) await world.start();
        await world.reaches("recovered");
        expect([world.dark, world.snapshot.strays]).toEqual([[], undefined]);
        world.repair();
        await expectWayHome(world);
        // A target that samples more slowly than asked, and does not say so, is taken for dead once.
        expect(typesOf(world).filter((type) => type === "feed-lost").length).toBeLessThanOrEqual(
          quirk === "clamped-sampling" ? 1 : 0,
        );
      });
    }
  });

  test.for(["read-only", "no-set", "no-tune@Berlin"])("%s never ends in a false recovery", (quirk) =>
    scenario({ ...europe, network: needingOtherSlots(), adapter, lab: { quirks: [quirk] } }, async (world) => {
      world.strike("Frankfurt~Berlin");
      await world.reaches("failed");
      expect([world.engine.state.fenced, typesOf(world)]).toEqual([
        undefined,
        expect.not.arrayContaining(["recovered"]),
      ]);
      world.repair();
      await sleep(2 * MINUTE);
      expect(world.dark).toEqual([]);
    }),
  );

  test("doctor passes all the bearable quirks at once, and says how it gets round them", async () => {
    const quirks = BEARABLE.filter((name) => !["sample-only", "clamped-sampling"].includes(name));
    const lab = await startLab(example("modes"), { quirks });
    const before = await lab.read();
    const diagnosis = await diagnose(setupFor(lab, sandbox(), { adapter }), true);
    expect([findings(diagnosis), diagnosis.unmappedAlarms, diagnosis.healthy]).toEqual([[], [], true]);
    expect(diagnosis.endpoints[0].notes.join("\n")).toMatch(
      /not stream[\s\S]*own[\s\S]*origin[\s\S]*default role[\s\S]*by its path/,
    );
    expect(await lab.read()).toEqual(before);
  });

  test("doctor --write leaves a running plugin its mastership", async () => {
    const { lab, plugin } = await rig({ adapter, mode: "auto" }, example("modes"));
    const diagnosis = await diagnose(setupFor(lab, sandbox(), { adapter }), true);
    expect([diagnosis.healthy, diagnosis.endpoints[0].notes]).toEqual([
      true,
      [expect.stringContaining("another client is its master")],
    ]);
    await lab.strike({ ids: ["Frankfurt~Berlin"] });
    await plugin.reaches("recovered");
  });

  test("to doctor, an unreachable site and an empty network are findings", async () => {
    const [lab, empty] = [await startLab(example("modes")), await startLab({ ...example("modes"), services: [] })];
    await lab.strike({ ids: ["Lyon"], managementOnly: true });
    const [silent, bare] = await Promise.all(
      [lab, empty].map((each) => diagnose(setupFor(each, sandbox(), { adapter }))),
    );
    expect([silent.healthy, findings(silent)]).toEqual([
      false,
      expect.arrayContaining([expect.stringContaining("Lyon does not answer")]),
    ]);
    expect([bare.healthy, findings(bare)]).toEqual([false, [expect.stringContaining("0 services")]]);
  });
});

test.for([
  ...Object.entries(DISABLING).map(([name, text]) => ["openconfig", `${name}@Berlin`, text]),
  ...["read-only", "no-set"].map((name) => ["intents", name, DISABLING[name]]),
])("over %s, doctor names %s beforehand", async ([adapter, quirk, text]) => {
  const diagnosis = await diagnose(
    setupFor(await startLab(example("modes"), { quirks: [quirk] }), sandbox(), { adapter }),
    true,
  );
  expect([diagnosis.healthy, findings(diagnosis)[0]]).toEqual([false, expect.stringMatching(text)]);
});

test("doctor says where the transponders may be when the device file takes a site for one box", async () => {
  const lab = await startLab(example("modes"));
  const setup = setupFor(lab, sandbox(), { adapter: "openconfig" });
  lab.server.quirks.given.add("separate-boxes@Berlin");
  expect(findings(await diagnose(setup)).join("\n")).toContain("name that under transponders or protection");
});

test("a site that may not be written to is isolated, and the rest is recovered around it", () =>
  scenario({ ...europe, adapter: "openconfig", lab: { quirks: ["read-only@Hamburg"] } }, async (world) => {
    world.strike("Frankfurt~Berlin");
    await world.reaches("recovered");
    expect(world.dark).toEqual([]);
    expect(
      sent(world, "establish")
        .flatMap(({ leg }) => leg.links)
        .join(),
    ).not.toContain("Hamburg");
  }));

test("its own error is in the status, the audit trail and, for a scrape with a token, the metrics", async () => {
  const { plugin } = await rig({ adapter: "openconfig" }, example("modes"), { quirks: ["read-only@Hamburg"] });
  const text = "7 PERMISSION_DENIED: this account may only read";
  await expect
    .poll(async () => (await plugin.api("/status")).troubles)
    .toEqual([{ name: "Hamburg", kind: "unwritable", text }]);
  await expect.poll(() => plugin.events.map((event) => event.text)).toContain(`Hamburg takes no writes: ${text}`);
  const scrape = async (headers) => (await fetch(`${plugin.url}/metrics`, { headers })).text();
  expect(await scrape({ authorization: "Bearer the-viewer-token-00003" })).toContain(
    `name="Hamburg",kind="unwritable",error="${text}"`,
  );
  const open = await scrape({});
  expect([open.includes('drama_troubles{kind="unwritable"} 1'), open.includes("Hamburg")]).toEqual([true, false]);
});

test("an alarm on a transponder says that its service has no light, and rules can match severity and text", () => {
  const alarmRules = [
    {
      severity: "MAJOR",
      text: ".*receiver.*",
      resource: "rx-(?<name>.*)",
      means: "sympathetic",
      transponder: "$<name>",
    },
  ];
  return scenario({ adapter: "openconfig", config: { controller: { alarmRules } } }, async (world) => {
    const raise = async (id, type, resource, severity, text) => {
      world.lab.optics.roadm("B").raise({ id, type, resource, severity, text });
      await sleep(SECOND);
      return [...world.engine.network.down];
    };
    expect(await raise("1", "X", "rx-OCH-hit-PRIMARY", "MINOR", "the receiver is low")).toEqual([]);
    expect(await raise("2", "X", "rx-OCH-hit-PRIMARY", "MAJOR", "the fan is loud")).toEqual([]);
    expect(await raise("3", "X", "rx-OCH-hit-PRIMARY", "MAJOR", "the receiver is dark")).toEqual(["hit"]);
    expect(await raise("4", "LOS", "OCH-safe-PRIMARY", "MAJOR", "")).toEqual(["hit", "safe"]);
  });
});
