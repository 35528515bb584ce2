/** Things that a test may need from outside. Without one the test is skipped with the reason, and in CI it fails. */
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { ROOT } from "./processes.mjs";

function need(context, found, what) {
  if (found) return found;
  if (process.env.CI) throw new Error(`${what} is missing`);
  return context.skip(`${what} is missing`);
}

const onPath = (...names) =>
  names.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name))).find(existsSync);

export const program = (context, name) => need(context, onPath(name), name);
export const chromium = (context) =>
  need(context, process.env.CHROMIUM ?? onPath("chromium", "chromium-browser", "google-chrome"), "Chromium");

/** The folder of its programs, which Debian keeps off the PATH. */
export function postgres(context) {
  const debian = "/usr/lib/postgresql";
  const versions = existsSync(debian) ? readdirSync(debian) : [];
  const found = versions.map((version) => join(debian, version, "bin/initdb")).find(existsSync) ?? onPath("initdb");
  return dirname(realpathSync(need(context, found, "PostgreSQL")));
}

export async function shared(context) {
  const path = (name) => join(ROOT, "../shared", name);
  need(context, existsSync(path("tools/check-plan.mjs")), "../shared");
  const { checkPlan } = await import(path("tools/check-plan.mjs"));
  return { path, checkPlan, json: (name) => JSON.parse(readFileSync(path(name), "utf8")) };
}
