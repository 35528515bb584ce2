/** The connectivity service that asks for one leg. The adapter and `drama plan --export tapi` both build it here. */
import { bandOf } from "../network/grid.js";
import type { Leg } from "../network/model.js";
import type { Ends } from "../network/topology.js";
import type { Version } from "./context.js";
import { type Doc, isDoc, type Name } from "./document.js";
import type { LineSystem } from "./line-system.js";

export const CONTEXT = "/data/tapi-common:context";
export const CONNECTIVITY = `${CONTEXT}/tapi-connectivity:connectivity-context`;
export const servicePath = (uuid: string): string => `${CONNECTIVITY}/connectivity-service=${encodeURIComponent(uuid)}`;

/** What a vendor wants beside the standard members. Each is merged into the service, or into both its end points. */
export interface Additions {
  service?: Doc;
  endPoint?: Doc;
}

export interface Wanted extends Ends {
  uuid: string;
  names: Name[];
  /** At the source and at the target. */
  sips: string[];
  leg: Leg;
}

export interface Dialect {
  version: Version;
  topology: string;
  additions?: Additions;
}

const LAYER = "PHOTONIC_MEDIA";
const MEDIA_CHANNEL = "tapi-photonic-media:PHOTONIC_LAYER_QUALIFIER_MC";

/** A version 4 uuid, from numbers between 0 and 1. */
export const uuidFrom = (random: () => number): string =>
  "xxxxxxxx-xxxx-4xxx-axxx-xxxxxxxxxxxx".replace(/x/g, () => Math.floor(16 * random()).toString(16));

/** Fills in each {NAME}. A text that is nothing else becomes a number if it is written {#NAME}. */
function filled(value: unknown, facts: Record<string, string | number>): unknown {
  if (Array.isArray(value)) return value.map((each) => filled(each, facts));
  if (isDoc(value)) return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, filled(each, facts)]));
  if (typeof value !== "string") return value;
  const [, number] = /^\{#(\w+)\}$/.exec(value) ?? [];
  const fact = (whole: string, name: string) => (Object.hasOwn(facts, name) ? facts[name] : whole);
  return number ? fact(value, number) : value.replace(/\{(\w+)\}/g, (whole, name) => String(fact(whole, name)));
}

/** Lists are joined, and any other member is replaced. */
function merged(doc: Doc, more: unknown): Doc {
  const join = (own: unknown, added: unknown) =>
    Array.isArray(own) && Array.isArray(added) ? [...own, ...added] : isDoc(own) ? merged(own, added) : added;
  const added = Object.entries(isDoc(more) ? more : {}).map(([key, value]) => [key, join(doc[key], value)]);
  return { ...doc, ...Object.fromEntries(added) };
}

export function creationBody(line: LineSystem, wanted: Wanted, { version, topology, additions = {} }: Dialect): Doc {
  const { uuid, names, sips, leg, bidirectional } = wanted;
  const old = version === "2.1.3";
  const { lowerMHz, upperMHz } = bandOf(line.plant.grid, leg);
  const frequency = (mhz: number) => (old ? String(mhz) : `${mhz}000000`);
  const spectrum = { "lower-frequency": frequency(lowerMHz), "upper-frequency": frequency(upperMHz) };
  const [centreMHz, widthMHz] = [(lowerMHz + upperMHz) / 2, upperMHz - lowerMHz];
  const facts = { lowerMHz, upperMHz, centreMHz, widthMHz, centreTHz: centreMHz / 1e6, widthGHz: widthMHz / 1e3 };
  const add = (doc: Doc, more: unknown) => merged(doc, filled(more, { ...facts, gbps: leg.gbps }));
  const layer = { "layer-protocol-name": LAYER, "layer-protocol-qualifier": MEDIA_CHANNEL };
  const slot = old
    ? { "tapi-photonic-media:media-channel-connectivity-service-end-point-spec": { "mc-config": { spectrum } } }
    : {
        "layer-protocol-constraint": [
          {
            "local-id": "mc",
            ...layer,
            "tapi-photonic-media:mcg-connectivity-service-end-point-spec": {
              "mc-spectrum-config-pac": [{ "local-id": "1", spectrum }],
            },
          },
        ],
      };
  const flows = old ? ["INPUT", "OUTPUT"] : ["SOURCE", "SINK"];
  const ends = sips.map((sip, i) => ({
    "local-id": "az"[i],
    "service-interface-point": { "service-interface-point-uuid": sip },
    ...layer,
    direction: bidirectional ? "BIDIRECTIONAL" : flows[i],
    ...slot,
  }));
  const fibres = line.topology.route(wanted, leg).fibres.map((fibre) => line.topology.fibreName(fibre));
  const links = [...new Set(fibres.map(({ link, from }) => line.linkFrom(link, from)))];
  const direction = bidirectional ? "BIDIRECTIONAL" : "UNIDIRECTIONAL";
  const refs = links.map((link) => ({ "topology-uuid": topology, "link-uuid": link }));
  const service = {
    uuid,
    name: names,
    ...(old
      ? { "service-layer": LAYER, "connectivity-direction": direction, "include-link": links }
      : {
          ...layer,
          direction,
          "topology-constraint": [{ "local-id": "route", "explicit-route": true, "include-link": refs }],
        }),
    "end-point": ends.map((end) => add(end, additions.endPoint)),
  };
  return { "tapi-connectivity:connectivity-service": [add(service, additions.service)] };
}
