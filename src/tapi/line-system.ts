/** The line system that a context shows, as our sites and links, with what the tables add. */
import { someOf } from "../network/errors.js";
import { estimatedKm } from "../network/geography.js";
import { ANCHOR_MHZ, type Band, CENTRE_STEP_MHZ, gridFault, slotMHz } from "../network/grid.js";
import { byId, DEFAULT_GRID, DEFAULT_MODULATIONS, type Grid, type Link, type Plant } from "../network/model.js";
import { MultiMap } from "../network/multimap.js";
import { withPositions } from "../network/schematic.js";
import { Topology } from "../network/topology.js";
import { hull } from "./bands.js";
import { type Context, type EdgePoint, isLineNode, keyOf, pointAt, type Ref } from "./context.js";
import { aliasesOf, nameOf } from "./document.js";
import { CHANNEL_RANK, type FibrePair, fibrePairsOf, type Span, spanOf } from "./fibres.js";
import { folded, sitesByNode } from "./sites.js";
import type { Tables } from "./tables.js";

/** An edge point on a link, at whatever sublayer. */
export interface LinePort extends Ref {
  link: string;
  site: string;
  flow?: EdgePoint["flow"];
}

type Row = Tables["links"][number];
type Found = FibrePair & { row?: Row };

const MOST_SLOTS = 1600;
const pairKey = (a: string, b: string) => JSON.stringify([a, b].sort());

export class LineSystem {
  /** By a node's uuid. */
  readonly sites: Map<string, string>;
  readonly plant: Plant;
  readonly topology: Topology;
  /** By our link's id. */
  readonly pairs = new Map<string, FibrePair>();
  /** By an edge point's key, and by link. */
  readonly ports = new Map<string, LinePort>();
  readonly portsOn = new MultiMap<string, LinePort>();
  /** The edge point that each service interface point is on. */
  readonly sipPoints = new Map<string, Ref>();
  /** The links whose length nothing gives. */
  readonly unmeasured: string[] = [];
  readonly notes: string[] = [];
  /** For each edge point, the lowest sublayer of its port; and for that, all of them. */
  private readonly lowest = new Map<string, string>();
  private readonly layers = new MultiMap<string, EdgePoint>();

  constructor(
    private readonly context: Context,
    tables: Tables,
  ) {
    this.sites = sitesByNode(context, tables.sites);
    this.stackPorts();
    const found = this.findPairs(tables.links);
    const linked = new Set(found.flatMap(({ routed: [{ from, to }] }) => [from, to]));
    const rows = byId(tables.sites);
    const present = new Set(this.sites.values());
    const absent = tables.sites.filter(({ id }) => !present.has(id)).map(({ id, where }) => `${where} (${id})`);
    if (absent.length > 0) this.notes.push(`${someOf(absent, 5, "; ")}: the context has no such node`);
    const ids = [...new Set([...rows.keys(), ...present])].filter(
      (id) => linked.has(id) || (rows.has(id) && present.has(id)),
    );
    const nodes = withPositions(
      ids.map((id) => ({ id, lat: rows.get(id)?.lat, lon: rows.get(id)?.lon })),
      found.map(({ routed: [{ from, to }] }) => ({ a: from, b: to })),
    );
    const places = byId(nodes.filter(({ unplaced }) => !unplaced));
    const given = new Set(found.flatMap(({ row }) => row?.id ?? []));
    const links = found.map(({ row, ...pair }): Link => {
      const [{ from, to }] = pair.routed;
      const { where: _, a, b, id: named, km: length, ...rest }: Row = row ?? { a: from, b: to, where: "" };
      let id = named ?? `${a}~${b}`;
      for (let n = 2; this.pairs.has(id) || (named === undefined && given.has(id)); n++) id = `${a}~${b}#${n}`;
      this.pairs.set(id, pair);
      this.addPorts(id, pair);
      const [here, there] = [places.get(a), places.get(b)];
      const km = length ?? (here && there ? estimatedKm(here, there) : tables.defaultKm);
      if (km === undefined) this.unmeasured.push(id);
      return { id, a, b, km: km ?? 0, ...rest };
    });
    const { grid, modulations = DEFAULT_MODULATIONS, ...rest } = tables.transmission ?? {};
    this.plant = { grid: this.gridWith(grid), modulations, ...rest, nodes, links };
    this.topology = new Topology(this.plant);
  }

  /** Why no route can be planned on it, if none can. */
  get whyUnroutable(): string | undefined {
    if (this.plant.links.length > 0) return undefined;
    const nodes = [...this.context.nodes.values()];
    const line = nodes.filter(isLineNode);
    if (nodes.length === 0) return "it has no topology with nodes in it";
    if (line.length === 0)
      return `it has no ROADM: its ${nodes.length} nodes (${someOf(nodes.map(nameOf), 3)}) are transponders, or are not photonic`;
    if (line.length === 1)
      return `it is abstracted: the line system is the one node ${nameOf(line[0])}, and the topology with its ROADMs and links is needed`;
    return `no photonic link joins two of its ${new Set(this.sites.values()).size} sites in both directions`;
  }

  /** The uuid of the TAPI link that a route takes out of a site. */
  linkFrom(link: string, site: string): string | undefined {
    const routed = this.pairs.get(link)?.routed ?? [];
    return (routed.find(({ from }) => from === site) ?? routed.at(0))?.link.uuid;
  }

  /** The site of a service interface point. */
  siteOf(sip: string): string | undefined {
    return this.sites.get(this.sipPoints.get(sip)?.node ?? "");
  }

  /** Call it again for a node that has been read anew, since a controller may add sublayers as it needs them. */
  stackPorts(nodes: Iterable<string> = this.context.nodes.keys()): void {
    const points = [...nodes].flatMap((node) => [...(this.context.nodes.get(node)?.points.values() ?? [])]);
    const servers = new Map(points.flatMap((point) => point.clients.map((client) => [client, keyOf(point)])));
    for (const point of points) {
      const chain = [keyOf(point)];
      for (const key of chain) if (servers.has(key) && chain.length < 10) chain.push(servers.get(key) ?? key);
      const lowest = chain[chain.length - 1];
      this.lowest.set(chain[0], lowest);
      this.layers.add(lowest, point);
      for (const sip of point.sips) this.sipPoints.set(sip, { node: point.node, point: point.uuid });
      const port = chain.map((key) => this.ports.get(key)).find(Boolean);
      if (port) this.addPort({ ...port, point: point.uuid });
    }
  }

  /** The edge points at each sublayer of the same port. */
  layersOf(ref: Ref): EdgePoint[] {
    const stacked = [...this.layers.get(this.lowest.get(keyOf(ref)) ?? "")];
    return [...new Set(stacked.flatMap((point) => pointAt(this.context, point) ?? []))];
  }

  private addPort(port: LinePort): void {
    if (this.ports.has(keyOf(port))) return;
    this.ports.set(keyOf(port), port);
    this.portsOn.add(port.link, port);
  }

  private addPorts(link: string, { spans }: FibrePair): void {
    const ends = spans.flatMap((span) => span.link.ends.map((end) => ({ span, end, site: this.sites.get(end.node) })));
    for (const { span, end, site } of ends) {
      if (site === undefined) continue;
      const shared = ends.some((other) => other.span.from !== span.from && keyOf(other.end) === keyOf(end));
      const ofSpan = span.oneWay && !shared ? (site === span.from ? "out" : "in") : undefined;
      for (const { node, uuid, flow = ofSpan } of this.layersOf(end))
        this.addPort({ node, point: uuid, link, site, flow });
    }
  }

  /** In the order of the table's rows, and then of the context. */
  private findPairs(rows: Row[]): Found[] {
    const { context, sites, lowest, notes } = this;
    const spans = [...context.links.values()].flatMap((link) => spanOf(context, sites, link) ?? []);
    const between = new MultiMap<string, Span>();
    for (const span of spans) between.add(pairKey(span.from, span.to), span);
    const listed = new MultiMap<string, Row>();
    for (const row of rows) listed.add(pairKey(row.a, row.b), row);
    const hasSections = spans.some(({ rank }) => rank < CHANNEL_RANK);
    const found = [...between.keys()].flatMap((key): Found[] => {
      const [own, ownRows] = [[...between.get(key)], [...listed.get(key)]];
      // Beside real sections, a channel's link that has none is a lightpath over several of them.
      if (hasSections && own.every(({ rank }) => rank === CHANNEL_RANK)) return [];
      const pairs: Found[] = fibrePairsOf(own, (point) => lowest.get(point) ?? point, ownRows.length);
      if (pairs.length === 0) notes.push(`the link ${nameOf(own[0].link)} has none going back, and is left out`);
      matchRows(pairs, ownRows, notes);
      return pairs;
    });
    const order = new Map(rows.map((row, i) => [row, i]));
    const used = new Set(found.map(({ row }) => row));
    const unused = rows.filter((row) => !used.has(row)).map(({ a, b, where }) => `${where} (${a} to ${b})`);
    if (unused.length > 0) notes.push(`${someOf(unused, 5, "; ")}: the context has no such link`);
    const place = ({ row }: Found) => (row && order.get(row)) ?? rows.length;
    return found.sort((a, b) => place(a) - place(b));
  }

  private gridWith(given: Partial<Grid> = {}): Grid {
    const grid = { ...DEFAULT_GRID, ...given };
    const bands: Band[] = [...this.ports.values()].flatMap((port) => pointAt(this.context, port)?.supportable ?? []);
    const band = hull(bands);
    if (!band || given.startTHz !== undefined || given.slots !== undefined) return grid;
    const lowerMHz = ANCHOR_MHZ + Math.ceil((band.lowerMHz - ANCHOR_MHZ) / CENTRE_STEP_MHZ) * CENTRE_STEP_MHZ;
    const slots = Math.min(MOST_SLOTS, Math.floor((band.upperMHz - lowerMHz) / slotMHz(grid)));
    const shown = { ...grid, startTHz: lowerMHz / 1e6, slots };
    return gridFault(shown) ? grid : shown;
  }
}

/** Parallel links are told apart by a row's id, which is a TAPI link's name or uuid, or how its name starts. */
function matchRows(pairs: Found[], rows: Row[], notes: string[]): void {
  const fit = ({ spans }: Found, { id = "" }: Row) => {
    const aliases = spans.flatMap(({ link }) => aliasesOf(link).map(folded));
    return aliases.includes(folded(id))
      ? Infinity
      : aliases.some((each) => each.startsWith(folded(id)))
        ? id.length
        : 0;
  };
  const matches = pairs.flatMap((pair) => rows.map((row) => ({ pair, row, score: fit(pair, row) })));
  const left = new Set(rows);
  for (const { pair, row, score } of matches.sort((x, y) => (y.score > x.score ? 1 : y.score < x.score ? -1 : 0))) {
    if (pair.row || !left.delete(row)) continue;
    pair.row = row;
    if (score === 0 && left.size > 0 && pairs.length > 1)
      notes.push(
        `${row.where}: it is taken for ${nameOf(pair.routed[0].link)}; give parallel links their TAPI names as ids`,
      );
  }
}
