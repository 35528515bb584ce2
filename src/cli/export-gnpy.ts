/** `drama plan --export gnpy`: one request file for `gnpy-path-request`. */
import { join } from "node:path";
import { parseJson } from "../formats/documents.js";
import { readText } from "../formats/files.js";
import { gnpyRequests } from "../formats/gnpy-request.js";
import { InputError } from "../network/errors.js";
import type { Snapshot } from "../network/model.js";
import type { Plan } from "../recovery/plan.js";
import { DEFAULT_FOLDER, writePayload } from "./export.js";
import { note, say } from "./output.js";

interface GnpyFlags {
  transceiver?: string;
  designed?: string;
  out?: string;
}

const isGnpyNetwork = (file: string) => /\.json$/i.test(file) && /"from_node"\s*:/.test(readText(file));

export function exportGnpy(snapshot: Snapshot, plan: Plan, files: string[], flags: GnpyFlags): void {
  const { transceiver, designed: file = files.find(isGnpyNetwork), out = DEFAULT_FOLDER } = flags;
  if (transceiver === undefined)
    throw new InputError("--export gnpy needs --transceiver, and GNPy's equipment library among the files");
  if (file === undefined)
    throw new InputError("--export gnpy needs the GNPy network, among the files or as --designed");
  const network = parseJson(readText(file), file);
  const { requests, unslotted } = gnpyRequests(snapshot, plan, { network, file, transceiver });
  const path = /\.json$/i.test(out) ? out : join(out, "gnpy-request.json");
  writePayload(path, { "path-request": requests });
  if (unslotted > 0)
    note(
      `${unslotted} of the legs share their slots with one in the other direction, which GNPy cannot; it will choose theirs`,
    );
  say(`${requests.length} requests written to ${path}`);
}
