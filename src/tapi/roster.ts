/** Whose each lightpath is. One connectivity service is one leg, so a protected service is two, or one with two routes. */
import { slotsOf } from "../network/grid.js";
import { PATHS, type Path } from "../network/intent.js";
import { byId, type Leg } from "../network/model.js";
import { MultiMap } from "../network/multimap.js";
import { type Request, requestOf } from "../network/provision.js";
import { Transmission } from "../network/transmission.js";
import type { Context } from "./context.js";
import { aliasesOf, type Name, nameOf } from "./document.js";
import { type Channel, LABEL, type Label, type Lightpath, labelIn, lightpathOf } from "./lightpath.js";
import type { LineSystem } from "./line-system.js";
import { folded } from "./sites.js";
import type { Tables } from "./tables.js";

/** Ends the name of a connectivity service that is another's second leg, unless a table says otherwise. */
const BACKUP = "/backup";
/** For a service whose rate nothing gives and whose slot nothing can fill. */
const USUAL_GBPS = 100;

export interface Owned extends Lightpath {
  id: string;
  path: Path;
  /** Set if we made it. */
  label?: Label;
  /** Another connectivity service is the same wavelength at another sublayer, so neither is ours to move. */
  layered?: boolean;
}

/** What it takes to make a leg on one port of a service. */
export interface Port {
  /** At the source and at the target. */
  sips: string[];
  names: Name[];
}

/** A port whose connectivity service we have deleted, which nothing in the context speaks of any more. */
export interface Vacated extends Port {
  request: Request;
  path: Path;
  /** That of the connectivity service. It may outlive the request to delete it. */
  uuid: string;
}

/** One of our lightpaths, in case the server drops its names. It has a `leg` once that has had light. */
export interface Made {
  label: Label;
  leg?: Leg;
}

export const portKey = (service: string, path: Path): string => `${path} ${service}`;

export interface Known {
  tables: Tables;
  vacated: ReadonlyMap<string, Vacated>;
  made: ReadonlyMap<string, Made>;
  /** What the service interface point is called, for a port that has had no leg. */
  addPort(site: string, service: string, path: Path): string;
}

export class Roster {
  /** By uuid, by service and by link. */
  readonly lightpaths = new Map<string, Owned>();
  readonly byService = new MultiMap<string, Owned>();
  readonly byLink = new MultiMap<string, Owned>();
  private readonly rows: Map<string, Tables["services"][number]>;
  private readonly listed = new Map<string, [string, Path]>();
  private readonly called = new MultiMap<string, string>();
  private readonly sips = new Map<string, string>();
  private readonly transmission: Transmission;

  /** A leg whose route can no longer be read is as it was in the `earlier` roster. */
  constructor(
    readonly context: Context,
    readonly line: LineSystem,
    private readonly known: Known,
    earlier?: Roster,
  ) {
    this.rows = byId(known.tables.services);
    this.transmission = new Transmission(line.plant);
    for (const { id, backup, class: kind } of this.rows.values())
      if (backup ?? kind !== "normal") this.listed.set(folded(backup ?? id + BACKUP), [id, "SECONDARY"]);
    for (const id of this.rows.keys()) this.listed.set(folded(id), [id, "PRIMARY"]);
    for (const sip of context.sips.values()) {
      const site = line.siteOf(sip.uuid);
      for (const alias of aliasesOf(sip)) this.sips.set(JSON.stringify([site, alias]), sip.uuid);
    }
    for (const service of context.services.values())
      if (service.photonic && !labelIn(service.names)) this.called.add(folded(nameOf(service)), service.uuid);
    for (const uuid of context.services.keys()) this.update(uuid, earlier?.lightpaths.get(uuid));
    const wavelengths = new Map<string, Owned>();
    for (const owned of this.lightpaths.values()) {
      if (owned.label || owned.channels.length === 0) continue;
      const [{ route, band }] = owned.channels;
      const key = `${band.lowerMHz + band.upperMHz} ${route.fibres.toSorted()}`;
      const twin = wavelengths.get(key);
      owned.layered = twin !== undefined;
      if (twin) twin.layered = true;
      wavelengths.set(key, owned);
    }
  }

  /** Every service that has a lightpath, a vacated port or a row. */
  get ids(): Set<string> {
    const vacated = [...this.known.vacated.values()].map(({ request }) => request.id);
    return new Set([...this.rows.keys(), ...this.byService.keys(), ...vacated]);
  }

  /** Takes a connectivity service from the context again. Returns it as it was and as it is. */
  update(uuid: string, before = this.lightpaths.get(uuid)): [Owned | undefined, Owned | undefined] {
    const index = (owned: Owned | undefined, action: "add" | "delete") => {
      if (!owned) return;
      this.byService[action](owned.id, owned);
      for (const link of owned.links) this.byLink[action](link, owned);
    };
    index(before, "delete");
    this.lightpaths.delete(uuid);
    const service = this.context.services.get(uuid);
    if (!service && before) this.called.delete(folded(nameOf(before.service)), uuid);
    const read = service && lightpathOf(this.context, this.line, service);
    if (!read) return [before, undefined];
    const lightpath =
      read.channels.length === 0 && before ? { ...read, links: before.links, channels: before.channels } : read;
    const label = labelIn(read.service.names) ?? this.known.made.get(uuid)?.label;
    const [id, path] = label ? [label.service, label.path] : before ? [before.id, before.path] : this.ownerOf(read);
    const owned = { ...lightpath, id, path, label, layered: before?.layered };
    this.lightpaths.set(uuid, owned);
    index(owned, "add");
    return [before, owned];
  }

  /** Undefined if the network has no such service, or none that could be given a leg. */
  requestOf(id: string): Request | undefined {
    const row = this.rows.get(id);
    const own = [...this.byService.get(id)].sort((a, b) => a.path.localeCompare(b.path));
    const readable = own.find(({ channels }) => channels.length > 0);
    const vacated = PATHS.flatMap((path) => this.known.vacated.get(portKey(id, path)) ?? []);
    const stood = own.find(({ service }) => this.known.made.get(service.uuid)?.leg);
    const ends = readable ?? stood ?? vacated.at(0)?.request ?? (own.every(({ label }) => label) ? row : undefined);
    const { nodeIndex } = this.line.topology;
    if (!ends?.source || !ends.target || !nodeIndex.has(ends.source) || !nodeIndex.has(ends.target)) return undefined;
    const reversed = ends.bidirectional && (row?.source ?? vacated.at(0)?.request.source) === ends.target;
    const [source, target] = reversed ? [ends.target, ends.source] : [ends.source, ends.target];
    const rates = own.flatMap(({ label, service, channels }) => {
      const capacity = channels.length > 0 ? this.capacityOf(channels[0]) : undefined;
      return label?.fullGbps ?? service.gbps ?? capacity ?? [];
    });
    const gbps = row?.gbps ?? vacated.at(0)?.request.gbps ?? (rates.length > 0 ? Math.max(...rates) : USUAL_GBPS);
    const request = requestOf({ ...row, id, source, target, bidirectional: ends.bidirectional, gbps, class: "normal" });
    const spared = own.some(({ channels }) => channels.length > 1) || this.portOf(request, "SECONDARY");
    const ports = PATHS.filter((path) => this.portOf(request, path));
    const unlisted = !own.some(({ path }) => path === "SECONDARY") && !vacated.some(({ path }) => path === "SECONDARY");
    if (ports.length === 0) return undefined;
    return spared && !(unlisted && row?.class === "normal") ? { ...request, class: "first" } : request;
  }

  /** The port that a service is taken to be on until its protection switch says. */
  firstPort(id: string): Path {
    return this.rows.get(id)?.onSecondary ? "SECONDARY" : "PRIMARY";
  }

  portOf({ id, source, target }: Request, path: Path): Port | undefined {
    const owned = [...this.byService.get(id)].find((each) => each.path === path && !each.label);
    const made = [...this.byService.get(id)].find((each) => each.path === path);
    const { sips, names } = (owned ?? made)?.service ?? this.known.vacated.get(portKey(id, path)) ?? {};
    const ends = [source, target].flatMap(
      (site) =>
        sips?.find((sip) => this.line.siteOf(sip) === site) ??
        this.sips.get(JSON.stringify([site, this.known.addPort(site, id, path)])) ??
        [],
    );
    const usual = path === "PRIMARY" ? id : (this.rows.get(id)?.backup ?? id + BACKUP);
    const others = names?.filter((pair) => pair["value-name"] !== LABEL) ?? [];
    const kept = others.length > 0 ? others : [{ "value-name": "SERVICE_NAME", value: usual }];
    return ends.length === 2 ? { sips: ends, names: kept } : undefined;
  }

  /** Undefined if the channel is off our grid, or does not join the service's ends. */
  legOf(request: Request, owned: Owned, channel: Channel | undefined = owned.channels[0]): Leg | undefined {
    const range = channel && slotsOf(this.line.plant.grid, channel.band);
    const forward = owned.source === request.source && owned.target === request.target;
    const back = owned.bidirectional && owned.source === request.target && owned.target === request.source;
    if (
      !range ||
      owned.layered ||
      !(forward || back) ||
      Boolean(owned.bidirectional) !== Boolean(request.bidirectional)
    )
      return undefined;
    const links = this.line.topology.linkIds(channel.route);
    const gbps = Math.min(
      request.gbps,
      owned.label?.gbps ?? owned.service.gbps ?? this.capacityOf(channel) ?? Infinity,
    );
    return { links: forward ? links : links.reverse(), ...range, gbps };
  }

  /** The most that its slot carries that far, if anything does. */
  private capacityOf({ route, band }: Channel): number | undefined {
    const { grid, modes } = this.line.plant;
    const slots = slotsOf(grid, band)?.slots ?? 0;
    const most = modes ? Infinity : (slots - grid.guardSlots) * this.transmission.gbpsPerSlot(route.km);
    return most > 0
      ? this.transmission.widths(route.km, most).findLast((width) => width.slots <= slots)?.gbps
      : undefined;
  }

  /** By the table; else it goes by its name, if no other has that, or by its uuid. */
  private ownerOf({ service }: Lightpath): [string, Path] {
    const name = nameOf(service);
    this.called.add(folded(name), service.uuid);
    const aliases = [...this.called.get(folded(name))].length > 1 ? [service.uuid] : aliasesOf(service);
    for (const alias of aliases) {
      const owner = this.listed.get(folded(alias));
      if (owner) return owner;
    }
    if (aliases.length === 1) return [service.uuid, "PRIMARY"];
    const first = name.slice(0, -BACKUP.length);
    return name.endsWith(BACKUP) && first && !this.rows.has(first) ? [first, "SECONDARY"] : [name, "PRIMARY"];
  }
}
