/** The `drama` command's verbs and flags. Each verb's code is loaded only when it runs. */
import { readFileSync } from "node:fs";
import { Command, Option } from "commander";
import { FAULT_KINDS } from "../lab/fault-kinds.js";
import { QUIRKS } from "../lab/quirk-names.js";
import { DEFAULT_SETTINGS as DEFAULTS } from "../recovery/settings.js";
import {
  choice,
  numberIn,
  strategyFlag,
  wholeIn,
  withClientFlags,
  withExample,
  withFileFlags,
  withTrafficFlags,
} from "./flags.js";

const ZONE = "LAT,LON,KM or a GeoJSON file";
const MITIGATION = `none, all, a margin in km, ${ZONE}`;
const CURVE = "log, linear, quadratic, or values such as 0,0.2,1";

const labAddress = (flags: string, description: string) =>
  new Option(flags, description).env("DRAMA_LAB_ADDRESS").default("127.0.0.1:9339");

function verb(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  return withExample(parent.command(usage).description(description), ...examples);
}

function addPlanning(program: Command): void {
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
    .addOption(choice("--export <format>", "also write each device's payloads to files", ["openconfig"]))
    .option("--out <dir>", "where --export writes (default: payloads)")
    .option("--devices <file>", "port names for --export (default: the lab's)")
    .optionsGroup("What if:")
    .option("--disaster <zone>", `also fail every site in ${ZONE}`)
    .option("--fail <id...>", "also fail these sites or links")
    .option("--mitigation <zone>", MITIGATION)
    .option("--freeze <id...>", "never touch these services while they are healthy")
    .optionsGroup("Planner:")
    .option("--max-interruptions <n>", "interrupt at most this many; above 0 a recovery is refined", wholeIn(0))
    .option("--max-bystanders <n>", "touch at most this many services that have two healthy legs", wholeIn(0))
    .option("--effort <steps>", `most steps of search (default: ${DEFAULTS.effort})`, wholeIn(0))
    .option("--deadline <ms>", "end a search after this long with the best plan so far", wholeIn(0))
    .option("--alpha <weight>", `of a protection leg (default: ${DEFAULTS.alpha})`, numberIn(0))
    .option("--beta <weight>", `of a normal service (default: ${DEFAULTS.beta})`, numberIn(0))
    .option("-k, --k <routes>", `in a route pool (default: ${DEFAULTS.k})`, wholeIn(1))
    .option("--inside-penalty <curve>", `${CURVE} (default: ${DEFAULTS.insidePenalty})`)
    .option("--outside-penalty <curve>", `likewise (default: ${DEFAULTS.outsidePenalty})`);
  withTrafficFlags(plan).action(async (files, flags) => (await import("./plan.js")).plan(files, flags));

  const description = "make a snapshot from GNPy, node-link or CSV files";
  const imports = verb(program, "import <file...>", description, "drama import examples/tables/*.csv -o network.json");
  withTrafficFlags(imports.option("-o, --output <file>", "write it here instead of printing it")).action(
    async (files, flags) => (await import("./import.js")).importFiles(files, flags),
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
  withFileFlags(study).action(async (files, flags) => (await import("./study.js")).study(files, flags));
}

function addLab(program: Command): void {
  const lab = verb(
    program,
    "lab",
    "run emulated ROADMs and their controller (for its flags: drama lab run --help), or drive them",
    "drama lab examples/nsfnet.json",
    "drama lab strike NE",
  );
  const run = withExample(
    lab.command("run [file...]", { isDefault: true }),
    "drama lab run examples/nsfnet.json --devices devices.yaml",
  )
    .description("serve gNMI for a network, NSFNET if none is given (the default verb)")
    .option("--topology <file...>", "the same as giving the files")
    .addOption(labAddress("--listen <address>", "HOST:PORT"))
    .option("--tune-ms <ms>", "how long a ROADM takes to tune a channel", wholeIn(0, 3_600_000), 20)
    .option("--auto-switch", "protection switches act on their own")
    .option(
      "--quirk <name[@site]>",
      "behave as some real equipment does; may be repeated",
      (quirk, all: string[] = []) => [...all, quirk],
    )
    .addHelpText(
      "after",
      `\nQuirks:\n${Object.entries(QUIRKS)
        .map(([name, text]) => `  ${name.padEnd(18)} ${text}`)
        .join("\n")}`,
    )
    .addOption(
      choice("--updates <style>", "what a client that allows aggregation gets", ["containers", "leaves"]).default(
        "containers",
      ),
    )
    .option("--devices <file>", "write the device file for the openconfig adapter")
    .option("--snapshot <file>", "write the snapshot that it starts from");
  const secured = (command: Command, ca: string) =>
    command
      .optionsGroup("Security:")
      .option("--tls-cert <file>", "this side's certificate")
      .option("--tls-key <file>", "its key")
      .option("--tls-ca <file>", ca)
      .option("--username <name>", "with the password in DRAMA_LAB_PASSWORD")
      .option("--allow-plaintext", "do without TLS off loopback");
  secured(withTrafficFlags(run), "demand client certificates from this CA").action(async (files, flags) =>
    (await import("./lab.js")).run(files, flags),
  );

  const driver = (usage: string, description: string, example: string) =>
    verb(lab, usage, description, example).addOption(labAddress("--address <address>", "where the lab listens"));
  const remote = (command: Command) => secured(command, "check the lab's certificate against this CA");
  const load = () => import("./lab-remote.js");
  const scoped = (command: Command) =>
    remote(
      command
        .option("--disaster <zone>", `every site in ${ZONE}`)
        .option("--management", "only the sites' management connection; their light stays"),
    );
  scoped(driver("strike [id...]", "destroy sites or links, by id or as LAT,LON,KM", "drama lab strike NE")).action(
    async (ids, flags) => (await load()).change("strike", ids, flags),
  );
  remote(driver("cut <link...>", "cut links", "drama lab cut WA~IL")).action(async (ids, flags) =>
    (await load()).change("cut", ids, flags),
  );
  scoped(driver("repair [id...]", "repair these, or everything", "drama lab repair")).action(async (ids, flags) =>
    (await load()).change("repair", ids, flags),
  );
  const kinds = Object.entries(FAULT_KINDS).map(([kind, text]) => `  ${kind.padEnd(14)} ${text}`);
  const fault = driver("fault <kind> [id]", "make the lab misbehave", "drama lab fault hang --duration-ms 500")
    .option("--count <n>", "how many", wholeIn(1, 1_000_000), 1)
    .option("--duration-ms <ms>", "how long", wholeIn(1, 2 ** 31 - 1), 1000)
    .addHelpText("after", `\nKinds:\n${kinds.join("\n")}`);
  remote(fault).action(async (kind, id, flags) => (await load()).fault(kind, id, flags));
  remote(driver("read", "print a snapshot read back from the ROADMs", "drama lab read")).action(async (flags) =>
    (await load()).read(flags),
  );

  const demo = verb(
    program,
    "demo",
    "run lab and plugin against each other",
    "drama demo --out demo-files",
    "drama demo --console",
  )
    .option("--topology <file...>", "a snapshot, or files that `import` takes (default: NSFNET)")
    .option("--disaster <zone>", `${ZONE} (default: the snapshot's failures, or the most central site)`)
    .option("--mitigation <zone>", MITIGATION)
    .addOption(strategyFlag())
    .addOption(
      choice("--adapter <name>", "how the plugin reaches the lab", ["intents", "openconfig"]).default("intents"),
    )
    .option(
      "--tune-ms <ms>",
      "how long a ROADM takes to tune a channel (default: 20, with --console 400)",
      wholeIn(0, 60_000),
    )
    .option("--out <dir>", "write before.json, plan.json and after.json")
    .addOption(new Option("--console", "wait for approval in the console, and stay up").conflicts("out"))
    .option("--port <n>", "the console's port; 0 picks one", wholeIn(0, 65535), 8470);
  withTrafficFlags(demo).action(async (flags) => (await import("./demo.js")).demo(flags));
}

function addServing(program: Command): void {
  const verbs = [
    ["serve", "run the plugin", "serve"],
    ["check-config", "check a configuration and every file and secret that it names", "checkConfig"],
    ["doctor", "try what serve will need, and report what is there", "doctor"],
  ] as const;
  for (const [name, description, action] of verbs) {
    const command = verb(program, `${name} [config]`, description, `drama ${name} examples/lab.yaml`);
    command.option("-c, --config <file>", "the same as giving the file; with none, a local lab is used");
    if (name === "doctor")
      command
        .option("--json", "print the findings as JSON")
        .option("--write", "also try a mastership claim that displaces no plugin, and a write that changes nothing");
    command.action(async (file, flags) => (await import("./serve.js"))[action](file ?? flags.config, flags));
  }
}

function addOperating(program: Command): void {
  const load = () => import("./operate.js");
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

export function buildProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
  const program = new Command("drama")
    .description("Recovers optical networks from disasters.")
    .version(version)
    .exitOverride();
  addLab(program.commandsGroup("Trying it:"));
  addPlanning(program.commandsGroup("Planning:"));
  addServing(program.commandsGroup("Running:"));
  addOperating(program.commandsGroup("Operating:"));
  const codes =
    "\nExit codes: 0 done; 1 refused or failed; 2 wrong usage or input; 3 the plugin or lab cannot be reached.";
  return withExample(program, "drama demo").addHelpText("after", codes);
}
