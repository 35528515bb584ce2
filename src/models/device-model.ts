/** Media channels, transponders and protection switches as the OpenConfig modules hold them, in both directions. */
import { z } from "zod";
import type { Doc } from "../gnmi/path.js";
import type { Table } from "../gnmi/tree.js";
import type { Band } from "../network/grid.js";
import { PATHS, type Path } from "../network/intent.js";
import { bandDoc, bandFrom, bandLeaves, identity, numeric } from "./leaves.js";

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
};
export const APS: Table = {
  module: "openconfig-transport-line-protection",
  path: ["aps", "aps-modules", "aps-module"],
  key: "name",
};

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

const channelLeaves = z.object({
  name: z.string().default(""),
  ...bandLeaves,
  "admin-status": z.string().default("ENABLED"),
  "oper-status": z.string().optional(),
});
const portLeaves = z.object({ "port-name": z.string() });
const either = <T>(leaves: z.ZodType<T>, doc: Doc | undefined) =>
  leaves.safeParse(doc?.state).data ?? leaves.safeParse(doc?.config).data;

/** Undefined while the entry is incomplete. */
export function channelFrom(key: string, doc: Doc): (Channel & { up: boolean }) | undefined {
  const leaves = either(channelLeaves, doc);
  const [source, dest] = [doc.source, doc.dest].map((port) => either(portLeaves, Object(port))?.["port-name"]);
  if (!leaves || source === undefined || dest === undefined) return undefined;
  const enabled = leaves["admin-status"] === "ENABLED";
  return {
    index: Number(key),
    name: leaves.name,
    ...bandFrom(leaves),
    source,
    dest,
    enabled,
    up: leaves["oper-status"] === "UP",
  };
}

export function transponderDoc({ name, centreMHz, operationalMode }: Transponder, withState = false): Doc {
  const config = { frequency: String(centreMHz), "operational-mode": operationalMode };
  return { name, config: { name }, "optical-channel": { config, state: withState ? config : undefined } };
}

const tuningLeaves = z.object({ frequency: numeric, "operational-mode": numeric.optional() });

export function transponderFrom(name: string, doc: Doc): Transponder | undefined {
  const leaves = either(tuningLeaves, Object(doc["optical-channel"]));
  return leaves && { name, centreMHz: leaves.frequency, operationalMode: leaves["operational-mode"] };
}

/** With `active`, the entry has state as well as configuration. */
export function apsDoc(name: string, force: Force, active?: Path): Doc {
  const config = { name, "force-to-port": force };
  return { name, config, state: active && { ...config, "active-path": `${APS.module}:${active}` } };
}

const apsLeaves = z.object({
  "force-to-port": z.enum(["NONE", ...PATHS]).default("NONE"),
  "active-path": identity.pipe(z.enum(PATHS)).optional(),
});

export function apsFrom(doc: Doc | undefined): { force: Force; active?: Path } | undefined {
  const leaves = either(apsLeaves, doc);
  return leaves && { force: leaves["force-to-port"], active: leaves["active-path"] };
}
