/** Where the lab's devices are: all behind its one address. */
import { type Device, defaultNames } from "../models/wiring.js";
import type { Plant } from "../network/model.js";
import type { Quirks } from "./quirks.js";

export function labDevices(plant: Plant, address: string, quirks?: Quirks): Map<string, Device> {
  const boxes = (node: string) =>
    quirks?.has("separate-boxes", node) && {
      transponders: { address, target: `${node}/transponders` },
      protection: { address, target: `${node}/protection` },
    };
  return new Map(
    [...defaultNames(plant)].map(([node, names]) => [node, { address, target: node, ...boxes(node), ...names }]),
  );
}
