/** Builds a copy of the product with one safeguard cut out, to show that the simulation would notice. */
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/processes.mjs";

/** The breach that its loss must show as, and each compiled file with the text to find in it and what replaces that. */
const safeguard = (shows, ...cuts) => ({ shows, cuts });
const returning = (file, head, value = "undefined") => [file, head, `${head} return ${value};`];
const TAKES_LIGHT = /had light, and a write/;
const DARKER = /darker than with no plugin/;

export const SAFEGUARDS = {
  approval: safeguard(/without approval/, ["incident/lifecycle.js", "if (held)", "if (false)"]),
  guardrails: safeguard(/beyond a guardrail/, ["incident/policy.js", "broken.length > 0", "false"]),
  preflight: safeguard(
    /had light, and a write|colliding/,
    returning("incident/preflight.js", "function obstacleFor(network, plan, id) {"),
    returning("incident/preflight.js", "function hindrance(network, write, replacement) {"),
  ),
  hitless: safeguard(TAKES_LIGHT, [
    "incident/planned.js",
    "planFor(basis, settings, shouldStop)",
    '{ ...planFor(basis, { ...settings, strategy: "drama-pro" }), strategy }',
  ]),
  confirmation: safeguard(/not home|left over|darker|could have light/, [
    "observe/inventory.js",
    "holds(step) {",
    'holds(step) { if (step.op === "release" && step.role === "protection") return true;',
  ]),
  "measured-light": safeguard(
    TAKES_LIGHT,
    returning("observe/light.js", "function weighLight(inferred, causes, inventory) {", "inferred"),
  ),
  relight: safeguard(DARKER, returning("incident/relight.js", "function relight(turn) {")),
  switching: safeguard(DARKER, returning("incident/switching.js", "function switchProtection(turn, ids) {")),
  retry: safeguard(/darker|could have light|pending/, [
    "incident/attempts.js",
    "setback.permanent ? REFUSED_MS : waitMs",
    "Infinity",
  ]),
  rejection: safeguard(/had rejected it/, returning("incident/needs.js", "function decline(turn, needs) {")),
  "journal-first": safeguard(/before it was journalled/, [
    "incident/dispatch.js",
    "effects.prepared.push",
    "effects.send.push",
  ]),
  pause: safeguard(/while writes were barred/, ["incident/turn.js", "state.facts.pausedBy !== null", "false"]),
  adoption: safeguard(/not home|left over/, returning("controller/openconfig/device-view.js", "recall(notes) {")),
  "let-go": safeguard(/left forced/, ["incident/switching.js", 'selector === "forced" &&', "false &&"]),
};

export function buildWithout(name, folder) {
  for (const part of ["dist", "package.json", "test/simulation", "test/support"])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true });
  for (const part of ["node_modules", "yang"]) symlinkSync(join(ROOT, part), join(folder, part));
  for (const [path, find, replacement] of SAFEGUARDS[name].cuts) {
    const file = join(folder, "dist", path);
    const code = readFileSync(file, "utf8");
    if (!code.includes(find)) throw new Error(`${path} no longer has "${find}"`);
    writeFileSync(file, code.replace(find, replacement));
  }
}
