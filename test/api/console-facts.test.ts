/** The console never shows a plan as if it were fact, and never hides one that waits. */
import { expect, test } from "vitest";
import { browse, closingDialog, PHONE } from "../support/browser.js";
import { leg, network, service } from "../support/builders.js";
import { eventually, TOKEN } from "../support/processes.mjs";
import { rig, TOKENS } from "../support/rig.js";
import { threeWays } from "../support/three-ways.js";

test("votes are shown, a stop says what was not done, no approval is hidden, and a standby takes none", async (context) => {
  const { lab, plugin } = await rig({ approvers: 2, writes: { perSecond: 0.01 } }, threeWays());
  const { page, button, press, state, sees, fact, clipped } = await browse(context, plugin.url, TOKENS.ben);
  const answer = closingDialog(page, press);
  await lab.strike({ ids: ["AD"] });
  await plugin.reaches("awaiting-approval", ({ plans }) => plans.length >= 3);
  await plugin.api("/incidents/1/approve", { plan: "1-1-refined" });
  await sees("✓ ana (1 of 2)");
  expect(await page.getByLabel("refined").isChecked()).toBe(true);
  await page.getByLabel("hitless").check();
  await press("Approve hitless");
  await sees("ana approved 1-1-refined instead");
  await answer("Cancel");

  await press("Replan");
  await page.getByLabel("Services to freeze").fill("nobody");
  await press("Make new plans");
  await page
    .getByRole("dialog")
    .getByText(/Refused.*nobody/)
    .waitFor();
  expect(await page.getByLabel("Services to freeze").inputValue()).toBe("nobody");
  await answer("Cancel");

  await page.setViewportSize(PHONE);
  await page.getByLabel("Changes by service").waitFor();
  expect(await clipped()).toEqual([]);
  await page.getByLabel("refined").check();
  await press("Approve refined");
  await answer("Apply this plan");
  await eventually("the first write", () => plugin.engine.state.latest.execution?.done > 0);
  await page.getByRole("progressbar").waitFor();
  await press("Stop");
  await state("stopped");
  expect(await fact("Not done")).toContain("not carried out for 1 service");
  expect(await fact("Had it finished")).toMatch(/^It would take 2 operations, reroute no traffic .* 0 unprotected/);
  await expect.poll(() => fact("Hurt now")).toBe("1 unprotected");
  await page.getByRole("row", { name: /twice.*not done/ }).waitFor();

  await plugin.api("/prepare", { fail: ["C"] });
  await state("awaiting approval");
  await page.getByLabel("Incident shown").selectOption("1");
  await sees("The preparation of incident 2 needs approval");
  await press("Show it");
  expect(await button("Approve preparation").isEnabled()).toBe(true);

  Object.assign(plugin.engine.state, { role: "standby", leader: "https://leader.example" });
  await plugin.engine.remark({ type: "deposed", text: "this instance stands by" });
  expect(await page.getByRole("link", { name: "Go to the leader" }).getAttribute("href")).toBe(
    "https://leader.example",
  );
  for (const name of ["Approve preparation", "Reject", "Replan", "Lift C", "Pause all writes"])
    expect(await button(name).isDisabled(), name).toBe(true);
});

test("a recovery that leaves services hurt is not green, and its counts open their lists", async (context) => {
  const long = "a-circuit-".repeat(12);
  const services = [
    service(long, "AB", 100, leg("AB", 0, 2)),
    service("ending", "AN", 100, leg("AN", 0, 2), undefined, { bidirectional: true }),
  ];
  const narrow = network({ AB: 99, AC: 1500, CB: 1500, AN: 99 }, { slots: 4, services });
  const named = JSON.parse(JSON.stringify(narrow).replaceAll('"N"', '"New_Orleans"'));
  const { lab, plugin } = await rig({}, named);
  const { page, press, state, fact, clipped } = await browse(context, plugin.url, TOKENS.vic);
  await lab.strike({ ids: ["AB", "New_Orleans"] });
  await plugin.approve();
  await state("recovered in part");
  expect(await page.getByRole("status").getAttribute("class")).toBe("tag warn");
  await expect.poll(() => fact("Hurt now")).toMatch(/1 down\s*1 narrowed/);

  await page.locator("canvas").press("Tab");
  await page.keyboard.type("new orleans");
  await page.getByLabel("Inspector").getByRole("heading", { name: "New_Orleans" }).waitFor();
  const stops = await page
    .locator("a, button, input, select, canvas")
    .evaluateAll((all) => all.map((each) => each.tagName));
  expect(stops.indexOf("CANVAS")).toBeLessThan(10);

  await page.setViewportSize(PHONE);
  const rows = page.getByLabel("Live services").locator("tbody tr");
  await press("1 narrowed");
  await expect
    .poll(() => rows.allInnerTexts())
    .toEqual([expect.stringMatching(/narrowed.* since .*carries \d+ of 100/s)]);
  expect(await clipped()).toEqual([]);
  expect((await rows.locator("td").last().boundingBox()).width).toBeGreaterThan(PHONE.width / 4);
  await press("1 down");
  await page.getByLabel("Search services").fill("new orleans");
  await expect
    .poll(() => rows.allInnerTexts())
    .toEqual([expect.stringMatching(/A ↔ New_Orleans.*its end New_Orleans failed/s)]);
  const [download] = await Promise.all([page.waitForEvent("download"), press("↓ CSV")]);
  expect(download.suggestedFilename()).toBe("services.csv");
});

test("observe mode asks for no approval, and a link takes the short way round the Earth", async (context) => {
  const places = { A: [14, 100], B: [29, 77], C: [51, 0], D: [41, -74], E: [34, -118], F: [36, 140] };
  const ring = network(
    { AB: 99, BC: 99, CD: 99, DE: 99, EF: 99, FA: 99 },
    {
      nodes: Object.entries(places).map(([id, [lat, lon]]) => ({ id, lat, lon })),
      services: [service("plain", "AB", 100, leg("AB", 0, 2))],
    },
  );
  const { lab, plugin } = await rig({ mode: "observe" }, ring);
  const { page, press, state } = await browse(context, plugin.url, TOKEN);
  await lab.strike({ ids: ["AB"] });
  await state("only shown");
  await page.getByLabel("Changes by service").waitFor();
  const withChanges = await page.locator("body").innerText();
  await press("Timeline");
  await page.getByRole("listitem").filter({ hasText: "observe mode" }).first().waitFor();
  expect(withChanges + (await page.locator("body").innerText())).not.toMatch(/approve\b|approval/i);
  expect(await page.title()).toBe("drama-pro");

  const { Atlas, WORLD } = await import("../../src/console/atlas.js");
  const widths = [...new Atlas(ring).links.values()].map((line) => Math.abs(line[0][0] - line.at(-1)[0]));
  expect(widths.map((width) => Math.round((360 * width) / WORLD))).toEqual([23, 77, 74, 44, 102, 40]);
});
