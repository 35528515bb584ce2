/** The connectivity services: their channels on the ROADMs, and the state that follows from those. */
import type { Subject } from "rxjs";
import { sameCrossConnect } from "../../models/wiring.js";
import { messageOf } from "../../network/errors.js";
import { activePath, legOn } from "../../network/intent.js";
import type { Leg, Service } from "../../network/model.js";
import type { Faults } from "../faults.js";
import type { Optics } from "../optics.js";
import type { CrossConnect } from "../roadm.js";
import type { Layout } from "./layout.js";
import {
  type Cep,
  type Change,
  type Connection,
  type ConnectivityService,
  type Flow,
  type Lightpath,
  type Nep,
  type Sip,
  uuidOf,
} from "./objects.js";
import type { Order } from "./order.js";
import { denied, freeStarts, openRoutes, type Placement, Placer } from "./placement.js";
import { invalidValue, RestconfError } from "./restconf.js";

const SLOW_DELETION_MS = 1000;
const RESTORATION_MS = 300;

type Shell = Pick<
  ConnectivityService,
  "uuid" | "name" | "given" | "gbps" | "bidirectional" | "resilience" | "lifecycle"
>;
type Laid = Omit<Lightpath, "ceps" | "crossConnects">;

export class Connectivity {
  readonly services = new Map<string, ConnectivityService>();
  readonly connections = new Map<string, Connection>();
  private readonly owners = new WeakMap<CrossConnect, ConnectivityService>();
  /** By site, the channels of deleted services that it could not be told to remove. */
  private readonly leftovers = new Map<string, CrossConnect[]>();
  /** The services that the controller would restore if it found a way. */
  private readonly unrestored = new Set<ConnectivityService>();
  private readonly placer: Placer;
  private serial = 0;

  constructor(
    private readonly optics: Optics,
    private readonly faults: Faults,
    private readonly layout: Layout,
    private readonly changes: Subject<Change>,
    /** The controller, not its client, tunes the transponders. */
    private readonly tunes: boolean,
  ) {
    const has = optics.quirks.ofTapi;
    this.placer = new Placer(optics, layout.main, { route: has("tapi-ignores-route"), slot: has("tapi-ignores-slot") });
    optics.cabled.subscribe(({ id, service }) => (service ? this.adopt(service) : this.forget(id)));
    optics.retraced.subscribe(({ channels, cause }) => {
      const owners = new Set<ConnectivityService | undefined>();
      for (const channel of channels) owners.add(this.owners.get(channel));
      for (const service of owners) if (service) this.review(service);
      if (cause === "failure" && this.unrestored.size > 0) setTimeout(() => this.restoreAll(), RESTORATION_MS).unref();
    });
    optics.presence.subscribe(({ id }) => {
      const left = this.leftovers.get(id) ?? [];
      this.leftovers.delete(id);
      this.remove(left);
    });
  }

  /** Shows the legs of a service that the lab has cabled and lit. */
  adopt(service: Service): void {
    const { optics } = this;
    const { wiring, quirks } = optics;
    const standing = this.layout.cable(service).flatMap((ends) => {
      const leg = legOn(service, ends[0].path);
      if (!leg) return [];
      const channels = wiring.channels(service, ends[0].path, leg).flatMap(
        (wanted) =>
          optics
            .roadm(wanted.node)
            .on(wanted.source)
            .find((each) => sameCrossConnect(each, wanted)) ?? [],
      );
      const range = { firstSlot: leg.firstSlot, slots: leg.slots };
      return { ends, route: wiring.topology.route(service, leg), range, channels, gbps: leg.gbps };
    });
    const protects = standing.length === 2 && quirks.has("tapi-protects", service.source);
    const restores = service.class === "normal" && quirks.has("tapi-restores", service.source);
    for (const lightpaths of protects ? [standing] : standing.map((each) => [each])) {
      const [{ ends, gbps }] = lightpaths;
      const name = ends[0].path === "PRIMARY" ? service.id : `${service.id}/backup`;
      const uuid = uuidOf("CONNECTIVITY_SERVICE", service.id, ends[0].path);
      const resilience = protects ? "protected" : restores ? "restored" : "none";
      const bidirectional = Boolean(service.bidirectional);
      const made = this.add({ uuid, name, gbps, bidirectional, resilience, lifecycle: "INSTALLED" }, lightpaths);
      made.current = Number(protects && activePath(service) === "SECONDARY");
      made.enabled = this.works(made, lightpaths[made.current], false);
      if (protects) optics.selfSwitching.add(service.id);
    }
  }

  /** Returns the service's uuid. */
  create(order: Order): string | Promise<string> {
    const { optics } = this;
    const has = optics.quirks.ofTapi;
    optics.settle();
    if (this.services.has(order.uuid)) throw new RestconfError(409, "data-exists", `service ${order.uuid} exists`);
    const [from, to] = order.ends.map((uuid) => {
      const sip = this.layout.sips.get(uuid);
      if (!sip) throw invalidValue(`there is no service interface point ${uuid}`);
      if (sip.user) throw new RestconfError(409, "in-use", `${sip.name} at ${sip.site} is in use by ${sip.user.uuid}`);
      return sip;
    });
    if (from.site === to.site) throw invalidValue(`both end points are at ${from.site}`);
    this.demandAnswers([from.site, to.site]);
    const placement = this.placer.place(order, [from, to]);
    const sites = optics.wiring.topology.nodeIds(placement.route);
    this.demandAnswers(sites);
    if (optics.reserved(placement.route, placement.range)) throw denied("the band is reserved");
    return this.faults.aroundWrite(sites, () => {
      const laid = this.light([from, to], placement, order);
      this.witness("establish", laid);
      const uuid = has("tapi-own-ids") ? uuidOf("CONNECTIVITY_SERVICE", this.serial) : order.uuid;
      const { name, given, gbps, bidirectional } = order;
      this.add({ uuid, name, given, gbps, bidirectional, resilience: "none", lifecycle: "PLANNED" }, [laid]);
      return uuid;
    });
  }

  delete(service: ConnectivityService): void | Promise<void> {
    const { optics } = this;
    const sites = service.lightpaths.flatMap(({ route }) => optics.wiring.topology.nodeIds(route));
    return this.faults.aroundWrite(sites, () => {
      if (service.lifecycle === "PENDING_REMOVAL") return;
      for (const lightpath of service.lightpaths) this.witness("release", lightpath);
      if (!optics.quirks.ofTapi("tapi-slow-deletion")) return this.drop(service);
      service.lifecycle = "PENDING_REMOVAL";
      this.changes.next({ op: "changed", object: service, members: ["lifecycle-state"] });
      setTimeout(() => this.drop(service), SLOW_DELETION_MS).unref();
    });
  }

  /** Where a channel's light is missed. */
  cepOf(channel: CrossConnect): Cep | undefined {
    const [from, to] = [channel.source, channel.dest].map((port) => this.layout.nepAt(channel.node, port));
    const nep = to?.sip ? to : from;
    const lightpath = this.owners.get(channel)?.lightpaths.find(({ channels }) => channels.includes(channel));
    return lightpath?.ceps.find((cep) => cep.nep === nep);
  }

  /** The service and all that is part of it, the parts first. */
  partsOf(service: ConnectivityService): (Cep | Connection | ConnectivityService)[] {
    const parts = service.lightpaths.flatMap(({ ceps, crossConnects }) => [...ceps, ...crossConnects]);
    return [...parts, ...(service.top ? [service.top] : []), service];
  }

  private demandAnswers(sites: string[]): void {
    const silent = sites.find((site) => !this.optics.reachable(site));
    if (silent !== undefined) throw new RestconfError(500, "operation-failed", `${silent} does not answer`);
  }

  private witness(what: string, { ends: [{ service, path }], route, range }: Laid): void {
    const links = this.optics.wiring.topology.linkIds(route);
    this.optics.witness.saw("write", { service, detail: `${what} ${path} ${range.firstSlot} ${links}` });
  }

  /** Makes the cross-connects, and tunes the transponders if that is the controller's job. */
  private light(
    ends: [Sip, Sip],
    { route, range }: Placement,
    { bidirectional, gbps, locked }: Pick<Order, "bidirectional" | "gbps"> & { locked?: boolean },
  ): Laid {
    const { optics } = this;
    const { wiring } = optics;
    const [from, to] = ends;
    const cabledGbps = optics.services.get(from.service)?.request.gbps ?? 0;
    const fitting = wiring.transmission.widths(route, cabledGbps).findLast(({ slots }) => slots <= range.slots);
    const leg: Leg = { links: wiring.topology.linkIds(route), ...range, gbps: gbps ?? fitting?.gbps ?? cabledGbps };
    const request = { id: from.service, source: from.site, target: to.site, gbps: leg.gbps, class: "normal" as const };
    const wanted = wiring.channels({ ...request, bidirectional }, from.path, leg).map((channel) => {
      const far = channel.node === to.site;
      return {
        ...channel,
        // A channel's usual name says what rate it carries, which only the order can tell.
        name: gbps === undefined ? `MC ${this.serial}` : channel.name,
        source: far && !wiring.linkAt(to.site, channel.source, "in") ? to.name : channel.source,
        dest: far && !wiring.linkAt(to.site, channel.dest, "out") ? to.dropPort : channel.dest,
        enabled: !locked,
      };
    });
    let channels: CrossConnect[];
    try {
      channels = optics.crossConnect(wanted);
    } catch (error) {
      throw denied(messageOf(error));
    }
    for (const channel of channels) channel.madeFor = from.service;
    if (this.tunes && from.service === to.service && from.path === to.path)
      for (const { node, ...transponder } of wiring.transponders(request, from.path, leg))
        optics.roadm(node).apply({ transponders: [transponder] });
    return { ends, route, range, channels };
  }

  private add(shell: Shell, laid: Laid[]): ConnectivityService {
    const service: ConnectivityService = {
      kind: "CONNECTIVITY_SERVICE",
      ...shell,
      lightpaths: [],
      current: 0,
      enabled: false,
    };
    service.lightpaths = laid.map((each) => this.show(service, each));
    const ends = service.lightpaths[0].ceps.filter(({ nep }) => nep.sip);
    service.top = this.connection(service, ends, service.bidirectional);
    this.services.set(service.uuid, service);
    for (const object of this.partsOf(service)) this.changes.next({ op: "created", object });
    return service;
  }

  private connection(owner: ConnectivityService, ceps: Cep[], bidirectional: boolean): Connection {
    const uuid = uuidOf("CONNECTION", this.serial++);
    const connection: Connection = { kind: "CONNECTION", uuid, name: owner.name, owner, ceps, bidirectional };
    this.connections.set(uuid, connection);
    return connection;
  }

  /** Gives the lightpath its end points and cross-connects. On a two-way edge point, both directions share them. */
  private show(owner: ConnectivityService, laid: Laid): Lightpath {
    const ceps = new Map<Nep, Cep>();
    const cepOn = (nep: Nep, flow: Flow) => {
      const uuid = uuidOf(nep.uuid, this.serial);
      const cep: Cep = ceps.get(nep) ?? {
        kind: "CONNECTION_END_POINT",
        uuid,
        name: nep.name,
        nep,
        flow,
        range: laid.range,
        owner,
      };
      if (cep.flow !== flow) cep.flow = "both";
      ceps.set(nep, cep);
      nep.ceps.set(cep.uuid, cep);
      return cep;
    };
    const crossConnects: Connection[] = [];
    for (const [from, to] of laid.channels.flatMap((channel) => this.layout.crossings(channel))) {
      const [entry, exit] = [from && cepOn(from, "in"), to && cepOn(to, "out")];
      const back = crossConnects.find(({ ceps: [first, last] }) => first === exit && last === entry);
      if (back) back.bidirectional = true;
      else if (entry && exit) crossConnects.push(this.connection(owner, [entry, exit], false));
    }
    for (const channel of laid.channels) this.owners.set(channel, owner);
    for (const sip of laid.ends) sip.user = owner;
    return { ...laid, ceps: [...ceps.values()], crossConnects };
  }

  private dismantle({ ends, channels, ceps, crossConnects }: Lightpath): void {
    for (const sip of ends) sip.user = undefined;
    for (const { nep, uuid } of ceps) nep.ceps.delete(uuid);
    for (const { uuid } of crossConnects) this.connections.delete(uuid);
    for (const channel of channels) this.owners.delete(channel);
    this.remove(channels);
  }

  private drop(service: ConnectivityService): void {
    if (this.services.get(service.uuid) !== service) return;
    this.optics.settle();
    this.services.delete(service.uuid);
    this.connections.delete(service.top?.uuid ?? "");
    this.unrestored.delete(service);
    for (const lightpath of service.lightpaths) this.dismantle(lightpath);
    for (const object of this.partsOf(service).reverse()) this.changes.next({ op: "deleted", object });
    this.optics.settle();
  }

  private forget(id: string): void {
    for (const { user } of this.layout.sipsOf(id)) if (user) this.drop(user);
    this.layout.uncable(id);
  }

  private remove(channels: CrossConnect[]): void {
    for (const channel of channels.filter(this.optics.stands)) {
      const { node, index } = channel;
      if (this.optics.reachable(node)) this.optics.roadm(node).apply({ deletes: [index] });
      else this.leftovers.set(node, [...(this.leftovers.get(node) ?? []), channel]);
    }
  }

  private isCut({ route }: Laid): boolean {
    return route.links.some((link) => this.optics.damage.deadLinks.has(this.optics.wiring.plant.links[link].id));
  }

  private isTuned({ channels }: Laid): boolean {
    return channels.every((channel) => this.optics.stands(channel) && channel.tuning === "done");
  }

  /** A controller that runs the transponders also knows whether they receive. */
  private works(service: ConnectivityService, laid: Laid, knowsLight = this.tunes): boolean {
    const [from, to] = laid.ends;
    const carried = from.service === to.service && from.path === to.path && this.optics.services.get(from.service);
    const asCabled =
      carried &&
      carried.request.source === from.site &&
      Boolean(carried.request.bidirectional) === service.bidirectional;
    if (knowsLight && asCabled && !carried.traces[from.path].lit) return false;
    return this.isTuned(laid) && laid.channels[0].enabled && !this.isCut(laid);
  }

  private review(service: ConnectivityService): void {
    const [first] = service.lightpaths;
    const selected = this.optics.services.get(first.ends[0].service)?.active;
    const current = Number(service.resilience === "protected" && selected === "SECONDARY");
    const enabled = this.works(service, service.lightpaths[current]);
    const installed = service.lifecycle === "PLANNED" && this.isTuned(first);
    const members = [
      ...(enabled === service.enabled ? [] : ["operational-state"]),
      ...(installed ? ["lifecycle-state"] : []),
    ];
    const switched = current !== service.current;
    Object.assign(service, { enabled, current }, installed && { lifecycle: "INSTALLED" });
    for (const object of members.length > 0 ? this.partsOf(service) : [])
      this.changes.next({ op: "changed", object, members });
    if (switched && service.top)
      this.changes.next({ op: "changed", object: service.top, members: ["route", "switch-control"] });
    if (service.resilience === "restored" && this.isCut(first)) this.unrestored.add(service);
    else this.unrestored.delete(service);
  }

  /** A service keeps its slot if it can, and must where the transponders are not the controller's. */
  private restoreAll(): void {
    const { optics } = this;
    optics.settle();
    for (const service of [...this.unrestored]) {
      const [old] = service.lightpaths;
      for (const route of openRoutes(optics, old.ends, service.bidirectional)) {
        const starts = freeStarts(optics, route, old.range.slots, old.channels);
        const firstSlot =
          starts.find((slot) => slot === old.range.firstSlot) ?? (this.tunes ? starts.at(0) : undefined);
        const range = { firstSlot: firstSlot ?? 0, slots: old.range.slots };
        if (firstSlot === undefined || !optics.wiring.transmission.signal(route, { ...range, gbps: service.gbps ?? 0 }))
          continue;
        this.reroute(service, { route, range });
        break;
      }
    }
  }

  private reroute(service: ConnectivityService, placement: Placement): void {
    const [old] = service.lightpaths;
    this.unrestored.delete(service);
    this.dismantle(old);
    const fresh = this.show(service, this.light(old.ends, placement, service));
    service.lightpaths = [fresh];
    for (const object of [...fresh.ceps, ...fresh.crossConnects]) this.changes.next({ op: "created", object });
    if (service.top) {
      service.top.ceps = fresh.ceps.filter(({ nep }) => nep.sip);
      this.changes.next({ op: "changed", object: service.top, members: ["route", "lower-connection"] });
    }
    this.changes.next({ op: "changed", object: service, members: ["end-point"] });
    for (const object of [...old.crossConnects, ...old.ceps]) this.changes.next({ op: "deleted", object });
  }
}
