/** The lab as a server: gNMI for the controller and each ROADM, and the service that drives them, on one port; TAPI on another. */
import { status } from "@grpc/grpc-js";
import { type Broken, type LabServer, LabService, type Scope } from "../generated/drama/lab/v1/lab.js";
import { type Security, splitAddress } from "../gnmi/security.js";
import { GnmiServer } from "../gnmi/server/server.js";
import { GnmiError, invalid, type Store, type Target } from "../gnmi/server/target.js";
import type { Device } from "../models/wiring.js";
import { InputError, messageOf } from "../network/errors.js";
import type { Snapshot } from "../network/model.js";
import { failuresIn } from "../network/regions.js";
import { MODULES } from "../yang/schema.js";
import { LabController } from "./controller.js";
import { labDevices } from "./devices.js";
import { type Breakable, Faults } from "./faults.js";
import { Optics, type OpticsOptions } from "./optics.js";
import { Quirks } from "./quirks.js";
import { readingOf } from "./readback.js";
import { roadmTarget } from "./roadm-target.js";
import { Northbound } from "./tapi/northbound.js";
import type { Listener } from "./tapi/server.js";
import type { TapiOptions } from "./tapi-options.js";

export interface LabOptions extends Omit<OpticsOptions, "quirks"> {
  security: Security;
  /** "leaves" sends one leaf per update even to a client that accepts containers. */
  updates: "containers" | "leaves";
  /** Each is `NAME` or `NAME@SITE`. */
  quirks: string[];
  tapi?: TapiOptions;
}

const DEFAULT_LAB_OPTIONS: LabOptions = {
  tuneMs: 20,
  autoSwitch: false,
  security: {},
  updates: "containers",
  quirks: [],
};

const OPENCONFIG_VERSIONS = {
  "openconfig-system": "3.1.0",
  "openconfig-alarms": "0.3.2",
  "openconfig-platform": "0.32.0",
  "openconfig-terminal-device": "1.12.0",
  "openconfig-wavelength-router": "1.2.0",
  "openconfig-transport-line-protection": "0.4.1",
};

const MODELS = [
  ...MODULES.map((name) => ({ name, organization: "drama-pro", version: "1.0.0" })),
  ...Object.entries(OPENCONFIG_VERSIONS).map(([name, version]) => ({
    name,
    organization: "OpenConfig working group",
    version,
  })),
];

/** The network starts whole; the snapshot's `failed` is for the caller to strike. */
export class Lab implements Breakable {
  address = "";
  readonly optics: Optics;
  readonly controllerStore: Store;
  private readonly options: LabOptions;
  private readonly controller: LabController;
  readonly faults: Faults;
  readonly quirks: Quirks;
  readonly tapi?: Northbound;
  private server?: GnmiServer;
  private tapiListener?: Listener;
  private restarting?: NodeJS.Timeout;

  constructor(snapshot: Snapshot, options: Partial<LabOptions> = {}) {
    this.options = { ...DEFAULT_LAB_OPTIONS, ...options };
    const { tapi, security } = this.options;
    const autoSwitch = this.options.autoSwitch || tapi?.terminals === "network";
    this.quirks = new Quirks(this.options.quirks, snapshot, tapi !== undefined);
    this.optics = new Optics(snapshot, { ...this.options, autoSwitch, quirks: this.quirks });
    this.controller = new LabController(this.optics);
    this.controllerStore = this.controller.store;
    this.faults = new Faults(this.optics, this);
    this.tapi = tapi && new Northbound(this, snapshot.services, tapi, security);
    this.optics.presence.subscribe(({ id }) => {
      if (!this.optics.reachable(id)) this.dropStreams(id);
    });
  }

  devices(): Map<string, Device> {
    return labDevices(this.optics.wiring.plant, this.address, this.quirks);
  }

  /** A fresh server, which knows no master and has no streams. */
  protected open(): GnmiServer {
    const { faults, quirks } = this;
    this.server = new GnmiServer({
      manners: quirks,
      security: this.options.security,
      models: MODELS,
      aggregate: this.options.updates === "containers",
      targetOf: (name) => this.targetOf(name),
      aroundSet: (target, run) => faults.aroundWrite([quirks.boxOf(target).node], run),
      relay: (notification, table, send) => faults.relay(notification, table, send),
    });
    this.tapi?.open();
    return this.server;
  }

  async listen(address: string): Promise<void> {
    const { optics, faults } = this;
    await this.listenTapi();
    const server = this.open();
    const service: LabServer = {
      strike: server.unary((scope) => this.strike(scope)),
      repair: server.unary((scope) => this.repair(scope)),
      inject: server.unary((fault) => {
        faults.inject(fault);
        return {};
      }),
      read: server.unary(() => readingOf(optics)),
      report: server.unary(() => optics.witness.report()),
    };
    const port = await server
      .listen(address, (grpc) => grpc.addService(LabService, service))
      .catch((error) => {
        this.shut();
        throw new InputError(`cannot listen on ${address}: ${messageOf(error)}`);
      });
    this.address = splitAddress(address)?.port === 0 ? address.replace(/0+$/, String(port)) : address;
  }

  /** After a restart it takes the port that it had. */
  private async listenTapi(): Promise<void> {
    const { tapi, options } = this;
    if (!tapi) return;
    const address = this.tapiListener?.address ?? options.tapi?.listen ?? "127.0.0.1:0";
    const { listenTapi } = await import("./tapi/server.js");
    this.tapiListener = await listenTapi(tapi, address, options.security).catch((error) => {
      throw new InputError(`cannot serve TAPI on ${address}: ${messageOf(error)}`);
    });
    tapi.url = `${options.security.tls ? "https" : "http"}://${this.tapiListener.address}`;
  }

  close(): void {
    clearTimeout(this.restarting);
    this.shut();
  }

  private shut(): void {
    this.server?.close();
    this.tapi?.close();
    this.tapiListener?.close();
  }

  restart(downMs: number): void {
    // The short wait lets the reply to the call that asked for this go out.
    this.restarting = setTimeout(() => {
      this.shut();
      this.controller.forgetIntents();
      this.restarting = setTimeout(() => this.listen(this.address).catch(() => this.restart(downMs)), downMs);
    }, 20);
  }

  hang(forMs: number): void {
    const { server } = this;
    if (!server) return;
    this.tapi?.hang(forMs);
    server.hung = true;
    for (const session of server.sessions) session.mute();
    setTimeout(() => {
      server.hung = false;
    }, forMs).unref();
  }

  dropStreams(target?: string): void {
    const error = new GnmiError(
      status.UNAVAILABLE,
      target === undefined ? "the stream was dropped" : `${target} does not answer`,
    );
    for (const session of this.server?.sessions ?? [])
      if (target === undefined || this.quirks.boxOf(session.target ?? "").node === target) session.fail(error);
    if (target === undefined) this.tapi?.dropStreams();
  }

  private targetOf(name: string): Target {
    if (name === "") return this.controller;
    const { node, part } = this.quirks.boxOf(name);
    const roadm = this.optics.roadms.get(node);
    if (!roadm) throw new GnmiError(status.NOT_FOUND, `there is no target ${name}`);
    if (!this.optics.reachable(node)) throw new GnmiError(status.UNAVAILABLE, `${name} does not answer`);
    return roadmTarget(roadm, this.optics, part);
  }

  /** An id that names both a site and a link means the site. */
  private resolve({ ids, circle, managementOnly }: Scope): { nodes: string[]; links: string[] } {
    const { topology, plant } = this.optics.wiring;
    const unknown = ids.find((id) => !topology.nodeIndex.has(id) && !topology.linkIndex.has(id));
    if (unknown !== undefined) throw new GnmiError(status.NOT_FOUND, `there is no site or link "${unknown}"`);
    const inside = failuresIn(plant, circle ? [circle] : []);
    return {
      nodes: [...ids.filter((id) => topology.nodeIndex.has(id)), ...inside.nodes],
      links: [...ids.filter((id) => !topology.nodeIndex.has(id)), ...(managementOnly ? [] : inside.links)],
    };
  }

  strike(scope: Scope): Broken {
    const { nodes, links } = this.resolve(scope);
    if (nodes.length + links.length === 0) throw invalid("no site or link is there");
    if (scope.managementOnly && links.length > 0) throw invalid("only a site can lose its management connection");
    this.optics.change((broken) => {
      for (const node of nodes) (scope.managementOnly ? broken.unreachable : broken.nodes).add(node);
      for (const link of links) broken.links.add(link);
    });
    return this.broken();
  }

  repair(scope: Scope): Broken {
    const { nodes, links } = this.resolve(scope);
    const all = scope.ids.length === 0 && !scope.circle;
    this.optics.change((broken) => {
      for (const node of all ? [...broken.unreachable] : nodes) broken.unreachable.delete(node);
      if (scope.managementOnly) return;
      for (const node of all ? [...broken.nodes] : nodes) broken.nodes.delete(node);
      for (const link of all ? [...broken.links] : links) broken.links.delete(link);
    });
    return this.broken();
  }

  private broken(): Broken {
    const { nodes, links, unreachable } = this.optics.broken;
    return { nodes: [...nodes], links: [...links], unreachable: [...unreachable] };
  }
}
