/** Installs the package in empty folders, from its tarball and from a git URL, and uses it as a user would. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT, Sandbox } from "../support/processes.mjs";

const PROGRAM = `
import { type Plan, plan, verifyPlan } from "drama-pro";
import type { Controller } from "drama-pro/adapter";

const nodes = [{ id: "A", lat: 0, lon: 0 }, { id: "B", lat: 0, lon: 1 }];
const services = [{ id: "s", source: "A", target: "B", gbps: 100, class: "normal" as const, working: null, protection: null }];
const snapshot = { format: "drama-snapshot/1" as const, nodes, links: [{ id: "AB", a: "A", b: "B", km: 120 }], services };
const made: Plan = plan(snapshot, { strategy: "hitless" });
// @ts-expect-error the types must be real
export const wrong = () => plan(snapshot, { strategy: "best" });
export type Events = Controller["events"];
console.log(made.services[0].working?.slots, verifyPlan(snapshot, made).length);
`;

const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });

async function tryInstall(source) {
  const box = new Sandbox();
  try {
    box.write("package.json", { type: "module", private: true });
    run(box.folder, "npm", "install", source);
    assert.match(run(box.folder, "npx", "--no", "drama", "demo"), /The ROADMs ended as hitless planned/);

    box.main = box.path("node_modules/.bin/drama");
    const [, url] = await box.spawn(["demo", "--console", "--port", "0"]).printed(/(http:\S+)\/#token/);
    const [, script] = /src="\.(\S+\.js)"/.exec(await (await fetch(url)).text());
    assert.equal((await fetch(url + script)).status, 200);

    writeFileSync(box.path("program.ts"), PROGRAM);
    run(
      box.folder,
      join(ROOT, "node_modules/.bin/tsc"),
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "es2022",
      "program.ts",
    );
    assert.equal(run(box.folder, process.execPath, "program.js").trim(), "2 0");
    console.log(`installed and ran from ${source}`);
  } finally {
    await box.close();
  }
}

const packed = new Sandbox();
try {
  const [{ filename, files }] = JSON.parse(run(ROOT, "npm", "pack", "--json", "--pack-destination", packed.folder));
  const expected =
    /^(dist\/.*\.(js|d\.ts|html|css|svg|txt)|yang\/.*\.yang|proto\/.*\.proto|package\.json|README\.md|LICENSE|NOTICE)$/;
  assert.deepEqual(
    files.map(({ path }) => path).filter((path) => !expected.test(path)),
    [],
  );
  await tryInstall(packed.path(filename));
  await tryInstall(`git+${pathToFileURL(ROOT).href.replace(/\/$/, "")}`);
} finally {
  await packed.close();
}
