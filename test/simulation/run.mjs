/** `npm run simulate -- --runs N --seed S`: the whole product on simulated time. Run i uses seed S + i. */
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "../support/processes.mjs";
import { readSeedOptions } from "../support/seed-options.mjs";
import { buildWithout, SAFEGUARDS } from "./safeguards.mjs";

const USAGE = `Usage: npm run simulate -- [--runs 100] [--seed 1] [--jobs N] [--adapter intents|openconfig|tapi|tapi-alone] [--verbose]
       [--without all|${Object.keys(SAFEGUARDS).join("|")}]`;
/** Seeds for one process. */
const BATCH = 1000;
/** Each process has a core to itself, and makes little that lasts. */
const ONE_CORE = ["--max-semi-space-size=64", "--min-semi-space-size=64", "--single-threaded-gc"];

const options = readSeedOptions(
  USAGE,
  { runs: 100, jobs: availableParallelism() },
  { adapter: ["intents", "openconfig", "tapi", "tapi-alone"], without: ["all", ...Object.keys(SAFEGUARDS)] },
);

/** Runs the seeds with the code under `root`. `hear` gets each result, and ends the runs by returning true. */
async function runSeeds(root, hear) {
  const { runs, seed, jobs, adapter, verbose } = options;
  const seeds = Array.from({ length: runs }, (_, i) => seed + i);
  const size = Math.min(BATCH, Math.ceil(runs / jobs));
  const children = new Set();
  let ended = false;
  const work = async () => {
    while (seeds.length > 0 && !ended) {
      const batch = seeds.splice(0, size);
      const child = fork(join(root, "test/simulation/batch.mjs"), { execArgv: ONE_CORE });
      children.add(child);
      child.send({ seeds: batch, adapter, verbose });
      child.on("message", (result) => {
        batch.shift();
        ended ||= hear(result) === true;
        if (ended) for (const each of children) each.kill();
      });
      await once(child, "close");
      if (batch.length > 0 && !ended)
        ended = hear({ seed: batch.shift(), breaches: ["its process died"], mishaps: [] }) === true;
      seeds.unshift(...batch);
    }
  };
  await Promise.all(Array.from({ length: jobs }, work));
}

async function simulate() {
  const results = [];
  const startedMs = performance.now();
  await runSeeds(ROOT, (result) => {
    const { seed, breaches, setting, log } = result;
    results.push({ ...result, log: "" });
    if (options.verbose && (breaches.length > 0 || options.runs === 1)) console.log(log);
    if (breaches.length > 0) console.log(`seed ${seed} (${setting}):\n  ${breaches.slice(0, 3).join("\n  ")}`);
  });
  const tally = new Map();
  for (const name of results.flatMap(({ mishaps }) => mishaps)) tally.set(name, (tally.get(name) ?? 0) + 1);
  const minutes = (key) => (results.reduce((most, result) => Math.max(most, result[key] ?? 0), 0) / 60_000).toFixed(1);
  const hours = results.reduce((sum, { simulatedMs = 0 }) => sum + simulatedMs, 0) / 3_600_000;
  const breached = results.filter(({ breaches }) => breaches.length > 0).sort((a, b) => a.seed - b.seed);
  console.log(
    `mishaps: ${[...tally]
      .sort()
      .map((entry) => entry.join(" "))
      .join(", ")}`,
  );
  console.log(
    `at worst, light ${minutes("lightMs")} minutes after the last fault and home ${minutes("homeMs")} after the last repair`,
  );
  const took = Math.round((performance.now() - startedMs) / 1000);
  console.log(
    `${results.length} runs of ${Math.round(hours)} simulated hours in ${took} s, ${breached.length} with a breach`,
  );
  const same = options.adapter ? ` --adapter ${options.adapter}` : "";
  if (breached.length > 0)
    console.log(`to repeat: npm run simulate -- --runs 1 --seed ${breached[0].seed}${same} --verbose`);
  return breached.length === 0;
}

/** Passes only if the loss of each safeguard shows as a breach. */
async function simulateWithout(names) {
  let allCaught = true;
  for (const name of names) {
    const folder = mkdtempSync(join(tmpdir(), "drama-without-"));
    let caught;
    buildWithout(name, folder);
    await runSeeds(folder, (result) => {
      if (result.breaches.some((text) => SAFEGUARDS[name].shows.test(text))) caught ??= result;
      return caught !== undefined;
    });
    rmSync(folder, { recursive: true });
    const how = caught?.breaches.find((text) => SAFEGUARDS[name].shows.test(text));
    console.log(`without ${name}: ${caught ? `caught by seed ${caught.seed}: ${how.slice(0, 110)}` : "NOT CAUGHT"}`);
    allCaught &&= caught !== undefined;
  }
  return allCaught;
}

const { without } = options;
process.exitCode = (await (without
  ? simulateWithout(without === "all" ? Object.keys(SAFEGUARDS) : [without])
  : simulate()))
  ? 0
  : 1;
