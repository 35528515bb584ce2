/** The emulated optical layer: ROADMs, what is broken, where the light goes, and the alarms that follow from it. */
import { Subject } from "rxjs";
import type { Channel } from "../models/device-model.js";
import { type At, Wiring } from "../models/wiring.js";
import { Damage } from "../network/damage.js";
import { activePath, legOn, otherPath, PATHS, type Path } from "../network/intent.js";
import { type Link, overlap, plantOf, type Service, type SlotRange, type Snapshot } from "../network/model.js";
import { type Request, requestOf } from "../network/provision.js";
import type { Route } from "../network/topology.js";
import { soundLossOfSignal, soundSympathy, warnOfSpanLoss } from "./alarms.js";
import { continuation, type Trace, trace } from "./light.js";
import type { Quirks } from "./quirks.js";
import { type CrossConnect, Roadm, type Surroundings } from "./roadm.js";
import { nowMs, Witness } from "./witness.js";

export interface OpticsOptions {
  tuneMs: number;
  /** Protection switches act on their own when the selected leg goes dark. */
  autoSwitch: boolean;
  quirks: Quirks;
}

export interface Carried {
  request: Request;
  traces: Record<Path, Trace>;
  active: Path;
  up: boolean;
}

export interface Breakage {
  nodes: Set<string>;
  links: Set<string>;
  unreachable: Set<string>;
}

/** What one pass of tracing looked at. */
export interface Retraced {
  cause: "write" | "failure";
  services: Set<string>;
  channels: Set<CrossConnect>;
}

const SERVICES_A_TURN = 8;
/** How long a revertive protection switch waits. */
const WAIT_TO_REVERT_MS = 300_000;
const NO_TRACE: Trace = { leg: null, lit: false, channels: [], darkened: [] };

export class Optics implements Surroundings {
  readonly wiring: Wiring;
  readonly witness = new Witness();
  readonly quirks: Quirks;
  /** How long each site takes to tune. */
  tuneMs: (node: string) => number;
  readonly roadms: Map<string, Roadm>;
  readonly services = new Map<string, Carried>();
  readonly broken: Breakage = { nodes: new Set(), links: new Set(), unreachable: new Set() };
  damage: Damage;
  failsToTune: (node: string) => boolean = () => false;
  ignoresTuning: (node: string) => boolean = () => false;

  readonly retraced = new Subject<Retraced>();
  readonly alarms = new Subject<{ roadm: Roadm; id: string }>();
  /** A ROADM was destroyed or repaired, or stopped or started answering. */
  readonly presence = new Subject<Roadm>();
  /** A link lost its light or got it back. */
  readonly linkChanged = new Subject<Link>();
  /** A service was installed or, without `service`, taken away. */
  readonly cabled = new Subject<{ id: string; service?: Service }>();
  /** The services whose protection switches act on their own even where the others wait to be told. */
  readonly selfSwitching = new Set<string>();

  /** The service that each add port, transponder and protection switch is cabled to, by node. */
  private readonly cabling = new Map<string, Map<string, string>>();
  private readonly changedAtMs = new Map<string, number>();
  /** When each service last got light, or its protection switch last answered a failure on its own. */
  private readonly litAtMs = new Map<string, number>();
  /** The revertive protection switches that are waiting to return, by service. */
  private readonly reverting = new Map<string, NodeJS.Timeout>();
  private pending?: Retraced;

  constructor(
    snapshot: Snapshot,
    private readonly options: OpticsOptions,
  ) {
    const { nodes } = snapshot;
    this.wiring = new Wiring(plantOf(snapshot));
    this.tuneMs = () => options.tuneMs;
    this.quirks = options.quirks;
    this.damage = new Damage(this.wiring.topology, {});
    this.roadms = new Map(nodes.map(({ id }) => [id, new Roadm(id, this)]));
    for (const { id } of nodes) this.cabling.set(id, new Map());
    for (const service of snapshot.services) this.install(service);
    for (const { id, a, b } of snapshot.links)
      for (const end of [a, b]) if (this.quirks.has("span-loss-warning", end)) warnOfSpanLoss(this, end, id);
    this.settle();
  }

  readonly roadm = (id: string): Roadm => {
    const roadm = this.roadms.get(id);
    if (!roadm) throw new Error(`there is no site ${id}`);
    return roadm;
  };

  reachable(node: string): boolean {
    return !this.broken.nodes.has(node) && !this.broken.unreachable.has(node);
  }

  readonly stands = (channel: CrossConnect): boolean =>
    this.roadm(channel.node).channels.get(channel.index) === channel;

  reserved(route: Route, range: SlotRange): boolean {
    return route.links.some((link) => this.wiring.plant.links[link].reserved?.some((each) => overlap(each, range)));
  }

  /** Makes all of these channels, each under a free index, or throws why a ROADM refuses one and makes none. */
  crossConnect(wanted: At<Channel>[]): CrossConnect[] {
    for (const channel of wanted) {
      const roadm = this.roadm(channel.node);
      while (roadm.channels.has(channel.index)) channel.index += 2 ** 20;
      roadm.check({ channels: [channel] });
    }
    for (const channel of wanted) this.roadm(channel.node).apply({ channels: [channel] });
    return wanted.flatMap(({ node, index }) => this.roadm(node).channels.get(index) ?? []);
  }

  /** Cables a service and lights its legs at once. */
  install(service: Service): void {
    const { wiring } = this;
    const request = requestOf(service);
    const active = activePath(service);
    this.services.set(service.id, { request, traces: { PRIMARY: NO_TRACE, SECONDARY: NO_TRACE }, active, up: false });
    for (const end of [service.source, service.target]) {
      const names = PATHS.flatMap((path) => [
        wiring.name(end, "add", service.id, path),
        wiring.name(end, "transponder", service.id, path),
      ]);
      for (const name of [...names, wiring.name(end, "aps", service.id)]) this.cabling.get(end)?.set(name, service.id);
    }
    for (const node of wiring.selectors(service))
      this.roadm(node).setSelector(wiring.name(node, "aps", service.id), { force: "NONE", active });
    for (const path of PATHS) {
      const leg = legOn(service, path);
      if (!leg) continue;
      for (const channel of wiring.channels(service, path, leg)) {
        const roadm = this.roadm(channel.node);
        if (this.quirks.has("foreign-names", roadm.id)) {
          for (channel.index = roadm.channels.size + 1; roadm.channels.has(channel.index); ) channel.index++;
          channel.name = `OCH ${channel.index}`;
        }
        roadm.apply({ channels: [channel] }, true);
        Object.assign(roadm.channels.get(channel.index) ?? {}, { madeFor: service.id });
      }
      for (const { node, ...transponder } of wiring.transponders(service, path, leg))
        this.roadm(node).apply({ transponders: [transponder] }, true);
    }
    this.touch().services.add(service.id);
    this.cabled.next({ id: service.id, service });
  }

  /** Deletes those of the channels whose ROADM can be told. */
  remove(channels: CrossConnect[]): void {
    for (const { node, index } of channels) if (this.reachable(node)) this.roadm(node).apply({ deletes: [index] });
  }

  uninstall(id: string): void {
    const carried = this.services.get(id);
    if (!carried) return;
    this.services.delete(id);
    this.selfSwitching.delete(id);
    this.awaitReturn(carried.request, false);
    for (const path of PATHS) {
      soundSympathy(this, carried.traces[path], NO_TRACE);
      this.measure(carried.request, path, NO_TRACE);
      this.remove(carried.traces[path].channels);
    }
    this.cabled.next({ id });
    for (const node of this.wiring.selectors(carried.request))
      this.roadm(node).setSelector(this.wiring.name(node, "aps", id), undefined);
    this.touch().services.add(id);
  }

  /** Changes what is broken, and lets the alarms follow: causes first, then their consequences. */
  change(edit: (broken: Breakage) => void): void {
    this.settle();
    const { topology } = this.wiring;
    const standing = (id: string) => `${this.broken.nodes.has(id)} ${this.reachable(id)}`;
    const before = { dead: this.damage.deadLinks, standing: topology.nodes.map(({ id }) => standing(id)) };
    edit(this.broken);
    this.damage = new Damage(topology, { failed: { nodes: [...this.broken.nodes], links: [...this.broken.links] } });
    const changed = topology.links.filter(({ id }) => before.dead.has(id) !== this.damage.deadLinks.has(id));
    for (const { id } of changed) this.changedAtMs.set(id, nowMs());
    for (const link of topology.links) for (const end of [link.a, link.b]) soundLossOfSignal(this, end, link.id);
    for (const link of changed) this.linkChanged.next(link);

    const moved = topology.nodes
      .filter(({ id }, i) => standing(id) !== before.standing[i])
      .map(({ id }) => this.roadm(id));
    const { services, channels } = this.touch("failure");
    for (const roadm of new Set([...moved, ...changed.map(({ a }) => this.roadm(a))])) {
      for (const channel of roadm.channels.values()) {
        channels.add(channel);
        if (channel.owner !== undefined) services.add(channel.owner);
      }
    }
    for (const roadm of moved) if (!this.reachable(roadm.id)) this.presence.next(roadm);
    // A ROADM's stale channels must be known by the time that it is said to be back, and a protection switch that
    // acts on its own is quicker than any alarm.
    const back = moved.filter(({ id }) => this.reachable(id));
    for (const roadm of back) roadm.answersSinceMs = nowMs();
    if (back.length > 0 || this.options.autoSwitch || this.selfSwitching.size > 0) this.settle();
    for (const roadm of back) this.presence.next(roadm);
  }

  channelChanged(channel: CrossConnect): void {
    const { services, channels } = this.touch();
    channels.add(channel);
    const owner = channel.owner ?? this.cabling.get(channel.node)?.get(channel.source) ?? this.upstream(channel)?.owner;
    if (owner !== undefined) services.add(owner);
  }

  hasPart(node: string, name: string): boolean {
    return this.cabling.get(node)?.has(name) ?? false;
  }

  partChanged(node: string, name: string): void {
    const owner = this.cabling.get(node)?.get(name);
    if (owner !== undefined) this.touch().services.add(owner);
  }

  alarmChanged(roadm: Roadm, id: string): void {
    this.alarms.next({ roadm, id });
  }

  /** Traces again every service that a change may have touched. */
  settle(): void {
    const { pending } = this;
    if (!pending) return;
    for (const id of pending.services) this.retrace(id, pending.channels, pending.cause);
    this.pending = undefined;
    this.retraced.next(pending);
  }

  /** Traces a few services a turn, since real devices do not stop answering while a failure's alarms spread. */
  private trickle(): void {
    const { pending } = this;
    if (pending?.cause !== "failure" || pending.services.size <= SERVICES_A_TURN) {
      this.settle();
      return;
    }
    const some: Retraced = { cause: "failure", services: new Set(), channels: new Set() };
    for (const id of pending.services) {
      pending.services.delete(id);
      this.retrace(id, some.channels, "failure");
      if (some.services.add(id).size === SERVICES_A_TURN) break;
    }
    this.retraced.next(some);
    setImmediate(() => this.trickle());
  }

  /** A failure is traced a timer tick later, which lets its root alarms leave first. Whoever writes must `settle` before. */
  private touch(cause: Retraced["cause"] = "write"): Retraced {
    if (this.pending) return this.pending;
    if (cause === "write") queueMicrotask(() => this.settle());
    else setTimeout(() => this.trickle()).unref();
    this.pending = { cause, services: new Set(), channels: new Set() };
    return this.pending;
  }

  private upstream(channel: CrossConnect): CrossConnect | undefined {
    const { topology } = this.wiring;
    const link = this.wiring.linkAt(channel.node, channel.source, "in");
    const back = link === undefined ? undefined : topology.fibre({ link, from: channel.node });
    if (link === undefined || back === undefined) return undefined;
    const peer = topology.nodes[topology.head[back]].id;
    return continuation(this.roadm(peer), this.wiring.port(peer, link, "out"), channel);
  }

  private retrace(id: string, channels: Set<CrossConnect>, cause: Retraced["cause"]): void {
    const before = this.services.get(id);
    if (!before) return;
    const { request } = before;
    const traces = {
      PRIMARY: trace(this, request, "PRIMARY"),
      SECONDARY: request.class === "first" ? trace(this, request, "SECONDARY") : NO_TRACE,
    };
    for (const path of PATHS) {
      soundSympathy(this, before.traces[path], traces[path]);
      for (const channel of [...before.traces[path].channels, ...traces[path].channels]) channels.add(channel);
      for (const channel of traces[path].channels) channel.owner = id;
      if (before.traces[path].receptions || traces[path].receptions) this.measure(request, path, traces[path]);
    }
    const selected = this.wiring.selectors(request).map((node) => this.select(node, id, traces));
    const active = selected.at(-1) ?? "PRIMARY";
    const up = [active, ...selected].every((path) => traces[path].lit);
    if ((cause === "failure" && active !== before.active) || (up && !before.up)) this.litAtMs.set(id, nowMs());
    if (cause === "write" && before.up && (!up || active !== before.active)) {
      const wholeSinceMs = Math.max(
        this.litAtMs.get(id) ?? 0,
        ...(before.traces[before.active].leg?.links ?? []).map((link) => this.changedAtMs.get(link) ?? 0),
      );
      this.witness.saw("light-taken", { service: id, detail: up ? "switched" : "dark", ageMs: nowMs() - wholeSinceMs });
    }
    this.services.set(id, { request, traces, active, up });
    this.awaitReturn(request, active === "SECONDARY" && traces.PRIMARY.lit);
  }

  private measure({ id, source, target }: Request, path: Path, { receptions }: Trace): void {
    [target, source].forEach((node, i) => {
      this.roadm(node).setReception(this.wiring.name(node, "transponder", id, path), receptions?.[i]);
    });
  }

  private awaitReturn(request: Request, due: boolean): void {
    const { id } = request;
    const sites = this.wiring.selectors(request);
    if (!due) {
      clearTimeout(this.reverting.get(id));
      this.reverting.delete(id);
    }
    if (!due || this.reverting.has(id) || !sites.some((node) => this.quirks.has("revertive", node))) return;
    const revert = () => {
      this.reverting.delete(id);
      this.settle();
      this.touch("failure");
      for (const node of sites) {
        const name = this.wiring.name(node, "aps", id);
        if (this.roadm(node).selectors.get(name)?.force === "NONE")
          this.roadm(node).setSelector(name, { force: "NONE", active: "PRIMARY" });
      }
      this.settle();
    };
    this.reverting.set(id, setTimeout(revert, WAIT_TO_REVERT_MS).unref());
  }

  /** The path that the node's protection switch selects, after it has acted on its own if it may. */
  private select(node: string, service: string, traces: Carried["traces"]): Path {
    const name = this.wiring.name(node, "aps", service);
    const { force, active } = this.roadm(node).selectors.get(name) ?? { force: "NONE", active: "PRIMARY" };
    const acts = this.options.autoSwitch || this.selfSwitching.has(service);
    if (!acts || force !== "NONE" || traces[active].lit || !traces[otherPath(active)].lit) return active;
    this.roadm(node).setSelector(name, { force, active: otherPath(active) });
    return otherPath(active);
  }
}
