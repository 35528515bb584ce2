/** The members of a connectivity service that the lab takes, with the names and types of each version's modules. */
import { z } from "zod";

const { string, boolean } = z;
/** A container or entry. Its members are optional, but for `needed`. */
const node = <Shape extends z.ZodRawShape, Needed extends z.ZodRawShape = Record<never, never>>(
  shape: Shape,
  needed = {} as Needed,
) => z.strictObject(shape).partial().extend(needed);
const distinct = <T>(items: T[], keyOf: (item: T) => unknown) => new Set(items.map(keyOf)).size === items.length;
const list = <Entry extends z.ZodType<object>>(entry: Entry, key: string) =>
  z
    .array(entry)
    .refine((entries) => distinct(entries, (each) => Reflect.get(each, key)), `two entries have one ${key}`);
const leafList = z.array(string()).refine((values) => distinct(values, String), "a value is repeated");
const oneOf = <const Values extends string[]>(...values: Values) => z.enum(values);

const uint64 = string("a 64-bit number is written as a string").regex(/^\+?\d{1,19}$/, "not an unsigned whole number");
const int64 = string("a 64-bit number is written as a string").regex(/^[+-]?\d{1,18}$/, "not a whole number");
const decimal64 = string("a decimal is written as a string").regex(/^[+-]?\d{1,11}(\.\d{1,7})?$/, "not a decimal");
const uuid = string().regex(/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i, "not a uuid");
const name = list(node({ value: string() }, { "value-name": string() }), "value-name");
const locals = <Shape extends z.ZodRawShape>(shape: Shape) =>
  list(node({ ...shape, name }, { "local-id": string() }), "local-id");
/** An identity of the module that its leaf is in may go without the prefix. */
const photonic = (stem: string, values: string[]) =>
  z.enum(values.flatMap((value) => [`${stem}_${value}`, `tapi-photonic-media:${stem}_${value}`]));

const GRIDS = ["DWDM", "CWDM", "FLEX", "GRIDLESS"];
const GRANULARITIES = ["G_100GHZ", "G_50GHZ", "G_25GHZ", "G_12_5GHZ", "G_6_25GHZ", "G_3_125GHZ", "UNCONSTRAINED"];
const UNITS = ["TBPS", "GBPS", "MBPS", "GHz", "MHz"];
const PROTECTIONS = ["ONE_PLUS_ONE_PROTECTION", "ONE_FOR_ONE_PROTECTION", "DYNAMIC_RESTORATION"];

const layer = z.literal("PHOTONIC_MEDIA");
const qualifier = z.enum(["MC", "OTSiMC", "OCH"].map((each) => `tapi-photonic-media:PHOTONIC_LAYER_QUALIFIER_${each}`));
const forwarding = oneOf("BIDIRECTIONAL", "UNIDIRECTIONAL");
const edges = { "lower-frequency": uint64, "upper-frequency": uint64 };
const administered = { name, "administrative-state": oneOf("LOCKED", "UNLOCKED") };
const serviceKind = { "service-type": z.literal("POINT_TO_POINT_CONNECTIVITY"), "service-level": string() };
const resilience = (none: string) => ({
  "resilience-type": node({
    "restoration-policy": oneOf("PER_DOMAIN_RESTORATION", "END_TO_END_RESTORATION", "NA"),
    "protection-type": z.enum([none, ...PROTECTIONS]),
  }),
});
const endPoints = <Shape extends z.ZodRawShape>(shape: Shape) =>
  list(
    node(
      {
        ...shape,
        ...administered,
        "layer-protocol-name": layer,
        "layer-protocol-qualifier": qualifier,
        role: oneOf("SYMMETRIC", "ROOT", "LEAF", "UNKNOWN"),
        "protection-role": oneOf("WORK", "NA"),
      },
      { "local-id": string(), "service-interface-point": node({}, { "service-interface-point-uuid": string() }) },
    ),
    "local-id",
  ).length(2);

const earlyCapacity = node({ "total-size": node({}, { value: uint64, unit: z.enum(UNITS) }) });

/** 2.1.3 */
export const earlyService = node(
  {
    ...administered,
    ...serviceKind,
    ...resilience("NO_PROTECTON"),
    "service-layer": layer,
    "connectivity-direction": forwarding,
    "route-direction": forwarding,
    "requested-capacity": earlyCapacity,
    "is-exclusive": boolean(),
    "include-link": leafList,
    "exclude-link": leafList,
    "include-node": leafList,
    "exclude-node": leafList,
  },
  {
    uuid,
    "end-point": endPoints({
      direction: oneOf("BIDIRECTIONAL", "INPUT", "OUTPUT"),
      capacity: earlyCapacity,
      "tapi-photonic-media:media-channel-connectivity-service-end-point-spec": node({
        "mc-config": node({
          name,
          "local-id": string(),
          spectrum: node(
            {
              "frequency-constraint": node({
                "grid-type": z.enum(GRIDS),
                "adjustment-granularity": z.enum(GRANULARITIES),
              }),
            },
            edges,
          ),
        }),
      }),
    }),
  },
);

const capacity = node({
  "total-size": node({}, { value: decimal64, unit: z.enum(UNITS.map((unit) => `tapi-common:CAPACITY_UNIT_${unit}`)) }),
});
const edgeConstraint = {
  "edge-frequency-constraint": node({
    "grid-type": photonic("GRID_TYPE", GRIDS),
    "adjustment-granularity": photonic("ADJUSTMENT_GRANULARITY", GRANULARITIES),
  }),
};
const links = list(node({}, { "topology-uuid": string(), "link-uuid": string() }), "link-uuid");
const nodes = list(node({}, { "topology-uuid": string(), "node-uuid": string() }), "node-uuid");

/** 2.4 and later */
export const laterService = node(
  {
    ...administered,
    "layer-protocol-name": layer,
    "layer-protocol-qualifier": qualifier,
    direction: forwarding,
    "connectivity-constraint": node({ ...serviceKind, "requested-capacity": capacity }),
    "routing-constraint": node({ "is-exclusive": boolean() }),
    "resilience-constraint": node(resilience("NO_PROTECTION")),
    "topology-constraint": locals({
      "explicit-route": boolean(),
      "constraint-weight": uint64,
      "include-link": links,
      "exclude-link": links,
      "include-node": nodes,
      "exclude-node": nodes,
    }),
  },
  {
    uuid,
    "end-point": endPoints({
      direction: oneOf("BIDIRECTIONAL", "SOURCE", "SINK"),
      capacity,
      "layer-protocol-constraint": locals({
        "layer-protocol-name": layer,
        "layer-protocol-qualifier": qualifier,
        "tapi-photonic-media:mcg-connectivity-service-end-point-spec": node({
          "number-of-mc": z.literal("1"),
          "mc-spectrum-config-pac": locals({ ...edgeConstraint, spectrum: node({}, edges) }).max(1),
          "mc-flexi-grid-config-pac": locals({ "flexi-grid-config-pac": node({}, { n: int64, m: uint64 }) }).max(1),
        }),
      }),
    }),
  },
);
