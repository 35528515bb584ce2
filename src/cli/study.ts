/** `drama study`. */
import { basename, join } from "node:path";
import { writeText } from "../formats/files.js";
import { table } from "../formats/terminal.js";
import { InputError, someOf } from "../network/errors.js";
import { plantOf, snapshotOf } from "../network/model.js";
import { PAPER_TRAFFIC } from "../network/provision.js";
import { settingsOf } from "../recovery/settings.js";
import { runStudy } from "../study/experiments.js";
import { reportHtml } from "../study/report.js";
import { csvText, seriesRows, tableRows } from "../study/tables.js";
import type { FileFlags } from "./flags.js";
import { loadInputs } from "./inputs.js";
import { note, print, progressBar, say } from "./output.js";

/** A tenth of the planner's default, since a study makes some 2,000 searches. */
const EFFORT = 6000;

export async function study(
  given: string[],
  flags: FileFlags & { topology?: string[]; sets: number; effort?: number; out: string },
): Promise<void> {
  const files = [...given, ...(flags.topology ?? [])];
  const { snapshot, settings } = loadInputs(files, { ...flags, requests: undefined }, "never");
  if (snapshot.nodes.length < 3) throw new InputError(`${files[0]}: a study needs at least 3 sites`);
  const unplaced = snapshot.nodes.filter((node) => node.unplaced).map(({ id }) => id);
  if (unplaced.length > 0)
    throw new InputError(`${files[0]}: a study places disasters, so it needs coordinates for ${someOf(unplaced)}`);
  if (snapshot.services.length > 0) note("a study makes its own traffic and disasters, so only the topology is used");
  const design = {
    network: snapshotOf(plantOf(snapshot)),
    sets: flags.sets,
    requests: flags.requests ?? PAPER_TRAFFIC.requests,
    settings: settingsOf({ effort: EFFORT }, settings, { effort: flags.effort, seed: flags.seed }),
  };
  // Finding out that the folder cannot be written must not take a whole run.
  writeText(join(flags.out, "settings.json"), `${JSON.stringify(design.settings, null, 2)}\n`);
  const results = await runStudy(design, progressBar("trials"));
  writeText(join(flags.out, "table1.csv"), csvText(tableRows(results)));
  writeText(join(flags.out, "series.csv"), csvText(seriesRows(results)));
  writeText(
    join(flags.out, "report.html"),
    reportHtml(design, files.length > 0 ? basename(files[0]) : "NSFNET", results),
  );
  print(...table(tableRows(results).map((row) => row.slice(0, -1))));
  say(`table1.csv, series.csv and report.html written to ${flags.out}`);
}
