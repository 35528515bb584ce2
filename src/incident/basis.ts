/** Reads the situation off the network: what an incident shows, and the snapshot that it is planned from. */
import type { Alarm } from "../network/alarm.js";
import { ROLES, type Snapshot } from "../network/model.js";
import { isUnplacedDisaster, mitigationNodes, mitigationZones } from "../network/regions.js";
import { settingsOf } from "../recovery/settings.js";
import { type Shown, shownTo } from "./either-leg.js";
import { faultyEquipment } from "./equipment.js";
import type { Incident, Wishes } from "./incident.js";
import { nominalOf } from "./nominal.js";
import type { Basis } from "./state.js";
import { isForeseen, threatened, threatenedLinks } from "./threats.js";
import { timingOf } from "./timing.js";
import type { Turn } from "./turn.js";

export type Assessment = Pick<
  Incident,
  "severity" | "failed" | "unreachable" | "avoided" | "regions" | "mitigation" | "expected"
>;

export function assess(turn: Turn, wishes: Wishes = {}): Assessment {
  const { network, policy } = turn;
  const { plant, failed } = network;
  const regions = network.detector.regions(plant, failed);
  const [sites, links] = [threatened(turn)?.nodes ?? [], new Set(threatenedLinks(turn))];
  const marked = (alarm: Alarm) =>
    ("link" in alarm ? links.has(alarm.link) : sites.includes(alarm.node)) ? { ...alarm, expected: true } : alarm;
  const disasters = regions.filter(({ disaster }) => disaster);
  // A minor incident has no mitigation zone, unless an operator asks for one.
  const around = disasters.length > 0 || wishes.mitigation === undefined ? disasters : regions;
  const zone = wishes.mitigation ?? (disasters.length > 0 ? policy.detection.mitigation : "none");
  return {
    severity: disasters.length > 0 || isUnplacedDisaster(plant, failed, policy.detection) ? "disaster" : "minor",
    failed,
    unreachable: network.failures.unreachable,
    avoided: faultyEquipment(turn).nodes,
    regions: regions.map((region) => ({ ...region, alarms: region.alarms.map(marked) })),
    expected: isForeseen(turn) || undefined,
    mitigation: { nodes: mitigationNodes(plant, failed, around, zone), zones: mitigationZones(around, zone) },
  };
}

/**
 * The network without the services that are `named` or that the controller recovers by itself.
 * Their slots, and those that approved writes will take, appear as
 * someone else's, so that a plan made from it is independent of whatever is under way.
 */
export function snapshotWithout({ network, state }: Turn, named: ReadonlySet<string>): Snapshot {
  const snapshot = network.snapshot();
  const theirs = [...network.automatic].flatMap(([id, what]) => (what === "recovery" ? id : []));
  const leftOut = new Set([...named, ...theirs]);
  const strays = [
    ...(snapshot.strays ?? []).map(({ service, ...stray }) =>
      service === undefined || leftOut.has(service) ? stray : { ...stray, service },
    ),
    ...[...leftOut].flatMap((id) => {
      const service = network.services.get(id);
      return ROLES.flatMap((role) => network.topology.strayOf(service, service?.[role] ?? null));
    }),
    ...state.writes
      .all()
      .flatMap(({ step }) =>
        step.op === "establish" ? network.topology.strayOf(network.services.get(step.service), step.leg) : [],
      ),
  ];
  const services = snapshot.services.filter(({ id }) => !leftOut.has(id));
  return { ...snapshot, services, ...(strays.length > 0 && { strays }) };
}

export interface Scope extends Pick<Incident, "kind" | "wishes" | "switched" | "mitigation" | "avoided"> {
  leftOut: ReadonlySet<string>;
  avoidedLinks: string[];
}

/** Without `keepsRoom`, the slots that approved writes will take count as free. */
export function basisOf(turn: Turn, scope: Scope, keepsRoom = true): Basis {
  const { network } = turn;
  const { kind, wishes, avoided, avoidedLinks, leftOut } = scope;
  const { deadlineMs: _, frozen: alwaysFrozen, ...settings } = turn.policy.planner;
  const frozen = new Set([...alwaysFrozen, ...(wishes.frozen ?? [])]);
  const switched = new Set(scope.switched);
  const snapshot = keepsRoom ? snapshotWithout(turn, leftOut) : network.snapshot();
  const services = snapshot.services.map(
    (service): Shown =>
      kind === "preparation" && network.automatic.has(service.id)
        ? { service: { ...service, frozen: true } }
        : shownTo(network, service, kind === "reversion" ? nominalOf(turn, service.id) : undefined),
  );
  const hidden = services.flatMap(({ service, hidden: leg = null }) => network.topology.strayOf(service, leg));
  const nominal = services.flatMap(({ service: { id }, home }) =>
    home ? { id, working: home.working, protection: home.protection, onSecondary: home.onSecondary } : [],
  );
  // The configured caps are for recoveries. They would keep a reversion from ever bringing everything home.
  const uncapped = kind !== "recovery" && {
    maxInterruptions: undefined,
    ...(kind === "reversion" && { maxBystanders: undefined }),
  };
  const { mitigation: _zone, frozen: _frozen, ...caps } = wishes;
  return {
    ...snapshot,
    services: services.map(({ service }) => ({
      ...service,
      ...(switched.has(service.id) && { switched: true }),
      ...(frozen.has(service.id) && { frozen: true }),
    })),
    ...(hidden.length > 0 && { strays: [...(snapshot.strays ?? []), ...hidden] }),
    mitigation: { nodes: scope.mitigation.nodes },
    ...(avoided.length + avoidedLinks.length > 0 && { avoided: { nodes: avoided, links: avoidedLinks } }),
    ...(kind === "reversion" ? { nominal } : threatened(turn) && { threatened: threatened(turn) }),
    ...(kind === "preparation" && { preparing: true }),
    planning: settingsOf({ ...settings, ...uncapped, timing: timingOf(turn) }, caps),
  };
}

/** The network as a recovery would be planned on it now, with every service, for questions that write nothing. */
export function supposableOf(turn: Turn): Basis {
  const { wishes } = turn.state.facts;
  return basisOf(
    turn,
    {
      ...assess(turn, wishes),
      kind: "recovery",
      wishes,
      switched: [],
      leftOut: new Set(),
      avoidedLinks: turn.network.unsteady,
    },
    false,
  );
}
