/** A plan's stages as writes that each wait only for what they need, in the order in which they should go. */
import { Damage } from "../network/damage.js";
import { afterOperation, type Operation, PATHS, type Step, stepOf } from "../network/intent.js";
import { byId, overlap, type Service, type SlotRange, type Snapshot } from "../network/model.js";
import { MultiMap } from "../network/multimap.js";
import { Topology } from "../network/topology.js";

import { byUrgency } from "./urgency.js";

export interface Write {
  id: string;
  step: Step;
  stage: number;
  /** The writes that must be done first. They come earlier in the list. */
  needs: string[];
  /** Of the writes that are ready, the lower goes first. */
  urgency: number;
  /** The plan knows that it takes down a healthy leg, switches away from one, or replaces one that it took down. */
  lit: boolean;
  /** For a release: the write that puts a new leg on its port... */
  replacement?: string;
  /** ...or else those that it makes room for. */
  makesRoomFor?: string[];
}

interface Vertex {
  write: Write;
  service?: Service;
  /** It gives a working leg to a service that had no light. */
  urgent: boolean;
  needs: Set<Vertex>;
  replacement?: Vertex;
}

export const takesLight = ({ step, lit }: Write): boolean => lit && step.op === "release" && step.role === "working";

/** Whether it gives light to a service that had none when the plan was made. */
export const relights = ({ step, urgency, lit }: Write): boolean =>
  step.op === "establish" && step.role === "working" && !lit && urgency <= 1;

/** The sites that a step writes to. */
export function sitesOf(
  { services, topology }: { services: Map<string, Service>; topology: Topology },
  step: Step,
): string[] {
  const service = services.get(step.service);
  if (!service || step.op === "clear") return [];
  if (step.op === "switch") return service.bidirectional ? [service.source, service.target] : [service.target];
  const route = topology.tryRoute(service, step.leg);
  return route ? topology.nodeIds(route) : [];
}

export function writesOf(snapshot: Snapshot, stages: readonly Operation[][]): Write[] {
  const vertices = graphOf(snapshot, stages);
  postponeHealthyReleases(vertices);
  for (const { write, needs, replacement } of vertices) {
    write.needs = [...needs].map((other) => other.write.id);
    write.replacement = replacement?.write.id;
  }
  return inOrder(vertices);
}

/** A write needs the earlier ones on its port, and a new leg needs the release of whatever holds its slots. */
function graphOf(snapshot: Snapshot, stages: readonly Operation[][]): Vertex[] {
  const topology = new Topology(snapshot);
  const damage = new Damage(topology, snapshot);
  const services = byId(snapshot.services);
  const dark = new Set(
    snapshot.services
      .filter(({ working, protection }) => !damage.lit(working) && !damage.lit(protection))
      .map(({ id }) => id),
  );
  const lastOnPort = new Map<string, Vertex>();
  const freed = new MultiMap<number, { range: SlotRange; by: Vertex }>();
  const stale = new MultiMap<string | undefined, NonNullable<Snapshot["strays"]>[number]>();
  for (const stray of snapshot.strays ?? []) stale.add(stray.service, stray);
  const vertices: Vertex[] = [];

  stages.forEach((operations, stage) => {
    for (const operation of operations) {
      const service = services.get(operation.service);
      const step = stepOf(service ?? { working: null, protection: null }, operation);
      const lit =
        step.op === "switch" ? damage.lit(service?.working ?? null) : step.op === "release" && damage.lit(step.leg);
      const write = { id: `#${vertices.length}`, step, stage, needs: [], urgency: 0, lit };
      const urgent = step.op === "establish" && step.role === "working" && dark.has(step.service);
      const vertex: Vertex = { write, service, urgent, needs: new Set() };
      vertices.push(vertex);
      if (service) services.set(service.id, afterOperation(service, operation));

      for (const path of step.op === "switch" || step.op === "clear" ? PATHS : [step.path]) {
        const last = lastOnPort.get(`${path} ${step.service}`);
        if (last) vertex.needs.add(last);
        if (last?.write.step.op === "release" && step.op === "establish") {
          last.replacement = vertex;
          write.lit = last.write.lit;
        }
        lastOnPort.set(`${path} ${step.service}`, vertex);
      }
      for (const stray of step.op === "switch" ? [] : [...stale.get(step.service)]) {
        for (const fibre of stray.fibres) freed.add(topology.fibre(fibre) ?? -1, { range: stray, by: vertex });
        stale.delete(step.service, stray);
      }
      if (!service || step.op === "switch" || step.op === "clear") continue;
      for (const fibre of topology.route(service, step.leg).fibres) {
        if (step.op === "release") freed.add(fibre, { range: step.leg, by: vertex });
        for (const { range, by } of step.op === "establish" ? freed.get(fibre) : [])
          if (by.write.stage < stage && overlap(range, step.leg)) vertex.needs.add(by);
      }
    }
  });
  for (const { write, needs } of vertices) {
    for (const { write: room, replacement } of write.step.op === "establish" ? needs : [])
      if (room.step.op === "release" && !replacement) room.makesRoomFor = [...(room.makesRoomFor ?? []), write.id];
  }
  return vertices;
}

/**
 * A healthy leg goes only when all else that its replacement needs is done, so that it is down for no longer than
 * it must be. Healthy legs of one stage that are in one another's way go together.
 */
function postponeHealthyReleases(vertices: Vertex[]): void {
  const healthy = ({ write }: Vertex) => write.lit && write.step.op === "release";
  const peers = new MultiMap<Vertex, Vertex>();
  const waits = new MultiMap<Vertex, Vertex>();
  for (const vertex of vertices.filter(healthy)) {
    for (const need of vertex.needs) waits.add(vertex, need);
    for (const other of vertex.replacement?.needs ?? []) {
      if (other.write.stage > vertex.write.stage) continue;
      if (other.write.stage < vertex.write.stage || !healthy(other)) waits.add(vertex, other);
      else {
        peers.add(vertex, other);
        peers.add(other, vertex);
      }
    }
  }
  const grouped = new Set<Vertex>();
  for (const start of peers.keys()) {
    if (grouped.has(start)) continue;
    const group = new Set([start]);
    for (const member of group) for (const peer of peers.get(member)) group.add(peer);
    // One member waits for everything, and the rest for it.
    for (const member of group) {
      grouped.add(member);
      for (const other of waits.get(member)) start.needs.add(other);
      if (member !== start) member.needs.add(start);
    }
  }
}

/** Switches, then dark services, then moves, then backups; each after what it needs, and before what it took down. */
function inOrder(vertices: Vertex[]): Write[] {
  const tier = ({ write: { step, lit }, urgent }: Vertex) => {
    if (step.op === "switch") return lit ? 2 : 0;
    return urgent ? 1 : step.op !== "establish" ? 4 : step.role === "working" ? 2 : 3;
  };
  const ordered = new Set<Vertex>();
  for (const goal of vertices.toSorted(
    (a, b) => tier(a) - tier(b) || (a.service && b.service ? byUrgency(a.service, b.service) : 0),
  )) {
    const goals = [goal];
    for (const next of goals) {
      const path = [{ vertex: next, rest: next.needs.values() }];
      for (let top = path.at(-1); top; top = path.at(-1)) {
        const need: Vertex | undefined = ordered.has(top.vertex) ? undefined : top.rest.next().value;
        if (need) path.push({ vertex: need, rest: need.needs.values() });
        else {
          const { write, replacement } = top.vertex;
          if (!ordered.has(top.vertex)) {
            write.urgency = tier(goal);
            if (replacement && takesLight(write)) goals.push(replacement);
          }
          ordered.add(top.vertex);
          path.pop();
        }
      }
    }
  }
  return [...ordered].map(({ write }) => write);
}
