/** Builds a copy of the product with one safeguard cut out, to show that the chaos runs would notice. */
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/processes.mjs";

/** The compiled file, the text to find in it, and what replaces that. */
export const SAFEGUARDS = {
  approval: ["incident/lifecycle.js", "if (held)", "if (false)"],
  preflight: ["incident/preflight.js", "stage(steps) {", "stage(steps) { return undefined;"],
  hitless: [
    "incident/plan-worker.js",
    "{ ...basis.planning, strategy }",
    '{ ...basis.planning, strategy: "drama-pro" }',
  ],
  confirmation: [
    "incident/inventory.js",
    "outstanding(steps) {",
    "outstanding(steps) { steps = steps.filter((s) => s.op !== 'release' || s.role !== 'protection');",
  ],
};

/** Returns the copy's main file. */
export function buildWithout(safeguard, folder) {
  cpSync(join(ROOT, "dist"), join(folder, "dist"), { recursive: true });
  cpSync(join(ROOT, "package.json"), join(folder, "package.json"));
  for (const name of ["node_modules", "yang"]) symlinkSync(join(ROOT, name), join(folder, name));
  const [name, find, replacement] = SAFEGUARDS[safeguard];
  const file = join(folder, "dist", name);
  const code = readFileSync(file, "utf8");
  if (!code.includes(find)) throw new Error(`${name} no longer has "${find}"`);
  writeFileSync(file, code.replace(find, replacement));
  return join(folder, "dist/cli/main.js");
}
