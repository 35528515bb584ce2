/** `drama import`. */
import { writeText } from "../formats/files.js";
import { snapshotText } from "../formats/snapshot.js";
import { GSNR_SOURCES } from "../network/model.js";
import type { FileFlags } from "./flags.js";
import { loadInputs } from "./inputs.js";
import { note, say } from "./output.js";

export function importFiles(files: string[], flags: FileFlags & { output?: string }): void {
  const { snapshot } = loadInputs(files, flags, "never");
  if (flags.output) writeText(flags.output, snapshotText(snapshot));
  else process.stdout.write(snapshotText(snapshot));
  const { nodes, links, services } = snapshot;
  if (flags.transceiver !== undefined)
    note(
      "a library has no operationalMode, so its modes are numbered in order; real transponders need the vendor's numbers",
    );
  const sources = GSNR_SOURCES.flatMap((source) => {
    const { length } = links.filter(({ gsnrDb, gsnrSource = "given" }) => gsnrDb && gsnrSource === source);
    return length > 0 ? `${length} ${source === "given" ? source : `from ${source}`}` : [];
  });
  if (sources.length > 0) say(`The links' GSNR: ${sources.join(", ")}`);
  say(
    `${nodes.length} sites, ${links.length} links and ${services.length} services${flags.output ? ` written to ${flags.output}` : ""}`,
  );
}
