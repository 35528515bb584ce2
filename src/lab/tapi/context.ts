/** The lab's TAPI context: its objects, kept in step with the optics, and every change to them. */
import { Subject } from "rxjs";
import type { Store } from "../../gnmi/server/target.js";
import type { Service } from "../../network/model.js";
import type { Faults } from "../faults.js";
import type { Optics } from "../optics.js";
import type { CrossConnect } from "../roadm.js";
import type { TapiOptions } from "../tapi-options.js";
import { Conditions } from "./conditions.js";
import { Connectivity } from "./connectivity.js";
import { Documents, nameOf } from "./documents.js";
import { Layout } from "./layout.js";
import { type Change, type Nep, type TapiObject, uuidOf } from "./objects.js";
import { Entries, type Tree } from "./restconf.js";
import { Version } from "./version.js";

export const CONTEXT_UUID = uuidOf("TAPI_CONTEXT");

/** The lab that a context is of. */
export interface Equipment {
  optics: Optics;
  faults: Faults;
  controllerStore: Store;
}

export class Context {
  readonly changes = new Subject<Change>();
  readonly version: Version;
  readonly documents: Documents;
  readonly connectivity: Connectivity;
  private readonly layout: Layout;
  private readonly conditions: Conditions;
  /** The channels that the edge points' spectrum has been said to hold. */
  private readonly counted = new WeakSet<CrossConnect>();

  constructor({ optics, faults, controllerStore }: Equipment, services: Service[], options: TapiOptions) {
    const { changes } = this;
    const has = optics.quirks.ofTapi;
    this.version = new Version(options.version, has("tapi-plain-numbers"));
    this.documents = new Documents(optics, this.version);
    this.layout = new Layout(optics.wiring, has, changes);
    this.connectivity = new Connectivity(optics, faults, this.layout, changes, options.terminals === "network");
    for (const service of services) this.connectivity.adopt(service);
    this.conditions = new Conditions(optics, controllerStore, this.layout, this.connectivity, changes);

    const changed = (objects: Iterable<TapiObject>, member = "operational-state") => {
      for (const object of objects) changes.next({ op: "changed", object, members: [member] });
    };
    optics.linkChanged.subscribe((link) => changed(this.layout.showing(link)));
    optics.presence.subscribe(({ id }) => changed(this.layout.nodesAt(id)));
    if (has("tapi-no-spectrum") || has("tapi-nothing-occupied")) return;
    for (const roadm of optics.roadms.values())
      for (const channel of roadm.channels.values()) this.counted.add(channel);
    const spec = this.version.early ? "media-channel" : "photonic-media";
    optics.retraced.subscribe(({ channels }) =>
      changed(this.recount(channels, optics), `tapi-photonic-media:${spec}-node-edge-point-spec`),
    );
  }

  tree(): Tree {
    const { whole } = this.documents;
    const { services, connections } = this.connectivity;
    return {
      uuid: CONTEXT_UUID,
      name: nameOf("CONTEXT", { name: "drama lab" }),
      "service-interface-point": Entries.of(this.layout.sips, whole, true),
      "tapi-topology:topology-context": { topology: Entries.of(this.layout.topologies, whole) },
      "tapi-connectivity:connectivity-context": {
        "connectivity-service": Entries.of(services, whole, true),
        connection: Entries.of(connections, whole, true),
      },
      "tapi-fm:fault-management-context": this.version.early
        ? undefined
        : { "active-condition": Entries.of(this.conditions.standing, whole) },
    };
  }

  /** Every object, each after those that it is in or refers to. */
  *objects(): Generator<TapiObject> {
    yield* this.layout.sips.values();
    for (const topology of this.layout.topologies.values()) {
      yield topology;
      for (const node of topology.nodes.values()) yield* [node, ...node.neps.values()];
      yield* topology.links.values();
    }
    for (const service of this.connectivity.services.values()) yield* this.connectivity.partsOf(service);
    yield* this.conditions.standing.values();
  }

  /** The edge points on which one of these channels has come or gone. */
  private recount(channels: Iterable<CrossConnect>, { stands }: Optics): Set<Nep> {
    const neps = new Set<Nep>();
    for (const channel of channels) {
      if (stands(channel) === this.counted.has(channel)) continue;
      if (!this.counted.delete(channel)) this.counted.add(channel);
      for (const port of [channel.source, channel.dest]) {
        const nep = this.layout.nepAt(channel.node, port);
        if (nep?.ports) neps.add(nep);
      }
    }
    return neps;
  }
}
