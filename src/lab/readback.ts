/** The network as the ROADMs' tables have it, whoever wrote them. */
import { createHash } from "node:crypto";
import type { Reading } from "../generated/drama/lab/v1/lab.js";
import { strayOf } from "../models/service-model.js";
import { PATHS, wire } from "../network/intent.js";
import { type Snapshot, snapshotOf } from "../network/model.js";
import type { Optics } from "./optics.js";
import type { CrossConnect } from "./roadm.js";

export function snapshotFrom(optics: Optics): Snapshot {
  optics.settle();
  const { wiring, broken } = optics;
  const inLegs = new Set<CrossConnect>();
  const services = [...optics.services.values()].map(({ request, traces, active }) => {
    for (const path of PATHS) if (traces[path].leg) for (const channel of traces[path].channels) inLegs.add(channel);
    return { ...request, ...wire({ PRIMARY: traces.PRIMARY.leg, SECONDARY: traces.SECONDARY.leg }, active) };
  });
  const strays = [...optics.roadms.values()]
    .flatMap((roadm) => (broken.nodes.has(roadm.id) ? [] : [...roadm.channels.values()]))
    .filter((channel) => !inLegs.has(channel))
    .flatMap(
      (channel) =>
        strayOf(wiring.plant.grid, wiring.topology, wiring.stray(channel.node, channel, channel.madeFor)) ?? [],
    );
  return snapshotOf({
    ...wiring.plant,
    services,
    failed: { nodes: [...broken.nodes], links: [...broken.links] },
    ...(broken.unreachable.size > 0 && { unreachable: { nodes: [...broken.unreachable] } }),
    ...(strays.length > 0 && { strays }),
  });
}

function digestOf({ roadms }: Optics): string {
  const hash = createHash("sha256");
  for (const { id, channels, transponders, selectors } of roadms.values()) {
    const rows = [
      ...[...channels.values()].map((c) => [
        c.index,
        c.name,
        c.lowerMHz,
        c.upperMHz,
        c.source,
        c.dest,
        c.enabled,
        c.tuning,
      ]),
      ...[...transponders.values()].map((t) => [t.name, t.centreMHz, t.operationalMode]),
      ...[...selectors].map(([name, s]) => [name, s.force, s.active]),
    ];
    hash.update(JSON.stringify([id, rows.map((row) => JSON.stringify(row)).sort()]));
  }
  return hash.digest("hex");
}

export function readingOf(optics: Optics): Reading {
  const snapshotJson = JSON.stringify(snapshotFrom(optics));
  const dark = [...optics.services].filter(([, { up }]) => !up).map(([id]) => id);
  return { snapshotJson, dark, tablesDigest: digestOf(optics) };
}
