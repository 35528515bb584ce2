/** `npm run bench [planner] [optimum] [darkness] [live] [tapi] [journal] [memory] [--generated]`: speed, memory and quality, each against its target. */
import { availableParallelism, cpus } from "node:os";
import { loadCases } from "./cases.mjs";
import { misses } from "./report.mjs";

const PARTS = ["planner", "optimum", "darkness", "live", "tapi", "journal", "memory"];
const args = process.argv.slice(2);
if (args.some((arg) => !PARTS.includes(arg) && arg !== "--generated")) {
  console.error(`Usage: npm run bench -- [${PARTS.join("] [")}] [--generated]`);
  process.exit(2);
}

const cases = await loadCases(args.includes("--generated"));
console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}; ${cases.source}`);
const chosen = PARTS.filter((part) => args.includes(part));
for (const part of chosen.length > 0 ? chosen : PARTS) await (await import(`./${part}.mjs`)).run(cases);
console.log(misses.length === 0 ? "\nEvery target is met." : `\nMissed: ${misses.join("; ")}`);
process.exitCode = misses.length === 0 ? 0 : 1;
