/** The plugin's condition at a glance. */
import type { Engine } from "../engine/engine.js";
import { isStuck } from "../incident/attempts.js";
import type { Incident } from "../incident/incident.js";
import type { Policy } from "../incident/policy.js";
import { type SiteTrouble, troublesOf } from "../incident/troubles.js";
import type { Equipment } from "../network/model.js";
import type { Feed } from "../observe/network.js";

export interface Status {
  mode: Policy["mode"];
  feed: Feed;
  pausedBy?: string;
  fenced?: string;
  journalFault?: string;
  approvers: number;
  /** As last heard, while the feed is not live. `down` counts services without light. */
  network: Record<"sites" | "links" | "services" | "down" | "unprotected" | "displaced" | "version", number>;
  /** The approved writes that are not done yet, and those of them that keep failing. */
  writes: { pending: number; stuck: number };
  failed: Equipment;
  unreachable: string[];
  /** Links that new legs avoid although they may have light. */
  unsteady: string[];
  troubles: SiteTrouble[];
  /** The latest one. */
  incident?: Pick<Incident, "id" | "kind" | "state" | "note">;
}

export function statusOf({ policy, network, state }: Engine): Status {
  const { plant, services, version, damage } = network;
  const counts = { down: 0, unprotected: 0, displaced: state.nominal.size };
  for (const service of services.values()) {
    if (network.down.has(service.id) || !damage.lit(service.working)) counts.down++;
    else if (damage.affected(service)) counts.unprotected++;
  }
  const { latest } = state;
  return {
    mode: policy.mode,
    feed: network.feed,
    pausedBy: state.facts.pausedBy ?? undefined,
    fenced: state.fenced,
    journalFault: state.journalFault,
    approvers: policy.approvers,
    network: { sites: plant.nodes.length, links: plant.links.length, services: services.size, ...counts, version },
    writes: { pending: state.writes.size, stuck: [...state.attempts.values()].filter(isStuck).length },
    failed: network.failed,
    unreachable: network.failures.unreachable,
    unsteady: network.unsteady,
    troubles: troublesOf(state, network),
    incident: latest && { id: latest.id, kind: latest.kind, state: latest.state, note: latest.note },
  };
}
