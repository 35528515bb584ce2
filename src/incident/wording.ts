/** An incident in a few sentences, as the console, the webhook and the alerts all put it. */
import { someOf } from "../network/errors.js";
import { duration } from "../recovery/plan.js";
import type { Incident, Offer } from "./incident.js";

const whole = (value: number) => Math.round(value).toLocaleString("en-US");
export const plural = (count: number, noun: string): string => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const sentences = (...parts: unknown[]) => parts.filter(Boolean).join(" ");

/** Empty if nothing is broken. */
export function whatBroke({ failed: { nodes, links }, unreachable, expected }: Incident): string {
  return sentences(
    nodes.length > 0 && `${plural(nodes.length, "site")} lost: ${someOf(nodes, 6)}.`,
    links.length > 0 && `${plural(links.length, "link")} cut: ${someOf(links, 4)}.`,
    unreachable.length > 0 && `Lit but unreachable: ${someOf(unreachable, 4)}.`,
    expected && "This was expected.",
  );
}

export function whatIsThreatened({ threats = [] }: Incident): string {
  const names = threats.map(({ name, nodes, links }) => {
    const own = someOf([...nodes, ...links], 3);
    return name === own ? name : `${name} (${own})`;
  });
  return names.length > 0 ? `${someOf(names, 3, "; ")}.` : "";
}

/** It says "would" throughout, since it is never a report of what has happened. */
export function whatItWouldDo({
  summary: s,
  strategy,
  estimate,
}: Pick<Offer, "summary" | "strategy" | "estimate">): string {
  const cost =
    s.interrupted === 0 ? "interrupt no healthy service" : `interrupt ${plural(s.interrupted, "healthy service")}`;
  const gains: Partial<Record<Offer["strategy"], string>> = {
    reversion: `return ${plural(s.reverted, "service")} to nominal legs`,
    preparation: s.interrupted > 0 ? "move traffic out of the zone" : "move only backups out of the zone",
  };
  const recovery =
    s.rerouted > 0
      ? `reroute ${plural(s.rerouted, "service")}`
      : `take ${plural(s.operations, "operation")}, reroute no traffic`;
  return sentences(
    `It would ${gains[strategy] ?? recovery} and ${cost},`,
    `leaving ${s.dark} dark, ${s.narrowed} narrowed, ${s.unprotected} unprotected and ${s.unrecoverable} cut off.`,
    s.exposed !== undefined &&
      `${plural(s.exposed, "service")} with both ends outside would still go dark with the zone.`,
    s.bystanders && `It would take down or move a healthy leg of ${plural(s.bystanders, "bystander")}.`,
    s.stranded && `It would strand ${whole(s.stranded)}, to be relit when equipment returns.`,
    estimate?.relitMs && `Dark services would be back in about ${duration(estimate.relitMs)}.`,
    estimate?.doneMs && `It would take about ${duration(estimate.doneMs)}.`,
  );
}

/** What the network showed when the incident ended. Empty if nobody was hurt. */
export function whatWasLeft({ left }: Incident): string {
  const parts = Object.entries(left ?? {}).flatMap(([harm, count]) => (count > 0 ? `${whole(count)} ${harm}` : []));
  return parts.length > 0 ? `${parts.join(", ")}.` : "";
}
