/** How much a blip and a round of planning add to the journal's file. */
import { setTimeout as sleep } from "node:timers/promises";
import Sqlite from "libsql";
import { eventually } from "../test/support/processes.mjs";
import { QUIET_MS, withRig } from "./live-rig.mjs";
import { targets } from "./report.mjs";

const BLIPS = 10;
const ROUNDS = 3;

export async function run({ snapshots, large }) {
  const snapshot = snapshots.get(large);
  const [blip, round] = await withRig(
    snapshot,
    { planner: { effort: 2000 } },
    async ({ box, lab, plugin, disaster }) => {
      const file = new Sqlite(box.path("drama.db"));
      const kB = () =>
        file.prepare("SELECT page_count * page_size AS n FROM pragma_page_count, pragma_page_size").get().n / 1000;
      /** The mean growth, with the first time, which stores the bases. */
      const growth = async (times, action) => {
        const before = kB();
        for (let i = 1; i <= times; i++) await action(i);
        return (kB() - before) / times;
      };
      const used = new Set(
        snapshot.services.flatMap((each) => [each.working, each.protection].flatMap((leg) => leg?.links ?? [])),
      );
      const spare = snapshot.links.find(({ id }) => !used.has(id));
      return [
        await growth(BLIPS, async () => {
          await lab.strike({ ids: [spare.id] });
          await sleep(8 * QUIET_MS);
          await lab.repair();
          await sleep(2 * QUIET_MS);
        }),
        await growth(ROUNDS, async (i) => {
          await (i === 1 ? lab.strike(disaster) : plugin.api("/replan", { mitigation: 50 * i }));
          const offered = async () => {
            const { round: made, plans } = await plugin.latest();
            return made === i && plans.some(({ strategy }) => strategy === "refined");
          };
          await eventually("the alternatives", offered, 120_000, 200);
        }),
      ];
    },
  );
  targets("Journal targets", [
    [`${large}: kB for a harmless blip, over ${BLIPS}`, blip, "<=", 33.6],
    [`${large}: kB for a round of planning, over ${ROUNDS}`, round, "<=", 140],
  ]);
}
