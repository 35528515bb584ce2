/** The plugin's memory over many whole cycles: strike, recovery, repair, reversion. */
import { withRig } from "./live-rig.mjs";
import { section, targets } from "./report.mjs";

const CYCLES = 200;
const EVERY = 25;

export function run({ snapshots, medium }) {
  return withRig(
    snapshots.get(medium),
    { mode: "auto", planner: { effort: 1000 } },
    async ({ lab, plugin, memory, wayBack, disaster }) => {
      const readings = [];
      for (let cycle = 1; cycle <= CYCLES; cycle++) {
        await lab.strike(disaster);
        await plugin.reaches("recovered");
        await wayBack();
        if (cycle % EVERY === 0) readings.push({ cycle, ...(await memory()) });
      }
      section(`Memory on ${medium}, MB after a collection`, [
        ["cycle", "heap", "resident"],
        ...readings.map((r) => [r.cycle, r.heap, r.resident]),
      ]);
      const growth = (key) => readings.at(-1)[key] / readings[1][key];
      targets("Memory targets", [
        [`heap at cycle ${CYCLES} over cycle ${2 * EVERY}`, growth("heap"), "<=", 1.1],
        [`resident at cycle ${CYCLES} over cycle ${2 * EVERY}`, growth("resident"), "<=", 1.1],
      ]);
    },
  );
}
