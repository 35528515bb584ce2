/** The verbs that talk to a running plugin. */
import { type Command, Option } from "commander";
import { MITIGATION, verb, wholeIn, withClientFlags } from "../flags.js";

export function addOperating(program: Command): void {
  const load = () => import("../operate.js");
  const client = (usage: string, description: string, example: string) =>
    withClientFlags(verb(program, usage, description, example));
  client("status", "the plugin's condition", "drama status").action(async (flags) => (await load()).status(flags));
  client("incidents", "list incidents, newest first", "drama incidents --json")
    .option("--limit <n>", "at most this many", wholeIn(1, 1000), 100)
    .action(async (flags) => (await load()).incidents(flags));
  client("show <id>", "an incident with its plans and timeline, or one plan", "drama show 1")
    .addOption(new Option("--report", "the full report, with every intent").conflicts(["snapshot", "json"]))
    .option("--snapshot", "the snapshot that `drama plan` replays to the same plan")
    .option("--all", "for a plan, list every service that changes")
    .action(async (id, flags) => (await load()).show(id, flags));
  client(
    "approve <id>",
    "approve a plan, or an incident's first plan if none was replaced",
    "drama approve 1-1-hitless",
  ).action(async (id, flags) => (await load()).approve(id, flags));
  client("reject <id>", "reject an incident's plans", 'drama reject 1 --reason "the crew is on site"')
    .option("--reason <text>", "for the audit trail")
    .action(async (id, flags) => (await load()).reject(id, flags));
  client(
    "replan [id]",
    "ask for new plans, with or without an incident",
    "drama replan 1 --mitigation all --max-interruptions 10",
  )
    .option("--mitigation <zone>", MITIGATION)
    .option("--freeze <id...>", "never touch these services while they are healthy")
    .option("--max-interruptions <n>", "for refined, or a way back", wholeIn(0))
    .option("--max-bystanders <n>", "touch at most this many services that have two healthy legs", wholeIn(0))
    .option("--way-back", "ask for the way back now, without waiting for equipment to settle")
    .option("--reset", "withdraw the earlier wishes that are not given again")
    .action(async (id, flags) => (await load()).replan(id, flags));
  client("stop <id>", "stop an execution", "drama stop 1").action(async (id, flags) => (await load()).stop(id, flags));
  client("pause", "pause all writes, also across restarts", "drama pause").action(async (flags) =>
    (await load()).status(flags, "/pause"),
  );
  client("resume", "end the pause", "drama resume").action(async (flags) => (await load()).status(flags, "/resume"));
  client("reload", "read the snapshot and the device file again, as SIGHUP does", "drama reload").action(
    async (flags) => (await load()).status(flags, "/reload"),
  );
  client("lead", "claim mastership again, which fences any other plugin", "drama lead").action(async (flags) =>
    (await load()).status(flags, "/lead"),
  );
}
