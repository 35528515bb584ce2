/** `drama serve`, `check-config` and `doctor`: the verbs that take a configuration. */
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { table } from "../formats/terminal.js";
import { someOf } from "../network/errors.js";
import { readSetup, type Setup, setupOf } from "../plugin/setup.js";
import { EXIT, interrupted, note, print, printJson } from "./output.js";

const LISTED = 20;

/** With no file, everything has its default, and DRAMA_TOKEN, if set, is the token of the approver "operator". */
function load(file: string | undefined): Setup {
  if (file !== undefined) return readSetup(file, note);
  const tokens = process.env.DRAMA_TOKEN
    ? [{ name: "operator", role: "approver", secret: { env: "DRAMA_TOKEN" } }]
    : [];
  return setupOf({ api: { tokens } }, "the default configuration");
}

export async function serve(file: string | undefined): Promise<void> {
  const stop = interrupted();
  const setup = load(file);
  const starting = import("../plugin/plugin.js").then(({ startPlugin }) => startPlugin(setup));
  // A refusal is in the log and the audit trail.
  process.on("SIGHUP", () => starting.then((plugin) => plugin.reload("SIGHUP")).catch(() => {}));
  const plugin = await starting;
  await stop;
  await plugin.close();
}

export function checkConfig(file: string | undefined): void {
  const { policy, controller, api, journal } = load(file);
  if (!api.tokens.some(({ role }) => role === "approver") && !api.oidc?.groups.approver.length)
    note("no token has the role approver, so nobody can approve a plan or pause the plugin");
  if (typeof journal === "string" && !existsSync(dirname(journal)))
    note(`journal: the folder ${dirname(journal)} must exist before the plugin starts`);
  const reach =
    controller.adapter === "openconfig"
      ? `${controller.devices.size} devices`
      : `the controller at ${controller.adapter === "tapi" ? controller.url : controller.address}`;
  print(
    `${file ?? "The default configuration"} is valid: ${policy.mode} mode, ${reach}, the API on ${api.listen}, ${api.tokens.length} tokens.`,
  );
}

export async function doctor(file: string | undefined, flags: { json?: boolean; write?: boolean }): Promise<void> {
  const { diagnose } = await import("../plugin/doctor.js");
  const diagnosis = await diagnose(load(file), flags.write);
  const { endpoints, feed, unmappedAlarms, disagreements, healthy } = diagnosis;
  const reached = endpoints.filter((endpoint) => endpoint.reached);
  if (!healthy) process.exitCode = reached.length > 0 ? EXIT.failed : EXIT.unreachable;
  if (flags.json) return printJson(diagnosis);

  const list = (title: string, items: string[]) => [
    `${title}: ${items.length || "none"}`,
    ...items.slice(0, LISTED).map((item) => `  ${item}`),
    ...(items.length > LISTED ? [`  and ${items.length - LISTED} more; --json lists all`] : []),
  ];
  const paths = [...new Set(reached.flatMap((endpoint) => Object.keys(endpoint.paths)))].map((path) => {
    const counts = reached.flatMap((endpoint) => endpoint.paths[path] ?? []);
    return [path, counts.length, counts.reduce((sum, count) => sum + count, 0)];
  });
  print(
    `Reached ${reached.length} of ${endpoints.length}: ${
      someOf(
        reached.map(({ name, address }) => `${name} (${address})`),
        3,
      ) || "nothing"
    }`,
    `Models: ${[...new Set(reached.flatMap(({ models }) => models))].join(", ") || "none"}`,
    ...(paths.length > 0 ? table([["path", "targets", "entries"], ...paths]) : []),
    `Feed: ${feed}`,
    ...list(
      "Problems",
      endpoints.flatMap(({ name, address, problems }) => problems.map((problem) => `${name} (${address}): ${problem}`)),
    ),
    ...list(
      "Differences that the plugin gets round",
      [...new Set(endpoints.flatMap(({ notes }) => notes))].map((text) => {
        const names = endpoints.filter(({ notes }) => notes.includes(text)).map(({ name }) => name);
        return `${someOf(names, 3)}: ${text}`;
      }),
    ),
    ...list("Alarms that cannot be mapped (add alarmRules for them)", unmappedAlarms),
    ...list("Disagreements between the inventory and the devices", disagreements),
    flags.write
      ? "Writes that change nothing were tried."
      : "Nothing was written, so whether the plugin may write is unknown; --write tries that.",
  );
}
