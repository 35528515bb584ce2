/** The checker that every plan passes before it is shown or sent. */
import { stepsOf } from "../network/intent.js";
import { byId, type Leg, ROLES, type Service, type Snapshot, sameLeg, sameLegs, sameList } from "../network/model.js";
import { Holdings } from "./overlaps.js";
import { Penalty } from "./penalty.js";
import { isRecovery, type Plan, type PlannedService } from "./plan.js";
import { mitigationOf } from "./problem.js";
import { Replay } from "./replay.js";
import { isSearch, type Settings } from "./settings.js";

export type Verifiable = Pick<Plan, "strategy" | "services" | "stages"> & { penalty: { total: number } };

const sameRoute = (a: Leg | null, b: Leg | null) => a !== null && b !== null && sameList(a.links, b.links);

/** Every rule that the plan breaks; empty for a sound plan. */
export function faultsOf(snapshot: Snapshot, plan: Verifiable, settings: Settings): string[] {
  return replayedFaults(snapshot, new Replay(snapshot), plan, settings);
}

/** The same, and the rules that a plan must meet when it is made but a stored one need not. */
export function faultsOfNew(snapshot: Snapshot, plan: Verifiable, settings: Settings): string[] {
  const replay = new Replay(snapshot);
  const faults = replayedFaults(snapshot, replay, plan, settings);
  if (faults.length > 0) return faults;
  const { damage } = replay;
  const declared = byId(plan.services);
  for (const before of snapshot.services) {
    const [after, planned] = [replay.services.get(before.id) ?? before, declared.get(before.id)];
    const fault = (text: string) => faults.push(`${before.id}: ${text}`);
    if (ROLES.some((role) => planned?.[role] && !damage.lit(planned[role]))) fault("a failed leg is declared as a leg");
    if (Boolean(before.working && !after.working) !== Boolean(planned?.stranded))
      fault("the plan is wrong about whether it is stranded");
    if (isRecovery(plan.strategy) && damage.mustSwitch(before) && !sameLeg(before.protection, after.working))
      fault("it is not switched");
  }
  const { maxInterruptions = Infinity, maxBystanders = Infinity } = settings;
  if (!isRecovery(plan.strategy) && replay.interrupted.size > maxInterruptions)
    faults.push(`it interrupts ${replay.interrupted.size} services, but may interrupt ${maxInterruptions}`);
  const touched = new Set(isRecovery(plan.strategy) ? plan.stages.flat().map(({ service }) => service) : []);
  const bystanders = snapshot.services.filter(
    (s) => touched.has(s.id) && damage.lit(s.working) && damage.lit(s.protection),
  );
  for (const { id } of bystanders)
    if (!declared.get(id)?.bystander) faults.push(`${id}: it is a bystander, and the plan does not say so`);
  if (isSearch(plan.strategy) && bystanders.length > maxBystanders)
    faults.push(`it touches ${bystanders.length} bystanders, but may touch ${maxBystanders}`);
  return [...faults, ...needlessReleases(snapshot, replay, plan)];
}

/** A failed leg goes only if its port gets a new leg, or a new leg needs its slots. */
function needlessReleases({ services }: Snapshot, { damage, topology }: Replay, { stages }: Verifiable): string[] {
  const ends = byId(services);
  const fibresOf = ({ service, leg }: { service: string; leg: Leg }) => {
    const found = ends.get(service);
    return found ? topology.route(found, leg).fibres : [];
  };
  const operations = stages.flat();
  const struck = new Set(services.filter((service) => damage.hasFailedLeg(service)).map(({ id }) => id));
  const [steps] = stepsOf(services, [operations.filter(({ service }) => struck.has(service))]);
  const ports = new Set(steps.map((step) => step.op === "establish" && `${step.path} ${step.service}`));
  const needless = new Set<string>();
  const holdings = new Holdings<string>();
  for (const step of steps) {
    if (step.op !== "release" || damage.lit(step.leg) || ports.has(`${step.path} ${step.service}`)) continue;
    const fault = `${step.service}: its failed ${step.role} leg is released needlessly`;
    needless.add(fault);
    holdings.add(fault, fibresOf(step), step.leg);
  }
  for (const operation of operations) {
    if (needless.size === 0 || operation.op !== "establish") continue;
    for (const fault of holdings.within(fibresOf(operation), operation.leg)) needless.delete(fault);
  }
  return [...needless];
}

/** A failed leg that stays is listed in `left`, or in a stored plan perhaps as the leg itself. */
function declares({ damage }: Replay, planned: PlannedService, after: Service): boolean {
  return ROLES.every((role) => {
    const left = planned.left?.[role];
    return left
      ? !planned[role] && !damage.lit(left) && sameLeg(left, after[role])
      : sameLeg(planned[role], after[role]);
  });
}

function replayedFaults(snapshot: Snapshot, replay: Replay, plan: Verifiable, settings: Settings): string[] {
  const { damage } = replay;
  const faults = plan.stages.flatMap((stage, index) =>
    replay
      .stage(stage)
      .map(({ operation, text }) => `stage ${index + 1}: ${operation.op} ${operation.service}: ${text}`),
  );
  const declared = byId(plan.services);
  const nominal = byId(plan.strategy === "reversion" ? (snapshot.nominal ?? []) : []);
  const switchedFirst = new Set(plan.stages[0]?.filter(({ op }) => op === "switch").map(({ service }) => service));
  const zone = mitigationOf(snapshot);
  const penalty = new Penalty(settings);
  let total = 0;

  for (const before of snapshot.services) {
    const after = replay.services.get(before.id) ?? before;
    const inside = zone.has(before.source) || zone.has(before.target);
    const wasFoundSo = [before, nominal.get(before.id)].some((legs) => legs && sameLegs(legs, after));
    const healthy = withoutFailed(replay, after);
    const found = wasFoundSo ? [] : pairFaults(replay, healthy);
    const legs = declared.get(before.id);
    if (!legs || !declares(replay, legs, after)) found.push("the stages do not end in the declared legs");
    if (replay.interrupted.has(before.id) && !legs?.interrupted)
      found.push("it is interrupted, and the plan does not say so");
    if (
      before.frozen &&
      ROLES.some((role) => damage.lit(before[role]) && !ROLES.some((r) => sameLeg(before[role], after[r])))
    ) {
      found.push("it is frozen, but a healthy leg is changed");
    }
    if (isRecovery(plan.strategy) && !damage.held(before)) {
      if (damage.mustSwitch(before) && !switchedFirst.has(before.id))
        found.push("it is not switched in the first stage");
      found.push(...recoveryFaults(replay, before, healthy, inside));
    }
    for (const text of found) faults.push(`${before.id}: ${text}`);
    if (!damage.recoverable(before)) continue;
    for (const role of ROLES) total += penalty.of(before, role, inside, healthy[role]?.gbps ?? 0);
  }

  const allowed = plan.strategy === "hitless" ? 0 : plan.strategy === "refined" ? settings.maxInterruptions : undefined;
  if (replay.interrupted.size > (allowed ?? Infinity)) {
    faults.push(`it interrupts ${replay.interrupted.size} services, but may interrupt ${allowed}`);
  }
  if (!(Math.abs(plan.penalty.total - total) <= 0.01 + 1e-6 * total)) {
    faults.push(`it declares a penalty of ${plan.penalty.total}, but the penalty is ${total}`);
  }
  return faults;
}

function withoutFailed({ damage }: Replay, service: Service): Service {
  if (!damage.hasFailedLeg(service)) return service;
  const [working, protection] = ROLES.map((role) => (damage.lit(service[role]) ? service[role] : null));
  return { ...service, working, protection };
}

/** A pair of legs that the plan made must protect each other. A pair that it left alone or went back to is not its business. */
function pairFaults({ topology }: Replay, after: Service): string[] {
  if (!after.protection) return [];
  if (!after.working) return ["it has a backup but no working leg"];
  const [working, protection] = [topology.route(after, after.working), topology.route(after, after.protection)];
  const faults = [];
  if (!topology.disjoint(working, protection)) faults.push("its legs share a site or link");
  if (after.protection.gbps > after.working.gbps) faults.push("protection is faster than working");
  return faults;
}

function recoveryFaults(
  { damage, topology, interrupted }: Replay,
  before: Service,
  after: Service,
  inside: boolean,
): string[] {
  const faults = [];
  const backup = damage.mustSwitch(before) ? before.protection : before.switched ? before.working : null;
  if (damage.lit(backup) && (!sameLeg(backup, after.working) || interrupted.has(before.id))) {
    faults.push("its backup is not kept as it was");
  }
  if (before.frozen && interrupted.has(before.id)) faults.push("it is frozen, but is interrupted");
  const moved = ROLES.filter((role) => after[role] && !sameRoute(before[role], after[role]));
  if (moved.length > 0 && !inside && !damage.affected(before)) {
    faults.push("it is rerouted though it is unaffected and outside the mitigation zone");
  }
  if (moved.length > 0 && after.working && after.protection) {
    const shared = topology.shareRisk(topology.route(after, after.working), topology.route(after, after.protection));
    if (shared) faults.push("its legs share a risk group");
  }
  return faults;
}
