/** "What if": a snapshot with more failures, given by name or by zone. It reads no file. */
import { InputError, someOf } from "../network/errors.js";
import type { Circle, Zone } from "../network/geography.js";
import { type Equipment, joined, type Plant, type Snapshot } from "../network/model.js";
import {
  DEFAULT_MARGIN_KM,
  failuresIn,
  findRegions,
  isUnplacedDisaster,
  type Mitigation,
  mitigationNodes,
} from "../network/regions.js";
import { suggestion } from "./documents.js";
import type { Note } from "./files.js";
import { linkFinder, nameFinder } from "./names.js";

type Network = Pick<Plant, "nodes" | "links">;

/** Sites and links by their names as people type them. `flag` is what the error names. */
export function equipmentNamed({ nodes, links }: Network, names: readonly string[], flag: string): Equipment {
  if (names.length === 0) return { nodes: [], links: [] };
  const [siteIds, linkIds] = [nodes, links].map((items) => new Set(items.map(({ id }) => id)));
  const [findSite, findLink] = [nameFinder([...siteIds]), linkFinder(links)];
  const found = { nodes: new Set<string>(), links: new Set<string>() };
  for (const name of names) {
    const site = linkIds.has(name) && !siteIds.has(name) ? undefined : findSite(name);
    const id = site ?? findLink(name);
    if (id === undefined)
      throw new InputError(`${flag}: there is no site or link "${name}"${suggestion(name, [...siteIds, ...linkIds])}`);
    found[site === undefined ? "links" : "nodes"].add(id);
  }
  return { nodes: [...found.nodes], links: [...found.links] };
}

/** For whatever goes by position: an error if no site has one, and a note if some lack it. */
export function requirePositions({ nodes }: Network, flag: string, note: Note): void {
  const unplaced = nodes.filter((node) => node.unplaced).map(({ id }) => id);
  if (unplaced.length > 0 && unplaced.length === nodes.length)
    throw new InputError(
      `${flag}: no site has coordinates; give a table of sites with Latitude and Longitude, or name the sites instead`,
    );
  if (unplaced.length > 0) note(`${flag}: sites without coordinates count as outside: ${someOf(unplaced, 10)}`);
}

export interface Supposition {
  zones?: readonly Zone[];
  failed?: Equipment;
  /** Absent: the snapshot's own zone, and the default margin around what is new. */
  mitigation?: Mitigation;
}

/** Failures add to the snapshot's own. The result always has `failed` and `mitigation`. */
export function supposed(
  snapshot: Snapshot,
  { zones = [], failed: named, mitigation }: Supposition,
  note: Note,
): Snapshot {
  const before = snapshot.failed ?? { nodes: [], links: [] };
  const fresh = (part: keyof Equipment, ids: string[]) => [...new Set(ids)].filter((id) => !before[part].includes(id));
  const struck = failuresIn(snapshot, zones);
  const added = {
    nodes: fresh("nodes", [...struck.nodes, ...(named?.nodes ?? [])]),
    links: fresh("links", [...struck.links, ...(named?.links ?? [])]),
  };
  const failed = joined(before, added);

  // A snapshot's own zone stands for its own failures, so only the new ones add a margin to it.
  const own = mitigation === undefined ? snapshot.mitigation?.nodes : undefined;
  const margined = own ? added : failed;
  const regions = findRegions(snapshot, margined).filter((region) => region.disaster || mitigation !== undefined);
  const strikes = (zone: Zone) => {
    const { nodes, links } = failuresIn(snapshot, [zone]);
    return nodes.some((id) => margined.nodes.includes(id)) || links.some((id) => margined.links.includes(id));
  };
  const around: Circle[] = [...regions, ...zones.filter((zone) => "km" in zone).filter(strikes)];
  const asked = mitigation ?? DEFAULT_MARGIN_KM;
  if (typeof asked === "number" && isUnplacedDisaster(snapshot, margined))
    note("what has failed without coordinates gets no mitigation zone around it");
  return {
    ...snapshot,
    failed,
    mitigation: { nodes: [...new Set([...(own ?? []), ...mitigationNodes(snapshot, failed, around, asked)])] },
  };
}
