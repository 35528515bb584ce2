/** The objects of the lab's TAPI context, whatever the version that they are shown in. Each `kind` is TAPI's name for it. */
import { createHash } from "node:crypto";
import type { Path } from "../../network/intent.js";
import type { Link, SlotRange } from "../../network/model.js";
import type { Route } from "../../network/topology.js";
import type { CrossConnect } from "../roadm.js";
import type { Tree } from "./restconf.js";

/** The same parts always give the same uuid. */
export function uuidOf(...parts: (string | number)[]): string {
  const hex = createHash("sha1").update(JSON.stringify(parts)).digest("hex");
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-5${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

/** Which way light goes, as the node sees it. */
export type Flow = "in" | "out" | "both";
export type Sublayer = "OTS" | "OMS" | "OCH" | "MC" | "OTSi";

export interface Named {
  uuid: string;
  name: string;
}

export interface TapiTopology extends Named {
  kind: "TOPOLOGY";
  nodes: Map<string, TapiNode>;
  links: Map<string, TapiLink>;
}

export interface TapiNode extends Named {
  kind: "NODE";
  topology: TapiTopology;
  /** An abstract node has none. */
  site?: string;
  neps: Map<string, Nep>;
}

export interface Nep extends Named {
  kind: "NODE_EDGE_POINT";
  node: TapiNode;
  flow: Flow;
  sublayer: Sublayer;
  ceps: Map<string, Cep>;
  /** The fibre pair that it faces. */
  link?: Link;
  /** The ROADM's ports whose spectrum it shows. */
  ports?: string[];
  sip?: Sip;
}

export interface TapiLink extends Named {
  kind: "LINK";
  topology: TapiTopology;
  /** A one-way link goes from the first. */
  neps: Nep[];
  oneWay?: boolean;
  /** A link within a site has none. */
  link?: Link;
  neverEnabled?: boolean;
}

/** The add and drop port of one end of a service. */
export interface Sip extends Named {
  kind: "SERVICE_INTERFACE_POINT";
  site: string;
  service: string;
  path: Path;
  dropPort: string;
  user?: ConnectivityService;
}

export interface Cep extends Named {
  kind: "CONNECTION_END_POINT";
  nep: Nep;
  flow: Flow;
  range: SlotRange;
  owner: ConnectivityService;
}

/** A service's top connection, or one cross-connect of it. */
export interface Connection extends Named {
  kind: "CONNECTION";
  owner: ConnectivityService;
  ceps: Cep[];
  bidirectional: boolean;
}

export interface Lightpath {
  ends: [Sip, Sip];
  route: Route;
  range: SlotRange;
  channels: CrossConnect[];
  /** In the order in which light meets them. */
  ceps: Cep[];
  crossConnects: Connection[];
}

export interface ConnectivityService extends Named {
  kind: "CONNECTIVITY_SERVICE";
  /** The request, as the server keeps it. A service that the lab started with has none. */
  given?: Tree;
  gbps?: number;
  bidirectional: boolean;
  resilience: "none" | "protected" | "restored";
  /** Two if it is protected; `current` is the one that is selected. */
  lightpaths: Lightpath[];
  current: number;
  top?: Connection;
  enabled: boolean;
  lifecycle: "PLANNED" | "INSTALLED" | "PENDING_REMOVAL";
}

export interface Condition extends Named {
  kind: "CONDITION_DETECTOR";
  target: Named & { kind: "NODE" | "NODE_EDGE_POINT" | "CONNECTION_END_POINT" };
  /** The standard's name for it, if it is sent with one. `name` is the equipment's. */
  cause?: string;
  severity: string;
  text: string;
  raisedMs: number;
  /** Sent without its target, as no server should. */
  malformed?: boolean;
}

export type TapiObject =
  TapiTopology | TapiNode | Nep | TapiLink | Sip | Cep | Connection | ConnectivityService | Condition;

export interface Change {
  op: "created" | "changed" | "deleted";
  object: TapiObject;
  /** The members that changed. */
  members?: string[];
}
