/** The verbs that run and drive the lab. */
import { type Command, Option } from "commander";
import { FAULT_KINDS } from "../../lab/fault-kinds.js";
import { QUIRKS, TAPI_QUIRKS } from "../../lab/quirk-names.js";
import { TAPI_VERSIONS } from "../../lab/tapi-options.js";
import {
  choice,
  MITIGATION,
  repeated,
  strategyFlag,
  verb,
  wholeIn,
  withExample,
  withTrafficFlags,
  withZoneFlags,
} from "../flags.js";

const labAddress = (flags: string, description: string) =>
  new Option(flags, description).env("DRAMA_LAB_ADDRESS").default("127.0.0.1:9339");

export function addLab(program: Command): void {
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
    .option("--quirk <name[@site]>", "behave as real equipment may; may be repeated", repeated)
    .addHelpText(
      "after",
      `\nQuirks:\n${Object.entries({ ...QUIRKS, ...TAPI_QUIRKS })
        .map(([name, text]) => `  ${name.padEnd(22)} ${text}`)
        .join("\n")}`,
    )
    .addOption(
      choice("--updates <style>", "what a client that allows aggregation gets", ["containers", "leaves"]).default(
        "containers",
      ),
    )
    .option("--devices <file>", "write the device file for the openconfig adapter")
    .option("--snapshot <file>", "write the snapshot that it starts from")
    .addOption(choice("--tapi <version>", "also serve TAPI over RESTCONF", TAPI_VERSIONS))
    .option("--tapi-listen <address>", "its HOST:PORT (default: 127.0.0.1:8480)")
    .addOption(choice("--tapi-login <kind>", "how it takes the password (default: basic)", ["basic", "bearer"]))
    .addOption(
      choice(
        "--terminals <who>",
        "who runs transponders and protection switches beside TAPI (default: gnmi with --devices, else network)",
        ["gnmi", "network"],
      ),
    );
  const secured = (command: Command, ca: string) =>
    command
      .optionsGroup("Security:")
      .option("--tls-cert <file>", "this side's certificate")
      .option("--tls-key <file>", "its key")
      .option("--tls-ca <file>", ca)
      .option("--username <name>", "with the password in DRAMA_LAB_PASSWORD")
      .option("--allow-plaintext", "do without TLS off loopback");
  secured(withTrafficFlags(run), "demand client certificates from this CA").action(async (files, flags) =>
    (await import("../lab.js")).run(files, flags),
  );

  const driver = (usage: string, description: string, example: string) =>
    verb(lab, usage, description, example).addOption(labAddress("--address <address>", "where the lab listens"));
  const remote = (command: Command) => secured(command, "check the lab's certificate against this CA");
  const load = () => import("../lab-remote.js");
  const scoped = (command: Command) =>
    remote(
      withZoneFlags(command, "all that is in this zone").option(
        "--management",
        "only the sites' management connection; their light stays",
      ),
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
  ).option("--topology <file...>", "a snapshot, or files that `import` takes (default: NSFNET)");
  withZoneFlags(demo, "what to strike, if not the snapshot's failures or the most central site")
    .option("--mitigation <zone>", MITIGATION)
    .addOption(strategyFlag())
    .addOption(
      choice("--adapter <name>", "how the plugin reaches the lab", ["intents", "openconfig", "tapi"]).default(
        "intents",
      ),
    )
    .addOption(choice("--tapi-version <v>", "with --adapter tapi (default: 2.1.3)", [...TAPI_VERSIONS, "2.4"]))
    .option(
      "--tune-ms <ms>",
      "how long a ROADM takes to tune a channel (default: 20, with --console 400)",
      wholeIn(0, 60_000),
    )
    .option("--out <dir>", "write before.json, plan.json and after.json")
    .addOption(new Option("--console", "wait for approval in the console, and stay up").conflicts("out"))
    .option("--port <n>", "the console's port; 0 picks one", wholeIn(0, 65535), 8470);
  withTrafficFlags(demo).action(async (flags) => (await import("../demo.js")).demo(flags));
}
