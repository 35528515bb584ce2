/** The `drama` command. Each verb's code is loaded only when it runs. */
import { readFileSync } from "node:fs";
import { Command } from "commander";
import { withExample } from "./flags.js";
import { addLab } from "./verbs/lab.js";
import { addForeseeing, addOperating } from "./verbs/operating.js";
import { addPlanning } from "./verbs/planning.js";
import { addServing } from "./verbs/serving.js";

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
  addForeseeing(program.commandsGroup("Looking ahead:"));
  const codes =
    "\nExit codes: 0 done; 1 refused or failed; 2 wrong usage or input; 3 the plugin or lab cannot be reached.";
  return withExample(program, "drama demo").addHelpText("after", codes);
}
