/**
 * One spell of being in touch with the controller. It reads the context, and then keeps it up to date: a notice says
 * what to read again, and the states are polled, seldom while a stream is trusted and often while none is.
 */

import { Waits } from "../../network/waits.js";
import { type Context, keyOf, pointAt, type Ref, type Version } from "../../tapi/context.js";
import { routesOf } from "../../tapi/lightpath.js";
import type { Notice } from "../../tapi/notices.js";
import type { Alarms } from "./alarms.js";
import { findRoot, findStreams, findVersion } from "./discovery.js";
import { Listener } from "./listener.js";
import type { TapiOptions } from "./options.js";
import { eachOf, Reader, type States } from "./reader.js";
import { type Restconf, sleep } from "./restconf.js";
import type { View } from "./view.js";

/** Whatever neither a notice nor a state tells of, such as a channel that is no service, is found within this long. */
const REREAD_MS = { streamed: 300_000, polled: 60_000 };
/** With more objects than this to read, and more than a fifth of them all, everything is read at once. */
const MANY = 50;
/** While nothing happens, the states of services are read with only one in so many of those of nodes and links. */
const SERVICES_EVERY = 10;
/** How long a notice may lag behind the state that it tells of. */
const NOTICE_LAG_MS = 2000;

export interface Host {
  alarms: Alarms;
  /** Where each stream is taken up again. */
  tokens: Map<string, string>;
  /** Takes a context that has been read in full. Throws if it does not show enough. */
  replace(context: Context): View;
  /** The view may have something to report. */
  flush(): void;
  malformed(detail: string): void;
}

export class Session {
  version?: Version;
  listener?: Listener;
  readonly reader: Reader;
  /** Notices may have been missed, and the context has not been read since. */
  doubtful = true;
  private missed = true;
  private view?: View;
  private ended = false;
  private readonly waits = new Waits();
  /** What is to be read again. Services that are `suspect` are, unless their state turns out to be what changed. */
  private services = new Set<string>();
  private suspect = new Set<string>();
  private points = new Map<string, Ref>();
  private nodes = new Set<string>();
  private everything = false;
  private statesWanted = false;
  private roundWanted = false;
  private trusted = true;
  /** The service of each top connection. */
  private owners?: Map<string, string>;
  /** When the last full read began, and each service's own since. */
  private fullReadMs = 0;
  private readonly readAtMs = new Map<string, number>();
  private polled?: { states: States; sinceMs: number };
  /** The notices that came during the first read. */
  private early: Notice[] = [];
  private rounds = { begun: 0, done: 0 };
  private polls = { begun: 0, done: 0 };

  constructor(
    private readonly client: Restconf,
    private readonly options: TapiOptions,
    private readonly host: Host,
  ) {
    this.reader = new Reader(client);
  }

  /** Resolves after the first full read. */
  async open(): Promise<void> {
    const { client, options, host } = this;
    if (options.root === undefined) await findRoot(client);
    this.version = options.version ?? (await findVersion(client));
    const hearing = {
      notice: (notice: Notice) => this.hear(notice),
      malformed: host.malformed,
      missed: (anew: boolean) => {
        if (anew) host.alarms.forgetSequences();
        this.doubtful = this.missed = true;
        this.waits.wakeAll();
      },
    };
    const addresses = await findStreams(client, options.url, options.events);
    this.listener = new Listener(client, addresses, host.tokens, hearing, options.maxBackoffMs);
    if (!this.ended) await this.listener.start(options.silenceMs);
    await this.readEverything();
  }

  /** Ends only in an error, or when the session is closed. */
  async follow(): Promise<void> {
    await Promise.all([this.keepReading(), this.keepPolling()]);
  }

  close(): void {
    this.ended = true;
    this.listener?.stop();
    this.waits.wakeAll();
  }

  /** Resolves once these services have been read afresh. With none, any that has come or gone is. */
  async refresh(uuids: string[] = []): Promise<void> {
    this.statesWanted ||= uuids.length === 0;
    if (uuids.length === 0) await this.next(this.polls);
    for (const uuid of uuids) this.services.add(uuid);
    if (this.services.size > 0 || this.rounds.begun > this.rounds.done) {
      this.roundWanted = true;
      await this.next(this.rounds);
    }
  }

  /** Resolves once the whole context has been read afresh. */
  reread(): Promise<void> {
    this.everything = true;
    return this.next(this.rounds);
  }

  /** Has the spectrum of these links read again. */
  distrust(links: string[]): void {
    for (const link of links)
      for (const port of this.view?.reading.roster.line.portsOn.get(link) ?? []) this.points.set(keyOf(port), port);
    this.waits.wakeAll();
  }

  /** Resolves once a round or a poll that has not begun yet is done. */
  private async next(counts: { begun: number; done: number }): Promise<void> {
    const wanted = counts.begun + 1;
    this.waits.wakeAll();
    await this.waits.until("", () => this.ended || counts.done >= wanted, 2 ** 30);
  }

  private hear(notice: Notice): void {
    this.trusted = true;
    if (this.host.alarms.hear(notice)) this.statesWanted = true;
    else this.noteChange(notice);
    this.host.flush();
    this.waits.wakeAll();
  }

  private noteChange(notice: Notice): void {
    const { subject, kind, change } = notice;
    if (!this.view) {
      this.early.push(notice);
      return;
    }
    const { context, line, lightpaths } = this.view.reading.roster;
    const known = this.host.alarms.subjects.get(subject);
    if (kind === "CONNECTIVITY_SERVICE" || context.services.has(subject)) {
      const owned = lightpaths.get(subject);
      const settled = owned && this.view.services.get(owned.id)?.legs[owned.path]?.owned === owned;
      const plain =
        change === "changed" && context.services.has(subject) && (!owned || (settled && !owned.service.resilient));
      if (change !== "deleted" || context.services.has(subject)) (plain ? this.suspect : this.services).add(subject);
      if (plain) this.statesWanted = true;
    } else if (kind === "CONNECTION" || /ROUTE|SWITCH/.test(kind)) {
      const owner = change === "changed" && this.ownerOf(context, subject);
      if (owner) this.noteChange({ subject: owner, kind: "CONNECTIVITY_SERVICE", change });
    } else if (known?.ref && kind !== "CONNECTION_END_POINT") {
      if (line.ports.has(keyOf(known.ref))) this.points.set(keyOf(known.ref), known.ref);
    } else if (/^(NODE|LINK|TOPOLOGY|SERVICE_INTERFACE_POINT)$/.test(kind)) {
      if (change === "changed" && (known || kind === "SERVICE_INTERFACE_POINT")) this.statesWanted = true;
      else this.everything ||= change !== "changed" || !context.links.has(subject);
    }
  }

  private ownerOf({ services }: Context, connection: string): string | undefined {
    this.owners ??= new Map(
      [...services.values()].flatMap(({ uuid, connections }) => connections.map((each) => [each, uuid])),
    );
    return this.owners.get(connection);
  }

  private async keepReading(): Promise<void> {
    const next = () => performance.now() + REREAD_MS[this.listener?.listening ? "streamed" : "polled"];
    let rereadMs = next();
    const dirty = () => this.services.size + this.points.size + this.nodes.size;
    const due = () => this.ended || this.missed || this.everything || this.roundWanted || dirty() > 0;
    while (!this.ended) {
      const woken = await this.waits.until("", due, rereadMs - performance.now());
      // Notices come in bursts.
      await sleep(1);
      if (this.ended) return;
      this.rounds.begun++;
      this.roundWanted = false;
      const size = this.view?.reading.roster.context.services.size ?? 0;
      const many = this.services.size > Math.max(MANY, size / 5) && !this.reader.refused.has("the whole context");
      if (!woken || this.missed || this.everything || many || performance.now() > rereadMs) {
        await this.readEverything();
        rereadMs = next();
      } else if (this.view) await this.readChanges(this.view);
      this.rounds.done++;
      this.host.flush();
      this.waits.wakeAll();
    }
  }

  private async readEverything(): Promise<void> {
    const { missed, reader, host } = this;
    const sinceMs = performance.now();
    this.missed = this.everything = false;
    for (const dirty of [this.services, this.points, this.nodes, this.readAtMs]) dirty.clear();
    this.early = [];
    const [context, listed] = await Promise.all([reader.context(), reader.conditions()]);
    if (this.ended) return;
    this.version ??= context.version;
    if (!this.version)
      throw new Error("it lists no YANG modules, and its context could be of either version (set version)");
    this.view = host.replace(context);
    this.owners = undefined;
    this.fullReadMs = sinceMs;
    if (this.polled && this.polled.sinceMs > sinceMs)
      this.takeStates(this.view, this.polled.states, this.polled.sinceMs);
    host.alarms.replace(this.view.reading.roster, sinceMs, listed, missed);
    this.doubtful = this.missed;
    for (const notice of this.early.splice(0)) this.noteChange(notice);
  }

  /** Services come before the edge points that they cross, and all is taken in at once. */
  private async readChanges(view: View): Promise<void> {
    const { reader } = this;
    const { context, line, lightpaths } = view.reading.roster;
    const sinceMs = performance.now();
    const uuids = [...this.services];
    // A write may be waiting for a service, so edge points get only a little of each round.
    const wanted = new Map([...this.points].slice(0, uuids.length > 0 ? 0 : 16));
    const nodes = new Set(this.nodes);
    this.services.clear();
    this.nodes.clear();
    const read = await eachOf(uuids, (uuid) => reader.service(uuid));
    for (const [service, connections] of read.filter((each) => each !== undefined)) {
      for (const refs of service.photonic ? routesOf({ ...context, connections }, service) : []) {
        for (const ref of refs) if (!pointAt(context, ref) && context.nodes.has(ref.node)) nodes.add(ref.node);
        const onLine = refs.filter((ref) => line.ports.has(keyOf(ref)));
        const shown = !service.resilient && context.services.get(service.uuid)?.enabled && service.enabled === false;
        for (const ref of shown ? [] : [onLine[0], onLine.at(-1)]) if (ref) wanted.set(keyOf(ref), ref);
      }
    }
    for (const uuid of uuids.filter((_, i) => read[i]?.[0].resilient ?? true))
      for (const { port, shared } of view.crossingsOf(lightpaths.get(uuid))) if (shared) wanted.set(keyOf(port), port);
    for (const key of wanted.keys()) this.points.delete(key);
    const points = await eachOf([...wanted.values()], (ref) => reader.point(context, ref));
    const whole = await eachOf([...nodes], (uuid) => reader.node(context, uuid));
    if (this.ended) return;

    for (const node of whole) if (node) Object.assign(context.nodes.get(node.uuid) ?? {}, { points: node.points });
    for (const point of points) if (point) context.nodes.get(point.node)?.points.set(point.uuid, point);
    line.stackPorts(nodes);
    for (const point of [...points, ...whole.flatMap((node) => [...(node?.points.values() ?? [])])]) {
      const port = point && line.ports.get(keyOf(point));
      if (port) view.touchLink(port.link);
    }
    uuids.forEach((uuid, i) => {
      const [service, connections = []] = read[i] ?? [];
      for (const each of context.services.get(uuid)?.connections ?? []) context.connections.delete(each);
      for (const [key, connection] of connections) context.connections.set(key, connection);
      for (const each of service?.connections ?? []) this.owners?.set(each, uuid);
      if (service) context.services.set(uuid, service);
      else context.services.delete(uuid);
      this.readAtMs.set(uuid, sinceMs);
      view.updateService(uuid);
    });
    const switchedOff = [...points, ...read.map((each) => each?.[0])].some((each) => each?.enabled === false);
    this.host.alarms.noteStates(-Infinity, switchedOff || this.host.alarms.cuts.size > 0);
  }

  private async keepPolling(): Promise<void> {
    const { pollMs, silenceMs } = this.options;
    for (let tookMs = 0, servicesMs = 0; !this.ended; ) {
      const streaming = this.trusted && this.listener?.listening;
      // However often it is asked for, polling takes no more than half of the time.
      if (tookMs > 0) await sleep(tookMs);
      const waitMs = streaming ? Math.max(silenceMs / 2, 10 * tookMs) : pollMs;
      await this.waits.until("", () => this.ended || this.statesWanted, waitMs - 2 * tookMs);
      if (this.ended || !this.view) return;
      const [sinceMs, earlierMs, { suspect }] = [performance.now(), this.polled?.sinceMs ?? 0, this];
      const awaited = this.statesWanted || this.view.asked.size + this.view.removing.size > 0;
      const ofServices = awaited || sinceMs - servicesMs >= SERVICES_EVERY * waitMs;
      if (ofServices) servicesMs = sinceMs;
      this.statesWanted = false;
      this.suspect = new Set();
      this.polls.begun++;
      const states = await this.reader.states(this.view.reading.roster.context, ofServices);
      if (this.ended) return;
      tookMs = performance.now() - sinceMs;
      this.polled = { states, sinceMs };
      const changed = this.takeStates(this.view, states, sinceMs);
      for (const uuid of suspect) if (!changed.has(uuid)) this.services.add(uuid);
      if (changed.size > 0 && streaming) this.expectNotice(earlierMs);
      this.polls.done++;
      this.host.flush();
      this.waits.wakeAll();
    }
  }

  /** A stream may fall silent and stay open. That shows when a state changes and nothing tells of it. */
  private expectNotice(sinceMs: number): void {
    const check = () => {
      if (this.ended || !this.listener || this.listener.heardMs >= sinceMs - NOTICE_LAG_MS) return;
      this.trusted = false;
      this.listener.reopen();
    };
    setTimeout(check, NOTICE_LAG_MS).unref();
  }

  /** Returns the uuids of what has changed. A service that has come or gone is only marked, to be read. */
  private takeStates(view: View, states: States, sinceMs: number): Set<string> {
    const { context, lightpaths } = view.reading.roster;
    const changed = new Set<string>();
    const darkened: string[][] = [];
    if (sinceMs < this.fullReadMs) return changed;
    for (const [objects, shown] of [
      [context.nodes, states.nodes],
      [context.links, states.links],
    ] as const) {
      this.everything ||= [...objects.values()].some(({ uuid, vanished = false }) => shown.has(uuid) === vanished);
      for (const [uuid, enabled] of shown) {
        const object = objects.get(uuid);
        this.everything ||= !object;
        if (!object || enabled === undefined || object.enabled === enabled) continue;
        object.enabled = enabled;
        changed.add(uuid);
        // What was left on a node while it was away has come to light, or has been cleared.
        if (enabled && objects === context.nodes) this.nodes.add(uuid);
      }
    }
    this.statesWanted ||= changed.size > 0 && !states.services;
    for (const uuid of states.services ? new Set([...context.services.keys(), ...states.services.keys()]) : []) {
      const [service, state, owned] = [context.services.get(uuid), states.services?.get(uuid), lightpaths.get(uuid)];
      const same =
        service &&
        state &&
        (state.enabled ?? service.enabled) === service.enabled &&
        (state.lifecycle || service.lifecycle) === service.lifecycle;
      if (same || (this.readAtMs.get(uuid) ?? -Infinity) > sinceMs) continue;
      changed.add(uuid);
      if (service && state)
        Object.assign(service, { enabled: state.enabled, lifecycle: state.lifecycle || service.lifecycle });
      if (!service || !state || (owned && (service.resilient || owned.channels.length === 0))) this.services.add(uuid);
      if (owned) view.touchService(owned.id);
      if (owned && state?.enabled === false && state.lifecycle !== "PLANNED") darkened.push(owned.links);
    }
    this.host.alarms.noteStates(sinceMs, changed.size > 0);
    // Some controllers show a cut only on its edge points.
    this.distrust(darkened.filter((links) => !links.some((link) => this.host.alarms.cuts.has(link))).flat());
    return changed;
  }
}
