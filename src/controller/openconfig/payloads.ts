/** What each device is sent. The adapter and `drama plan --export` both build their payloads here. */
import type { Edit } from "../../gnmi/connection.js";
import type { Doc } from "../../gnmi/path.js";
import { entryPath, type Table } from "../../gnmi/tree.js";
import {
  APS,
  apsDoc,
  CHANNELS,
  type Channel,
  COMPONENTS,
  channelDoc,
  type Force,
  type Transponder,
  transponderDoc,
} from "../../models/device-model.js";
import type { At, Wiring } from "../../models/wiring.js";
import { type Operation, type Path, type Step, stepsOf } from "../../network/intent.js";
import { byId, type Leg, type Service } from "../../network/model.js";
import { MultiMap } from "../../network/multimap.js";
import type { Request } from "../../network/provision.js";

/** One change on one device. */
export type Write = { node: string } & ({ table: Table; doc: Doc } | { deleteIndex: number });

export const deleting = (channels: Iterable<At<Channel>>): Write[] =>
  [...channels].map(({ node, index }) => ({ node, deleteIndex: index }));

export const tuning = (transponders: At<Transponder>[]): Write[] =>
  transponders.map((transponder) => ({ node: transponder.node, table: COMPONENTS, doc: transponderDoc(transponder) }));

export function lighting(
  wiring: Wiring,
  service: Request,
  path: Path,
  leg: Leg,
  channels = wiring.channels(service, path, leg),
): Write[] {
  return [
    ...channels.map((channel) => ({ node: channel.node, table: CHANNELS, doc: channelDoc(channel) })),
    ...tuning(wiring.transponders(service, path, leg)),
  ];
}

export function forcing(wiring: Wiring, service: Request, force: Force): Write[] {
  return wiring
    .selectors(service)
    .map((node) => ({ node, table: APS, doc: apsDoc(wiring.name(node, "aps", service.id), force) }));
}

/** One Set for these writes to one device. */
export function editOf(writes: readonly Write[]): Edit {
  const docs = (table: Table): [Table, Doc[]] => [
    table,
    writes.flatMap((write) => ("doc" in write && write.table === table ? [write.doc] : [])),
  ];
  return {
    deletes: writes.flatMap((write) =>
      "deleteIndex" in write ? [entryPath(CHANNELS, String(write.deleteIndex))] : [],
    ),
    entries: [CHANNELS, COMPONENTS, APS].map(docs).filter(([, some]) => some.length > 0),
  };
}

/** A plan as rounds of Sets, one for each device that is not in `skipped`. A switch takes two: force, then let go. */
export function roundsOf(
  wiring: Wiring,
  services: Service[],
  stages: Operation[][],
  skipped: ReadonlySet<string>,
): Map<string, Edit>[] {
  const known = byId(services);
  const writesOf = (step: Step, second: boolean): Write[] => {
    const service = known.get(step.service);
    if (!service || step.op === "clear") return [];
    if (step.op === "switch") return forcing(wiring, service, second ? "NONE" : step.path);
    if (second) return [];
    return step.op === "release"
      ? deleting(wiring.channels(service, step.path, step.leg))
      : lighting(wiring, service, step.path, step.leg);
  };
  return stepsOf(services, stages)
    .flatMap((steps) =>
      [false, true].map((second) =>
        steps.flatMap((step) => writesOf(step, second)).filter(({ node }) => !skipped.has(node)),
      ),
    )
    .filter((writes) => writes.length > 0)
    .map((writes) => {
      const byNode = new MultiMap<string, Write>();
      for (const write of writes) byNode.add(write.node, write);
      return new Map([...byNode.keys()].map((node) => [node, editOf([...byNode.get(node)])]));
    });
}
