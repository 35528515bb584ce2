/** What must hold, judged by what the lab witnessed and by what its ROADMs hold. */
import { Damage } from "../../dist/network/damage.js";
import { byId, sameLegs } from "../../dist/network/model.js";
import { Topology } from "../../dist/network/topology.js";

/** News takes this long to reach the plugin and be acted on, and far longer on a stream that has silently died. */
const NEWS_MS = 400;
const SILENT_NEWS_MS = 2000;

/** `approvals` are those that were asked for; `executed` are the plans that the journal says were started, and `relit` the services that it says were relit. */
export function witnessedBreaches({ events, mode, approvals, executed, hungAtMs, relit }) {
  const newsMs = (atMs) =>
    hungAtMs.some((hung) => atMs > hung && atMs < hung + 2 * SILENT_NEWS_MS) ? SILENT_NEWS_MS : NEWS_MS;
  const approved = approvals.map(({ atMs, plan }) => ({
    atMs,
    services: new Set(plan.stages.flat().map(({ service }) => service)),
  }));
  const mayInterrupt = (service, atMs) =>
    executed.some(
      ({ id, plan, sinceMs }) =>
        !id.endsWith("hitless") && sinceMs <= atMs && plan.services.some((s) => s.id === service && s.interrupted),
    );
  return events.flatMap(({ kind, atMs, service, detail, ageMs }) => {
    const ours = !/^establish \S+ theirs|channel \d+ \(theirs\) overlaps/.test(detail);
    if (kind === "collision" && ours && !(detail.includes("theirs") && ageMs < newsMs(atMs)))
      return `colliding spectrum was asked for: ${detail}`;
    if (kind === "light-taken" && ageMs > newsMs(atMs) && !mayInterrupt(service, atMs))
      return `${service} was healthy, and a write left it ${detail} at ${new Date(atMs).toISOString()}`;
    const covered =
      mode === "auto" ||
      relit.has(service) ||
      approved.some((approval) => approval.atMs <= atMs + 1 && approval.services.has(service));
    return kind === "write" && ours && !covered ? `written without approval: ${detail} for ${service}` : [];
  });
}

/** Once all is calm: the plugin's picture, its journal and the ROADMs must agree. */
export async function restingBreaches({ api }, { snapshot, dark }, approvals) {
  const breaches = [];
  const real = byId(snapshot.services);
  const damage = new Damage(new Topology(snapshot), snapshot);
  const differs = (service) => real.has(service.id) && !sameLegs(service, real.get(service.id));
  const known = (await api("/network")).services;
  for (const { id } of known.filter(differs)) breaches.push(`the plugin's ${id} is not the ROADMs'`);
  for (const service of known.flatMap(({ id }) => real.get(id) ?? [])) {
    if (damage.lit(service.working) && dark.includes(service.id))
      breaches.push(`${service.id} has a working leg but no light`);
  }

  const incidents = await api("/incidents");
  const [latest] = incidents;
  if (
    latest &&
    ["recovered", "reverted"].includes(latest.state) &&
    !latest.execution?.dropped &&
    !(await api(`/incidents/${latest.id}/intents`)).some(({ plan }) => plan === "relight") &&
    latest.plans.some(({ id }) => id === latest.execution?.plan)
  ) {
    const plan = await api(`/plans/${latest.execution.plan}`);
    const swapped = ({ id, working, protection }) => ({ id, working: protection, protection: working });
    for (const { id } of plan.services
      .map((each) => ({ ...each, ...each.left }))
      .filter((service) => differs(service) && differs(swapped(service)))) {
      breaches.push(`incident ${latest.id} is ${latest.state}, but ${id} is not as planned`);
    }
  }
  const trail = [];
  for (const { id } of incidents) trail.push(...(await api(`/incidents/${id}`)).events);
  for (const { id } of approvals.filter(({ acknowledged }) => acknowledged)) {
    const times = trail.filter(({ type, text }) => type === "executing" && text.startsWith(`${id} approved`)).length;
    if (times !== 1) breaches.push(`the acknowledged approval of ${id} is in the journal ${times} times`);
  }
  return breaches;
}
