/** `drama plan --export tapi`: one folder for each stage, and in it one file for each request. */
import { fileNames } from "../formats/files.js";
import { readContext } from "../formats/network-files.js";
import { rosterOfContext } from "../formats/tapi-context.js";
import { requestsOf } from "../formats/tapi-requests.js";
import { InputError } from "../network/errors.js";
import type { Snapshot } from "../network/model.js";
import type { Plan } from "../recovery/plan.js";
import type { Version } from "../tapi/context.js";
import { findingsOf } from "../tapi/findings.js";
import { DEFAULT_FOLDER, requireNoOtherPlan, stepFile, writePayload } from "./export.js";
import type { FileFlags } from "./flags.js";
import { importOptions } from "./inputs.js";
import { say } from "./output.js";

export function exportTapi(
  snapshot: Snapshot,
  plan: Plan,
  files: string[],
  flags: FileFlags & { out?: string; tapiVersion?: Version },
): void {
  const folder = flags.out ?? DEFAULT_FOLDER;
  requireNoOtherPlan(folder);
  const { grid, modulations, modes, optics } = snapshot;
  const saved = readContext(files, importOptions(flags));
  if (!saved || flags.requests !== undefined)
    throw new InputError(
      "--export tapi: requests name the controller's own services and links, so plan from its saved context: drama plan CONTEXT [TABLES] …",
    );
  const tables = { ...saved.tables, transmission: { grid, modulations, modes, optics } };
  const roster = rosterOfContext(saved.value, tables, saved.file);
  const { missing } = findingsOf(roster, tables);
  if (missing.length > 0)
    throw new InputError(`${saved.file}: it does not show enough for requests that are safe: ${missing.join("; ")}`);
  const version = flags.tapiVersion ?? roster.context.version;
  if (!version) throw new InputError(`${saved.file}: it could be of either version; give --tapi-version`);
  const stages = requestsOf(roster, snapshot, plan, version);
  const names = fileNames(snapshot.services.map(({ id }) => id));
  stages.forEach((requests, i) => {
    for (const request of requests)
      writePayload(stepFile(folder, i, `${names.get(request.service)}.${request.port.toLowerCase()}`), request);
  });
  const switches = stages.flat().filter((request) => "select" in request).length;
  const aside = switches > 0 ? `; ${switches} are protection switches, which are not TAPI's to make` : "";
  say(`${stages.flat().length} requests for TAPI ${version} in ${stages.length} steps written to ${folder}${aside}`);
}
