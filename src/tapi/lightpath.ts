/** A photonic connectivity service as a route and a band on our links. It goes by what is there, not by what was asked. */
import type { Band } from "../network/grid.js";
import type { Path } from "../network/intent.js";
import type { Ends, Route } from "../network/topology.js";
import { hull, without } from "./bands.js";
import { type ConnectivityService, type Context, keyOf, pointAt, type Ref } from "./context.js";
import type { Name } from "./document.js";
import type { LineSystem } from "./line-system.js";

export interface Channel {
  route: Route;
  band: Band;
}

export interface Lightpath extends Ends {
  service: ConnectivityService;
  /** The links that it is seen on, even if they make no route. */
  links: string[];
  /** The one that carries the traffic, then any spare. Empty while its route or its slot cannot be read. */
  channels: Channel[];
}

/** What we put in a connectivity service's `name`, since a server may replace its uuid. */
export interface Label {
  service: string;
  path: Path;
  /** The leg's rate, and the service's. */
  gbps: number;
  fullGbps: number;
}

export const LABEL = "drama-pro";

export const labelName = ({ service, path, gbps, fullGbps }: Label): Name => ({
  "value-name": LABEL,
  value: `${path[0]}:${gbps}:${fullGbps}:${encodeURIComponent(service)}`,
});

export function labelIn(names: Name[]): Label | undefined {
  const value = names.find((pair) => pair["value-name"] === LABEL)?.value ?? "";
  const [, path, gbps, fullGbps, id] = /^([PS]):([\d.e+-]+):([\d.e+-]+):(.+)$/.exec(value) ?? [];
  if (!(Number(gbps) > 0 && Number(fullGbps) > 0)) return undefined;
  const service = new URLSearchParams(`id=${id}`).get("id") ?? id;
  return { service, path: path === "P" ? "PRIMARY" : "SECONDARY", gbps: Number(gbps), fullGbps: Number(fullGbps) };
}

/** The connection end points of each of the service's routes. Without `route`, its cross-connects give the one. */
export function routesOf({ connections }: Context, service: ConnectivityService): Ref[][] {
  const tops = service.connections.flatMap((uuid) => connections.get(uuid) ?? []);
  const spared = service.resilient && tops.find(({ routes }) => routes.length > 1);
  if (spared) return spared.routes;
  const all = new Set(tops);
  for (const { routes, lower } of all)
    for (const each of routes.length > 0 ? [] : lower.flatMap((uuid) => connections.get(uuid) ?? [])) all.add(each);
  return [[...all].flatMap(({ routes, ends }) => routes.at(0) ?? ends)];
}

const linksOf = ({ ports }: LineSystem, refs: Ref[]) => [
  ...new Set(refs.flatMap((ref) => ports.get(keyOf(ref))?.link ?? [])),
];

/** No order is promised, so the links are put end to end. */
function routeAlong({ topology }: LineSystem, ends: Ends, links: string[]): Route | undefined {
  const left = new Set(links);
  const ordered: string[] = [];
  for (let from = ends.source; left.size > 0; ) {
    const link = [...left].find((each) => topology.fibre({ link: each, from }) !== undefined);
    if (link === undefined) return undefined;
    left.delete(link);
    ordered.push(link);
    from = topology.nodes[topology.head[topology.fibre({ link, from }) ?? 0]].id;
  }
  return topology.tryRoute(ends, { links: ordered });
}

/** By its connection end points; else by the port that it starts on; else what was asked, if all its links show that taken. */
function bandOf(context: Context, line: LineSystem, service: ConnectivityService, refs: Ref[]): Band | undefined {
  const slots = hull(refs.flatMap((ref) => pointAt(context, ref)?.ceps.get(ref.cep ?? "") ?? []));
  if (slots) return slots;
  const start = line.sipPoints.get(service.sips[0]);
  const own = without(start ? line.layersOf(start).flatMap(({ occupied = [] }) => occupied) : [], []);
  const alone = start && line.layersOf(start).every(({ ceps }) => ceps.size <= 1);
  if (own.length === 1 && alone) return own[0];
  const { askedBand } = service;
  const shows = (link: string) => {
    const occupied = [...line.portsOn.get(link)].flatMap((port) => pointAt(context, port)?.occupied ?? []);
    return askedBand && without([askedBand], occupied).length === 0;
  };
  return linksOf(line, refs).every(shows) ? askedBand : undefined;
}

/** Undefined if it is no photonic service between two of our sites. */
export function lightpathOf(context: Context, line: LineSystem, service: ConnectivityService): Lightpath | undefined {
  const sites = service.sips.map((sip) => line.siteOf(sip));
  const [source, target, third] = new Set(sites);
  if (!service.photonic || source === undefined || target === undefined || third !== undefined) return undefined;
  const ends = { source, target, bidirectional: !service.oneWay };
  const routes = routesOf(context, service);
  const channels = routes.flatMap((refs) => {
    const route = routeAlong(line, ends, linksOf(line, refs));
    const band = route && bandOf(context, line, service, refs);
    return route && band ? { route, band } : [];
  });
  return { ...ends, service, links: linksOf(line, routes.flat()), channels };
}
