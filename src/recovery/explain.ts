/** Says what an allocation means for each service, and why. */
import { someOf } from "../network/errors.js";
import { afterOperation, type Operation } from "../network/intent.js";
import {
  byId,
  type Fibre,
  type Leg,
  type Legs,
  ROLES,
  type Service,
  sameLeg,
  sameLegs,
  sameList,
} from "../network/model.js";
import type { Spectrum } from "../network/spectrum.js";
import type { Route } from "../network/topology.js";
import type { Way } from "../network/transmission.js";
import { blockersOf } from "./overlaps.js";
import { isRecovery, type Outcome, type Plan, type PlannedService, type PlanSummary } from "./plan.js";
import type { Allocation, Demand, Problem } from "./problem.js";
import { qualityOf } from "./quality.js";

type Finding = [Outcome, string];

export function describePlan(
  problem: Problem,
  allocation: Allocation,
  stages: Operation[][],
  strategy: Plan["strategy"],
  blockers = blockersOf(problem, allocation),
): Plan {
  const { damage, demands } = problem;
  const spectrum = problem.fixed.clone();
  for (const placement of allocation) if (placement) spectrum.take(placement.route.fibres, placement);
  const ends = byId(problem.snapshot.services);
  for (const operation of stages.flat()) {
    const service = ends.get(operation.service);
    if (service) ends.set(service.id, afterOperation(service, operation));
  }
  const takers = demands.map((): number[] => []);
  for (const [leg, inTheWay] of blockers)
    for (const blocker of inTheWay) if (blocker >> 1 !== leg >> 1) takers[blocker >> 1].push(leg >> 1);
  const services = demands.map((demand) => {
    const planned = endOf(problem, demand, ends.get(demand.service.id) ?? demand.service, strategy);
    if (planned.stranded || planned.bystander)
      planned.madeRoomFor = [...new Set(takers[demand.index])].map((index) => demands[index].service.id);
    addQuality(problem, allocation, demand, planned);
    return explain(problem, allocation, spectrum, demand, planned);
  });

  const penalty = { total: 0, working: 0, protection: 0, normal: 0 };
  const carried = (leg: Leg | null) => leg?.gbps ?? 0;
  let restoredGbps = 0;
  for (const { index, service } of demands) {
    const { working, protection } = services[index];
    penalty[service.class === "first" ? "working" : "normal"] += problem.cost(2 * index, carried(working));
    penalty.protection += problem.cost(2 * index + 1, carried(protection));
    if (service.switched || !damage.lit(service.working)) restoredGbps += carried(working);
  }
  penalty.total = penalty.working + penalty.protection + penalty.normal;
  return {
    format: "drama-plan/1",
    strategy,
    penalty,
    summary: summaryOf(services, stages, restoredGbps),
    reach: problem.transmission.byGsnr ? "gsnr" : "distance",
    services,
    stages,
  };
}

function addQuality(
  { transmission }: Problem,
  allocation: Allocation,
  { index, service }: Demand,
  planned: PlannedService,
): void {
  ROLES.forEach((role, i) => {
    const [leg, placement] = [planned[role], allocation[2 * index + i]];
    if (!leg || !placement || sameLeg(leg, service.working) || sameLeg(leg, service.protection)) return;
    const quality = qualityOf(transmission, placement);
    if (quality) planned.quality = { ...planned.quality, [role]: quality };
  });
}

export function summaryOf(services: PlannedService[], stages: Operation[][], restoredGbps: number): PlanSummary {
  const count = (outcome: Outcome) => services.filter(({ outcomes }) => outcomes?.includes(outcome)).length;
  return {
    restoredGbps,
    switched: count("switched"),
    rerouted: count("rerouted"),
    reverted: count("reverted"),
    narrowed: count("narrowed"),
    unprotected: count("unprotected"),
    dark: count("dark"),
    unrecoverable: count("unrecoverable"),
    interrupted: services.filter(({ interrupted }) => interrupted).length,
    operations: stages.reduce((sum, stage) => sum + stage.length, 0),
    stranded: services.filter(({ stranded }) => stranded).length,
    bystanders: services.filter(({ bystander }) => bystander).length,
  };
}

/** The legs that a service ends with, and what it suffers on the way. */
function endOf(
  { damage, snapshot }: Problem,
  { index }: Demand,
  end: Legs,
  strategy: Plan["strategy"],
): PlannedService {
  const before = snapshot.services[index];
  const planned: PlannedService = { id: before.id, working: null, protection: null };
  for (const role of ROLES) {
    const leg = end[role];
    if (damage.lit(leg)) planned[role] = leg;
    else if (leg) planned.left = { ...planned.left, [role]: leg };
  }
  if (before.working && !end.working) planned.stranded = true;
  if (!damage.lit(before.working)) return planned;
  if (!sameLeg(before.working, end.working)) planned.interrupted = true;
  if (isRecovery(strategy) && damage.lit(before.protection) && !sameLegs(before, end)) planned.bystander = true;
  return planned;
}

function explain(
  problem: Problem,
  allocation: Allocation,
  spectrum: Spectrum,
  demand: Demand,
  planned: PlannedService,
): PlannedService {
  const { damage } = problem;
  const { service } = demand;
  const { working } = planned;
  let findings: Finding[];
  if (!demand.recoverable) {
    const dead = [service.source, service.target].filter((end) => damage.deadNodes.has(end));
    findings = [["unrecoverable", dead.length > 0 ? `${dead.join(" and ")} failed` : "no route joins its ends"]];
  } else if (!working) {
    const { why, fibres, shortfallDb } = whyDark(problem, spectrum, demand);
    if (shortfallDb) planned.shortfallDb = shortfallDb;
    findings = [["dark", why]];
    if (fibres) planned.fullFibres = fibres;
  } else {
    findings = [
      ...workingFindings(problem, demand, working),
      ...protectionFindings(problem, allocation, demand, planned),
    ];
  }
  const reasons = [...findings.map(([, why]) => why), ...sacrifices(problem, demand, planned)];
  if (findings.length > 0) planned.outcomes = [...new Set(findings.map(([outcome]) => outcome))];
  if (reasons.length > 0) planned.why = reasons.join("; ");
  return planned;
}

/** What a stranded service or a bystander gives up, and for whom. */
function sacrifices({ damage }: Problem, { service }: Demand, planned: PlannedService): string[] {
  const whom = someOf(planned.madeRoomFor ?? []);
  if (planned.stranded) {
    const leg = damage.lit(service.working) ? "working leg" : "failed leg";
    return [`its ${leg} is released${whom && ` to make room for ${whom}`}`];
  }
  return whom ? [`it makes room for ${whom}`] : [];
}

/** Why a leg has to change. */
function cause({ damage }: Problem, leg: Leg | null): string {
  if (!leg) return "it had none";
  const dead = leg.links.find((link) => damage.deadLinks.has(link));
  return dead === undefined ? "to share out the spectrum" : `${dead} is down`;
}

function workingFindings(problem: Problem, { service }: Demand, working: Leg): Finding[] {
  const findings: Finding[] = [];
  if (service.switched && sameLeg(service.working, working))
    findings.push(["switched", "its backup carries the traffic"]);
  else if (!service.working || !sameList(service.working.links, working.links)) {
    findings.push(["rerouted", `new working route (${cause(problem, service.working)})`]);
  } else if (!sameLeg(service.working, working))
    findings.push(["retuned", `new working slots (${cause(problem, service.working)})`]);
  if (working.gbps < service.gbps) findings.push(["narrowed", limitOf(problem, service, working)]);
  return findings;
}

/** What keeps a leg below its service's rate. */
function limitOf({ transmission, topology }: Problem, service: Service, leg: Leg): string {
  const most = (way: Way) => transmission.widths(way, service.gbps).at(-1)?.gbps ?? 0;
  const route = transmission.byGsnr && topology.route(service, leg);
  const noisy = route && most(route) === leg.gbps && most(route.km) > leg.gbps;
  return `${noisy ? "GSNR" : "room"} for ${leg.gbps} of ${service.gbps} Gb/s`;
}

/** Why a healthy backup cannot stay as it is. */
function pairFlaw({ damage, keepable }: Problem, { service, index }: Demand): string | undefined {
  if (!service.working || !service.protection || !damage.lit(service.protection) || keepable[2 * index + 1])
    return undefined;
  return `the old one ${service.protection.gbps > service.working.gbps ? "is faster than" : "shares a site or link with"} the working leg`;
}

function protectionFindings(
  problem: Problem,
  allocation: Allocation,
  demand: Demand,
  planned: PlannedService,
): Finding[] {
  const { service } = demand;
  const { protection, working } = planned;
  if (service.class === "normal") return [];
  const flaw = pairFlaw(problem, demand);
  if (!protection) {
    if (demand.held) return [["unprotected", "an end cannot be configured"]];
    if (planned.bystander) return [["unprotected", `its healthy backup is released${flaw ? ` (${flaw})` : ""}`]];
    const beside = { ...demand, diverseFrom: allocation[2 * demand.index]?.route };
    const second = problem.router.shortest(beside);
    const { shortfallDb } = second ? bestReach(problem, beside, second) : {};
    if (shortfallDb) {
      planned.shortfallDb = shortfallDb;
      return [["unprotected", `nothing reaches: the cleanest second route is ${shortfallDb} dB of GSNR short`]];
    }
    return [
      [
        "unprotected",
        second ? "no spectrum for protection on the routes tried" : "no second route is disjoint from its working leg",
      ],
    ];
  }
  const findings: Finding[] = [];
  if (!sameLeg(service.protection, protection))
    findings.push(["reprotected", `new backup (${flaw ?? cause(problem, service.protection)})`]);
  if (protection.gbps < (working?.gbps ?? 0))
    findings.push(["underprotected", `protection has ${limitOf(problem, service, protection)}`]);
  return findings;
}

/** Where noise counts: a route that something reaches over, or else the least that any lacks. */
function bestReach(
  { transmission, reachRouter }: Problem,
  demand: Demand,
  shortest: Route,
): { route?: Route; shortfallDb?: number } {
  if (!transmission.byGsnr) return {};
  const routes = [...reachRouter.routes(demand, 1), shortest];
  const route = routes.find((each) => transmission.gbpsPerSlot(each) > 0);
  const shortfalls = routes.flatMap((each) => transmission.shortfallDb(each) ?? []);
  return route || shortfalls.length === 0 ? { route } : { shortfallDb: Math.min(...shortfalls) };
}

function whyDark(
  problem: Problem,
  spectrum: Spectrum,
  demand: Demand,
): { why: string; fibres?: Fibre[]; shortfallDb?: number } {
  const { topology, transmission, damage, router } = problem;
  const shortest = router.shortest(demand);
  if (!shortest) {
    const configurable = (fibre: number) => damage.configurable(topology.along([fibre]));
    const avoided = topology.reach(demand.source, configurable).has(demand.target);
    return {
      why: avoided ? "every route crosses equipment that is avoided" : "a site that it needs cannot be configured",
    };
  }
  const { route = shortest, shortfallDb } = bestReach(problem, demand, shortest);
  if (shortfallDb)
    return { why: `nothing reaches: its cleanest route is ${shortfallDb} dB of GSNR short`, shortfallDb };
  const narrowest = transmission.widths(route, demand.service.gbps).at(0);
  if (!narrowest) return { why: `nothing reaches the ${Math.round(route.km)} km of its shortest route` };

  const room = (fibre: number) => spectrum.gaps(demand.bidirectional ? [fibre, fibre ^ 1] : [fibre]);
  const usable = (fibre: number) => damage.usable[fibre >> 1] === 1;
  const reached = topology.reach(demand.source, (fibre) => usable(fibre) && room(fibre).widest >= narrowest.slots);
  const walledIn = !reached.has(demand.target);
  const full = walledIn
    ? [...reached].flatMap((node) => topology.outgoing[node].filter((f) => usable(f) && !reached.has(topology.head[f])))
    : route.fibres
        .slice(0, route.links.length)
        .sort((a, b) => room(a).total - room(b).total)
        .slice(0, 3);
  const fibres = full.map((fibre) => topology.fibreName(fibre));
  const names = someOf(fibres.map(({ link, from }) => `${link} from ${from}`));
  return {
    why: walledIn
      ? `every route crosses a full fibre: ${names}`
      : `no room end to end on the routes tried; fullest: ${names}`,
    fibres,
  };
}
