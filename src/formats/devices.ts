/** The device file: where each site's ROADM is reached, and what its ports are called. */
import { z } from "zod";
import { type Security, splitAddress } from "../gnmi/security.js";
import { DEFAULT_PATTERNS, type Device, defaultNames, type Endpoint } from "../models/wiring.js";
import { InputError } from "../network/errors.js";
import type { Plant } from "../network/model.js";
import { type Access, access } from "./access.js";
import { checked, parseYaml, suggestion } from "./documents.js";
import { readText } from "./files.js";
import { library } from "./libraries.js";
import { safeJson } from "./terminal.js";

export const address = z.string().refine(splitAddress, "must be HOST:PORT");
const name = z.union([z.string().min(1), z.number()], "must be a name").transform(String);

const endpoint = access.extend({ address, target: name.default("") });

const fileSchema = z.strictObject({
  format: z.literal("drama-devices/1"),
  sites: z.record(
    z.string(),
    z.strictObject({
      ...endpoint.shape,
      transponders: endpoint.optional(),
      protection: endpoint.optional(),
      links: z.record(z.string(), z.strictObject({ in: name, out: name })).default({}),
      add: name.default(DEFAULT_PATTERNS.add),
      drop: name.default(DEFAULT_PATTERNS.drop),
      transponder: name.default(DEFAULT_PATTERNS.transponder),
      aps: name.default(DEFAULT_PATTERNS.aps),
      names: z.record(z.string(), name).optional(),
    }),
  ),
});

/** Reads a box's secrets and certificates. What the box does not give is as for its site. */
export type Secure = (key: string, address: string, given: Access, site?: Security) => Security;

/** With a plant, the file must describe exactly its sites and links. Without, it lists the sites that have terminals. */
export function readDevices(file: string, plant: Plant | undefined, secure?: Secure): Map<string, Device> {
  const devices = new Map<string, Device>();
  for (const [node, site] of Object.entries(checked(fileSchema, parseYaml(readText(file), file), file).sites)) {
    const reach = (key: string, box: z.infer<typeof endpoint>, roadm?: Endpoint): Endpoint => ({
      address: box.address,
      target: box.target,
      origin: box.origin ?? roadm?.origin,
      security: secure?.(`sites.${node}${key}`, box.address, box, roadm?.security),
    });
    const { links, add, drop, transponder, aps, names } = site;
    const roadm = reach("", site);
    const transponders = site.transponders && reach(".transponders", site.transponders, roadm);
    const protection = site.protection && reach(".protection", site.protection, roadm);
    devices.set(node, { ...roadm, links, add, drop, transponder, aps, names, transponders, protection });
  }
  const expected = plant && defaultNames(plant);
  const sameKeys = (place: string, kind: string, given: string[], wanted: string[]) => {
    const [has, wants] = [new Set(given), new Set(wanted)];
    const [extra, missing] = [given.find((id) => !wants.has(id)), wanted.find((id) => !has.has(id))];
    if (extra !== undefined)
      throw new InputError(
        `${file}: ${place}: the snapshot has no ${kind} "${extra}" here${suggestion(extra, wanted)}`,
      );
    if (missing !== undefined)
      throw new InputError(`${file}: ${place}: the snapshot's ${kind} "${missing}" is missing`);
  };
  if (expected) sameKeys("sites", "site", [...devices.keys()], [...expected.keys()]);
  const endpoints = new Map<string, string>();
  for (const [node, device] of devices) {
    if (expected)
      sameKeys(`sites.${node}.links`, "link", Object.keys(device.links), Object.keys(expected.get(node)?.links ?? {}));
    for (const side of ["in", "out"] as const) {
      const ports = Object.values(device.links).map((port) => port[side]);
      const twice = ports.find((port, i) => ports.indexOf(port) !== i);
      if (twice !== undefined)
        throw new InputError(`${file}: sites.${node}.links: two links have the ${side} port "${twice}"`);
    }
    for (const box of [device, device.transponders ?? device, device.protection ?? device]) {
      const key = JSON.stringify([box.address, box.target]);
      if ((endpoints.get(key) ?? node) !== node)
        throw new InputError(`${file}: sites.${node}: it has the same address and target as ${endpoints.get(key)}`);
      endpoints.set(key, node);
    }
  }
  return devices;
}

export function devicesText(devices: Map<string, Device>): string {
  return safeJson(library("yaml").stringify({ format: "drama-devices/1", sites: devices }));
}
