/** Looking ahead in the console: what if, weak spots, and a zone from its declaration to the way back. */
import { expect, test } from "vitest";
import { browse, closingDialog, PHONE } from "../support/browser.js";
import { TOKEN } from "../support/processes.mjs";
import { rig, TOKENS } from "../support/rig.js";
import { SHAKING, threeWays } from "../support/three-ways.js";

test("a viewer draws, drops a hazard map and finds weak spots, and nothing is written", async (context) => {
  const { lab, plugin } = await rig({}, threeWays());
  const whole = await lab.read();
  const { page, button, press, sees, fact, clipped } = await browse(context, plugin.url, TOKENS.vic);
  await press("Look ahead");
  const { width, height } = await page.locator("canvas").boundingBox();
  const click = (x, y) => page.locator("canvas").click({ position: { x: x * width, y: y * height } });
  // The sites are drawn from west to east in the order of their names.
  await press("Draw a polygon");
  for (const [x, y] of [
    [0.5, 0.15],
    [0.75, 0.15],
    [0.75, 0.85],
    [0.5, 0.85],
  ])
    await click(x, y);
  await press("Finish the polygon");
  await press("Draw a circle");
  await click(0.5, 0.5);
  await click(0.52, 0.5);
  await page.getByRole("button", { name: /Remove \d+ km around 45\.\d+, 1\.50/ }).waitFor();
  await press("Ask what if");
  expect(await fact("Would fail")).toBe("C");
  await sees("What if: none of this has happened");
  expect(await button("Prepare for it").isDisabled()).toBe(true);

  await press("Clear");
  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], "shaking.geojson"));
    return transfer;
  }, SHAKING);
  await page.locator("canvas").dispatchEvent("drop", { dataTransfer });
  await press("Ask what if");
  await press("value>=5 fails C, D");
  expect(await fact("Would fail")).toBe("C, D");

  await press("Clear");
  await page.setViewportSize(PHONE);
  await page.getByLabel("Radius in km").fill("0");
  await press("Find them");
  await sees("9 scenarios");
  expect(await clipped()).toEqual([]);
  await page.getByLabel("Weak spots, the worst first").getByRole("button").first().press("Enter");
  expect(await fact("Would fail")).toBe("A");
  expect([await lab.read(), await plugin.api("/audit")]).toEqual([
    whole,
    [expect.objectContaining({ type: "feed-live" })],
  ]);
});

test("a zone is prepared for and lifted, and the way back is asked for", async (context) => {
  const { lab, plugin } = await rig({}, threeWays());
  const whole = await lab.read();
  const { page, press, state, sees, fact } = await browse(context, plugin.url, TOKEN);
  const answer = closingDialog(page, press);
  await press("Look ahead");
  await page.getByLabel("What fails").fill("c");
  await press("Add");
  await press("Prepare for it");
  await page.getByLabel("Name").fill("works");
  await page.getByLabel("When").fill("2001-01-01T00:00");
  await press("Declare the zone");
  await sees("Refused:");
  await page.getByLabel("When").fill("");
  await press("Declare the zone");
  await state("awaiting approval");
  expect(await fact("At risk")).toBe("works (C).");
  await sees("no interruptions");
  await press("Approve preparation");
  await sees("2 healthy services will be interrupted");
  await answer("Apply this plan");
  await state("prepared");

  await press("Lift works");
  await page.getByLabel("When").fill("2099-01-01T12:00");
  await answer("Lift the zone");
  await sees("is in force, until 1 Jan");
  await press("Lift works");
  await answer("Lift the zone");
  await state("awaiting approval");
  await press("Reject");
  await answer("Reject them");
  await state("rejected");
  await press("Ask for the way back");
  await answer("Ask for it");
  await press("Approve reversion");
  await answer("Apply this plan");
  await state("reverted");
  expect(await lab.read()).toEqual(whole);
});
