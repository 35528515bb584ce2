/** How each version of TAPI spells what they all say. */
import type { Band } from "../../network/grid.js";
import type { TapiVersion } from "../tapi-options.js";
import type { Flow, Sublayer, TapiObject } from "./objects.js";
import type { Tree } from "./restconf.js";

const MODULES = [
  "common",
  "topology",
  "path-computation",
  "connectivity",
  "photonic-media",
  "notification",
  "streaming",
];

const OWNERS = {
  TOPOLOGY: "topology",
  NODE: "topology",
  NODE_EDGE_POINT: "topology",
  LINK: "topology",
  SERVICE_INTERFACE_POINT: "common",
  CONNECTION_END_POINT: "connectivity",
  CONNECTION: "connectivity",
  CONNECTIVITY_SERVICE: "connectivity",
  CONDITION_DETECTOR: "streaming",
} as const;

export type Kind = TapiObject["kind"];
export const KINDS = Object.keys(OWNERS) as Kind[];

export const qualifierOf = (sublayer: Sublayer): string => `tapi-photonic-media:PHOTONIC_LAYER_QUALIFIER_${sublayer}`;

/** TAPI's own date-and-time. */
export const timeStamp = (ms: number): string => `${new Date(ms).toISOString().replace(/[-T:]/g, "").slice(0, 16)}Z`;

export class Version {
  /** 2.1.3, which 2.4 broke with. */
  readonly early: boolean;

  constructor(
    private readonly release: TapiVersion,
    private readonly plainNumbers: boolean,
  ) {
    this.early = release === "2.1.3";
  }

  modules(): Tree[] {
    const revision = (i: number) =>
      ({ "2.1.3": i < 3 ? "2020-04-23" : "2020-06-16", "2.4.1": "2023-03-21", "2.5.0": "2023-10-10" })[this.release];
    return [...MODULES, ...(this.early ? [] : ["fm"])].map((name, i) => ({
      name: `tapi-${name}`,
      revision: revision(i),
      namespace: `urn:onf:otcc:yang:tapi-${name}`,
    }));
  }

  uint64(value: number): string | number {
    return this.plainNumbers ? value : String(value);
  }

  edges({ lowerMHz, upperMHz }: Band): Tree {
    const frequency = (mhz: number) => this.uint64(this.early ? mhz : mhz * 1e6);
    return { "upper-frequency": frequency(upperMHz), "lower-frequency": frequency(lowerMHz) };
  }

  flexibleGrid(): Tree {
    const value = (stem: string, name: string) => (this.early ? name : `tapi-photonic-media:${stem}_${name}`);
    return {
      "grid-type": value("GRID_TYPE", "FLEX"),
      "adjustment-granularity": value("ADJUSTMENT_GRANULARITY", "G_6_25GHZ"),
    };
  }

  rate(gbps: number): Tree {
    if (!this.early) return { value: String(Number(gbps.toFixed(7))), unit: "tapi-common:CAPACITY_UNIT_GBPS" };
    const [value, unit] = Number.isInteger(gbps) ? [gbps, "GBPS"] : [Math.round(gbps * 1000), "MBPS"];
    return { value: this.uint64(value), unit };
  }

  sublayer(member: string, sublayer: Sublayer): Tree {
    if (this.early) return { [member]: [qualifierOf(sublayer)] };
    return {
      "supported-cep-layer-protocol-qualifier-instances": [{ "layer-protocol-qualifier": qualifierOf(sublayer) }],
    };
  }

  /** 2.1.3 also gives the direction as the link or connection sees it: what leaves a node enters a link. */
  direction(flow: Flow, portOf: "link" | "connection"): Tree {
    const direction = { in: "SINK", out: "SOURCE", both: "BIDIRECTIONAL" }[flow];
    if (!this.early) return { direction };
    const port = flow === "both" ? direction : (flow === "in") === (portOf === "connection") ? "INPUT" : "OUTPUT";
    return { "termination-direction": direction, [`${portOf}-port-direction`]: port };
  }

  objectType(kind: Kind): string {
    const owner = OWNERS[kind];
    if (this.early) return kind;
    return `tapi-${owner}:${owner === "common" ? "" : `${owner.toUpperCase()}_`}OBJECT_TYPE_${kind}`;
  }

  /** The member that holds such an object in an event that is of the module `within`. */
  contentMember(kind: Kind, within: "streaming" | "notification"): string {
    const name = kind.toLowerCase().replaceAll("_", "-");
    return this.early || OWNERS[kind] === "common" || OWNERS[kind] === within ? name : `tapi-${OWNERS[kind]}:${name}`;
  }
}
