/** `drama plan --export openconfig`: one folder for each round of Sets, and in it one file for each device. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { roundsOf } from "../controller/openconfig/payloads.js";
import { readDevices } from "../formats/devices.js";
import { fileNames, writeText } from "../formats/files.js";
import { safeJson } from "../formats/terminal.js";
import { subtreeJson } from "../gnmi/document.js";
import { formatPath } from "../gnmi/path.js";
import { Wiring } from "../models/wiring.js";
import { InputError } from "../network/errors.js";
import type { Snapshot } from "../network/model.js";
import type { Plan } from "../recovery/plan.js";
import { say } from "./output.js";

export function requireNoOtherPlan(folder: string): void {
  if (
    existsSync(folder) &&
    statSync(folder).isDirectory() &&
    readdirSync(folder).some((name) => name.startsWith("step-"))
  ) {
    throw new InputError(
      `${folder}: it holds another plan's payloads, which must not be mixed with these; remove them or give another --out`,
    );
  }
}

export function exportPayloads(snapshot: Snapshot, plan: Plan, folder: string, devicesFile?: string): void {
  requireNoOtherPlan(folder);
  if (plan.stages.flat().some(({ op }) => op === "clear")) {
    throw new InputError("--export: this reversion clears stale channels, whose indexes only the devices know");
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
      writeText(
        join(folder, `step-${String(i + 1).padStart(3, "0")}`, `${names.get(node)}.json`),
        `${safeJson(JSON.stringify(request, null, 2))}\n`,
      );
    }
  });
  say(`${rounds.reduce((sum, edits) => sum + edits.size, 0)} payloads in ${rounds.length} steps written to ${folder}`);
}
