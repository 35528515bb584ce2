/** From files and flags to a network and the settings to plan it with. */
import { checked, parseYaml } from "../formats/documents.js";
import { readText } from "../formats/files.js";
import { type ImportOptions, readNetwork } from "../formats/network-files.js";
import { grid as gridSchema, settingsFile } from "../formats/schemas.js";
import type { SnapshotFile } from "../formats/snapshot.js";
import { InputError } from "../network/errors.js";
import { DEFAULT_OPTICS } from "../network/model.js";
import { nsfnet } from "../network/nsfnet.js";
import { PAPER_TRAFFIC, withTraffic } from "../network/provision.js";
import type { Settings } from "../recovery/settings.js";
import type { FileFlags } from "./flags.js";
import { note } from "./output.js";

interface Inputs {
  snapshot: SnapshotFile;
  /** Only those that a file gives. */
  settings: Partial<Settings>;
}

/** When services are made up without `--requests` having asked for that. */
type Traffic = "never" | "if-bare" | "if-none";

export const importOptions = ({ encoding, decimal, defaultKm }: FileFlags): ImportOptions => ({
  encoding,
  decimal: decimal && (decimal === "point" ? "." : ","),
  defaultKm,
});

/** With no files it is NSFNET. */
export function loadInputs(files: string[], flags: FileFlags, traffic: Traffic): Inputs {
  const { transceiver, requests, firstShare = PAPER_TRAFFIC.firstShare, seed = PAPER_TRAFFIC.seed } = flags;
  const file = flags.settings;
  const { grid, optics, modulations, modes, ...settings } = file
    ? checked(settingsFile, parseYaml(readText(file), file), file)
    : settingsFile.parse({});
  const wholeGrid = checked(gridSchema, grid ?? {}, `${file}: grid`);
  const signals = { ...(modulations && { modulations }), ...(modes && { modes }) };
  const transmission = { ...signals, ...(grid && { grid }), ...(optics && { optics }) };
  if (files.length === 0 && transceiver !== undefined)
    throw new InputError("--transceiver: give a network, and GNPy's equipment library with it");
  const { snapshot, bare } =
    files.length > 0
      ? readNetwork(files, { ...importOptions(flags), note, transceiver, transmission })
      : {
          snapshot: {
            ...nsfnet(),
            ...signals,
            grid: wholeGrid,
            ...(optics && { optics: { ...DEFAULT_OPTICS, ...optics } }),
          },
          bare: true,
        };
  const unasked = traffic === "if-bare" ? bare : traffic === "if-none" && snapshot.services.length === 0;
  if (requests === undefined && !unasked) return { snapshot, settings };

  const recipe = { requests: requests ?? PAPER_TRAFFIC.requests, firstShare, seed };
  const filled = withTraffic(snapshot, recipe);
  if (files.length > 0)
    note(
      `traffic is made up by the paper's recipe: ${filled.services.length} of ${recipe.requests} requests fit (seed ${seed})`,
    );
  return { snapshot: filled, settings };
}
