/** The flags that several commands share. Nothing heavy is imported here, so that `--help` is instant. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_SETTINGS, STRATEGIES } from "../recovery/settings.js";

const ZONE = "LAT,LON,KM or a GeoJSON, KML or KMZ file";
export const MITIGATION = `none, all, a margin in km, ${ZONE}`;

export function numberIn(least: number, most = Number.MAX_SAFE_INTEGER, whole = false): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (value >= least && value <= most && (!whole || Number.isInteger(value))) return value;
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`It must be a ${whole ? "whole " : ""}number ${range}.`);
  };
}

export const wholeIn = (least: number, most?: number) => numberIn(least, most, true);

export const choice = (flags: string, description: string, values: readonly string[]): Option =>
  new Option(flags, description).choices(values);

export const strategyFlag = (): Option =>
  choice("--strategy <name>", `how to plan (default: ${DEFAULT_SETTINGS.strategy})`, STRATEGIES);

export function withExample(command: Command, ...examples: string[]): Command {
  return command.addHelpText(
    "after",
    `\nExample${examples.length > 1 ? "s" : ""}:\n${examples.map((line) => `  ${line}`).join("\n")}`,
  );
}

export function verb(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  return withExample(parent.command(usage).description(description), ...examples);
}

export const repeated = (text: string, earlier: string[] = []) => [...earlier, text];

export interface ZoneFlags {
  disaster?: string[];
  where?: string[];
}

/** `what` says what happens to the equipment in a zone. */
export function withZoneFlags(command: Command, what: string): Command {
  return command
    .option("--disaster <zone>", `${what}: ${ZONE}; may be repeated`, repeated)
    .option("--where <condition>", "which of a file's areas count: KEY=VALUE or 'KEY>=N'; may be repeated", repeated);
}

export interface FileFlags {
  settings?: string;
  encoding?: string;
  decimal?: "point" | "comma";
  defaultKm?: number;
  transceiver?: string;
  requests?: number;
  firstShare?: number;
  seed?: number;
}

export function withFileFlags(command: Command): Command {
  return command
    .optionsGroup("Input:")
    .option("--settings <file>", "YAML or JSON with planner settings, a grid, optics, modulations or modes")
    .option("--encoding <name>", "of files that are not Unicode (default: windows-1252)")
    .addOption(choice("--decimal <mark>", "of tables whose numbers do not show it", ["point", "comma"]))
    .option("--default-km <km>", "for a link with no length, and no coordinates to estimate one", numberIn(0, 1e5))
    .option("--transceiver <name>", "use this type's modes, from the GNPy equipment library among the files")
    .option(
      "--requests <n>",
      "replace the services by the paper's traffic recipe, with this many requests",
      wholeIn(0, 100_000),
    )
    .option("--seed <n>", "for that traffic, and for the planner (default: 1)", wholeIn(0));
}

export function withTrafficFlags(command: Command): Command {
  return withFileFlags(command).option(
    "--first-share <share>",
    "of those requests that are first class (default: 0.5)",
    numberIn(0, 1),
  );
}

export interface ClientFlags {
  url: string;
  json?: boolean;
}

export function withClientFlags(command: Command): Command {
  return command
    .addOption(
      new Option("--url <url>", "where the plugin listens; the token is read from DRAMA_TOKEN")
        .env("DRAMA_URL")
        .default("http://127.0.0.1:8470"),
    )
    .option("--json", "print the API's answer");
}
