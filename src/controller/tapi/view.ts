/** Works out services and occupied spectrum from the controller's lightpaths and what their terminals report. */
import type { Transponder } from "../../models/device-model.js";
import { type At, defaultNames, type SiteNames, Wiring } from "../../models/wiring.js";
import { type Band, bandOf, slotsCovering } from "../../network/grid.js";
import { otherPath, PATHS, type Path, wire } from "../../network/intent.js";
import { type Leg, type Stray, sameLeg } from "../../network/model.js";
import { MultiMap } from "../../network/multimap.js";
import type { Request } from "../../network/provision.js";
import { without } from "../../tapi/bands.js";
import { type Context, pointAt } from "../../tapi/context.js";
import { type Findings, findingsOf } from "../../tapi/findings.js";
import type { Channel } from "../../tapi/lightpath.js";
import { type LinePort, LineSystem } from "../../tapi/line-system.js";
import { unattributed } from "../../tapi/occupancy.js";
import { type Owned, portKey, Roster } from "../../tapi/roster.js";
import { keepVanished } from "../../tapi/states.js";
import type { Tables } from "../../tapi/tables.js";
import type { Changes, ObservedService } from "../controller.js";
import { isLeg, type LegState } from "../openconfig/leg-state.js";
import { partKey, type Terminals } from "../openconfig/terminals.js";
import type { Alarms } from "./alarms.js";
import type { Memory } from "./memory.js";

/** Nothing tells when a hidden channel goes, so its slots are tried again after this long. */
const CONFLICT_MS = 600_000;

/** What one full read of the context gives. */
export interface Reading {
  roster: Roster;
  wiring: Wiring;
  findings: Findings;
  /** Its plant is not that of the one before. */
  changed: boolean;
}

export function readingOf(
  context: Context,
  tables: Tables,
  devices: ReadonlyMap<string, SiteNames>,
  { vacated, made }: Memory,
  earlier?: Reading,
): Reading {
  if (earlier) keepVanished(context, earlier.roster);
  const line = new LineSystem(context, tables);
  const wiring = new Wiring(line.plant, new Map([...defaultNames(line.plant), ...devices]));
  const addPort = (site: string, service: string, path: Path) => wiring.name(site, "add", service, path);
  const sameLinks = earlier && JSON.stringify(earlier.wiring.plant) === JSON.stringify(line.plant);
  const roster = new Roster(context, line, { tables, vacated, made, addPort }, sameLinks ? earlier.roster : undefined);
  return { roster, wiring, findings: findingsOf(roster, tables), changed: !sameLinks };
}

/** A lightpath on one port of a service. */
export interface Placed {
  owned: Owned;
  leg?: Leg;
  state: LegState;
}

export interface Tracked {
  request: Request;
  active: Path;
  automatic?: ObservedService["automatic"];
  legs: Partial<Record<Path, Placed>>;
  /** Those of ours that are no leg: unfinished, superseded or on their way out. */
  rest: Placed[];
}

export class View {
  readonly services = new Map<string, Tracked>();
  /** By port: the leg that is being asked for. A lightpath that turns out otherwise is no leg. */
  readonly asked = new Map<string, Leg>();
  /** The uuids of the lightpaths that the server has been told to delete. */
  readonly removing = new Set<string>();
  private readonly dirtyServices = new Set<string>();
  private readonly dirtyLinks = new Set<string>();
  /** By a site, and by a part's key: the services that end on it. */
  private readonly users = new MultiMap<string, string>();
  /** What has been reported, as JSON: services by id, and strays by their link or service and their own key. */
  private readonly told = new Map<string, string>();
  private readonly strayKeys = new Map<string, string[]>();
  private cut = new Set<string>();
  private refused: (Channel & { untilMs: number })[] = [];

  constructor(
    public reading: Reading,
    private readonly memory: Memory,
    private readonly alarms: Alarms,
    private readonly terminals: Terminals,
    private readonly devices: ReadonlyMap<string, SiteNames>,
  ) {
    this.replace(reading);
  }

  replace(reading: Reading): void {
    const before = this.reading.roster;
    this.reading = reading;
    this.refused = this.refused.filter(({ untilMs }) => !reading.changed && untilMs > performance.now());
    const { roster } = reading;
    for (const owned of before.lightpaths.values())
      if (!roster.lightpaths.has(owned.service.uuid)) this.noteGone(owned);
    for (const [uuid, { label }] of this.memory.made)
      if (!roster.context.services.has(uuid) && !this.asked.has(portKey(label.service, label.path)))
        this.memory.setMade(uuid, undefined);
    for (const id of [...this.services.keys(), ...roster.ids]) this.dirtyServices.add(id);
    for (const { id } of [...before.line.plant.links, ...roster.line.plant.links]) this.dirtyLinks.add(id);
  }

  /** Call it when the context has a connectivity service anew, or no longer. */
  updateService(uuid: string): void {
    const { roster } = this.reading;
    const [before, after] = roster.update(uuid);
    // The edge points that it crossed need not be read again to know that its band is free.
    for (const { port, band } of this.crossingsOf(before).filter(({ shared }) => !shared)) {
      const point = pointAt(roster.context, port);
      if (point?.occupied) point.occupied = without(point.occupied, [band]);
    }
    if (before && !after) this.noteGone(before);
    for (const owned of [before, after]) {
      if (owned) this.dirtyServices.add(owned.id);
      for (const link of owned?.links ?? []) this.dirtyLinks.add(link);
    }
  }

  /** The edge points that a lightpath crosses. On one that is `shared`, something else may have its band the other way. */
  crossingsOf(owned: Owned | undefined): { port: LinePort; band: Band; shared: boolean }[] {
    const { topology, portsOn } = this.reading.roster.line;
    return (owned?.channels ?? []).flatMap(({ route, band }) =>
      route.fibres.flatMap((fibre) => {
        const { link, from } = topology.fibreName(fibre);
        return [...portsOn.get(link)]
          .filter((port) => !port.flow || (port.flow === "out") === (port.site === from))
          .map((port) => ({ port, band, shared: !port.flow && !route.fibres.includes(fibre ^ 1) }));
      }),
    );
  }

  /** The controller has refused the leg for a conflict, which may be with a channel that no edge point shows. */
  noteConflict(request: Request, leg: Leg): void {
    const { topology, plant } = this.reading.roster.line;
    const route = topology.tryRoute(request, leg);
    if (route) this.refused.push({ route, band: bandOf(plant.grid, leg), untilMs: performance.now() + CONFLICT_MS });
    for (const link of leg.links) this.touchLink(link);
  }

  touchService(id: string): void {
    this.dirtyServices.add(id);
  }

  touchLink(link: string): void {
    this.dirtyLinks.add(link);
  }

  touchTerminal(node: string, name?: string): void {
    for (const id of this.users.get(name === undefined ? node : partKey(node, name))) this.dirtyServices.add(id);
  }

  isBehind(id: string): boolean {
    return this.dirtyServices.has(id);
  }

  /** The transponders of a leg that are ours to tune. */
  tunings(request: Request, path: Path, leg: Leg): At<Transponder>[] {
    if (!this.devices.has(request.source) && !this.devices.has(request.target)) return [];
    return this.reading.wiring.transponders(request, path, leg).filter(({ node }) => this.devices.has(node));
  }

  /** What differs from the last call, or everything. */
  take(everything: boolean): Required<Pick<Changes, "services" | "strays">> {
    const { roster, findings } = this.reading;
    this.noticeCuts();
    if (everything) {
      this.told.clear();
      this.strayKeys.clear();
      this.replace(this.reading);
    }
    const [services, strays] = [new Map<string, ObservedService | undefined>(), new Map<string, Stray | undefined>()];
    const tell = <T>(changes: Map<string, T | undefined>, key: string, value: T | undefined) => {
      const [name, json] = [`${changes === services} ${key}`, JSON.stringify(value)];
      if (json !== this.told.get(name)) changes.set(key, value);
      if (value) this.told.set(name, json);
      else this.told.delete(name);
    };
    const tellStrays = (owner: string, found: Stray[]) => {
      const keyed = new Map(found.map((stray) => [JSON.stringify([owner, stray]), stray]));
      for (const key of [...(this.strayKeys.get(owner) ?? []), ...keyed.keys()]) tell(strays, key, keyed.get(key));
      if (keyed.size > 0) this.strayKeys.set(owner, [...keyed.keys()]);
      else this.strayKeys.delete(owner);
    };
    for (const id of this.dirtyServices) {
      tell(services, id, this.judge(id));
      tellStrays(`service ${id}`, this.straysOf(id));
    }
    for (const link of this.dirtyLinks) {
      const channels = [...roster.byLink.get(link)].flatMap((owned) => owned.channels);
      const there = roster.line.pairs.has(link);
      tellStrays(
        `link ${link}`,
        there ? unattributed(roster.context, roster.line, link, channels, findings.closed.has(link), this.refused) : [],
      );
    }
    this.dirtyServices.clear();
    this.dirtyLinks.clear();
    return { services, strays };
  }

  private noticeCuts(): void {
    const before = this.cut;
    this.cut = new Set(this.alarms.cuts.keys());
    const changed = [...before, ...this.cut].filter((link) => before.has(link) !== this.cut.has(link));
    for (const link of changed) for (const { id } of this.reading.roster.byLink.get(link)) this.dirtyServices.add(id);
  }

  /** A service whose last lightpath someone else has deleted is gone, and is not ours to bring back. */
  private noteGone({ id, path, service, label }: Owned): void {
    const ours =
      this.removing.delete(service.uuid) || this.memory.vacated.get(portKey(id, path))?.uuid === service.uuid;
    this.memory.setMade(service.uuid, undefined);
    const unfinished = label && this.services.get(id)?.legs[path]?.owned.service.uuid !== service.uuid;
    if (!ours && !unfinished && !this.reading.roster.byService.has(id))
      for (const each of PATHS) this.memory.occupy(id, each);
  }

  private judge(id: string): ObservedService | undefined {
    const { roster, wiring } = this.reading;
    const request = roster.requestOf(id);
    const own = [...roster.byService.get(id)];
    const before = this.services.get(id);
    this.services.delete(id);
    if (!request) return undefined;
    const placed = own.map((owned) => this.place(request, owned));
    // A port that may have light, on a route that we cannot read, is not free for a leg of ours.
    const isTheirs = ({ label, path, service }: Owned) =>
      !label || (service.enabled && !this.asked.has(portKey(id, path)) && !this.removing.has(service.uuid));
    if (placed.some(({ owned, leg }) => !leg && isTheirs(owned))) return undefined;
    const best = placed
      .filter(({ state }) => isLeg(state))
      .sort((a, b) => Number(this.isLit(b)) - Number(this.isLit(a)));
    const [PRIMARY, SECONDARY] = PATHS.map((path) => best.find(({ owned }) => owned.path === path));
    const legs = { PRIMARY, SECONDARY };
    const selectors = wiring.selectors(request);
    const driven = selectors.every((node) => this.devices.has(node));
    const automatic = own.some(({ service }) => service.resilient || service.locked)
      ? "recovery"
      : driven
        ? undefined
        : "switching";
    const earlier = before?.active ?? roster.firstPort(id);
    // A switch that cannot be read is taken to be on the leg that has light.
    const guess = !this.isLit(legs[earlier]) && this.isLit(legs[otherPath(earlier)]) ? otherPath(earlier) : earlier;
    const { active, selector } = automatic
      ? { active: guess, selector: undefined }
      : this.terminals.selection(wiring, request, earlier);
    const ours = ({ owned }: Placed) => owned.label || this.removing.has(owned.service.uuid);
    const rest = placed.filter((each) => each !== legs[each.owned.path] && ours(each));
    this.services.set(id, { request, active, automatic, legs, rest });
    for (const { owned, state } of best)
      if (state === "standing" && this.memory.vacated.get(portKey(id, owned.path))?.uuid !== owned.service.uuid)
        this.memory.occupy(id, owned.path);
    if (!before) this.noteUsers(request, selectors);

    const spare = PRIMARY?.owned.channels[1] && roster.legOf(request, PRIMARY.owned, PRIMARY.owned.channels[1]);
    const wired = wire({ PRIMARY: PRIMARY?.leg ?? null, SECONDARY: SECONDARY?.leg ?? spare ?? null }, active);
    const working = legs[active];
    const dark =
      !working?.leg || !this.isLit(working) || this.terminals.isMistuned(this.tunings(request, active, working.leg));
    const unconfirmed = !dark && working.state === "unconfirmed";
    return { service: { ...request, ...wired }, up: !dark && !unconfirmed, unconfirmed, selector, automatic };
  }

  isLit(placed: Placed | undefined): boolean {
    return !!placed?.leg && placed.owned.service.enabled !== false && !this.isCut(placed.leg);
  }

  isCut({ links }: Leg): boolean {
    return links.some((link) => this.cut.has(link));
  }

  private noteUsers({ id, source, target }: Request, selectors: string[]): void {
    const { wiring } = this.reading;
    for (const node of [source, target].filter((end) => this.devices.has(end))) {
      const names = PATHS.map((path) => wiring.name(node, "transponder", id, path));
      if (selectors.includes(node)) names.push(wiring.name(node, "aps", id));
      for (const key of [node, ...names.map((name) => partKey(node, name))]) this.users.add(key, id);
    }
  }

  /** One of ours is a leg once it has had light, or when a cut or a silent box hides whether it would. */
  private place(request: Request, owned: Owned): Placed {
    const { uuid, enabled, lifecycle } = owned.service;
    const stood = this.memory.made.get(uuid)?.leg;
    const leg = this.reading.roster.legOf(request, owned) ?? stood;
    const is = (state: LegState) => ({ owned, leg, state });
    if (this.removing.has(uuid) || lifecycle === "PENDING_REMOVAL") return is("stale");
    if (leg && (!owned.label || stood)) return is("standing");
    const asked = this.asked.get(portKey(owned.id, owned.path));
    if (owned.channels.length > 0 && !(leg && sameLeg(leg, asked ?? leg))) return is("stale");
    const tunings = leg ? this.tunings(request, owned.path, leg) : [];
    if (!leg || lifecycle === "PLANNED" || this.terminals.untuned(tunings)) return is("tuning");
    if (enabled === false) return is(this.isCut(leg) ? "unconfirmed" : "tuning");
    if (!tunings.every(({ node }) => this.terminals.transponders.has(node))) return is("unconfirmed");
    if (owned.label) this.memory.setMade(uuid, { label: owned.label, leg });
    return is("standing");
  }

  /** The channels of the service's lightpaths that are not reported as its legs. */
  private straysOf(id: string): Stray[] {
    const { byService, line } = this.reading.roster;
    const tracked = this.services.get(id);
    return [...byService.get(id)].flatMap((owned) => {
      const isLegs = tracked?.legs[owned.path]?.owned === owned;
      const shown = !isLegs ? 0 : owned.path === "PRIMARY" && !tracked.legs.SECONDARY ? 2 : 1;
      const ours = tracked?.rest.some((each) => each.owned === owned) && { service: id };
      return owned.channels.slice(shown).flatMap(({ route, band }) => {
        const range = slotsCovering(line.plant.grid, band);
        return range ? { fibres: route.fibres.map((fibre) => line.topology.fibreName(fibre)), ...range, ...ours } : [];
      });
    });
  }
}
