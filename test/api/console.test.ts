/** An incident in the console, from signing in to the way back. */
import { expect, test } from "vitest";
import { browse, closingDialog } from "../support/browser.js";
import { TOKEN } from "../support/processes.mjs";
import { rig, smallNsfnet, TOKENS } from "../support/rig.js";

test("from strike through review, approval, recovery and repair to reversion", async (context) => {
  const { lab, plugin } = await rig({ drivesLab: true });
  const whole = await lab.read();
  const { page, state, press } = await browse(context, plugin.url, TOKEN);
  const answer = closingDialog(page, press);
  await page.getByRole("heading", { name: "No incident" }).waitFor();
  expect(page.url()).not.toContain(TOKEN);
  await page.getByLabel("Find a site or link").fill("NE");
  await press("Strike this site");

  await state("awaiting approval");
  await page.getByText("1 site lost: NE.").waitFor();
  await page.getByLabel("refined").waitFor();
  await page.getByLabel("Search services").fill("rerouted");
  const picture = () => page.locator("canvas").evaluate((canvas) => canvas.toDataURL());
  await page.getByLabel("Changes by service").getByRole("button").first().press("Enter");
  const inspector = page.getByLabel("Inspector");
  await inspector.getByText(/new working route \(.*NE.* is down\)/).waitFor();
  await inspector.getByRole("cell").nth(1).getByRole("button").first().press("Enter");
  await expect
    .poll(() => inspector.getByRole("img", { name: /Spectrum from .* (before|after): \d+% used/ }).count())
    .toBe(4);
  const unzoomed = await picture();
  await page.locator("canvas").press("+");
  await expect.poll(picture).not.toBe(unzoomed);

  await press("Replan");
  await page.getByLabel("Mitigation zone").fill("all");
  await answer("Make new plans");
  await plugin.reaches("awaiting-approval", ({ round, mitigation }) => round === 2 && mitigation.nodes.length === 13);
  await press("Timeline");
  await page.getByText("ana asked for new plans").first().waitFor();
  await page.getByLabel("refined").waitFor();
  await press("Approve hitless");
  await page.getByRole("dialog", { name: "Apply plan 1-2-hitless?" }).waitFor();
  await answer("Apply this plan");
  await state("recovered");

  await press("Repair all");
  await press("Approve reversion");
  await answer("Apply this plan");
  await state("reverted");
  expect(await lab.read()).toEqual(whole);
});

test("a viewer signs in, cannot act, sees names as text, and cannot miss a lost feed", async (context) => {
  const hostile = '<img src=x onerror="document.title=1">\u001b[2J';
  const network = JSON.parse(JSON.stringify(smallNsfnet()).replaceAll('"NE"', JSON.stringify(hostile)));
  network.services[0].id = `<script>${hostile}`;
  const { lab, plugin } = await rig({ drivesLab: true }, network);
  const { page, state, press } = await browse(context, plugin.url);
  await page.getByLabel("Token").fill("wrong");
  await press("Sign in");
  await page.getByText("does not know that token").waitFor();
  await page.getByLabel("Token").fill(TOKENS.vic);
  await press("Sign in");
  await lab.strike({ ids: [hostile] });
  await state("awaiting approval");
  await page.getByLabel("Search services").fill("<script>");
  await page.getByRole("button", { name: "<script><img" }).click();
  await press("Alarms");

  expect(await page.locator("dd").first().textContent()).toBe(`1 site lost: ${hostile}.`);
  expect(await page.locator("body img, body script").count()).toBe(0);
  expect(await page.getByRole("button", { name: "Approve hitless" }).isDisabled()).toBe(true);
  expect(await page.getByRole("button", { name: "Repair all" }).count()).toBe(0);
  lab.server.close();
  await page.getByRole("alert").getByText("Feed lost").waitFor();
  await plugin.close();
  await page.getByRole("alert").getByText("No connection to the plugin").waitFor();
});
