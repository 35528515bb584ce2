/** `drama plan --export openconfig`: one folder for each round of Sets, and in it one file for each device. */
import { roundsOf } from "../controller/openconfig/payloads.js";
import { readDevices } from "../formats/devices.js";
import { fileNames } from "../formats/files.js";
import { subtreeJson } from "../gnmi/document.js";
import { formatPath } from "../gnmi/path.js";
import { Wiring } from "../models/wiring.js";
import { InputError } from "../network/errors.js";
import type { Snapshot } from "../network/model.js";
import type { Plan } from "../recovery/plan.js";
import { DEFAULT_FOLDER, requireNoOtherPlan, stepFile, writePayload } from "./export.js";
import { say } from "./output.js";

export function exportOpenconfig(snapshot: Snapshot, plan: Plan, flags: { out?: string; devices?: string }): void {
  const { out: folder = DEFAULT_FOLDER, devices: devicesFile } = flags;
  requireNoOtherPlan(folder);
  if (plan.stages.flat().some(({ op }) => op === "clear")) {
    throw new InputError("--export: this way back clears stale channels, whose indexes only the devices know");
  }
  const wiring = new Wiring(snapshot, devicesFile === undefined ? undefined : readDevices(devicesFile, snapshot));
  const skipped = new Set([...(snapshot.failed?.nodes ?? []), ...(snapshot.unreachable?.nodes ?? [])]);
  const rounds = roundsOf(wiring, snapshot.services, plan.stages, skipped);
  const names = fileNames(snapshot.nodes.map(({ id }) => id));
  rounds.forEach((edits, i) => {
    for (const [node, { deletes = [], entries = [] }] of edits) {
      const request = {
        deletes: deletes.map(formatPath),
        updates: entries.length > 0 ? [{ path: "/", encoding: "json_ietf", value: subtreeJson(entries) }] : [],
      };
      writePayload(stepFile(folder, i, `${names.get(node)}`), request);
    }
  });
  say(`${rounds.reduce((sum, edits) => sum + edits.size, 0)} payloads in ${rounds.length} steps written to ${folder}`);
}
