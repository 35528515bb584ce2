/** The live services: what is wrong with each, since when, and why. */
import type { Engine } from "../engine/engine.js";
import { HARMS } from "../incident/impact.js";
import { someOf } from "../network/errors.js";
import type { Leg, Service } from "../network/model.js";
import { byUrgency } from "../recovery/urgency.js";

export const SERVICE_STATES = [...HARMS, "displaced"] as const;
export type ServiceState = (typeof SERVICE_STATES)[number];

export interface LiveService
  extends Pick<Service, "id" | "source" | "target" | "bidirectional" | "gbps" | "class" | "customer" | "priority"> {
  carriedGbps: number;
  /** The worst first. A service with none is up. */
  states: ServiceState[];
  /** Of the state that was asked for, or else of the worst. */
  since?: string;
  why?: string;
}

function whyOf({ network, state }: Engine, service: Service, which: ServiceState): string {
  const { damage, topology } = network;
  const { id, source, target, working, protection, gbps } = service;
  const broken = (leg: Leg) => {
    const route = topology.tryRoute(service, leg);
    const sites = route ? topology.nodeIds(route).filter((site) => damage.deadNodes.has(site)) : [];
    const links = leg.links.filter((link) => damage.deadLinks.has(link));
    return sites.length > 0 ? `${someOf(sites, 2)} failed` : `${someOf(links, 2)} cut`;
  };
  const next = state.writes.of(id).some(({ step }) => step.op === "establish") ? "; a new leg is on its way" : "";
  if (which === "displaced") return "it is not on its nominal legs";
  if (which === "narrowed") return `its leg carries ${working?.gbps} of ${gbps} Gb/s`;
  if (which === "unprotected")
    return (protection ? `its backup is dark: ${broken(protection)}` : "it has no backup") + next;
  const dead = [source, target].filter((end) => damage.deadNodes.has(end));
  if (dead.length > 0) return `its end ${dead.join(" and ")} failed`;
  if (!damage.recoverable(service)) return "no route joins its ends";
  if (!working) return (state.nominal.get(id)?.working ? "a plan released its leg" : "it has no leg") + next;
  if (!damage.lit(working)) return broken(working) + next;
  return network.unconfirmed.has(id)
    ? "a site that would confirm its light does not answer"
    : "it reports no light, which no alarm explains";
}

/** The worst off and the most urgent first. */
export function liveServices(engine: Engine, wanted?: ServiceState): LiveService[] {
  const { harms, nominal } = engine.state;
  const rows = [...engine.network.services.values()].sort(byUrgency).flatMap((service): LiveService[] => {
    const { id, source, target, bidirectional, gbps, customer, priority, working } = service;
    const states = SERVICE_STATES.filter((each) => (each === "displaced" ? nominal.has(id) : harms.get(id)?.[each]));
    if (wanted && !states.includes(wanted)) return [];
    const which = wanted ?? states.at(0);
    const since = which === "displaced" ? nominal.get(id)?.since : which && harms.get(id)?.[which];
    const carriedGbps = states.includes("down") ? 0 : (working?.gbps ?? 0);
    const why = which && whyOf(engine, service, which);
    return [
      {
        id,
        source,
        target,
        bidirectional,
        gbps,
        carriedGbps,
        class: service.class,
        customer,
        priority,
        states,
        since,
        why,
      },
    ];
  });
  const rank = ({ states }: LiveService) =>
    states.length > 0 ? SERVICE_STATES.indexOf(states[0]) : SERVICE_STATES.length;
  return rows.sort((a, b) => rank(a) - rank(b));
}
