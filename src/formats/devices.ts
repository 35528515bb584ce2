/** The device file: where each site's ROADM is reached, and what its ports are called. */
import { stringify } from "yaml";
import { z } from "zod";
import { splitAddress } from "../gnmi/security.js";
import { DEFAULT_PATTERNS, type Device, defaultNames } from "../models/wiring.js";
import { InputError } from "../network/errors.js";
import type { Plant } from "../network/model.js";
import { checked, parseYaml, suggestion } from "./documents.js";
import { readText } from "./files.js";
import { safeJson } from "./terminal.js";

export const address = z.string().refine(splitAddress, "must be HOST:PORT");
const name = z.union([z.string().min(1), z.number()], "must be a name").transform(String);

const fileSchema = z.strictObject({
  format: z.literal("drama-devices/1"),
  sites: z.record(
    z.string(),
    z.strictObject({
      address,
      target: name.default(""),
      links: z.record(z.string(), z.strictObject({ in: name, out: name })),
      add: name.default(DEFAULT_PATTERNS.add),
      drop: name.default(DEFAULT_PATTERNS.drop),
      transponder: name.default(DEFAULT_PATTERNS.transponder),
      aps: name.default(DEFAULT_PATTERNS.aps),
      names: z.record(z.string(), name).optional(),
    }),
  ),
});

/** The file must describe exactly the plant's sites and links. */
export function readDevices(file: string, plant: Plant): Map<string, Device> {
  const devices = new Map(Object.entries(checked(fileSchema, parseYaml(readText(file), file), file).sites));
  const expected = defaultNames(plant);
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
  sameKeys("sites", "site", [...devices.keys()], [...expected.keys()]);
  const endpoints = new Map<string, string>();
  for (const [node, device] of devices) {
    sameKeys(`sites.${node}.links`, "link", Object.keys(device.links), Object.keys(expected.get(node)?.links ?? {}));
    for (const side of ["in", "out"] as const) {
      const ports = Object.values(device.links).map((port) => port[side]);
      const twice = ports.find((port, i) => ports.indexOf(port) !== i);
      if (twice !== undefined)
        throw new InputError(`${file}: sites.${node}.links: two links have the ${side} port "${twice}"`);
    }
    const endpoint = JSON.stringify([device.address, device.target]);
    if (endpoints.has(endpoint))
      throw new InputError(`${file}: sites.${node}: it has the same address and target as ${endpoints.get(endpoint)}`);
    endpoints.set(endpoint, node);
  }
  return devices;
}

/** The lab's ROADMs, behind its one address. */
export function labDevices(plant: Plant, labAddress: string): Map<string, Device> {
  return new Map(
    [...defaultNames(plant)].map(([node, names]) => [node, { address: labAddress, target: node, ...names }]),
  );
}

export function devicesText(devices: Map<string, Device>): string {
  return safeJson(stringify({ format: "drama-devices/1", sites: devices }));
}
