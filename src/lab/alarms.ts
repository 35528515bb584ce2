/** The alarms that a ROADM raises when light does not arrive. */
import type { Layer, Trace } from "./light.js";
import type { CrossConnect } from "./roadm.js";

/** Raises or clears the alarm of one line port. A destroyed site raises nothing. */
export function soundLossOfSignal({ wiring, damage, roadm }: Layer, node: string, link: string): void {
  const resource = wiring.port(node, link, "in");
  const alarm = {
    id: `LOS ${resource}`,
    type: "LOS",
    resource,
    link,
    severity: "CRITICAL",
    text: "No light on the line port",
  };
  if (damage.deadLinks.has(link) && !damage.deadNodes.has(node)) roadm(node).raise(alarm);
  else roadm(node).clear(alarm.id);
}

export function warnOfSpanLoss({ wiring, roadm }: Layer, node: string, link: string): void {
  const resource = wiring.port(node, link, "in");
  roadm(node).raise({
    id: `OTS ${resource}`,
    type: "OTS",
    resource,
    link,
    severity: "WARNING",
    text: "Span loss is high",
  });
}

/** Raises and clears the alarms of a leg's channels as its trace changes. */
export function soundSympathy({ wiring, roadm }: Layer, before: Trace, after: Trace): void {
  const idOf = ({ index }: CrossConnect) => `dark channel/${index}`;
  for (const channel of before.darkened) {
    if (after.darkened.includes(channel)) continue;
    roadm(channel.node).clear(idOf(channel));
    roadm(channel.node).setDark(channel, false);
  }
  for (const channel of after.darkened) {
    roadm(channel.node).setDark(channel, true);
    const dropped = wiring.linkAt(channel.node, channel.dest, "out") === undefined;
    roadm(channel.node).raise({
      id: idOf(channel),
      type: dropped ? "LOS" : "AIS",
      resource: `channel/${channel.index}`,
      channel: channel.index,
      severity: dropped ? "MAJOR" : "MINOR",
      text: "No light in the channel",
    });
  }
}
