/** The verbs that talk to a running plugin. */
import { type Command, Option } from "commander";
import {
  choice,
  MITIGATION,
  numberIn,
  strategyFlag,
  verb,
  wholeIn,
  withClientFlags,
  withTrafficFlags,
  withZoneFlags,
} from "../flags.js";
import { parseTime } from "../time.js";

const AT = "2027-03-01T22:00, 22:00 or +90m";

export function addOperating(program: Command): void {
  const load = () => import("../operate.js");
  const client = (usage: string, description: string, example: string) =>
    withClientFlags(verb(program, usage, description, example));
  client("status", "the plugin's condition", "drama status").action(async (flags) => (await load()).status(flags));
  client("services", "list the live services, the worst off first", "drama services --state down --csv")
    .addOption(choice("--state <state>", "only these", ["down", "narrowed", "unprotected", "displaced"]))
    .addOption(new Option("--csv", "print CSV").conflicts("json"))
    .action(async (flags) => (await load()).services(flags));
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
    .option("--where <condition...>", "which areas of that file count: KEY=VALUE or 'KEY>=N'")
    .option("--freeze <id...>", "never touch these services while they are healthy")
    .option("--max-interruptions <n>", "for refined, a preparation or a way back", wholeIn(0))
    .option("--max-bystanders <n>", "touch at most this many services that have two healthy legs", wholeIn(0))
    .option("--way-back", "ask for the way back now, without waiting for equipment to settle")
    .option("--at <time>", `ask for the way back then instead: ${AT}`, parseTime)
    .option("--reset", "withdraw the earlier wishes that are not given again")
    .action(async (id, flags) => (await load()).replan(id, flags));
  client("stop <id>", "stop an execution", "drama stop 1").action(async (id, flags) => (await load()).stop(id, flags));
  client("pause", "pause all writes, also across restarts", "drama pause").action(async (flags) =>
    (await load()).status(flags, "/pause"),
  );
  client("resume", "end the pause", "drama resume").action(async (flags) => (await load()).status(flags, "/resume"));
  client("reload", "read tokens, certificates and the adapter's files again, as SIGHUP does", "drama reload").action(
    async (flags) => (await load()).status(flags, "/reload"),
  );
  client("lead", "claim mastership again, which fences any other plugin", "drama lead").action(async (flags) =>
    (await load()).status(flags, "/lead"),
  );
}

export function addForeseeing(program: Command): void {
  const load = () => import("../foresee.js");
  const scoped = (usage: string, description: string, ...examples: string[]) =>
    withZoneFlags(withClientFlags(verb(program, usage, description, ...examples)), "what fails").option(
      "--fail <id...>",
      "sites or links that fail",
    );
  scoped("what-if", "plan for a failure of the live network, and write nothing", "drama what-if --fail NE")
    .option("--mitigation <zone>", MITIGATION)
    .addOption(strategyFlag())
    .option("--all", "list every service that changes")
    .action(async (flags) => (await load()).whatIf(flags));
  scoped("prepare", "move traffic out of a zone before it fails", "drama prepare --fail NE --name works --at 22:00")
    .option("--name <text>", "what the zone is called")
    .option("--at <time>", `begin then, not now: ${AT}`, parseTime)
    .action(async (flags) => (await load()).prepare(flags));
  withClientFlags(
    verb(program, "lift [zone]", "lift one zone or all, after which the way back is offered", "drama lift 1"),
  )
    .option("--at <time>", `then, not now: ${AT}`, parseTime)
    .action(async (zone, flags) => (await load()).lift(zone, flags));
  const description = "rank the weak spots of a network's files, or with none, of the live network";
  const risk = withClientFlags(
    verb(program, "risk [file...]", description, "drama risk examples/modes.json --radius 200"),
  )
    .option("--radius <km>", "of the circular disasters; 0 for none (default: 100)", numberIn(0, 5000))
    .option("--effort <steps>", "most steps of each search (default: 4000)", wholeIn(0))
    .option("--out <file>", "where the report goes", "risk.html");
  withTrafficFlags(risk).action(async (files, flags) => (await import("../risk.js")).risk(files, flags));
}
