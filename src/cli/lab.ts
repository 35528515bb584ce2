/** `drama lab`. */
import { devicesText } from "../formats/devices.js";
import { writeText } from "../formats/files.js";
import { snapshotText } from "../formats/snapshot.js";
import { Lab, type LabOptions } from "../lab/lab.js";
import { snapshotFrom } from "../lab/readback.js";
import type { TapiOptions } from "../lab/tapi-options.js";
import { InputError, someOf } from "../network/errors.js";
import type { FileFlags } from "./flags.js";
import { loadInputs } from "./inputs.js";
import { type SecurityFlags, securityFor } from "./lab-security.js";
import { interrupted, note, print } from "./output.js";

interface RunFlags extends FileFlags, SecurityFlags, Pick<LabOptions, "tuneMs" | "updates"> {
  topology?: string[];
  listen: string;
  autoSwitch?: boolean;
  quirk?: string[];
  devices?: string;
  snapshot?: string;
  tapi?: TapiOptions["version"];
  tapiListen?: string;
  tapiLogin?: TapiOptions["login"];
  terminals?: TapiOptions["terminals"];
}

function tapiOptions(flags: RunFlags): TapiOptions | undefined {
  const { tapi: version, tapiListen, tapiLogin: login, terminals } = flags;
  if (!version) {
    if (tapiListen ?? login ?? terminals)
      throw new InputError("--tapi-listen, --tapi-login and --terminals go with --tapi");
    return undefined;
  }
  if (login && flags.username === undefined) throw new InputError("--tapi-login needs --username");
  const listen = tapiListen ?? "127.0.0.1:8480";
  securityFor(listen, flags);
  return { version, listen, login, terminals: terminals ?? (flags.devices ? "gnmi" : "network") };
}

export async function run(files: string[], flags: RunFlags): Promise<void> {
  const { listen, tuneMs, updates, autoSwitch = false } = flags;
  if (flags.tlsCa && !flags.tlsCert) throw new InputError("--tls-ca needs --tls-cert and --tls-key");
  const security = securityFor(listen, flags);
  const tapi = tapiOptions(flags);
  const { snapshot } = loadInputs([...files, ...(flags.topology ?? [])], flags, "if-none");
  const failed = [...(snapshot.failed?.nodes ?? []), ...(snapshot.failed?.links ?? [])];
  if (failed.length > 0)
    note(`the lab starts whole; to strike the snapshot's failures, run: drama lab strike ${failed.join(" ")}`);
  const stop = interrupted();
  const lab = new Lab(snapshot, { tuneMs, updates, autoSwitch, security, tapi, quirks: flags.quirk ?? [] });
  const noisy = [...lab.optics.services].filter(([, { traces }]) => traces.PRIMARY.noisy || traces.SECONDARY.noisy);
  if (noisy.length > 0)
    note(
      `these services have a leg whose GSNR is below its threshold, so it has no light: ${someOf(noisy.map(([id]) => id))}`,
    );
  try {
    await lab.listen(listen);
    if (flags.devices) writeText(flags.devices, devicesText(lab.devices()));
    if (flags.snapshot) writeText(flags.snapshot, snapshotText(snapshotFrom(lab.optics)));
    print(
      `lab listening on ${lab.address} with ${snapshot.nodes.length} ROADMs and ${snapshot.services.length} services`,
    );
    if (lab.tapi) print(`TAPI ${flags.tapi} at ${lab.tapi.url}${lab.tapi.root}`);
    await stop;
  } finally {
    lab.close();
  }
}
