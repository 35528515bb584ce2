/** What the operational states of nodes, links and edge points say has failed. */
import type { Meaning } from "../network/alarm.js";
import { type Context, isLineNode, pointAt } from "./context.js";
import { CHANNEL_RANK } from "./fibres.js";
import type { LineSystem } from "./line-system.js";
import type { Owned, Roster } from "./roster.js";

/** A site counts as silent when any of its ROADM's nodes is disabled. */
export function disabledSites({ nodes }: Context, { sites, topology }: LineSystem): Set<string> {
  const disabled = [...nodes.values()].filter((node) => node.enabled === false && isLineNode(node));
  return new Set(disabled.flatMap(({ uuid }) => sites.get(uuid) ?? []).filter((site) => topology.nodeIndex.has(site)));
}

/** Whether the controller says that a lightpath across the link has light, or that none has. Undefined if it cannot say. */
export function carriesLight({ byLink }: Roster, link: string): boolean | undefined {
  const states = [...byLink.get(link)].flatMap(({ service }) => (service.resilient ? [] : (service.enabled ?? [])));
  return states.length > 0 ? states.includes(true) : undefined;
}

/**
 * A channel's link may be disabled on a healthy fibre, so only sections count. A controller may disable the links of
 * a site that merely does not answer, and the states of edge points are not polled, so there the light decides.
 */
export function isDisabled(roster: Roster, link: string, silent: ReadonlySet<string>): boolean {
  const { context, line } = roster;
  const spans = line.pairs.get(link)?.spans ?? [];
  const sections = spans.filter(({ rank }) => rank < CHANNEL_RANK);
  return (sections.length > 0 ? sections : spans).some(({ link: { enabled, ends }, from, to }) => {
    if (enabled === false) return !((silent.has(from) || silent.has(to)) && carriesLight(roster, link));
    if (!ends.some((end) => pointAt(context, end)?.enabled === false)) return false;
    return !(carriesLight(roster, link) ?? enabled);
  });
}

/** A controller may take failed equipment out of its topology. What a lightpath crosses is put back, as disabled. */
export function keepVanished(context: Context, { context: before, line, byLink, lightpaths }: Roster): void {
  const stands = ({ service }: Owned) => context.services.has(service.uuid) && lightpaths.has(service.uuid);
  for (const [id, { spans }] of line.pairs) {
    const gone = spans.map(({ link }) => link).filter(({ uuid }) => !context.links.has(uuid));
    for (const link of gone.length > 0 && [...byLink.get(id)].some(stands) ? gone : []) {
      context.links.set(link.uuid, { ...link, enabled: false, vanished: true });
      for (const end of link.ends) {
        const [node, point] = [before.nodes.get(end.node), pointAt(before, end)];
        if (node && !context.nodes.has(end.node))
          context.nodes.set(end.node, { ...node, enabled: false, vanished: true });
        if (point && !pointAt(context, end)) context.nodes.get(end.node)?.points.set(end.point, point);
      }
    }
  }
}

/** A disabled link is dark at the ends that answer, which is what tells a destroyed site from a silent one. */
export function darkEnds({ plant, topology }: LineSystem, link: string, silent: ReadonlySet<string>): Meaning[] {
  const { a, b } = plant.links[topology.linkIndex.get(link) ?? 0];
  const answering = [a, b].filter((site) => !silent.has(site));
  return (answering.length > 0 ? answering : [a, b]).map((node) => ({ means: "loss-of-signal", node, link }));
}
