/** The plugin's condition at a glance. */
import type { Engine } from "../incident/engine.js";
import type { Incident } from "../incident/incident.js";
import type { Feed } from "../incident/inventory.js";
import type { Policy } from "../incident/policy.js";
import { Damage } from "../network/damage.js";
import type { Equipment } from "../network/model.js";

export interface Status {
  mode: Policy["mode"];
  feed: Feed;
  pausedBy?: string;
  fenced?: string;
  journalFault?: string;
  approvers: number;
  /** As last heard, while the feed is not live. `down` counts services without light. */
  network: { sites: number; links: number; services: number; down: number; unprotected: number; version: number };
  failed: Equipment;
  unreachable: string[];
  /** The latest one. */
  incident?: Pick<Incident, "id" | "kind" | "state" | "note">;
}

export function statusOf({ parts }: Engine): Status {
  const { policy, inventory, gate, journal, assessor, casebook } = parts;
  const damage = new Damage(inventory.topology, { failed: assessor.failures });
  const counts = { down: 0, unprotected: 0 };
  for (const service of inventory.services.values()) {
    if (inventory.down.has(service.id) || !damage.lit(service.working)) counts.down++;
    else if (damage.affected(service)) counts.unprotected++;
  }
  const { plant, services, version } = inventory;
  const { latest } = casebook;
  return {
    mode: policy.mode,
    feed: inventory.feed.value,
    pausedBy: gate.pausedBy,
    fenced: gate.fenced,
    journalFault: journal.database.fault,
    approvers: policy.approvers,
    network: { sites: plant.nodes.length, links: plant.links.length, services: services.size, ...counts, version },
    failed: assessor.failed,
    unreachable: assessor.failures.unreachable,
    incident: latest && { id: latest.id, kind: latest.kind, state: latest.state, note: latest.note },
  };
}
