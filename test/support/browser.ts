/** The console in a real browser. Each test has one, with as many tabs as it opens. */
import { type Browser, chromium as browsers } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { chromium } from "./needs.js";

export const PHONE = { width: 390, height: 800 };

const launched = new WeakMap<object, Promise<Browser>>();

function browserFor(context) {
  if (!launched.has(context)) {
    const browser = browsers.launch({ executablePath: chromium(context), args: ["--disable-background-networking"] });
    launched.set(context, browser);
    onTestFinished(async () => (await browser).close());
  }
  return launched.get(context);
}

/** The test fails if the page throws, or asks any other host for anything. */
export async function browse(context, url, token = undefined) {
  const page = await (await browserFor(context)).newPage({ viewport: { width: 1200, height: 800 } });
  page.setDefaultTimeout(20_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => new URL(request.url()).origin === url || faults.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(token ? `${url}/#token=${token}` : url);
  const button = (name) => page.getByRole("button", { name, exact: true });
  return {
    page,
    button,
    /** Everything is done by keyboard. */
    press: (name) => button(name).and(page.locator(":enabled")).first().press("Enter"),
    state: (text) => page.getByRole("status").filter({ hasText: text }).waitFor(),
    sees: (text) => page.getByText(text).first().waitFor(),
    /** What the panel says under a heading, such as "Done". */
    fact: (heading) => page.locator(`dt:text-is("${heading}") + dd`).innerText(),
    /** The text of whatever reaches beyond the window's right edge. */
    clipped: () =>
      page
        .locator("header *, aside *")
        .evaluateAll((all) =>
          all.flatMap((each) => (each.getBoundingClientRect().right > innerWidth ? each.textContent : [])),
        ),
  };
}

/** The page behind a dialog takes no keys, and may show the outcome before the dialog has closed. */
export const closingDialog = (page, press) => async (name) => {
  await press(name);
  await page.locator("dialog").waitFor({ state: "detached" });
};
