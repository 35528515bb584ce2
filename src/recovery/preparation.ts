/** Moves traffic off threatened equipment while it still has light. */
import { Damage } from "../network/damage.js";
import type { Operation } from "../network/intent.js";
import { joined, type Leg, ROLES, type Service, type Snapshot, sameLeg } from "../network/model.js";
import { Draft } from "./draft.js";
import { summaryOf } from "./explain.js";
import type { Plan, PlannedService } from "./plan.js";
import { completed, planRecovery } from "./planner.js";
import type { Settings } from "./settings.js";
import { byUrgency } from "./urgency.js";

/** Steps of search for a single leg. */
const ONE_LEG_EFFORT = 100;

/** `maxInterruptions` caps the services whose traffic is moved; the others only get a safe backup. */
export function planPreparation(snapshot: Snapshot, settings: Settings, shouldStop?: () => boolean): Plan {
  const draft = new Draft(snapshot);
  const struck = { failed: joined(snapshot.failed, snapshot.threatened), mitigation: { nodes: [] } };
  const [now, then] = [snapshot, { ...snapshot, ...struck }].map((each) => new Damage(draft.topology, each));
  const isExposed = (leg: Leg | null) => now.lit(leg) && !then.lit(leg);
  const { maxInterruptions, ...rest } = settings;
  // All that is moved is in danger, so it is weighed as inside a mitigation zone: narrow rather than left behind.
  const hitless: Settings = { ...rest, strategy: "hitless", outsidePenalty: settings.insidePenalty };

  // A leg across a site that cannot be configured cannot be released.
  const isFree = (service: Service) =>
    !service.frozen &&
    now.lit(service.working) &&
    then.recoverable(service) &&
    !then.held(service) &&
    [service.working, service.protection].every(
      (leg) => !leg || !now.lit(leg) || now.configurable(draft.topology.route(service, leg)),
    );
  const free = snapshot.services.filter(isFree).sort(byUrgency);
  const exposed = free.filter(({ working }) => isExposed(working));
  // A slower backup is no place to move to. It takes over by itself if the worst comes.
  const slower = ({ working, protection }: Service) =>
    then.lit(protection) && (protection?.gbps ?? 0) < (working?.gbps ?? 0);
  const moving = new Set(exposed.filter((service) => !slower(service)).slice(0, maxInterruptions));

  for (const service of exposed.filter((each) => each.class === "first" && !then.lit(each.protection))) {
    const among = { ...snapshot, ...struck };
    const leg =
      safeBackup(draft, among, service, hitless, true) ??
      (moving.has(service) ? safeBackup(draft, among, service, hitless, false) : undefined);
    const id = service.id;
    const release: Operation[] = service.protection ? [{ op: "release", service: id, role: "protection" }] : [];
    const moves: Operation[] = moving.has(service) ? [{ op: "switch", service: id }] : [];
    if (leg) draft.add([release, [{ op: "establish", service: id, role: "protection", leg }], moves], 0);
  }

  // The rest is planned as if the equipment had failed already. Who would be left dark stays where it is instead.
  const members = new Set(free.filter((each) => moving.has(each) || !isExposed(each.working)).map(({ id }) => id));
  let cutShort: boolean | undefined;
  for (let left = moving.size + 1; ; ) {
    const services = [...draft.services.values()]
      .filter(({ id }) => members.has(id))
      .map(({ switched: _, ...each }) => each);
    const plan = planRecovery({ ...draft.only(services), ...struck }, hitless, shouldStop);
    const stranded = plan.services.filter((planned) => planned.stranded);
    cutShort ||= plan.cutShort;
    for (const { id } of stranded) members.delete(id);
    if (stranded.length > 0) continue;
    draft.add(plan.stages);
    // Those that have moved may have left room for those that could not.
    const still = [...moving].filter(({ id }) => isExposed(draft.services.get(id)?.working ?? null));
    if (still.length === 0 || still.length >= left) break;
    left = still.length;
    for (const { id } of still) members.add(id);
  }
  draft.add([snapshot.services.flatMap((before) => unsoundBackup(draft, now, before))]);

  const plan = draft.describe("preparation", settings);
  snapshot.services.forEach((before, i) => {
    explain(plan.services[i], before, then.recoverable(before), isExposed);
  });
  const summary = summaryOf(plan.services, plan.stages, 0);
  const staying = plan.services.filter(({ exposed: stays }) => stays).length;
  return completed(
    snapshot,
    { ...plan, summary: { ...summary, exposed: staying }, ...(cutShort && { cutShort }) },
    settings,
  );
}

/** A leg at the service's present rate that the threat spares, and if `apart`, that shares nothing with its working leg. */
function safeBackup(
  draft: Draft,
  network: Snapshot,
  service: Service,
  settings: Settings,
  apart: boolean,
): Leg | undefined {
  const { topology } = draft;
  const { working } = service;
  if (!working) return undefined;
  const route = topology.route(service, working);
  const links = route.links
    .flatMap((link) => [link, ...topology.riskPeers[link]])
    .map((link) => topology.links[link].id);
  const alone: Service = { ...service, class: "normal", gbps: working.gbps, working: null, protection: null };
  const strays = [...(draft.only([alone]).strays ?? []), ...topology.strayOf(service, working)];
  const avoided = joined(network.avoided, apart ? { nodes: topology.nodeIds(route).slice(1, -1), links } : undefined);
  const [planned] = planRecovery(
    { ...network, services: [alone], strays, avoided },
    { ...settings, effort: ONE_LEG_EFFORT },
  ).services;
  return planned.working?.gbps === working.gbps ? planned.working : undefined;
}

/** An old leg that was left in place must still be fit to protect the new one. */
function unsoundBackup({ services, topology }: Draft, now: Damage, before: Service): Operation[] {
  const service = services.get(before.id) ?? before;
  const { working, protection } = service;
  if (service === before || !working || !protection || !now.lit(protection)) return [];
  const apart = topology.disjoint(topology.route(service, working), topology.route(service, protection));
  return apart && protection.gbps <= working.gbps ? [] : [{ op: "release", service: service.id, role: "protection" }];
}

function explain(planned: PlannedService, before: Service, survives: boolean, isExposed: (leg: Leg | null) => boolean) {
  const touched = ROLES.some((role) => !sameLeg(before[role], planned[role] ?? planned.left?.[role] ?? null));
  const threatened = ROLES.some((role) => isExposed(before[role]));
  const say = (text: string) => {
    const kept = planned.why?.split("; ").filter((part) => !/^new (working|protection)/.test(part)) ?? [];
    planned.why = [text, ...kept].join("; ");
  };
  if (touched && !threatened && before.protection) planned.bystander = true;
  if (!threatened) return;
  if (!survives) say("it ends in the zone, or beyond it, and is left alone");
  else if (!isExposed(planned.working)) {
    const how = before.class === "first" ? "out of the zone" : "out of the zone, and is down while its leg is moved";
    if (touched) say(planned.interrupted ? `its traffic moves ${how}` : "its backup no longer crosses the zone");
  } else if (planned.protection && !isExposed(planned.protection))
    say("its backup is safe, and takes over if the zone fails");
  else {
    planned.exposed = true;
    say("it stays in the zone, and goes dark if that fails");
  }
}
