/** How long the `tapi` adapter takes to read a large network. */
import { withRig } from "./live-rig.mjs";
import { targets } from "./report.mjs";

export async function run({ snapshots, large }) {
  const rows = [];
  for (const tapi of ["2.1.3", "2.5.0"]) {
    const seconds = await withRig(snapshots.get(large), { adapter: "tapi", tapi }, ({ syncMs }) => syncMs / 1000);
    rows.push([`${large} over TAPI ${tapi}, with its terminals: sync, s`, seconds, "<=", 10]);
  }
  targets("TAPI targets", rows);
}
