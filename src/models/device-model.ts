/** Media channels, transponders and protection switches as the OpenConfig modules hold them, in both directions. */
import { type Doc, isDoc, type Json, localName } from "../gnmi/path.js";
import type { Table } from "../gnmi/tree.js";
import type { Band } from "../network/grid.js";
import { PATHS, type Path } from "../network/intent.js";
import { bandDoc } from "./leaves.js";

export const CHANNELS: Table = {
  module: "openconfig-wavelength-router",
  path: ["wavelength-router", "media-channels", "channel"],
  key: "index",
};
export const COMPONENTS: Table = {
  module: "openconfig-platform",
  path: ["components", "component"],
  key: "name",
  augments: { "optical-channel": "openconfig-terminal-device" },
  watched: ["optical-channel", "state"],
};
export const APS: Table = {
  module: "openconfig-transport-line-protection",
  path: ["aps", "aps-modules", "aps-module"],
  key: "name",
};

export const PART_TABLES = { roadm: CHANNELS, transponders: COMPONENTS, protection: APS };

export interface Channel extends Band {
  index: number;
  name: string;
  /** Port names. */
  source: string;
  dest: string;
  enabled: boolean;
}

export interface Transponder {
  name: string;
  centreMHz: number;
  operationalMode?: number;
}

/** What a transponder measures on the signal that arrives. */
export interface Reception {
  /** In 0.1 nm. */
  osnrDb: number;
  preFecBer?: number;
}

export type Force = Path | "NONE";

/** With `up`, the entry has state as well as configuration. */
export function channelDoc(channel: Channel, up?: boolean): Doc {
  const { index, name } = channel;
  const config = { index, name, ...bandDoc(channel), "admin-status": channel.enabled ? "ENABLED" : "DISABLED" };
  const state = (leaves: Doc) => (up === undefined ? undefined : leaves);
  const port = (portName: string) => ({ config: { "port-name": portName }, state: state({ "port-name": portName }) });
  return {
    index,
    config,
    state: state({ ...config, "oper-status": up ? "UP" : "DOWN" }),
    source: port(channel.source),
    dest: port(channel.dest),
  };
}

// These are read by hand because a first sync brings tens of thousands.
const member = (doc: Json | undefined, name: string) => (isDoc(doc) ? doc[name] : undefined);
/** A leaf from `state`, or from `config` if the device has it only there. */
const leaf = (doc: Json | undefined, name: string) =>
  member(member(doc, "state"), name) ?? member(member(doc, "config"), name);
const text = (value: Json | undefined) => (typeof value === "string" ? value : undefined);
const identity = (value: Json | undefined) => (typeof value === "string" ? localName(value) : undefined);

function number(value: Json | undefined): number | undefined {
  if (typeof value === "number") return value;
  return typeof value === "string" && /^[+-]?\d+(\.\d+)?$/.test(value) ? Number(value) : undefined;
}

/** Undefined while the entry is incomplete. */
export function channelFrom(key: string, doc: Doc): (Channel & { up: boolean }) | undefined {
  const [lowerMHz, upperMHz] = [number(leaf(doc, "lower-frequency")), number(leaf(doc, "upper-frequency"))];
  const [source, dest] = [text(leaf(doc.source, "port-name")), text(leaf(doc.dest, "port-name"))];
  if (lowerMHz === undefined || upperMHz === undefined || source === undefined || dest === undefined) return undefined;
  return {
    index: Number(key),
    name: text(leaf(doc, "name")) ?? "",
    lowerMHz,
    upperMHz,
    source,
    dest,
    enabled: (identity(leaf(doc, "admin-status")) ?? "ENABLED") === "ENABLED",
    up: identity(leaf(doc, "oper-status")) === "UP",
  };
}

/** With `tuned`, the entry has state as well as configuration. */
export function transponderDoc(transponder: Transponder, tuned?: Transponder, reception?: Reception): Doc {
  const leaves = ({ centreMHz, operationalMode }: Transponder) => ({
    frequency: String(centreMHz),
    "operational-mode": operationalMode,
  });
  const { name } = transponder;
  const measured = reception && {
    osnr: { instant: reception.osnrDb.toFixed(2) },
    "pre-fec-ber": reception.preFecBer === undefined ? undefined : { instant: reception.preFecBer.toFixed(18) },
  };
  const state = tuned && { ...leaves(tuned), ...measured };
  return { name, config: { name }, "optical-channel": { config: leaves(transponder), state } };
}

function tuningFrom(name: string, leaves: Json | undefined): Transponder | undefined {
  const centreMHz = number(member(leaves, "frequency"));
  return centreMHz === undefined
    ? undefined
    : { name, centreMHz, operationalMode: number(member(leaves, "operational-mode")) };
}

/** What the transponder has been told. */
export const transponderFrom = (name: string, doc: Doc): Transponder | undefined =>
  tuningFrom(name, member(doc["optical-channel"], "config"));

/** What it says that it is tuned to. Its configuration is no proof of that. */
export const tunedFrom = (name: string, doc: Doc | undefined): Transponder | undefined =>
  tuningFrom(name, member(doc?.["optical-channel"], "state"));

/** With `active`, the entry has state as well as configuration. */
export function apsDoc(name: string, force: Force, active?: Path): Doc {
  const config = { name, "force-to-port": force };
  return { name, config, state: active && { ...config, "active-path": `${APS.module}:${active}` } };
}

export function apsFrom(doc: Doc | undefined): { force: Force; active?: Path } | undefined {
  const given = identity(leaf(doc, "force-to-port")) ?? "NONE";
  const force = (["NONE", ...PATHS] as const).find((each) => each === given);
  const active = PATHS.find((path) => path === identity(leaf(doc, "active-path")));
  return force && (doc?.state ?? doc?.config) ? { force, active } : undefined;
}
