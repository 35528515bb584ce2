/**
 * A channel's name says whose it is, and with its frequencies it gives the whole leg. So a leg can be read back
 * from any one of its ROADMs, with no memory and with the rest of its route destroyed.
 */
import type { Path } from "../network/intent.js";
import { fromWire, toWire } from "./text.js";

export interface Label {
  service: string;
  path: Path;
  gbps: number;
  /** At each site on the route, which of its links the leg takes, counting them in the order of their ids. */
  turns: number[];
}

export const labelText = ({ service, path, gbps, turns }: Label): string =>
  `drama:${path[0]}:${gbps}:${turns.join(".")}:${toWire(service)}`;

export function parseLabel(name: string): Label | undefined {
  const [, path, gbps, turns, service] = /^drama:([PS]):([\d.e+-]+):([\d.]+):(.+)$/s.exec(name) ?? [];
  if (service === undefined) return undefined;
  return {
    service: fromWire(service),
    path: path === "P" ? "PRIMARY" : "SECONDARY",
    gbps: Number(gbps),
    turns: turns.split(".").map(Number),
  };
}
