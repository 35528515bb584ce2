/** The drama-snapshot/1 file. */
import { z } from "zod";
import { someOf } from "../network/errors.js";
import { DEFAULT_MODULATIONS, GSNR_SOURCES, type Snapshot } from "../network/model.js";
import { withPositions } from "../network/schematic.js";
import type { Settings } from "../recovery/settings.js";
import { checkConsistency, checkSize, type Where } from "./consistency.js";
import { checked, droppedMembers, isRecord } from "./documents.js";
import type { Note } from "./files.js";
import { count, decibels, gbps, grid, id, modes, modulations, optics, point, priority, settings } from "./schemas.js";
import { jsonText } from "./terminal.js";

/** `planning` holds the settings that an exported incident was planned with. */
export type SnapshotFile = Snapshot & { planning?: Partial<Settings> };

const range = { firstSlot: count, slots: z.int().min(1) };
export const legSchema = z.object({ links: z.array(id).min(1), ...range, gbps });
const ids = z.array(id).default([]);
const flag = z.boolean().optional();
const wired = {
  onSecondary: flag,
  working: legSchema.nullable().default(null),
  protection: legSchema.nullable().default(null),
};

export const snapshotSchema = z.object({
  format: z.literal("drama-snapshot/1"),
  grid: grid.prefault({}),
  modulations: modulations.default(DEFAULT_MODULATIONS),
  modes: modes.optional(),
  optics: optics.optional(),
  nodes: z.array(
    z
      .object({ id, ...point.partial().shape, unplaced: flag })
      .refine(({ lat, lon }) => (lat === undefined) === (lon === undefined), "needs both lat and lon, or neither"),
  ),
  links: z.array(
    z.object({
      id,
      a: id,
      b: id,
      km: z.number().min(0).max(1e5),
      reserved: z.array(z.object(range)).optional(),
      riskGroups: z.array(id).optional(),
      gsnrDb: z.tuple([decibels, decibels]).optional(),
      gsnrSource: z.enum(GSNR_SOURCES).optional(),
      amplifierSites: z.array(point).optional(),
      route: z.array(point).optional(),
      gnpyFibres: z.tuple([z.string(), z.string()]).optional(),
    }),
  ),
  services: z
    .array(
      z.object({
        id,
        source: id,
        target: id,
        gbps,
        class: z.enum(["first", "normal"]),
        bidirectional: flag,
        switched: flag,
        frozen: flag,
        priority: priority.optional(),
        customer: id.optional(),
        ...wired,
      }),
    )
    .default([]),
  failed: z.object({ nodes: ids, links: ids }).optional(),
  mitigation: z.object({ nodes: ids }).optional(),
  unreachable: z.object({ nodes: ids }).optional(),
  avoided: z.object({ nodes: ids, links: ids }).optional(),
  threatened: z.object({ nodes: ids, links: ids }).optional(),
  preparing: flag,
  strays: z
    .array(z.object({ fibres: z.array(z.object({ link: id, from: id })), ...range, service: id.optional() }))
    .optional(),
  nominal: z.array(z.object({ id, ...wired })).optional(),
  planning: settings.optional(),
});

export const whereIn =
  (file: string, snapshot: Snapshot): Where =>
  (part, i) =>
    `${file}: ${part}[${i}] ("${snapshot[part][i].id}")`;

/** Checks a parsed JSON value and fills in the defaults. Throws an InputError that names `file`. */
export function parseSnapshot(value: unknown, file = "snapshot", note?: Note): SnapshotFile {
  const size = (part: string) => (isRecord(value) && Array.isArray(value[part]) ? value[part].length : 0);
  checkSize(file, { nodes: size("nodes"), links: size("links"), services: size("services") });
  const parsed = checked(snapshotSchema, value, file);
  const snapshot = { ...parsed, nodes: withPositions(parsed.nodes, parsed.links) };
  checkConsistency(snapshot, file, whereIn(file, snapshot));
  const dropped = note ? [...droppedMembers(value, snapshot)] : [];
  if (dropped.length > 0) note?.(`${file}: unknown fields are ignored: ${someOf(dropped, 10)}`);
  return snapshot;
}

export function snapshotText(snapshot: SnapshotFile): string {
  const nodes = snapshot.nodes.map((node) => (node.unplaced ? { id: node.id } : node));
  return jsonText({ ...snapshot, nodes, modulations: snapshot.modes ? undefined : snapshot.modulations });
}
