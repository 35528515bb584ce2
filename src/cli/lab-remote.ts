/** The verbs that drive a running lab. */
import { type ServiceError, status } from "@grpc/grpc-js";
import { failureLine } from "../formats/plan-text.js";
import { snapshotText } from "../formats/snapshot.js";
import { equipmentNamed } from "../formats/suppose.js";
import { RemoteLab } from "../lab/remote.js";
import { InputError, someOf } from "../network/errors.js";
import { failuresIn } from "../network/regions.js";
import { type SecurityFlags, securityFor } from "./lab-security.js";
import { EXIT, Failure, print } from "./output.js";
import { requireKnown, zonesOf } from "./supposing.js";

type RemoteFlags = SecurityFlags & { address: string };

const isServiceError = (error: unknown): error is ServiceError => error instanceof Error && "details" in error;

async function withLab(flags: RemoteFlags, use: (lab: RemoteLab) => Promise<void>): Promise<void> {
  const lab = new RemoteLab(flags.address, securityFor(flags.address, flags));
  try {
    await use(lab);
  } catch (error) {
    if (!isServiceError(error)) throw error;
    if (error.code === status.NOT_FOUND || error.code === status.INVALID_ARGUMENT) throw new InputError(error.details);
    if (error.code === status.UNAUTHENTICATED) throw new Failure(error.details);
    throw new Failure(`no lab answers at ${flags.address}: ${error.details}`, EXIT.unreachable);
  } finally {
    lab.close();
  }
}

export function change(
  verb: "strike" | "cut" | "repair",
  given: string[],
  flags: RemoteFlags & { disaster?: string[]; where?: string[]; management?: boolean },
) {
  const isCircle = (text: string) => /^-?[\d.]+,-?[\d.]+,[\d.]+$/.test(text);
  const disaster = [...given.filter(isCircle), ...(flags.disaster ?? [])];
  const names = given.filter((text) => !isCircle(text));
  if (verb === "strike" && names.length + disaster.length === 0)
    throw new InputError("name the sites or links to strike, or give --disaster");
  return withLab(flags, async (lab) => {
    const { snapshot } = await lab.read();
    const named = equipmentNamed(snapshot, names, verb);
    if (verb === "cut")
      requireKnown(
        "cut",
        "link",
        named.nodes,
        snapshot.links.map(({ id }) => id),
      );
    const inside = failuresIn(snapshot, zonesOf(snapshot, { disaster, where: flags.where }).zones);
    const ids = [...named.nodes, ...named.links, ...inside.nodes, ...(flags.management ? [] : inside.links)];
    if (ids.length === 0 && disaster.length > 0) throw new InputError("no site is inside that zone");
    const broken = await lab[verb === "repair" ? "repair" : "strike"]({ ids, managementOnly: flags.management });
    print(
      `Broken now: ${failureLine(broken)}${broken.unreachable.length > 0 ? `; unreachable: ${someOf(broken.unreachable, 10)}` : ""}`,
    );
  });
}

export function fault(
  kind: string,
  id: string | undefined,
  flags: RemoteFlags & { count: number; durationMs: number },
) {
  return withLab(flags, async (lab) => {
    await lab.inject({ kind, id, count: flags.count, durationMs: flags.durationMs });
    print(`Injected: ${kind}`);
  });
}

export function read(flags: RemoteFlags) {
  return withLab(flags, async (lab) => {
    process.stdout.write(snapshotText((await lab.read()).snapshot));
  });
}
