/** Reads a client's request for a connectivity service, and refuses what its version's modules do not allow. */
import type { z } from "zod";
import type { Band } from "../../network/grid.js";
import { earlyService, laterService } from "./request-schema.js";
import { invalidValue, isTree, RestconfError, type Tree, unsupported } from "./restconf.js";

const SERVICE_MEMBER = "tapi-connectivity:connectivity-service";
const VENDOR_MEMBER = "lab-vendor:provisioning";

/** An object's uuid, and its topology's where the version gives that. */
export type Reference = { uuid: string; topology?: string };

export interface Order {
  uuid: string;
  name: string;
  /** The request without the vendor's addition. */
  given: Tree;
  /** The uuids of the SIPs, the source's first. */
  ends: string[];
  bidirectional: boolean;
  locked: boolean;
  band?: Band;
  gbps?: number;
  widthMHz?: number;
  /** The links that are included are the whole route. */
  explicit: boolean;
  links: Record<"include" | "exclude", Reference[]>;
  nodes: Record<"include" | "exclude", Reference[]>;
}

type Edges = Record<"lower-frequency" | "upper-frequency", string>;
type Size = { value: string; unit: string };

/** What the versions say in different places. */
interface Wishes extends Pick<Order, "explicit" | "links" | "nodes"> {
  service: z.infer<typeof earlyService | typeof laterService>;
  direction?: string;
  protection?: string;
  size?: Size;
  bands: Band[];
}

const bandOf = (edges: Edges, perMHz: number): Band => ({
  lowerMHz: Number(edges["lower-frequency"]) / perMHz,
  upperMHz: Number(edges["upper-frequency"]) / perMHz,
});

function parsed<T>(schema: z.ZodType<T>, entry: Tree): T {
  const { data, error } = schema.safeParse(entry, { reportInput: true });
  if (!error) return data;
  const issue = error.issues.find(({ code }) => code === "unrecognized_keys") ?? error.issues[0];
  const place = ["connectivity-service", ...issue.path].join("/");
  if (issue.code === "unrecognized_keys")
    throw new RestconfError(400, "unknown-element", `${place} takes no ${issue.keys.join(", ")}`);
  if (issue.input === undefined) throw new RestconfError(400, "missing-element", `${place} is missing`);
  throw invalidValue(`${place}: ${issue.message}`);
}

const bothWays = <T>(read: (way: "include" | "exclude") => T) => ({
  include: read("include"),
  exclude: read("exclude"),
});

function earlyWishes(entry: Tree): Wishes {
  const service = parsed(earlyService, entry);
  const references = (uuids: string[] = []) => uuids.map((uuid) => ({ uuid }));
  return {
    service,
    direction: service["connectivity-direction"],
    protection: service["resilience-type"]?.["protection-type"],
    size: service["requested-capacity"]?.["total-size"],
    bands: service["end-point"].flatMap((end) => {
      const edges =
        end["tapi-photonic-media:media-channel-connectivity-service-end-point-spec"]?.["mc-config"]?.spectrum;
      return edges ? bandOf(edges, 1) : [];
    }),
    explicit: false,
    links: bothWays((way) => references(service[`${way}-link`])),
    nodes: bothWays((way) => references(service[`${way}-node`])),
  };
}

function laterWishes(entry: Tree): Wishes {
  const service = parsed(laterService, entry);
  const constraints = service["topology-constraint"] ?? [];
  const specs = service["end-point"]
    .flatMap((end) => end["layer-protocol-constraint"] ?? [])
    .flatMap((each) => each["tapi-photonic-media:mcg-connectivity-service-end-point-spec"] ?? []);
  const byEdges = specs.flatMap((spec) => spec["mc-spectrum-config-pac"]?.[0]?.spectrum ?? []);
  const byNumbers = specs.flatMap((spec) => spec["mc-flexi-grid-config-pac"]?.[0]?.["flexi-grid-config-pac"] ?? []);
  const stepMHz = (steps: number) => 193_100_000 + 6250 * steps;
  return {
    service,
    direction: service.direction,
    protection: service["resilience-constraint"]?.["resilience-type"]?.["protection-type"],
    size: service["connectivity-constraint"]?.["requested-capacity"]?.["total-size"],
    bands: [
      ...byEdges.map((edges) => bandOf(edges, 1e6)),
      ...byNumbers.map(({ n, m }) => ({ lowerMHz: stepMHz(+n - +m), upperMHz: stepMHz(+n + +m) })),
    ],
    explicit: constraints.some((each) => each["explicit-route"]),
    links: bothWays((way) =>
      constraints
        .flatMap((each) => each[`${way}-link`] ?? [])
        .map((link) => ({ uuid: link["link-uuid"], topology: link["topology-uuid"] })),
    ),
    nodes: bothWays((way) =>
      constraints
        .flatMap((each) => each[`${way}-node`] ?? [])
        .map((node) => ({ uuid: node["node-uuid"], topology: node["topology-uuid"] })),
    ),
  };
}

function entryOf(body = ""): Tree {
  let document: unknown;
  try {
    document = JSON.parse(body);
  } catch {
    throw new RestconfError(400, "malformed-message", "the body is not JSON");
  }
  const { [SERVICE_MEMBER]: entries, ...rest } = isTree(document) ? document : {};
  const [other] = Object.keys(rest);
  if (other !== undefined)
    throw new RestconfError(400, "unknown-element", `the body takes ${SERVICE_MEMBER}, not ${other}`);
  if (Array.isArray(entries) && entries.length === 1 && isTree(entries[0])) return entries[0];
  throw new RestconfError(400, "malformed-message", `the body must hold ${SERVICE_MEMBER} as a list of one entry`);
}

function withoutAddition({ [VENDOR_MEMBER]: addition, ...entry }: Tree): Tree {
  if (isTree(addition) && typeof addition.profile === "string") return entry;
  throw new RestconfError(400, "missing-element", `connectivity-service/${VENDOR_MEMBER}/profile is missing`);
}

function amount(size: Size | undefined, factors: Record<string, number>): number | undefined {
  const factor = size && factors[size.unit.replace(/.*_/, "")];
  if (factor && Number(size.value) <= 0) throw invalidValue("the requested capacity must be more than nothing");
  return factor && Number(size.value) * factor;
}

export function orderFrom(body: string | undefined, early: boolean, vendor: boolean): Order {
  const given = vendor ? withoutAddition(entryOf(body)) : entryOf(body);
  const { service, direction, protection, size, bands, ...route } = (early ? earlyWishes : laterWishes)(given);
  if (protection && !protection.startsWith("NO_")) throw unsupported(`a new service cannot have ${protection}`);
  const [band] = bands;
  if (bands.some(({ lowerMHz, upperMHz }) => lowerMHz !== band.lowerMHz || upperMHz !== band.upperMHz))
    throw invalidValue("the end points ask for different spectrum");

  const ends = service["end-point"].map((end) => ({
    sip: end["service-interface-point"]["service-interface-point-uuid"],
    way:
      end.direction &&
      { INPUT: "from", SOURCE: "from", OUTPUT: "to", SINK: "to", BIDIRECTIONAL: "both" }[end.direction],
  }));
  const directed = ends.some(({ way }) => way === "from" || way === "to");
  const bidirectional = direction ? direction === "BIDIRECTIONAL" : !directed;
  if (directed && (bidirectional || ends[0].way === ends[1].way))
    throw invalidValue("the directions of the end points do not fit the service's");
  if (ends[0].way === "to" || ends[1].way === "from") ends.reverse();
  const mbps = amount(size, { TBPS: 1e6, GBPS: 1e3, MBPS: 1 });
  return {
    ...route,
    uuid: service.uuid,
    name: service.name?.[0]?.value ?? service.uuid,
    given,
    ends: ends.map(({ sip }) => sip),
    bidirectional,
    locked: service["administrative-state"] === "LOCKED",
    band,
    gbps: mbps && mbps / 1000,
    widthMHz: amount(size, { GHz: 1000, MHz: 1 }),
  };
}
