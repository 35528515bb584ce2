/** `drama risk`: on files here, or with none, on a running plugin's network. */
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { RiskRun } from "../api/analyses.js";
import { writeText } from "../formats/files.js";
import { table } from "../formats/terminal.js";
import { InputError, someOf } from "../network/errors.js";
import { settingsOf } from "../recovery/settings.js";
import { riskHtml } from "../risk/report.js";
import { DEFAULT_RADIUS_KM, RISK_EFFORT, type Risk, riskOf } from "../risk/risk.js";
import { fibreText, riskSummary, SPOT_HEADINGS, spotRow } from "../risk/wording.js";
import { request } from "./client.js";
import type { ClientFlags, FileFlags } from "./flags.js";
import { Failure, note, print, printJson, progressBar, say } from "./output.js";

const LISTED = 20;
const POLL_MS = 500;

type RiskFlags = FileFlags & ClientFlags & { radius?: number; effort?: number; out: string };

async function ofFiles(files: string[], flags: RiskFlags): Promise<[Risk, html: string]> {
  const { loadInputs } = await import("./inputs.js");
  const { snapshot, settings } = loadInputs(files, flags, "if-bare");
  const unplaced = snapshot.nodes.filter((node) => node.unplaced).map(({ id }) => id);
  const placed = unplaced.length < snapshot.nodes.length;
  if (!placed && flags.radius) throw new InputError("--radius: no site has coordinates");
  if (unplaced.length > 0) note(`sites without coordinates are in no circle: ${someOf(unplaced)}`);
  if (snapshot.services.length === 0)
    throw new InputError(`${files[0]}: it has no services to lose; --requests makes some up`);
  const planning = settingsOf({ effort: RISK_EFFORT }, settings, { effort: flags.effort, seed: flags.seed });
  const radiusKm = flags.radius ?? (placed ? DEFAULT_RADIUS_KM : 0);
  const risk = await riskOf(snapshot, planning, radiusKm, { progress: progressBar("scenarios") });
  return [risk, riskHtml(basename(files[0]), snapshot, risk)];
}

async function ofPlugin(flags: RiskFlags): Promise<[Risk, html: string]> {
  if ((flags.effort ?? flags.settings ?? flags.requests) !== undefined)
    throw new InputError("--effort, --settings and --requests go with files");
  const progress = progressBar("scenarios");
  let run: RiskRun = JSON.parse(await request(flags, "/risk", { radiusKm: flags.radius }));
  while (run.state === "running") {
    await sleep(POLL_MS);
    run = JSON.parse(await request(flags, "/risk"));
    if (run.done > 0) progress(run.done, run.total);
  }
  if (!run.result) throw new Failure(`the search failed: ${run.error}`);
  return [run.result, await request(flags, "/risk/report")];
}

export async function risk(files: string[], flags: RiskFlags): Promise<void> {
  const [found, html] = await (files.length > 0 ? ofFiles(files, flags) : ofPlugin(flags));
  const worst = found.spots.filter(({ lostGbps }) => lostGbps > 0).slice(0, LISTED);
  const fibres = found.fibres.map((fibre) => `${fibreText(fibre)} (${fibre.scenarios})`);
  if (flags.json) printJson(found);
  else {
    print(riskSummary(found), ...(worst.length > 0 ? ["", ...table([SPOT_HEADINGS, ...worst.map(spotRow)])] : []));
    if (fibres.length > 0) print("", `Fibres that run out, and in how many scenarios: ${someOf(fibres, 8)}`);
  }
  writeText(flags.out, html);
  say(`the report is ${flags.out}`);
}
