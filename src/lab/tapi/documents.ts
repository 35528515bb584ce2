/** Each object of the context as its version's modules have it. */
import { type Band, bandOf } from "../../network/grid.js";
import { Random } from "../../network/random.js";
import type { Optics } from "../optics.js";
import type {
  Cep,
  Condition,
  Connection,
  ConnectivityService,
  Named,
  Nep,
  Sip,
  TapiLink,
  TapiNode,
  TapiObject,
  TapiTopology,
} from "./objects.js";
import { uuidOf } from "./objects.js";
import { type Data, Entries, isTree, listed, type Tree } from "./restconf.js";
import { qualifierOf, timeStamp, type Version } from "./version.js";

const LAYER = "PHOTONIC_MEDIA";
const PROTECTION_TYPES = { protected: "ONE_PLUS_ONE_PROTECTION", restored: "DYNAMIC_RESTORATION" };
/** What a server that keeps its own record of a service gives back of the request. */
const KEPT = [
  "name",
  "service-layer",
  "layer-protocol-name",
  "connectivity-direction",
  "direction",
  "service-interface-point",
];

export const nameOf = (kind: string, { name }: Pick<Named, "name">): Tree[] => [
  { "value-name": `${kind}_NAME`, value: name },
];
const stateOf = (enabled: boolean, lifecycle = "INSTALLED") => ({
  "operational-state": enabled ? "ENABLED" : "DISABLED",
  "lifecycle-state": lifecycle,
});
const administered = (enabled: boolean) => ({ "administrative-state": "UNLOCKED", ...stateOf(enabled) });
const forwarding = (bidirectional: boolean) => (bidirectional ? "BIDIRECTIONAL" : "UNIDIRECTIONAL");
const nepReference = ({ node, uuid }: Nep) => ({
  "topology-uuid": node.topology.uuid,
  "node-uuid": node.uuid,
  "node-edge-point-uuid": uuid,
});
const cepReference = ({ nep, uuid }: Cep) => ({ ...nepReference(nep), "connection-end-point-uuid": uuid });
const sipReference = ({ uuid }: Sip) => ({ "service-interface-point-uuid": uuid });
const connectionReference = ({ uuid }: Connection) => ({ "connection-uuid": uuid });
const kept = (tree: Tree) => Object.fromEntries(Object.entries(tree).filter(([member]) => KEPT.includes(member)));

function unaugmented(tree: Tree): Tree {
  const own = Object.entries(tree).filter(([member]) => !member.includes(":"));
  const inner = (data: Data) => (isTree(data) ? unaugmented(data) : data);
  return Object.fromEntries(own.map(([member, data]) => [member, Array.isArray(data) ? data.map(inner) : data]));
}

export class Documents {
  private readonly has;

  constructor(
    private readonly optics: Optics,
    private readonly version: Version,
  ) {
    this.has = optics.quirks.ofTapi;
  }

  /** With the objects that it contains. */
  readonly whole = (object: TapiObject): Tree => {
    const own = this.alone(object);
    if (object.kind === "TOPOLOGY")
      return {
        ...own,
        node: Entries.of(object.nodes, this.whole, true),
        link: Entries.of(object.links, this.whole, true),
      };
    if (object.kind === "NODE") own["owned-node-edge-point"] = Entries.of(object.neps, this.whole);
    else if (object.kind === "NODE_EDGE_POINT" && object.ceps.size > 0)
      own["tapi-connectivity:cep-list"] = { "connection-end-point": Entries.of(object.ceps, this.whole) };
    return own;
  };

  alone(object: TapiObject): Tree {
    switch (object.kind) {
      case "TOPOLOGY":
        return this.topology(object);
      case "NODE":
        return this.node(object);
      case "NODE_EDGE_POINT":
        return this.nep(object);
      case "LINK":
        return this.link(object);
      case "SERVICE_INTERFACE_POINT":
        return this.sip(object);
      case "CONNECTION_END_POINT":
        return this.cep(object);
      case "CONNECTION":
        return this.connection(object);
      case "CONNECTIVITY_SERVICE":
        return this.service(object);
      case "CONDITION_DETECTOR":
        return { uuid: object.uuid, ...this.about(object, object.raisedMs), ...this.detected(object, true) };
    }
  }

  /** As an event holds it. The photonic module augments no event, so that has no spectrum. */
  inEvent(object: TapiObject): Tree {
    return unaugmented(this.alone(object));
  }

  /** The members by which a notification or a standing condition names its object. */
  about(object: TapiObject, atMs: number): Tree {
    const target = object.kind === "CONDITION_DETECTOR" ? object.target : object;
    const named = object.kind !== "CONDITION_DETECTOR" || !object.malformed;
    return {
      "target-object-type": this.version.objectType(target.kind),
      "target-object-identifier": named ? target.uuid : undefined,
      "target-object-name": nameOf(target.kind, target),
      "event-time-stamp": timeStamp(atMs),
      "layer-protocol-name": LAYER,
    };
  }

  /** From 2.4. */
  detected({ cause, name, text, severity }: Condition, active: boolean): Tree {
    const condition = {
      "detected-condition-name": `tapi-common:${cause ? `ALR_${cause}` : "DC_NATIVE"}`,
      "detected-condition-native-name": name,
      "detected-condition-native-info": text,
      "detector-info": { "perceived-severity": active ? severity : "CLEARED" },
      "simple-detector": { "simple-detector-state": `tapi-fm:SIMPLE_DETECTOR_STATE_${active ? "ACTIVE" : "CLEAR"}` },
    };
    return { "tapi-fm:detected-condition": condition };
  }

  private topology(topology: TapiTopology): Tree {
    return { uuid: topology.uuid, name: nameOf("TOPOLOGY", topology), "layer-protocol-name": [LAYER] };
  }

  private node(node: TapiNode): Tree {
    const { uuid, site } = node;
    const answers = site === undefined || this.optics.reachable(site);
    return { uuid, name: nameOf("NODE", node), "layer-protocol-name": [LAYER], ...administered(answers) };
  }

  private isWhole({ link }: Nep | TapiLink): boolean {
    return !link || !this.optics.damage.deadLinks.has(link.id);
  }

  private nep(nep: Nep): Tree {
    const { version } = this;
    const pool = this.has("tapi-no-spectrum") ? undefined : this.pool(nep);
    return {
      uuid: nep.uuid,
      name: nameOf("NEP", nep),
      "layer-protocol-name": LAYER,
      ...version.sublayer("supported-cep-layer-protocol-qualifier", nep.sublayer),
      ...version.direction(nep.flow, "link"),
      ...administered(this.isWhole(nep)),
      "mapped-service-interface-point": nep.sip && [sipReference(nep.sip)],
      ...(version.early
        ? { "tapi-photonic-media:media-channel-node-edge-point-spec": pool && { "mc-pool": pool } }
        : { "tapi-photonic-media:photonic-media-node-edge-point-spec": pool && { "spectrum-capability-pac": pool } }),
    };
  }

  private pool({ node: { site }, ports, link }: Nep): Tree | undefined {
    if (site === undefined || !ports) return undefined;
    const { optics, version } = this;
    const { grid } = optics.wiring.plant;
    const all = bandOf(grid, { firstSlot: 0, slots: grid.slots });
    const channels = this.has("tapi-nothing-occupied") ? [] : ports.flatMap((port) => optics.roadm(site).on(port));
    const occupied: Band[] = [...channels, ...(link?.reserved ?? []).map((range) => bandOf(grid, range))]
      .sort((a, b) => a.lowerMHz - b.lowerMHz || a.upperMHz - b.upperMHz)
      .filter((band, i, bands) => band.lowerMHz !== bands[i - 1]?.lowerMHz || band.upperMHz !== bands[i - 1].upperMHz);
    const available: Band[] = [];
    let lowerMHz = all.lowerMHz;
    for (const band of [...occupied, { lowerMHz: all.upperMHz, upperMHz: all.upperMHz }]) {
      if (band.lowerMHz > lowerMHz) available.push({ lowerMHz, upperMHz: band.lowerMHz });
      lowerMHz = Math.max(lowerMHz, band.upperMHz);
    }
    return {
      "supportable-spectrum": [{ ...version.edges(all), "frequency-constraint": version.flexibleGrid() }],
      "available-spectrum": listed(available.map((band) => version.edges(band))),
      "occupied-spectrum": listed(occupied.map((band) => version.edges(band))),
    };
  }

  private link(link: TapiLink): Tree {
    const risks = listed(link.link?.riskGroups ?? []);
    return {
      uuid: link.uuid,
      name: nameOf("LINK", link),
      "layer-protocol-name": [LAYER],
      direction: forwarding(!link.oneWay),
      "node-edge-point": listed(link.neps.map(nepReference)),
      ...administered(this.isWhole(link) && !link.neverEnabled),
      "risk-characteristic": risks && [{ "risk-characteristic-name": "SRLG", "risk-identifier-list": risks }],
    };
  }

  private sip(sip: Sip): Tree {
    return {
      uuid: sip.uuid,
      name: nameOf("SIP", sip),
      "layer-protocol-name": LAYER,
      ...this.version.sublayer("supported-layer-protocol-qualifier", "MC"),
      direction: "BIDIRECTIONAL",
      ...administered(true),
    };
  }

  private cep({ uuid, nep, flow, range, owner }: Cep): Tree {
    const { version } = this;
    const band = bandOf(this.optics.wiring.plant.grid, range);
    const slot = this.has("tapi-no-spectrum") ? undefined : { "occupied-spectrum": version.edges(band) };
    return {
      uuid,
      "layer-protocol-name": LAYER,
      "layer-protocol-qualifier": qualifierOf(nep.sublayer),
      "parent-node-edge-point": nepReference(nep),
      ...version.direction(flow, "connection"),
      ...stateOf(owner.enabled, owner.lifecycle),
      ...(version.early
        ? { "tapi-photonic-media:media-channel-connection-end-point-spec": slot && { "media-channel": slot } }
        : { "tapi-photonic-media:mc-connection-end-point-spec": slot && { "spectrum-pac": slot } }),
    };
  }

  private references(ceps: Cep[], { uuid }: Connection): Tree[] {
    const references = ceps.map(cepReference);
    return this.has("tapi-shuffled")
      ? new Random(Number.parseInt(uuid.slice(0, 7), 16)).shuffle(references)
      : references;
  }

  private connection(connection: Connection): Tree {
    const { uuid, owner, ceps, bidirectional } = connection;
    return {
      uuid,
      "layer-protocol-name": LAYER,
      "layer-protocol-qualifier": this.version.early ? undefined : qualifierOf("MC"),
      direction: forwarding(bidirectional),
      "connection-end-point": this.references(ceps, connection),
      ...stateOf(owner.enabled, owner.lifecycle),
      ...(connection === owner.top && !this.has("tapi-no-route-at-all") && this.routing(connection)),
    };
  }

  private routing(top: Connection): Tree {
    const { lightpaths, current, resilience } = top.owner;
    const routes = lightpaths.map(({ ceps }, i) => ({
      "local-id": String(i + 1),
      "connection-end-point": this.references(ceps, top),
      [this.version.early ? "resilience-route-pac" : "resilience-route"]: {
        priority: this.version.uint64(i + 1),
        "route-state": `tapi-connectivity:ROUTE_STATE_${i === current ? "CURRENT" : "NOT_CURRENT"}`,
      },
    }));
    const routed = !this.has("tapi-no-route");
    const selector = {
      "local-id": "1",
      "selected-connection-end-point": lightpaths[current].ceps.filter(({ nep }) => nep.sip).map(cepReference),
      "selected-route": routed ? [{ "connection-uuid": top.uuid, "route-local-id": String(current + 1) }] : undefined,
      "selection-reason": current === 0 ? "NORMAL" : "SIGNAL_FAIL",
    };
    return {
      "lower-connection": listed(lightpaths.flatMap(({ crossConnects }) => crossConnects.map(connectionReference))),
      route: routed ? routes : undefined,
      "switch-control": resilience === "protected" ? [{ uuid: uuidOf(top.uuid), switch: [selector] }] : undefined,
    };
  }

  /** What was asked comes back as it was asked, whether or not it was done. */
  private service(service: ConnectivityService): Tree {
    const { uuid, top, given } = service;
    const config = given ?? this.configOf(service);
    const own = given && this.has("tapi-own-ids");
    const ends = Array.isArray(config["end-point"]) ? config["end-point"].filter(isTree) : [];
    const state = stateOf(service.enabled, service.lifecycle);
    const cepAt = ({ "service-interface-point": sip }: Tree) =>
      top?.ceps.filter(({ nep }) => isTree(sip) && nep.sip?.uuid === sip["service-interface-point-uuid"]);
    return {
      "administrative-state": "UNLOCKED",
      [this.version.early ? "connectivity-direction" : "direction"]: forwarding(service.bidirectional),
      ...(own ? kept(config) : config),
      uuid,
      "end-point": ends.map((end, i) => ({
        ...(own ? { ...kept(end), "local-id": uuidOf(uuid, i) } : end),
        "connection-end-point": cepAt(end)?.map(cepReference),
        ...state,
      })),
      connection: top && [connectionReference(top)],
      ...state,
    };
  }

  /** The request that would have made a service that the lab started with. */
  private configOf(service: ConnectivityService): Tree {
    const { version } = this;
    const { bidirectional, resilience, gbps, lightpaths } = service;
    const spectrum = version.edges(bandOf(this.optics.wiring.plant.grid, lightpaths[0].range));
    const layered = { "layer-protocol-name": LAYER, "layer-protocol-qualifier": qualifierOf("MC") };
    const spec = { "mc-spectrum-config-pac": [{ "local-id": "1", spectrum }] };
    const slot = version.early
      ? { "tapi-photonic-media:media-channel-connectivity-service-end-point-spec": { "mc-config": { spectrum } } }
      : {
          "layer-protocol-constraint": [
            { "local-id": "mc", ...layered, "tapi-photonic-media:mcg-connectivity-service-end-point-spec": spec },
          ],
        };
    const ends = lightpaths[0].ends.map((sip, i) => ({
      "local-id": "az"[i],
      ...layered,
      "service-interface-point": sipReference(sip),
      direction: bidirectional ? "BIDIRECTIONAL" : (version.early ? ["INPUT", "OUTPUT"] : ["SOURCE", "SINK"])[i],
      ...(!this.has("tapi-no-spectrum") && slot),
    }));
    const none = version.early ? "NO_PROTECTON" : "NO_PROTECTION";
    const type = {
      "resilience-type": { "protection-type": resilience === "none" ? none : PROTECTION_TYPES[resilience] },
    };
    const capacity = { "requested-capacity": gbps === undefined ? undefined : { "total-size": version.rate(gbps) } };
    return {
      name: nameOf("SERVICE", service),
      "end-point": ends,
      ...(version.early
        ? { "service-layer": LAYER, ...capacity, ...type }
        : { ...layered, "connectivity-constraint": capacity, "resilience-constraint": type }),
    };
  }
}
