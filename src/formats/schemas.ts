/** The pieces that snapshots, settings files, the configuration and the API share. */
import { z } from "zod";
import { gridFault } from "../network/grid.js";
import { DEFAULT_GRID, DEFAULT_OPTICS } from "../network/model.js";
import { CURVES, STRATEGIES } from "../recovery/settings.js";

export const LIMITS = {
  nodes: 5000,
  links: 20_000,
  services: 100_000,
  slots: 1600,
  idLength: 256,
  columns: 1000,
  nesting: 100,
  bytes: 128 * 2 ** 20,
};

export const id = z
  .string()
  .min(1)
  .max(LIMITS.idLength)
  .refine((text) => !/[\p{Cs}\ufffe\uffff]/u.test(text), "is not valid Unicode");
export const count = z.int().min(0);
export const priority = z.int32();
export const gbps = z.number().min(1e-6).max(1e6);
export const latitude = z.number().min(-90).max(90);
export const longitude = z.number().min(-180).max(180);
/** As other tools write numbers: perhaps quoted, perhaps null. */
export const looseNumber = z
  .union(
    [
      z.number(),
      z
        .string()
        .trim()
        .regex(/^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$/i)
        .transform(Number),
    ],
    "must be a number",
  )
  .nullish();
export const point = z.object({ lat: latitude, lon: longitude });
export const decibels = z.number().min(-100).max(100);
const requiredGsnrDb = decibels.optional();
const reachKm = z.number().positive().nullable().default(null);

const unique = <T>(what: string, keyOf: (item: T) => unknown) =>
  z.refine<T[]>((items) => new Set(items.map(keyOf)).size === items.length, `two have the same ${what}`);

export const grid = z
  .strictObject({
    slots: z.int().min(1).max(LIMITS.slots).default(DEFAULT_GRID.slots),
    slotGHz: z.number().max(1000).default(DEFAULT_GRID.slotGHz),
    startTHz: z.number().min(100).max(400).default(DEFAULT_GRID.startTHz),
    guardSlots: count.default(0),
  })
  .superRefine((value, context) => {
    const fault = gridFault(value);
    if (fault) context.addIssue(fault);
  });

export const modulations = z
  .array(z.strictObject({ name: id, gbpsPerSlot: gbps, reachKm, requiredGsnrDb }))
  .min(1)
  .max(100)
  .check(unique("name", ({ name }) => name));

export const modes = z
  .array(
    z.strictObject({
      name: id,
      gbps,
      slots: z.int().min(1).max(LIMITS.slots),
      reachKm,
      requiredGsnrDb,
      loadPenaltyDb: z.number().min(0).max(100).optional(),
      operationalMode: count.max(65535).optional(),
    }),
  )
  .min(1)
  .max(1000)
  .check(
    unique("name", ({ name }) => name),
    unique("operationalMode", (mode) => mode.operationalMode ?? mode),
  )
  // Modes that have no vendor's number get the lowest that are free.
  .transform((given) => {
    const taken = new Set(given.map(({ operationalMode }) => operationalMode));
    const free = given.map((_, i) => i + 1).filter((number) => !taken.has(number));
    return given.map((mode) => ({ ...mode, operationalMode: mode.operationalMode ?? free.shift() ?? 0 }));
  });

const opticsMembers = {
  marginDb: z.number().min(0).max(100),
  terminalGsnrDb: decibels,
  baudGBd: z.number().min(1).max(1000),
};

export const optics = z.strictObject({
  marginDb: opticsMembers.marginDb.default(DEFAULT_OPTICS.marginDb),
  terminalGsnrDb: opticsMembers.terminalGsnrDb.default(DEFAULT_OPTICS.terminalGsnrDb),
  baudGBd: opticsMembers.baudGBd.default(DEFAULT_OPTICS.baudGBd),
});

const curve = z.union(
  [
    z.enum(CURVES),
    z
      .array(z.number().min(0).max(1e6))
      .min(2)
      .max(1001)
      .refine(
        (values) => values[0] === 0 && values.every((value, i) => i === 0 || value >= values[i - 1]),
        "must start at 0 and never fall",
      ),
  ],
  `must be ${CURVES.join(", ")}, or a list of values that starts at 0 and never falls`,
);

const limits = { perSecond: z.number().min(0.001).optional(), underWay: z.int().min(1).optional() };
export const writeLimits = z.strictObject({ ...limits, perDevice: z.strictObject(limits).optional() });
export const tuning = z.strictObject({ tuneMs: count.optional(), sites: z.record(id, count).optional() });

export const settings = z
  .strictObject({
    strategy: z.enum(STRATEGIES),
    alpha: z.number().min(0).max(1000),
    beta: z.number().min(0).max(1000),
    gamma: z.number().min(0).max(1e9),
    k: z.int().min(1).max(100),
    insidePenalty: curve,
    outsidePenalty: curve,
    seed: z.int(),
    effort: count.max(1e9),
    maxInterruptions: count,
    maxBystanders: count,
    timing: tuning.extend({ writes: writeLimits.optional() }),
  })
  .partial();

/** What `--settings` reads: the planner's settings, and a grid or transponders to use in place of the network's own. */
export const settingsFile = settings.extend({
  // Only the members that are given replace the network's own.
  grid: z.partialRecord(z.enum(["slots", "slotGHz", "startTHz", "guardSlots"]), z.number()).optional(),
  optics: z.strictObject(opticsMembers).partial().optional(),
  modulations: modulations.optional(),
  modes: modes.optional(),
});

export const circle = z.strictObject({ lat: latitude, lon: longitude, km: z.number().min(0) });

export const ring = z.array(z.tuple([z.number().min(-360).max(360), latitude], z.number())).min(4);

export const mitigation = z.union(
  [
    z.enum(["none", "all"]),
    z.number().min(0),
    circle,
    z.strictObject({ nodes: z.array(id) }),
    z.strictObject({ polygons: z.array(z.array(ring).min(1)) }),
  ],
  'must be "none", "all", a margin in km, a circle, nodes or polygons',
);

export const httpUrl = z.url({ protocol: /^https?$/ });
