/** The verbs that take a configuration. */
import type { Command } from "commander";
import { verb } from "../flags.js";

export function addServing(program: Command): void {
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
    command.action(async (file, flags) => (await import("../serve.js"))[action](file ?? flags.config, flags));
  }
  const example = "drama journal copy sqlite.yaml postgres.yaml";
  const journal = verb(program, "journal", "look after a journal", example);
  const copying = "copy one configuration's journal into another's, which must be empty";
  verb(journal, "copy <from> <to>", copying, example)
    .addHelpText("after", "\nEither may also be a SQLite file that ends in .db or .sqlite.")
    .action(async (from, to) => (await import("../journal.js")).copy(from, to));
}
