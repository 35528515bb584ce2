/** A plan's new legs as a request file for `gnpy-path-request`, each with its mode, its route and its slot. */
import { z } from "zod";
import { InputError } from "../network/errors.js";
import { ANCHOR_MHZ, bandOf, CENTRE_STEP_MHZ, centreMHz, WIDTH_STEP_MHZ } from "../network/grid.js";
import { byId, type Snapshot } from "../network/model.js";
import { Spectrum } from "../network/spectrum.js";
import { Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";
import type { Plan } from "../recovery/plan.js";
import { checked } from "./documents.js";

const networkSchema = z.object({
  elements: z.array(z.object({ uid: z.string(), type: z.string() })),
  connections: z.array(z.object({ from_node: z.string(), to_node: z.string() })),
});

/** The names that a GNPy network has for the fibres and the transceivers of a snapshot that was imported from it. */
class Names {
  private readonly types: Map<string, string>;
  /** For each element, the one before it; for a ROADM, its transceiver. */
  private readonly before = new Map<string, string>();

  constructor(
    private readonly topology: Topology,
    network: unknown,
    private readonly file: string,
  ) {
    const { elements, connections } = checked(networkSchema, network, file);
    this.types = new Map(elements.map(({ uid, type }) => [uid, type]));
    for (const { from_node, to_node } of connections)
      if (this.types.get(to_node) !== "Roadm" || this.types.get(from_node) === "Transceiver")
        this.before.set(to_node, from_node);
  }

  /** The first span. Auto-design cuts a long fibre into `NAME_(1/3)` and so on. */
  span(fibre: number): string {
    const { id, gnpyFibres } = this.topology.links[fibre >> 1];
    const name = gnpyFibres?.[fibre & 1];
    if (name === undefined)
      throw new InputError(`--export gnpy: link ${id} has no gnpyFibres; import the network from GNPy's file`);
    const uid = this.types.has(name) ? name : [...this.types.keys()].find((each) => each.startsWith(`${name}_(1/`));
    if (uid === undefined)
      throw new InputError(`${this.file}: it has no fibre "${name}", which link ${id} starts with`);
    return uid;
  }

  /** At the site that the fibre leaves. */
  transceiver(fibre: number): string {
    const chain = new Set([this.span(fibre)]);
    for (const uid of chain) {
      if (this.types.get(uid) === "Transceiver") return uid;
      chain.add(this.before.get(uid) ?? uid);
    }
    throw new InputError(
      `${this.file}: no transceiver is connected to the ROADM at ${this.topology.fibreName(fibre).from}`,
    );
  }
}

export interface GnpyTarget {
  /** The parsed network that GNPy will be run on, and its file. */
  network: unknown;
  file: string;
  /** The type in its equipment library whose modes the snapshot has. */
  transceiver: string;
}

/**
 * GNPy reserves both directions for every request. So where two one-way legs have the same slots in opposite
 * directions, the later goes last and without its slot; `unslotted` counts those.
 */
export function gnpyRequests(snapshot: Snapshot, plan: Plan, { network, file, transceiver }: GnpyTarget) {
  const topology = new Topology(snapshot);
  const transmission = new Transmission(snapshot);
  const names = new Names(topology, network, file);
  const services = byId(snapshot.services);
  const reserved = new Spectrum(snapshot.links.length, snapshot.grid.slots);
  const ids = new Set<string>();
  const [slotted, unslotted]: object[][] = [[], []];
  for (const operation of plan.stages.flat()) {
    const service = services.get(operation.service);
    if (operation.op !== "establish" || !service) continue;
    const { leg, role } = operation;
    const route = topology.route(service, leg);
    const hops = route.fibres.slice(0, route.links.length);
    const band = bandOf(snapshot.grid, leg);
    const widthMHz = band.upperMHz - band.lowerMHz;
    const free = reserved.isFree(route.links, leg);
    if (free) reserved.take(route.links, leg);
    let id = `${service.id} ${role}`;
    for (let n = 2; ids.has(id); n++) id = `${service.id} ${role} ${n}`;
    ids.add(id);
    const [source, destination] = [hops[0], hops[hops.length - 1] ^ 1].map((fibre) => names.transceiver(fibre));
    const bandwidth = {
      technology: "flexi-grid",
      trx_type: transceiver,
      trx_mode: transmission.signal(route, leg)?.modulation,
      "effective-freq-slot": free
        ? [{ N: (centreMHz(band) - ANCHOR_MHZ) / CENTRE_STEP_MHZ, M: widthMHz / WIDTH_STEP_MHZ }]
        : undefined,
      spacing: widthMHz * 1e6,
      path_bandwidth: leg.gbps * 1e9,
    };
    const objects = hops.map((fibre, index) => ({
      index,
      "explicit-route-usage": "route-include-ero",
      "num-unnum-hop": { "node-id": names.span(fibre), "hop-type": "STRICT" },
    }));
    (free ? slotted : unslotted).push({
      "request-id": id,
      source,
      destination,
      "src-tp-id": source,
      "dst-tp-id": destination,
      bidirectional: Boolean(service.bidirectional),
      "path-constraints": { "te-bandwidth": bandwidth },
      "explicit-route-objects": { "route-object-include-exclude": objects },
    });
  }
  return { requests: [...slotted, ...unslotted], unslotted: unslotted.length };
}
