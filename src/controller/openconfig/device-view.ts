/**
 * Works out services' legs from the devices' media channels. A leg comes to exist when every ROADM on its route
 * has its channel up, and ceases to when a reachable one lacks it; a silent ROADM changes nothing. One that falls
 * silent while it tunes may well pass light, so that leg stands too, but is not reported up until the ROADM says so.
 */
import type { Channel, Force } from "../../models/device-model.js";
import { parseLabel } from "../../models/label.js";
import { strayOf } from "../../models/service-model.js";
import { type At, sameCrossConnect, type Wiring } from "../../models/wiring.js";
import { activePath, legOn, PATHS, type Path, wire } from "../../network/intent.js";
import type { Leg, Service } from "../../network/model.js";
import { type Request, requestOf } from "../../network/provision.js";
import type { Changes } from "../controller.js";

export interface Seen extends At<Channel> {
  up: boolean;
  /** The leg that it is, or was meant to be, part of. */
  sighting?: Sighting;
  /** It is ours to remove: it bears our label, or has been part of a leg of the snapshot. */
  ours: boolean;
}

/** A leg of which the devices have, or had, some part. */
export interface Sighting {
  tracked: Tracked;
  path: Path;
  leg: Leg;
  expected: At<Channel>[];
  seen: Set<Seen>;
  /** A ROADM on its route has not been heard to have tuned. */
  unconfirmed?: boolean;
}

export interface Tracked {
  request: Request;
  active: Path;
  legs: Partial<Record<Path, Sighting>>;
  sightings: Map<string, Sighting>;
}

export interface SelectorState {
  force: Force;
  active?: Path;
}

interface DeviceTables {
  channels: Map<number, Seen>;
  selectors: Map<string, SelectorState>;
}

const sightingKey = ({ name, lowerMHz, upperMHz }: Channel) => `${lowerMHz} ${upperMHz} ${name}`;
const crossConnectKey = (c: At<Channel>) => JSON.stringify([c.node, c.source, c.dest, c.lowerMHz, c.upperMHz]);
const channelKey = ({ node, index }: At<{ index: number }>) => `${index} ${node}`;

export class DeviceView {
  readonly services = new Map<string, Tracked>();
  /** Only the devices whose stream is in sync. */
  readonly devices = new Map<string, DeviceTables>();
  /** The snapshot's legs by their cross-connects, for channels that were made before us and bear no label. */
  private readonly described = new Map<string, Sighting>();
  /** The index at which each such channel was last part of its leg. It outlives the device's silence. */
  private readonly adopted = new Map<string, number>();
  /** How many alarms say that a channel is dark. */
  private readonly darkness = new Map<string, number>();
  /** The legs being set up that every ROADM on the route has accepted. */
  private readonly accepted = new Set<string>();
  private readonly selectorOwners = new Map<string, Tracked>();
  private readonly dirtyServices = new Set<Tracked>();
  private readonly dirtyChannels = new Set<Seen>();

  constructor(
    private readonly wiring: Wiring,
    services: readonly Service[],
  ) {
    for (const service of services) {
      const tracked: Tracked = {
        request: requestOf(service),
        active: activePath(service),
        legs: {},
        sightings: new Map(),
      };
      this.services.set(service.id, tracked);
      for (const node of wiring.selectors(service))
        this.selectorOwners.set(JSON.stringify([node, wiring.name(node, "aps", service.id)]), tracked);
      for (const path of PATHS) {
        const leg = legOn(service, path);
        const sighting = leg && this.sight(tracked, path, leg);
        if (sighting) for (const channel of sighting.expected) this.described.set(crossConnectKey(channel), sighting);
      }
    }
  }

  /** Forgets what a device had. If it is `live`, its tables follow. */
  reset(node: string, live: boolean): void {
    for (const seen of this.devices.get(node)?.channels.values() ?? []) this.forget(seen);
    if (live) this.devices.set(node, { channels: new Map(), selectors: new Map() });
    else this.devices.delete(node);
    if (!live) return;
    for (const tracked of this.services.values()) {
      if (PATHS.some((path) => tracked.legs[path]?.expected.some((channel) => channel.node === node)))
        this.dirtyServices.add(tracked);
    }
  }

  setChannel(node: string, index: number, channel: (Channel & { up: boolean }) | undefined): void {
    const channels = this.devices.get(node)?.channels;
    const old = channels?.get(index);
    if (old) this.forget(old);
    if (old && !channel) this.adopted.delete(crossConnectKey(old));
    if (!channel) {
      channels?.delete(index);
      return;
    }
    const seen: Seen = { ...channel, node, ours: false };
    const labelled = this.labelled(seen);
    seen.sighting = labelled ?? (parseLabel(seen.name) ? undefined : this.described.get(crossConnectKey(seen)));
    seen.ours = labelled !== undefined || this.adopted.get(crossConnectKey(seen)) === index;
    seen.sighting?.seen.add(seen);
    seen.sighting?.tracked.sightings.set(sightingKey(seen.sighting.expected[0]), seen.sighting);
    channels?.set(index, seen);
    this.touch(seen);
  }

  setSelector(node: string, name: string, state: SelectorState | undefined): void {
    if (state) this.devices.get(node)?.selectors.set(name, state);
    else this.devices.get(node)?.selectors.delete(name);
    const owner = this.selectorOwners.get(JSON.stringify([node, name]));
    if (owner) this.dirtyServices.add(owner);
  }

  /** A channel can be up and still pass no light; its alarms say so. */
  setDark(node: string, index: number, stands: boolean): void {
    const key = channelKey({ node, index });
    const alarms = (this.darkness.get(key) ?? 0) + (stands ? 1 : -1);
    if (alarms > 0) this.darkness.set(key, alarms);
    else this.darkness.delete(key);
    const tracked = this.devices.get(node)?.channels.get(index)?.sighting?.tracked;
    if (tracked) this.dirtyServices.add(tracked);
  }

  selector(node: string, service: string): SelectorState | undefined {
    return this.devices.get(node)?.selectors.get(this.wiring.name(node, "aps", service));
  }

  /** Says that all of a new leg's ROADMs have accepted it, or that it is no longer being set up. */
  setAccepted(tracked: Tracked, [first]: Channel[], accepted: boolean): void {
    if (accepted) this.accepted.add(sightingKey(first));
    else this.accepted.delete(sightingKey(first));
    this.dirtyServices.add(tracked);
  }

  /** Gives up a leg, which must be said outright when none of its ROADMs can be told. */
  disown(sighting: Sighting): void {
    if (sighting.seen.size > 0 || sighting.tracked.legs[sighting.path] !== sighting) return;
    sighting.tracked.legs[sighting.path] = undefined;
    this.dirtyServices.add(sighting.tracked);
  }

  /** The service's channels that are ours and part of none of its legs. */
  stale(tracked: Tracked): Seen[] {
    const leftovers = [...tracked.sightings.values()].filter((sighting) => tracked.legs[sighting.path] !== sighting);
    return leftovers.flatMap(({ seen }) => [...seen].filter(({ ours }) => ours));
  }

  /** Whether the service has a would-be leg whose channels are all there, but not all up. */
  tuning({ sightings, legs }: Tracked): boolean {
    return [...sightings.values()].some(
      (sighting) =>
        legs[sighting.path] !== sighting &&
        sighting.seen.size >= sighting.expected.length &&
        [...sighting.seen].some(({ up }) => !up),
    );
  }

  /**
   * What changed since the last call, or everything. At the `first` look a leg may cross silent ROADMs, since
   * nothing is known from before.
   */
  take(scope: "changes" | "everything" | "first"): Required<Pick<Changes, "services" | "strays">> {
    const services: Changes["services"] = new Map();
    const strays: Changes["strays"] = new Map();
    if (scope !== "changes")
      for (const { channels } of this.devices.values())
        for (const seen of channels.values()) this.dirtyChannels.add(seen);
    for (const tracked of scope === "changes" ? this.dirtyServices : this.services.values()) {
      this.review(tracked, scope === "first");
      const { request, legs, active } = tracked;
      const service = {
        ...request,
        ...wire({ PRIMARY: legs.PRIMARY?.leg ?? null, SECONDARY: legs.SECONDARY?.leg ?? null }, active),
      };
      const working = legs[active]?.unconfirmed ? undefined : legs[active];
      services.set(request.id, {
        service,
        up: working !== undefined && [...working.seen].every((seen) => seen.up && !this.darkness.has(channelKey(seen))),
      });
    }
    for (const touched of this.dirtyChannels) {
      const seen = this.devices.get(touched.node)?.channels.get(touched.index);
      const { plant, topology } = this.wiring;
      const inLeg = seen?.sighting && seen.sighting.tracked.legs[seen.sighting.path] === seen.sighting;
      const service = seen?.ours ? seen.sighting?.tracked.request.id : undefined;
      const stray =
        seen && !inLeg ? strayOf(plant.grid, topology, this.wiring.stray(seen.node, seen, service)) : undefined;
      if (stray || scope === "changes") strays.set(channelKey(touched), stray);
    }
    this.dirtyServices.clear();
    this.dirtyChannels.clear();
    return { services, strays };
  }

  private review(tracked: Tracked, firstLook: boolean): void {
    const live = ({ node }: At<Channel>) => this.devices.has(node);
    const intact = ({ expected, seen }: Sighting) => seen.size >= expected.filter(live).length;
    const lit = (sighting: Sighting) =>
      sighting.seen.size > 0 && intact(sighting) && [...sighting.seen].every(({ up }) => up);
    for (const path of PATHS) {
      const present = tracked.legs[path];
      const others = [...tracked.sightings.values()].filter((sighting) => sighting.path === path && lit(sighting));
      const accepted = others.find(({ expected }) => this.accepted.has(sightingKey(expected[0])));
      const leg =
        present && (present.unconfirmed && present.seen.size > 0 ? lit : intact)(present)
          ? present
          : (others.find(({ expected }) => expected.every(live)) ?? (firstLook ? others[0] : accepted));
      if (leg) leg.unconfirmed = !leg.expected.every(live) && (leg === present ? leg.unconfirmed : leg === accepted);
      tracked.legs[path] = leg;
      if (leg !== present)
        for (const seen of [...(present?.seen ?? []), ...(leg?.seen ?? [])]) this.dirtyChannels.add(seen);
      for (const seen of leg?.seen ?? []) {
        if (!seen.ours) this.adopted.set(crossConnectKey(seen), seen.index);
        seen.ours = true;
      }
    }
    for (const [key, sighting] of tracked.sightings) {
      if (sighting.seen.size === 0 && tracked.legs[sighting.path] !== sighting) tracked.sightings.delete(key);
    }
    // While the two ends of a bidirectional service disagree, the switch has not happened.
    const selected = new Set(
      this.wiring.selectors(tracked.request).flatMap((node) => this.selector(node, tracked.request.id)?.active ?? []),
    );
    if (selected.size === 1) [tracked.active] = selected;
  }

  private labelled(seen: Seen): Sighting | undefined {
    const label = parseLabel(seen.name);
    const tracked = label && this.services.get(label.service);
    if (!tracked) return undefined;
    let sighting = tracked.sightings.get(sightingKey(seen));
    const leg = sighting ? undefined : this.wiring.legOf(tracked.request, label, seen);
    if (leg) sighting = this.sight(tracked, label.path, leg);
    return sighting?.expected.some((channel) => channel.node === seen.node && sameCrossConnect(channel, seen))
      ? sighting
      : undefined;
  }

  private sight(tracked: Tracked, path: Path, leg: Leg): Sighting {
    const expected = this.wiring.channels(tracked.request, path, leg);
    const known = this.described.get(crossConnectKey(expected[0]));
    if (known && sightingKey(known.expected[0]) === sightingKey(expected[0])) return known;
    return { tracked, path, leg, expected, seen: new Set() };
  }

  private forget(seen: Seen): void {
    seen.sighting?.seen.delete(seen);
    this.touch(seen);
  }

  private touch(seen: Seen): void {
    this.dirtyChannels.add(seen);
    if (seen.sighting) this.dirtyServices.add(seen.sighting.tracked);
  }
}
