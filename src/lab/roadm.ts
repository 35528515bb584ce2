/** One emulated ROADM: its tables, and the rules by which it accepts a change to them. */
import { status } from "@grpc/grpc-js";
import { type Doc, formatPath, isDoc } from "../gnmi/path.js";
import { GnmiError, invalid, Store } from "../gnmi/server/target.js";
import { entryPath } from "../gnmi/tree.js";
import { ALARMS, alarmDoc, CLOCK, clockDoc } from "../models/alarm-model.js";
import {
  APS,
  apsDoc,
  CHANNELS,
  type Channel,
  COMPONENTS,
  channelDoc,
  type Force,
  type Reception,
  type Transponder,
  transponderDoc,
} from "../models/device-model.js";
import { parseLabel } from "../models/label.js";
import { toWire } from "../models/text.js";
import { sameCrossConnect, type Wiring } from "../models/wiring.js";
import type { RawAlarm } from "../network/alarm.js";
import { type Band, slotsOf } from "../network/grid.js";
import type { Path } from "../network/intent.js";
import type { Quirks } from "./quirks.js";
import { nowMs, type Witness } from "./witness.js";

export interface CrossConnect extends Channel {
  node: string;
  tuning: "under-way" | "done" | "failed";
  sinceMs: number;
  /** The service whose light last reached it. */
  owner?: string;
  /** The service that it was made for, whatever its name. */
  madeFor?: string;
  /** A failure upstream has taken its light. */
  dark?: boolean;
}

export interface Selector {
  force: Force;
  active: Path;
}

/** One transaction. Deletes come first. */
export interface DeviceEdit {
  deletes?: number[];
  channels?: Channel[];
  transponders?: Transponder[];
  forces?: { name: string; force: Force }[];
}

export interface LabAlarm extends RawAlarm {
  /** What the device's `resource` stands for, where that is a link or a channel. */
  link?: string;
  channel?: number;
}

/** What a ROADM needs from the lab around it. */
export interface Surroundings {
  wiring: Wiring;
  witness: Witness;
  tuneMs(node: string): number;
  quirks: Quirks;
  /** Asked once for each tuning of a transponder. */
  ignoresTuning(node: string): boolean;
  /** Asked once for each new channel. */
  failsToTune(node: string): boolean;
  /** Whether the site has a transponder or protection switch of this name. */
  hasPart(node: string, name: string): boolean;
  channelChanged(channel: CrossConnect): void;
  /** A transponder or protection switch changed. */
  partChanged(node: string, name: string): void;
  alarmChanged(roadm: Roadm, id: string): void;
}

const overlap = (a: Band, b: Band) => a.lowerMHz < b.upperMHz && b.lowerMHz < a.upperMHz;

export class Roadm {
  readonly channels = new Map<number, CrossConnect>();
  /** As they are tuned... */
  readonly transponders = new Map<string, Transponder>();
  /** ...and as they were told. */
  readonly told = new Map<string, Transponder>();
  readonly selectors = new Map<string, Selector>();
  readonly alarms = new Map<string, LabAlarm>();
  answersSinceMs = 0;
  private readonly ports = new Map<string, CrossConnect[]>();
  private readonly receptions = new Map<string, Reception>();
  private published?: Store;

  constructor(
    readonly id: string,
    private readonly around: Surroundings,
  ) {}

  /** The gNMI view, built when a client first asks for it. */
  get store(): Store {
    if (this.published) return this.published;
    const store = new Store([CHANNELS, COMPONENTS, APS, ALARMS, CLOCK]);
    this.published = store;
    store.compute(CLOCK, clockDoc);
    for (const channel of this.channels.values()) this.publish(channel);
    this.publishTransponders();
    for (const [name, selector] of this.selectors) this.publishSelector(name, selector);
    for (const alarm of this.alarms.values()) store.put(ALARMS, toWire(alarm.id), this.alarmDoc(alarm));
    return store;
  }

  /** The channels that enter or leave by this port. */
  on(port: string): readonly CrossConnect[] {
    return this.ports.get(port) ?? [];
  }

  /** Throws the reason why the edit would be refused. */
  check({ deletes = [], channels = [], transponders = [], forces = [] }: DeviceEdit): void {
    const { wiring, witness } = this.around;
    const leaving = new Set([...deletes, ...channels.map(({ index }) => index)]);
    channels.forEach((channel, i) => {
      const name = `${this.id}: channel ${channel.index}`;
      if (!slotsOf(wiring.plant.grid, channel))
        throw invalid(`${name}: ${channel.lowerMHz}-${channel.upperMHz} MHz is off the grid`);
      for (const [port, side, local] of [
        [channel.source, "in", "ADD-"],
        [channel.dest, "out", "DROP-"],
      ] as const) {
        if (wiring.linkAt(this.id, port, side) === undefined) {
          if (port.startsWith(local)) continue;
          throw invalid(`${name}: there is no ${side}put port ${port}`);
        }
        const standing = this.on(port).find((other) => !leaving.has(other.index) && overlap(other, channel));
        const other =
          standing ?? channels.slice(0, i).find((o) => (o.source === port || o.dest === port) && overlap(o, channel));
        if (!other) continue;
        const detail = `${name} (${channel.name}) overlaps channel ${other.index} (${other.name}) on ${port}`;
        witness.saw("collision", {
          detail,
          service: standing?.owner,
          ageMs: nowMs() - Math.max(standing?.sinceMs ?? 0, this.answersSinceMs),
        });
        throw new GnmiError(status.FAILED_PRECONDITION, detail);
      }
    });
    for (const { name, centreMHz, operationalMode } of transponders) {
      if (!this.around.hasPart(this.id, name))
        throw new GnmiError(status.NOT_FOUND, `${this.id}: there is no transponder ${name}`);
      if (centreMHz % 6250 !== 0) throw invalid(`${this.id}: ${name}: ${centreMHz} MHz is off the grid`);
      const known = wiring.plant.modes?.some((mode) => mode.operationalMode === operationalMode) ?? true;
      if (!known) throw invalid(`${this.id}: ${name} has no operational mode ${operationalMode}`);
    }
    for (const { name } of forces) {
      if (!this.selectors.has(name))
        throw new GnmiError(status.NOT_FOUND, `${this.id}: there is no protection switch ${name}`);
    }
  }

  /** Applies an edit that `check` accepts. New channels pass light once tuned, or at once if `tuned` is set. */
  apply({ deletes = [], channels = [], transponders = [], forces = [] }: DeviceEdit, tuned = false): void {
    for (const index of deletes) this.disconnect(index);
    const added = channels.flatMap((channel) => (this.rename(channel) ? [] : this.connect(channel, tuned)));
    if (!tuned && added.length > 0) setTimeout(() => this.finishTuning(added), this.around.tuneMs(this.id)).unref();
    for (const transponder of transponders) {
      const ignored = !tuned && (this.around.quirks.has("no-tune", this.id) || this.around.ignoresTuning(this.id));
      this.told.set(transponder.name, transponder);
      if (!ignored) this.transponders.set(transponder.name, transponder);
      this.publishTransponders([transponder]);
      this.around.partChanged(this.id, transponder.name);
    }
    for (const { name, force } of forces) {
      const active = force === "NONE" ? this.selectors.get(name)?.active : force;
      if (active) this.setSelector(name, { force, active });
    }
  }

  setSelector(name: string, selector: Selector | undefined): void {
    if (selector) this.selectors.set(name, selector);
    else this.selectors.delete(name);
    this.publishSelector(name, selector);
    this.around.partChanged(this.id, name);
  }

  raise(alarm: Omit<LabAlarm, "createdMs">): void {
    if (this.alarms.has(alarm.id)) return;
    const raised = Object.assign(alarm, { createdMs: Date.now() });
    this.alarms.set(alarm.id, raised);
    this.published?.put(ALARMS, toWire(alarm.id), this.alarmDoc(raised));
    this.around.alarmChanged(this, alarm.id);
  }

  clear(id: string): void {
    if (!this.alarms.delete(id)) return;
    this.published?.put(ALARMS, toWire(id), undefined);
    this.around.alarmChanged(this, id);
  }

  setDark(channel: CrossConnect, dark: boolean): void {
    if (channel.dark === dark) return;
    channel.dark = dark;
    if (this.around.quirks.has("dark-is-down", this.id) && this.channels.get(channel.index) === channel)
      this.publish(channel);
  }

  setReception(transponder: string, reception: Reception | undefined): void {
    const [before, told] = [this.receptions.get(transponder), this.told.get(transponder)];
    if (before?.osnrDb === reception?.osnrDb && before?.preFecBer === reception?.preFecBer) return;
    if (reception) this.receptions.set(transponder, reception);
    else this.receptions.delete(transponder);
    if (told) this.publishTransponders([told]);
  }

  publishTransponders(some: Iterable<Transponder> = this.told.values()): void {
    for (const told of this.published ? some : []) {
      const tuned = this.around.quirks.has("no-tune", this.id) ? undefined : this.transponders.get(told.name);
      this.published?.put(COMPONENTS, told.name, transponderDoc(told, tuned, this.receptions.get(told.name)));
    }
  }

  private alarmDoc(alarm: LabAlarm): Doc {
    if (!this.around.quirks.has("resource-paths", this.id)) return alarmDoc(alarm);
    const path =
      alarm.channel === undefined ? entryPath(COMPONENTS, alarm.resource) : entryPath(CHANNELS, String(alarm.channel));
    return alarmDoc(alarm, alarm.id, formatPath(path));
  }

  /** A channel that changes in nothing but its name keeps its light. */
  private rename(channel: Channel): boolean {
    const present = this.channels.get(channel.index);
    if (!present || !sameCrossConnect(present, channel) || present.enabled !== channel.enabled) return false;
    present.name = channel.name;
    this.publish(present);
    this.around.channelChanged(present);
    return true;
  }

  private connect(channel: Channel, tuned: boolean): CrossConnect {
    this.disconnect(channel.index);
    const { index, name, lowerMHz, upperMHz, source, dest, enabled } = channel;
    const tuning = tuned ? "done" : "under-way";
    const made: CrossConnect = {
      index,
      name,
      lowerMHz,
      upperMHz,
      source,
      dest,
      enabled,
      node: this.id,
      tuning,
      sinceMs: nowMs(),
      owner: undefined,
      madeFor: parseLabel(name)?.service,
      dark: undefined,
    };
    this.channels.set(index, made);
    for (const port of [source, dest]) this.ports.set(port, [...this.on(port), made]);
    this.publish(made);
    this.around.channelChanged(made);
    return made;
  }

  private disconnect(index: number): void {
    const channel = this.channels.get(index);
    if (!channel) return;
    this.channels.delete(index);
    for (const port of [channel.source, channel.dest]) {
      this.ports.set(
        port,
        this.on(port).filter((other) => other !== channel),
      );
    }
    this.published?.put(CHANNELS, String(index), undefined);
    this.around.channelChanged(channel);
  }

  private finishTuning(channels: CrossConnect[]): void {
    for (const channel of channels) {
      if (this.channels.get(channel.index) !== channel) continue;
      channel.tuning = this.around.failsToTune(this.id) ? "failed" : "done";
      this.publish(channel);
      this.around.channelChanged(channel);
    }
  }

  /** The models refer to ports and protection switches as components. */
  private publishComponent(name: string): void {
    if (this.published && !this.published.rows(COMPONENTS).has(name))
      this.published.put(COMPONENTS, name, { name, config: { name } });
  }

  private publishSelector(name: string, selector: Selector | undefined): void {
    this.publishComponent(name);
    this.published?.put(APS, name, selector && apsDoc(name, selector.force, selector.active));
  }

  private publish(channel: CrossConnect): void {
    if (!this.published) return;
    const { quirks } = this.around;
    for (const port of [channel.source, channel.dest]) this.publishComponent(port);
    const down = channel.dark && quirks.has("dark-is-down", this.id);
    const doc = channelDoc(channel, channel.tuning === "done" && channel.enabled && !down);
    if (quirks.has("config-only-leaf", this.id) && isDoc(doc.state)) doc.state.name = undefined;
    this.published.put(CHANNELS, String(channel.index), doc);
  }
}
