/** From root alarms to failed equipment. */
import type { Alarm } from "../network/alarm.js";
import { type Equipment, sameList } from "../network/model.js";
import type { Topology } from "../network/topology.js";

/** `links` holds every dark link, those of failed nodes too. All three are in the topology's order. */
export interface Failures extends Equipment {
  /** Sites that do not answer, but are not known to have failed. */
  unreachable: string[];
}

export const NO_FAILURES: Failures = { nodes: [], links: [], unreachable: [] };

export const sameFailures = (a: Failures, b: Failures): boolean =>
  sameList(a.nodes, b.nodes) && sameList(a.links, b.links) && sameList(a.unreachable, b.unreachable);

/**
 * A link is down when either end has lost its light. A silent site has failed when a neighbour has lost its light
 * and none still sees it. Sites that no neighbour can speak for have failed only if failed sites alone border them.
 */
export function inferFailures(topology: Topology, causes: Iterable<Alarm>): Failures {
  const { head, outgoing, nodes, links } = topology;
  const silent = new Set<number>();
  /** Fibres whose far end receives nothing. */
  const dark = new Set<number>();
  for (const alarm of causes) {
    const node = topology.nodeIndex.get(alarm.node);
    const back = alarm.means === "loss-of-signal" ? topology.fibre({ link: alarm.link, from: alarm.node }) : undefined;
    if (back !== undefined) dark.add(back ^ 1);
    if (alarm.means === "unreachable" && node !== undefined) silent.add(node);
  }

  const dead = new Set<number>();
  const unwitnessed = new Set<number>();
  for (const node of silent) {
    if (outgoing[node].some((fibre) => !silent.has(head[fibre]) && !dark.has(fibre))) continue;
    // A cut that the site itself reported came while it was alive, and says nothing of its silence.
    (outgoing[node].some((fibre) => dark.has(fibre) && !dark.has(fibre ^ 1)) ? dead : unwitnessed).add(node);
  }
  for (const start of unwitnessed) {
    const group = topology.reach(start, (fibre) => unwitnessed.has(head[fibre]));
    const border = [...group]
      .flatMap((node) => outgoing[node].map((fibre) => head[fibre]))
      .filter((node) => !group.has(node));
    const failed = border.length > 0 && border.every((node) => dead.has(node));
    for (const node of group) {
      unwitnessed.delete(node);
      if (failed) dead.add(node);
    }
  }

  const down = (fibre: number) => dark.has(fibre) || dead.has(head[fibre]);
  return {
    nodes: nodes.filter((_, i) => dead.has(i)).map(({ id }) => id),
    links: links.filter((_, i) => down(2 * i) || down(2 * i + 1)).map(({ id }) => id),
    unreachable: nodes.filter((_, i) => silent.has(i) && !dead.has(i)).map(({ id }) => id),
  };
}

/** The failed sites, and the dark links that those do not explain. */
export function failedEquipment({ links }: Topology, failures: Equipment): Equipment {
  const [dead, dark] = [new Set(failures.nodes), new Set(failures.links)];
  const cut = links.filter(({ id, a, b }) => dark.has(id) && !dead.has(a) && !dead.has(b));
  return { nodes: failures.nodes, links: cut.map(({ id }) => id) };
}
