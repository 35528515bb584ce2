/** The flags that change a snapshot before it is planned. */
import { parseMitigation, parseZone } from "../formats/zone.js";
import type { Circle } from "../network/geography.js";
import type { Snapshot } from "../network/model.js";
import { DEFAULT_MARGIN_KM, findRegions, mitigationNodes, nodesIn } from "../network/regions.js";
import { requireKnown } from "./inputs.js";
import { note } from "./output.js";

export interface WhatIf {
  disaster?: string;
  fail?: string[];
  mitigation?: string;
  freeze?: string[];
}

/** Failures add to the snapshot's own. The result always has `failed` and `mitigation`. */
export function supposing(snapshot: Snapshot, { disaster, fail = [], mitigation, freeze = [] }: WhatIf): Snapshot {
  const ids = (items: { id: string }[]) => items.map(({ id }) => id);
  const sites = new Set(ids(snapshot.nodes));
  requireKnown("--fail", "site or link", fail, [...sites, ...ids(snapshot.links)]);
  requireKnown("--freeze", "service", freeze, ids(snapshot.services));
  const zone = disaster === undefined ? undefined : parseZone(disaster, "--disaster");
  const struck = zone ? nodesIn(snapshot, zone) : [];
  if (zone && struck.length === 0) note(`--disaster: no site is inside ${disaster}`);
  const before = snapshot.failed ?? { nodes: [], links: [] };
  const added = {
    nodes: [...new Set([...struck, ...fail])].filter((id) => sites.has(id) && !before.nodes.includes(id)),
    links: [...new Set(fail)].filter((id) => !sites.has(id) && !before.links.includes(id)),
  };
  const failed = { nodes: [...before.nodes, ...added.nodes], links: [...before.links, ...added.links] };

  // A snapshot's own zone stands for its own failures, so only the new ones add a margin to it.
  const own = mitigation === undefined ? snapshot.mitigation?.nodes : undefined;
  const regions = findRegions(snapshot, own ? added : failed).filter(
    (region) => region.disaster || mitigation !== undefined,
  );
  const around: Circle[] = [
    ...regions,
    ...(zone && "km" in zone && (own ? added.nodes : struck).length > 0 ? [zone] : []),
  ];
  const asked = mitigation === undefined ? DEFAULT_MARGIN_KM : parseMitigation(mitigation);
  const frozen = new Set(freeze);
  return {
    ...snapshot,
    services: snapshot.services.map((service) => (frozen.has(service.id) ? { ...service, frozen: true } : service)),
    failed,
    mitigation: { nodes: [...new Set([...(own ?? []), ...mitigationNodes(snapshot, failed, around, asked)])] },
  };
}
