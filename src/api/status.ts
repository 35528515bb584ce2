/** The plugin's condition at a glance. */
import type { Engine } from "../engine/engine.js";
import { isStuck } from "../incident/attempts.js";
import { countHarms, type Harm } from "../incident/impact.js";
import type { Incident } from "../incident/incident.js";
import type { Policy } from "../incident/policy.js";
import type { Threat } from "../incident/threats.js";
import { type SiteTrouble, troublesOf } from "../incident/troubles.js";
import type { Equipment } from "../network/model.js";
import type { Feed } from "../observe/network.js";

export interface Status {
  mode: Policy["mode"];
  feed: Feed;
  pausedBy?: string;
  fenced?: string;
  journalFault?: string;
  /** Present on an instance that does not lead, with where the leader is, if there is one. */
  standby?: { leader?: string };
  approvers: number;
  /** As last heard, while the feed is not live. `down` counts services without light. */
  network: Record<"sites" | "links" | "services" | Harm | "displaced" | "version", number>;
  /** The approved writes that are not done yet, and those of them that keep failing. */
  writes: { pending: number; stuck: number };
  failed: Equipment;
  unreachable: string[];
  /** Links that new legs avoid although they may have light. */
  unsteady: string[];
  troubles: SiteTrouble[];
  /** Those that are in force or scheduled. */
  zones: Omit<Threat, "zones" | "unprepared">[];
  /** The date for which the way back has been asked. */
  wayBackAt?: string;
  /** The latest one. */
  incident?: Pick<Incident, "id" | "kind" | "state" | "note">;
}

export function statusOf({ policy, network, state }: Engine): Status {
  const { plant, services, version } = network;
  const counts = { ...countHarms({ state }), displaced: state.nominal.size };
  const { latest } = state;
  return {
    mode: policy.mode,
    feed: network.feed,
    pausedBy: state.facts.pausedBy ?? undefined,
    fenced: state.fenced,
    journalFault: state.journalFault,
    standby: state.role === "standby" ? { leader: state.leader } : undefined,
    approvers: policy.approvers,
    network: { sites: plant.nodes.length, links: plant.links.length, services: services.size, ...counts, version },
    writes: { pending: state.writes.size, stuck: [...state.attempts.values()].filter(isStuck).length },
    failed: network.failed,
    unreachable: network.failures.unreachable,
    unsteady: network.unsteady,
    troubles: troublesOf(state, network),
    zones: state.facts.threats.map(({ zones: _zones, unprepared: _unprepared, ...threat }) => threat),
    wayBackAt: state.facts.wayBackAt?.at,
    incident: latest && { id: latest.id, kind: latest.kind, state: latest.state, note: latest.note },
  };
}
