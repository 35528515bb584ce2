/** Services and strays as the drama-services module holds them, in both directions. */
import { z } from "zod";
import type { Doc } from "../gnmi/path.js";
import type { Table } from "../gnmi/tree.js";
import { type Band, bandOf, slotsCovering, slotsOf } from "../network/grid.js";
import { activePath, legOn, PATHS, type Path, wire } from "../network/intent.js";
import type { Grid, Leg, Service, Stray } from "../network/model.js";
import { type Request, requestOf } from "../network/provision.js";
import type { Topology } from "../network/topology.js";
import { bandDoc, bandFrom, bandLeaves, decimal, identifier, numeric } from "./leaves.js";
import { toWire } from "./text.js";

export const SERVICES: Table = { module: "drama-services", path: ["services", "service"], key: "id" };
export const STRAYS: Table = { module: "drama-services", path: ["strays", "stray"], key: "id" };

export const legDoc = (grid: Grid, leg: Leg): Doc => ({
  links: leg.links.map(toWire),
  ...bandDoc(bandOf(grid, leg)),
  rate: decimal(leg.gbps),
});

export const legLeaves = z.object({ links: z.array(identifier).min(1), ...bandLeaves, rate: numeric });

/** Undefined if the leg is off the grid. */
export function legFrom(grid: Grid, leaves: z.infer<typeof legLeaves>): Leg | undefined {
  const range = slotsOf(grid, bandFrom(leaves));
  return range && { links: leaves.links, ...range, gbps: leaves.rate };
}

export function requestDoc(request: Request): Doc {
  const config = {
    id: toWire(request.id),
    source: toWire(request.source),
    target: toWire(request.target),
    rate: decimal(request.gbps),
    class: request.class.toUpperCase(),
    bidirectional: request.bidirectional ?? false,
    frozen: request.frozen ?? false,
    ...(request.priority && { priority: request.priority }),
    ...(request.customer && { customer: toWire(request.customer) }),
  };
  return { id: config.id, config };
}

export function serviceDoc(grid: Grid, service: Service, up: boolean): Doc {
  const doc = requestDoc(service);
  const legAt = (path: Path) => {
    const leg = legOn(service, path);
    return leg ? { state: legDoc(grid, leg) } : undefined;
  };
  const state = { ...Object(doc.config), "active-path": activePath(service), "oper-status": up ? "UP" : "DOWN" };
  return { ...doc, state, primary: legAt("PRIMARY"), secondary: legAt("SECONDARY") };
}

const requestLeaves = z.object({
  source: identifier,
  target: identifier,
  rate: numeric,
  class: z.enum(["FIRST", "NORMAL"]),
  bidirectional: z.boolean().optional(),
  frozen: z.boolean().optional(),
  priority: numeric.optional(),
  customer: identifier.optional(),
});

function requestIn(key: string, leaves: z.infer<typeof requestLeaves>): Request {
  return requestOf({
    ...leaves,
    id: identifier.parse(key),
    gbps: leaves.rate,
    class: leaves.class === "FIRST" ? "first" : "normal",
  });
}

export const requestFrom = (key: string, doc: Doc): Request => requestIn(key, requestLeaves.parse(doc.config));

const legContainer = z.object({ state: legLeaves }).optional();
const serviceEntry = z.object({
  state: requestLeaves.extend({ "active-path": z.enum(PATHS), "oper-status": z.enum(["UP", "DOWN"]) }),
  primary: legContainer,
  secondary: legContainer,
});

/** Undefined while the entry is incomplete or does not fit the network. */
export function serviceFrom(
  grid: Grid,
  topology: Topology,
  key: string,
  doc: Doc,
): { service: Service; up: boolean } | undefined {
  const { data } = serviceEntry.safeParse({ ...doc, state: { ...Object(doc.config), ...Object(doc.state) } });
  if (!data || !key) return undefined;
  const request = requestIn(key, data.state);
  const [PRIMARY, SECONDARY] = [data.primary, data.secondary].map((container) => {
    const leg = container ? legFrom(grid, container.state) : null;
    return leg && !topology.tryRoute(request, leg) ? undefined : leg;
  });
  const endsKnown = topology.nodeIndex.has(request.source) && topology.nodeIndex.has(request.target);
  if (PRIMARY === undefined || SECONDARY === undefined || !endsKnown || request.source === request.target)
    return undefined;
  const service = { ...request, ...wire({ PRIMARY, SECONDARY }, data.state["active-path"]) };
  return { service, up: data.state["oper-status"] === "UP" };
}

/** A channel on one ROADM, by the links that it joins. */
export interface StrayChannel extends Band {
  node: string;
  inLink?: string;
  outLink?: string;
  service?: string;
}

export function strayDoc(id: string, stray: StrayChannel): Doc {
  const optional = (text?: string) => (text === undefined ? undefined : toWire(text));
  const ends = { "in-link": optional(stray.inLink), "out-link": optional(stray.outLink) };
  return { id, state: { id, node: toWire(stray.node), ...ends, ...bandDoc(stray), service: optional(stray.service) } };
}

const strayLeaves = z.object({
  node: identifier,
  "in-link": identifier.optional(),
  "out-link": identifier.optional(),
  ...bandLeaves,
  service: identifier.optional(),
});

export function strayChannelFrom(doc: Doc): StrayChannel | undefined {
  const { data } = strayLeaves.safeParse(doc.state);
  return (
    data && {
      node: data.node,
      inLink: data["in-link"],
      outLink: data["out-link"],
      ...bandFrom(data),
      service: data.service,
    }
  );
}

/** The spectrum that the channel takes, if it takes any of ours. */
export function strayOf(grid: Grid, topology: Topology, channel: StrayChannel): Stray | undefined {
  const leaving = (link?: string) => (link === undefined ? undefined : topology.fibre({ link, from: channel.node }));
  const [back, out] = [leaving(channel.inLink), leaving(channel.outLink)];
  const fibres = [...(back === undefined ? [] : [back ^ 1]), ...(out === undefined ? [] : [out])];
  const range = slotsCovering(grid, channel);
  if (!range || fibres.length === 0) return undefined;
  return {
    fibres: fibres.map((fibre) => topology.fibreName(fibre)),
    ...range,
    ...(channel.service && { service: channel.service }),
  };
}
