/** The verbs that work on files. */
import { type Command, Option } from "commander";
import { DEFAULT_SETTINGS as DEFAULTS } from "../../recovery/settings.js";
import {
  choice,
  MITIGATION,
  numberIn,
  strategyFlag,
  verb,
  wholeIn,
  withFileFlags,
  withTrafficFlags,
  withZoneFlags,
} from "../flags.js";

const CURVE = "log, linear, quadratic, or values such as 0,0.2,1";

export function addPlanning(program: Command): void {
  const plan = verb(
    program,
    "plan <file...>",
    "plan a recovery offline",
    "drama plan examples/nsfnet.json --disaster 41.25,-95.93,200 --compare",
  )
    .addOption(strategyFlag())
    .option("--json", "print the plan file")
    .option("--all", "list every service that changes")
    .addOption(new Option("--compare", "set all strategies side by side").conflicts(["export", "strategy"]))
    .addOption(choice("--export <format>", "also write the plan as requests to files", ["openconfig", "tapi", "gnpy"]))
    .option("--out <path>", "where --export writes: a folder (default: payloads), or for gnpy also a .json file")
    .option("--devices <file>", "port names for --export (default: the lab's)")
    .option("--designed <file>", "the GNPy network, as --save-network writes it, whose elements --export gnpy names")
    .addOption(choice("--tapi-version <v>", "for --export tapi", ["2.1.3", "2.4"]))
    .optionsGroup("What if:");
  withZoneFlags(plan, "also fail what is in this zone")
    .option("--fail <id...>", "also fail these sites or links")
    .option("--mitigation <zone>", MITIGATION)
    .option("--freeze <id...>", "never touch these services while they are healthy")
    .optionsGroup("Planner:")
    .option("--max-interruptions <n>", "interrupt at most this many; above 0 a recovery is refined", wholeIn(0))
    .option("--max-bystanders <n>", "touch at most this many services that have two healthy legs", wholeIn(0))
    .option("--effort <steps>", `most steps of search (default: ${DEFAULTS.effort})`, wholeIn(0))
    .option("--deadline <ms>", "end a search after this long with the best plan so far", wholeIn(0))
    .option("--alpha <weight>", `of a backup (default: ${DEFAULTS.alpha})`, numberIn(0))
    .option("--beta <weight>", `of a normal service (default: ${DEFAULTS.beta})`, numberIn(0))
    .option("-k, --k <routes>", `in a route pool (default: ${DEFAULTS.k})`, wholeIn(1))
    .option("--inside-penalty <curve>", `${CURVE} (default: ${DEFAULTS.insidePenalty})`)
    .option("--outside-penalty <curve>", `likewise (default: ${DEFAULTS.outsidePenalty})`);
  withTrafficFlags(plan).action(async (files, flags) => (await import("../plan.js")).plan(files, flags));

  const description = "make a snapshot from tables, workbooks, GNPy, TAPI or graph files";
  const imports = verb(
    program,
    "import <file...>",
    description,
    "drama import examples/tables/*.csv -o network.json",
    "drama import designed.json eqpt_config.json --transceiver Voyager -o network.json",
  );
  withTrafficFlags(imports.option("-o, --output <file>", "write it here instead of printing it")).action(
    async (files, flags) => (await import("../import.js")).importFiles(files, flags),
  );

  const study = verb(
    program,
    "study [file...]",
    "rerun the paper's experiments, on NSFNET or any topology",
    "drama study --sets 2 --effort 500 --out study",
  )
    .option("--topology <file...>", "the same as giving the files")
    .option("--sets <n>", "traffic sets", wholeIn(1, 1000), 50)
    .option("--effort <steps>", "steps of search (default: 6000)", wholeIn(0))
    .option("--out <dir>", "where the CSV files and the report go", "study");
  withFileFlags(study).action(async (files, flags) => (await import("../study.js")).study(files, flags));
}
