/** `npm run chaos -- --runs N --seed S`: real processes under seeded mixes of faults. Run i uses seed S + i. */
import { readSeedOptions } from "../support/seed-options.mjs";
import { runScenario } from "./scenario.mjs";

const USAGE = "Usage: npm run chaos -- [--runs 10] [--seed 1] [--jobs 2] [--adapter intents|openconfig] [--verbose]";

const options = readSeedOptions(USAGE, { runs: 10, jobs: 2 });
const seeds = Array.from({ length: options.runs }, (_, i) => options.seed + i).values();
const breached = [];
const tally = new Map();

async function work() {
  for (const seed of seeds) {
    const { setting, faults, breaches, log } = await runScenario(seed, options);
    for (const fault of faults) tally.set(fault, (tally.get(fault) ?? 0) + 1);
    console.log(`seed ${seed}: ${breaches.length > 0 ? "BREACH" : "ok"} (${setting}; ${faults.join(", ")})`);
    for (const breach of breaches.slice(0, 5)) console.log(`  ${breach}`);
    if (options.verbose && (breaches.length > 0 || options.runs === 1)) console.log(log);
    if (breaches.length > 0) breached.push(seed);
  }
}

await Promise.all(Array.from({ length: options.jobs }, work));
console.log(
  `faults: ${[...tally]
    .sort()
    .map(([fault, count]) => `${fault} ${count}`)
    .join(", ")}`,
);
console.log(`${options.runs} runs, ${breached.length} with a breach`);
for (const seed of breached) {
  const same = options.adapter ? ` --adapter ${options.adapter}` : "";
  console.log(`to repeat: npm run chaos -- --runs 1 --seed ${seed}${same} --verbose`);
}
process.exitCode = breached.length > 0 ? 1 : 0;
