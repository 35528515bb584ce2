/** The flags of a command that runs seeds. */
import { parseArgs } from "node:util";

/** `choices` names further flags, each with the values that it takes. A bad flag prints `usage` and exits 2. */
export function readSeedOptions(usage, defaults, choices = {}) {
  const allowed = Object.entries({ adapter: ["intents", "openconfig"], ...choices });
  const options = {
    runs: { type: "string", default: String(defaults.runs) },
    seed: { type: "string", default: "1" },
    jobs: { type: "string", default: String(defaults.jobs) },
    verbose: { type: "boolean" },
    ...Object.fromEntries(allowed.map(([name]) => [name, { type: "string" }])),
  };
  try {
    const { values } = parseArgs({ options });
    const [runs, seed, jobs] = [values.runs, values.seed, values.jobs].map(Number);
    const known = allowed.every(([name, some]) => [undefined, ...some].includes(values[name]));
    if (known && [runs, seed, jobs].every(Number.isInteger) && runs > 0 && jobs > 0)
      return { ...values, runs, seed, jobs };
  } catch (error) {
    console.error(error.message);
  }
  console.error(usage);
  process.exit(2);
}
