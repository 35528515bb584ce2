/** What the operational states of nodes, links and edge points say has failed. */
import type { Meaning } from "../network/alarm.js";
import { type Context, isLineNode, pointAt } from "./context.js";
import { CHANNEL_RANK } from "./fibres.js";
import type { LineSystem } from "./line-system.js";

/** A site counts as silent when any of its ROADM's nodes is disabled. */
export function disabledSites({ nodes }: Context, { sites, topology }: LineSystem): Set<string> {
  const disabled = [...nodes.values()].filter((node) => node.enabled === false && isLineNode(node));
  return new Set(disabled.flatMap(({ uuid }) => sites.get(uuid) ?? []).filter((site) => topology.nodeIndex.has(site)));
}

/** A channel's link may be disabled on a healthy fibre, so only sections count. An edge point speaks for a link that is mute. */
export function isDisabled(context: Context, { pairs }: LineSystem, link: string): boolean {
  const spans = pairs.get(link)?.spans ?? [];
  const sections = spans.filter(({ rank }) => rank < CHANNEL_RANK);
  return (sections.length > 0 ? sections : spans).some(({ link: { enabled, ends } }) =>
    enabled === undefined ? ends.some((end) => pointAt(context, end)?.enabled === false) : !enabled,
  );
}

/** A disabled link is dark at the ends that answer, which is what tells a destroyed site from a silent one. */
export function darkEnds({ plant, topology }: LineSystem, link: string, silent: ReadonlySet<string>): Meaning[] {
  const { a, b } = plant.links[topology.linkIndex.get(link) ?? 0];
  const answering = [a, b].filter((site) => !silent.has(site));
  return (answering.length > 0 ? answering : [a, b]).map((node) => ({ means: "loss-of-signal", node, link }));
}
