/** Waiting for the page, so that a test holds on a busy machine. */
import { expect } from "vitest";

/** `expect.poll` by itself gives up after a second. */
export const soon = (probe) => expect.poll(probe, { timeout: 20_000 });

/** The page behind a dialog takes no keys, and may show the outcome before the dialog has closed. */
export const closingDialog = (page, press) => async (name) => {
  await press(name);
  await page.locator("dialog").waitFor({ state: "detached" });
};
