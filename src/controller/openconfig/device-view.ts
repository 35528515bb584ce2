/** Works out services' legs from the devices' media channels, transponders and protection switches. */
import type { Channel, Transponder } from "../../models/device-model.js";
import { parseLabel } from "../../models/label.js";
import { strayOf } from "../../models/service-model.js";
import { type At, sameCrossConnect, type Wiring } from "../../models/wiring.js";
import { activePath, legOn, PATHS, type Path, wire } from "../../network/intent.js";
import type { Leg, Service } from "../../network/model.js";
import { MultiMap } from "../../network/multimap.js";
import { type Request, requestOf } from "../../network/provision.js";
import type { Changes, ObservedService } from "../controller.js";
import { isLeg, type LegState, nextState } from "./leg-state.js";
import { partKey, Terminals } from "./terminals.js";

export interface Seen extends At<Channel> {
  up: boolean;
  /** The leg that it is, or was meant to be, part of, and its place in that leg's `expected`. */
  sighting?: Sighting;
  place: number;
  labelled: boolean;
}

/** A leg of which the devices have, had or are about to have some part. */
export interface Sighting {
  tracked: Tracked;
  path: Path;
  leg: Leg;
  state: LegState;
  /** When it entered its state, by the monotonic clock. */
  sinceMs: number;
  /** The snapshot lists it. */
  described: boolean;
  expected: At<Channel>[];
  transponders: At<Transponder>[];
  /** In the order of `expected`. */
  seen: (Seen | undefined)[];
  /** For channels that do not bear our label, the index at which each was part of this leg. These are ours to remove. */
  adopted?: (number | null)[];
  sent?: boolean;
  /** An intent is at work on it. */
  busy?: boolean;
  /** What the journal has been told of it. */
  note?: string;
}

export interface Tracked {
  request: Request;
  active: Path;
  legs: Partial<Record<Path, Sighting>>;
  sightings: Sighting[];
}

type Note = Pick<Sighting, "path" | "leg" | "adopted"> & { service: string; standing: boolean };

/** Adopts whichever channel has the cross-connect when its ROADM, which was silent while the leg stood, answers. */
const UNSEEN_INDEX = -1;

const crossConnectKey = (c: At<Channel>) => JSON.stringify([c.node, c.source, c.dest, c.lowerMHz, c.upperMHz]);
const channelKey = ({ node, index }: At<{ index: number }>) => `${index} ${node}`;
const sameLabel = (a: Channel, b: Channel) =>
  a.name === b.name && a.lowerMHz === b.lowerMHz && a.upperMHz === b.upperMHz;

export const channelsOf = ({ seen }: Sighting): Seen[] => seen.filter((channel) => channel !== undefined);
export const isOurs = ({ labelled, sighting, place, index }: Seen): boolean =>
  labelled || sighting?.adopted?.[place] === index;

export class DeviceView {
  readonly services = new Map<string, Tracked>();
  /** By site, for the ROADMs whose stream is in sync. */
  readonly roadms = new Map<string, Map<number, Seen>>();
  readonly terminals: Terminals;
  /** The snapshot's legs by the name that the plugin would give their channels. */
  private readonly byLabel = new Map<string, Sighting>();
  /** The snapshot's legs by their cross-connects, for channels that bear no label. Built when the first is met. */
  private described?: Map<string, Sighting>;
  /** The alarms that say that a channel, or a transponder, has no light. */
  private readonly darkness = new MultiMap<string, string>();
  /** Those that say so of a link. */
  private readonly cuts = new MultiMap<string, string>();
  private readonly unconfirmed = new Set<Sighting>();
  /** By site, the services that have had a leg there; and by a part's key, those that use the part. */
  private readonly users = new MultiMap<string, Tracked>();
  private readonly partUsers = new MultiMap<string, Tracked>();
  private readonly dirtyServices = new Set<Tracked>();
  private readonly dirtyChannels = new Set<Seen>();
  /** By site, the indexes of entries that are no whole channel. */
  readonly unreadable = new MultiMap<string, number>();
  private looked = false;
  /** The ROADMs that take no writes. What is left on them cannot be removed, so it counts as someone else's. */
  readonly unwritable = new Set<string>();

  constructor(
    private readonly wiring: Wiring,
    services: readonly Service[],
    confirmTuning: boolean,
    private readonly note: (key: string, value?: string) => void,
  ) {
    this.terminals = new Terminals(confirmTuning, (node, name) => {
      const users = name === undefined ? this.users.get(node) : this.partUsers.get(partKey(node, name));
      if (this.looked) for (const tracked of users) this.dirtyServices.add(tracked);
    });
    for (const service of services) {
      const tracked: Tracked = { request: requestOf(service), active: activePath(service), legs: {}, sightings: [] };
      this.services.set(service.id, tracked);
      for (const node of [service.source, service.target]) this.users.add(node, tracked);
      for (const node of wiring.selectors(service))
        this.partUsers.add(partKey(node, wiring.name(node, "aps", service.id)), tracked);
      for (const path of PATHS) {
        const leg = legOn(service, path);
        if (!leg) continue;
        const sighting = this.sight(tracked, path, leg);
        sighting.described = true;
        sighting.state = "standing";
        this.byLabel.set(sighting.expected[0].name, sighting);
      }
    }
  }

  /** Takes up what an earlier run knew. Notes of services or routes that the snapshot no longer has are dropped. */
  recall(notes: ReadonlyMap<string, string>): void {
    for (const [key, text] of notes) {
      const { service, path, leg, standing, adopted }: Note = JSON.parse(text);
      const tracked = this.services.get(service);
      if (tracked && this.wiring.topology.tryRoute(tracked.request, leg))
        Object.assign(this.sight(tracked, path, leg), { state: standing ? "standing" : "stale", adopted, note: text });
      else this.note(key);
    }
  }

  /** Forgets what a ROADM had. If it is `live`, its channels follow. */
  reset(node: string, live: boolean): void {
    for (const seen of this.roadms.get(node)?.values() ?? []) this.forget(seen);
    for (const index of [...this.unreadable.get(node)]) this.unreadable.delete(node, index);
    if (live) this.roadms.set(node, new Map());
    else this.roadms.delete(node);
    if (this.looked) for (const tracked of this.users.get(node)) this.dirtyServices.add(tracked);
  }

  setWritable(node: string, writable: boolean): void {
    if (writable !== this.unwritable.has(node)) return;
    this.unwritable[writable ? "delete" : "add"](node);
    for (const seen of this.roadms.get(node)?.values() ?? []) this.touch(seen);
  }

  setChannel(node: string, index: number, channel: (Channel & { up: boolean }) | undefined): void {
    const channels = this.roadms.get(node);
    const old = channels?.get(index);
    if (old) this.forget(old);
    if (!channel) {
      channels?.delete(index);
      return;
    }
    const { name, lowerMHz, upperMHz, source, dest, enabled, up } = channel;
    const seen: Seen = {
      node,
      index,
      name,
      lowerMHz,
      upperMHz,
      source,
      dest,
      enabled,
      up,
      place: -1,
      labelled: false,
      sighting: undefined,
    };
    const known = this.byLabel.get(name);
    const label = known && sameLabel(known.expected[0], seen) ? undefined : parseLabel(name);
    const labelled = known !== undefined || label !== undefined;
    const sighting = label ? this.labelled(seen, label) : (known ?? this.describedAs(seen));
    seen.place = sighting?.expected.findIndex((each) => each.node === node && sameCrossConnect(each, seen)) ?? -1;
    if (sighting && seen.place >= 0) {
      seen.sighting = sighting;
      seen.labelled = labelled;
      sighting.seen[seen.place] = seen;
    }
    channels?.set(index, seen);
    this.touch(seen);
  }

  /** A channel can be up and still pass no light; an alarm on it, or on its transponder, says so. */
  setDark(node: string, what: number | string, alarm: string, stands: boolean): void {
    const ofChannel = typeof what === "number";
    const key = ofChannel ? channelKey({ node, index: what }) : `/${partKey(node, what)}`;
    this.darkness[stands ? "add" : "delete"](key, alarm);
    const users = ofChannel
      ? [this.roadms.get(node)?.get(what)?.sighting?.tracked]
      : this.partUsers.get(partKey(node, what));
    for (const tracked of users) if (tracked) this.dirtyServices.add(tracked);
  }

  setCut(link: string, alarm: string, stands: boolean): void {
    this.cuts[stands ? "add" : "delete"](link, alarm);
    for (const { tracked } of this.unconfirmed) this.dirtyServices.add(tracked);
  }

  /** The service's sighting of this leg, which is made if there is none. */
  sight(tracked: Tracked, path: Path, leg: Leg): Sighting {
    const { wiring } = this;
    const expected = wiring.channels(tracked.request, path, leg);
    const known = tracked.sightings.find((sighting) => sameLabel(sighting.expected[0], expected[0]));
    if (known) return known;
    const sighting: Sighting = {
      tracked,
      path,
      leg,
      state: this.looked ? "stale" : "unseen",
      sinceMs: 0,
      described: false,
      expected,
      transponders: wiring.transponders(tracked.request, path, leg),
      seen: expected.map(() => undefined),
    };
    tracked.sightings.push(sighting);
    for (const { node } of expected) this.users.add(node, tracked);
    for (const { node, name } of sighting.transponders) this.partUsers.add(partKey(node, name), tracked);
    return sighting;
  }

  /** Changes what is known of a leg apart from the devices' word, and has it judged again. */
  amend(sighting: Sighting, changes: Partial<Pick<Sighting, "state" | "sent" | "busy">>): void {
    this.dirtyServices.add(Object.assign(sighting, changes).tracked);
  }

  /** Whether something has been heard of the service that has not been judged yet. */
  isBehind(tracked: Tracked): boolean {
    return this.dirtyServices.has(tracked);
  }

  /** What changed since the last call, or everything. */
  take(everything: boolean): Required<Pick<Changes, "services" | "strays">> {
    const services: Changes["services"] = new Map();
    const strays: Changes["strays"] = new Map();
    for (const tracked of everything ? this.services.values() : this.dirtyServices) {
      this.judge(tracked);
      services.set(tracked.request.id, this.observed(tracked));
    }
    const { plant, topology } = this.wiring;
    const all = () => [...this.roadms.values()].flatMap((channels) => [...channels.values()]);
    for (const touched of everything ? all() : this.dirtyChannels) {
      const seen = this.roadms.get(touched.node)?.get(touched.index);
      const inLeg = seen?.sighting && seen.sighting.tracked.legs[seen.sighting.path] === seen.sighting;
      const service =
        seen && isOurs(seen) && !this.unwritable.has(seen.node) ? seen.sighting?.tracked.request.id : undefined;
      const stray =
        seen && !inLeg ? strayOf(plant.grid, topology, this.wiring.stray(seen.node, seen, service)) : undefined;
      if (stray || !everything) strays.set(channelKey(touched), stray);
    }
    this.looked = true;
    this.dirtyServices.clear();
    this.dirtyChannels.clear();
    return { services, strays };
  }

  private judge(tracked: Tracked): void {
    for (const sighting of tracked.sightings) this.advance(sighting);
    for (const path of PATHS) {
      // Silent sites can leave two legs standing on one port. The one that is known better counts.
      const weight = (sighting: Sighting) =>
        channelsOf(sighting).length / sighting.expected.length + Number(sighting === tracked.legs[path]) / 1000;
      const candidates = tracked.sightings.filter((sighting) => sighting.path === path && isLeg(sighting.state));
      const [before, leg] = [tracked.legs[path], candidates.sort((a, b) => weight(b) - weight(a)).at(0)];
      tracked.legs[path] = leg;
      if (leg === before || !this.looked) continue;
      for (const sighting of [before, leg])
        for (const seen of sighting?.seen ?? []) if (seen) this.dirtyChannels.add(seen);
    }
    tracked.sightings = tracked.sightings.filter(
      (each) => each.state !== "stale" || each.described || each.busy || each.sent || each.seen.some(Boolean),
    );
  }

  private advance(sighting: Sighting): void {
    const { expected, seen, transponders } = sighting;
    // An entry that cannot be read where the leg's channel should be says nothing of the leg.
    const garbled = (place: number) =>
      !seen[place] &&
      [...this.unreadable.get(expected[place].node)].includes(sighting.adopted?.[place] ?? expected[place].index);
    const answers = (place: number) =>
      this.roadms.has(expected[place].node) && !(sighting.state === "standing" && garbled(place));
    const state = nextState(sighting.state, {
      seen: seen.some(Boolean),
      complete: seen.every((channel, place) => channel || !answers(place)),
      witnessed: seen.every((_, place) => answers(place)),
      sent: sighting.sent ?? false,
      tuned: seen.every((channel) => channel?.up !== false) && !this.terminals.untuned(transponders),
      cut: sighting.leg.links.some((link) => this.cuts.has(link)),
      transpondersAnswer: transponders.every(({ node }) => this.terminals.transponders.has(node)),
    });
    this.unconfirmed[state === "unconfirmed" ? "add" : "delete"](sighting);
    if (state !== sighting.state) Object.assign(sighting, { state, sinceMs: performance.now() });
    if (!sighting.busy && (state === "standing" || (state === "stale" && seen.every((_, place) => answers(place)))))
      sighting.sent = undefined;

    if (sighting.adopted || (sighting.described && seen.some((channel) => !channel?.labelled))) {
      const adopted = seen.map((channel, place) => {
        const index = sighting.adopted?.[place] ?? null;
        if (!answers(place)) return index ?? (isLeg(state) ? UNSEEN_INDEX : null);
        const ours =
          channel && !channel.labelled && (isLeg(state) || index === channel.index || index === UNSEEN_INDEX);
        return ours ? channel.index : null;
      });
      sighting.adopted = adopted.some((index) => index !== null) ? adopted : undefined;
    }
    this.journal(sighting);
  }

  /** Notes what a restart could not tell from the snapshot and the devices. */
  private journal(sighting: Sighting): void {
    const { tracked, path, leg, state, described, adopted, expected } = sighting;
    const standing = state === "standing";
    const note: Note = { service: tracked.request.id, path, leg, standing, adopted };
    const text = standing === described && !adopted ? undefined : JSON.stringify(note);
    if (text !== sighting.note) this.note(`${expected[0].lowerMHz} ${expected[0].upperMHz} ${expected[0].name}`, text);
    sighting.note = text;
  }

  private observed(tracked: Tracked): ObservedService {
    const { request, legs } = tracked;
    const { active, selector } = this.terminals.selection(this.wiring, request, tracked.active);
    tracked.active = active;
    const wired = wire({ PRIMARY: legs.PRIMARY?.leg ?? null, SECONDARY: legs.SECONDARY?.leg ?? null }, active);
    const working = legs[active];
    const receivers = working?.transponders.slice(request.bidirectional ? 0 : 1) ?? [];
    const dark =
      !working ||
      working.seen.some((seen) => seen && (!seen.up || this.darkness.has(channelKey(seen)))) ||
      receivers.some(({ node, name }) => this.darkness.has(`/${partKey(node, name)}`)) ||
      this.terminals.isMistuned(working.transponders);
    const unconfirmed = !dark && working.state === "unconfirmed";
    return { service: { ...request, ...wired }, up: !dark && !unconfirmed, unconfirmed, selector };
  }

  private labelled(seen: Seen, label: NonNullable<ReturnType<typeof parseLabel>>): Sighting | undefined {
    const tracked = this.services.get(label.service);
    const known = tracked?.sightings.find(({ expected }) => sameLabel(expected[0], seen));
    const leg = tracked && !known && this.wiring.legOf(tracked.request, label, seen);
    return leg ? this.sight(tracked, label.path, leg) : known;
  }

  private describedAs(seen: Seen): Sighting | undefined {
    this.described ??= new Map(
      [...this.services.values()]
        .flatMap(({ sightings }) => sightings.filter(({ described }) => described))
        .flatMap((sighting) => sighting.expected.map((channel) => [crossConnectKey(channel), sighting] as const)),
    );
    return this.described.get(crossConnectKey(seen));
  }

  private forget(seen: Seen): void {
    if (seen.sighting?.seen[seen.place] === seen) seen.sighting.seen[seen.place] = undefined;
    this.touch(seen);
  }

  private touch(seen: Seen): void {
    if (!this.looked) return;
    this.dirtyChannels.add(seen);
    if (seen.sighting) this.dirtyServices.add(seen.sighting.tracked);
  }
}
