/** The flags that change a snapshot before it is planned. */
import { suggestion } from "../formats/documents.js";
import { chooseZones } from "../formats/hazards/choice.js";
import { equipmentNamed, requirePositions, supposed } from "../formats/suppose.js";
import { readMitigation, readZone } from "../formats/zone.js";
import { InputError } from "../network/errors.js";
import type { Zone } from "../network/geography.js";
import type { Plant, Snapshot } from "../network/model.js";
import { failuresIn, type Mitigation } from "../network/regions.js";
import type { ZoneFlags } from "./flags.js";
import { note } from "./output.js";

export interface SupposingFlags extends ZoneFlags {
  fail?: string[];
  mitigation?: string;
  freeze?: string[];
}

export function requireKnown(flag: string, kind: string, ids: readonly string[], known: readonly string[]): void {
  const all = new Set(known);
  const unknown = ids.find((id) => !all.has(id));
  if (unknown !== undefined)
    throw new InputError(`${flag}: there is no ${kind} "${unknown}"${suggestion(unknown, known)}`);
}

/** The zones of `--disaster`, and that of `--mitigation`, with `--where` choosing in every file. */
export function zonesOf(
  network: Plant,
  flags: ZoneFlags & { mitigation?: string },
): { zones: Zone[]; mitigation?: Mitigation } {
  const { disaster = [], where } = flags;
  const given = disaster.map((text) => readZone(text, "--disaster"));
  const asked = flags.mitigation === undefined ? undefined : readMitigation(flags.mitigation);
  if (given.length > 0) requirePositions(network, "--disaster", note);
  if (asked !== undefined && typeof asked !== "string") requirePositions(network, "--mitigation", note);
  if (typeof asked !== "object" || !("features" in asked))
    return { zones: chooseZones(given, { network, where, note }), mitigation: asked };
  const [mitigation, ...zones] = chooseZones([asked, ...given], { network, where, note });
  return { zones, mitigation };
}

/** Failures add to the snapshot's own. The result always has `failed` and `mitigation`. */
export function supposing(snapshot: Snapshot, flags: SupposingFlags): Snapshot {
  const { disaster = [], fail = [], freeze = [] } = flags;
  const failed = equipmentNamed(snapshot, fail, "--fail");
  requireKnown(
    "--freeze",
    "service",
    freeze,
    snapshot.services.map(({ id }) => id),
  );
  const { zones, mitigation } = zonesOf(snapshot, flags);
  zones.forEach((zone, i) => {
    const { nodes, links } = failuresIn(snapshot, [zone]);
    if (nodes.length + links.length === 0) note(`--disaster: no site is inside ${disaster[i]}`);
  });
  const frozen = new Set(freeze);
  const services = snapshot.services.map((service) =>
    frozen.has(service.id) ? { ...service, frozen: true } : service,
  );
  return supposed({ ...snapshot, services }, { zones, failed, mitigation }, note);
}
