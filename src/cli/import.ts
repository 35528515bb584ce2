/** `drama import`. */
import { writeText } from "../formats/files.js";
import { snapshotText } from "../formats/snapshot.js";
import type { FileFlags } from "./flags.js";
import { loadInputs } from "./inputs.js";
import { say } from "./output.js";

export function importFiles(files: string[], flags: FileFlags & { output?: string }): void {
  const { snapshot } = loadInputs(files, flags, "never");
  if (flags.output) writeText(flags.output, snapshotText(snapshot));
  else process.stdout.write(snapshotText(snapshot));
  const { nodes, links, services } = snapshot;
  say(
    `${nodes.length} sites, ${links.length} links and ${services.length} services${flags.output ? ` written to ${flags.output}` : ""}`,
  );
}
