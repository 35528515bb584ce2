/** A plan's stages as writes that each wait only for what they need, in the order in which they should go. */
import { Damage } from "../network/damage.js";
import { afterOperation, type Operation, PATHS, type Path, type Step, stepOf } from "../network/intent.js";
import type { Service, SlotRange, Snapshot, Stray } from "../network/model.js";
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

/** A write that refers to others directly. A large plan has tens of thousands, and a million needs. */
export interface Task extends Pick<Write, "step" | "stage" | "urgency" | "lit"> {
  /** Its place in the stages. */
  index: number;
  service?: Service;
  /** Switches are 0, then come dark services, moves, backups, and all the rest. */
  tier: number;
  needs: Task[];
  replacement?: Task;
}

export const takesLight = ({ step, lit }: Pick<Write, "step" | "lit">): boolean =>
  lit && step.op === "release" && step.role === "working";

/** Whether it gives light to a service that had none when the plan was made. */
export const relights = ({ step, urgency, lit }: Pick<Write, "step" | "urgency" | "lit">): boolean =>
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
  const tasks = graphOf(snapshot, new Topology(snapshot), stages);
  const writes = tasks.map(
    ({ index, step, stage, lit }): Write => ({ id: `#${index}`, step, stage, needs: [], urgency: 0, lit }),
  );
  for (const { index, step, needs } of tasks) {
    for (const room of step.op === "establish" ? needs : []) {
      if (room.step.op !== "release" || room.replacement) continue;
      const release = writes[room.index];
      release.makesRoomFor ??= [];
      release.makesRoomFor.push(writes[index].id);
    }
  }
  return inOrder(tasks).map(({ index, needs, urgency, replacement }) =>
    Object.assign(writes[index], {
      needs: needs.map((need) => writes[need.index].id),
      urgency,
      replacement: replacement && writes[replacement.index].id,
    }),
  );
}

/** The same writes in the same order, for playing them through. */
export const tasksOf = (snapshot: Snapshot, topology: Topology, stages: readonly Operation[][]): Task[] =>
  inOrder(graphOf(snapshot, topology, stages));

/** The slots that writes have freed on each fibre. */
class Freed {
  /** For each fibre: first slot, end and task, over and over. */
  private readonly ranges: number[][];
  /** For each task, the last one that was found to need it. */
  private readonly neededBy: Int32Array;

  constructor(
    fibres: number,
    count: number,
    private readonly tasks: Task[],
  ) {
    this.ranges = Array.from({ length: fibres }, () => []);
    this.neededBy = new Int32Array(count).fill(-1);
  }

  add(fibre: number, { firstSlot, slots }: SlotRange, { index }: Task): void {
    this.ranges[fibre].push(firstSlot, firstSlot + slots, index);
  }

  /** Makes the task need those before `before` that freed any of these slots. */
  waitFor(task: Task, fibres: number[], { firstSlot, slots }: SlotRange, before: number): void {
    const { neededBy } = this;
    for (const { index } of task.needs) neededBy[index] = task.index;
    for (const fibre of fibres) {
      const ranges = this.ranges[fibre];
      for (let i = 0; i < ranges.length && ranges[i + 2] < before; i += 3) {
        if (ranges[i] >= firstSlot + slots || ranges[i + 1] <= firstSlot || neededBy[ranges[i + 2]] === task.index)
          continue;
        neededBy[ranges[i + 2]] = task.index;
        task.needs.push(this.tasks[ranges[i + 2]]);
      }
    }
  }
}

/** A service as the writes so far leave it, with the last write on each of its ports. */
interface Progress extends Record<Path, Task | undefined> {
  service?: Service;
  wasDark: boolean;
  stale?: Stray[];
}

function tierOf(step: Step, lit: boolean, wasDark: boolean): number {
  if (step.op === "switch") return lit ? 2 : 0;
  if (step.op !== "establish") return 4;
  return step.role === "working" ? (wasDark ? 1 : 2) : 3;
}

/** A write needs the earlier ones on its port, and a new leg needs the release of whatever holds its slots. */
function graphOf(snapshot: Snapshot, topology: Topology, stages: readonly Operation[][]): Task[] {
  const damage = new Damage(topology, snapshot);
  const progress = new Map<string, Progress>();
  const begin = (id: string, service?: Service) => {
    const wasDark = service !== undefined && !damage.lit(service.working) && !damage.lit(service.protection);
    const begun: Progress = { service, wasDark, stale: undefined, PRIMARY: undefined, SECONDARY: undefined };
    progress.set(id, begun);
    return begun;
  };
  for (const service of snapshot.services) begin(service.id, service);
  for (const stray of snapshot.strays ?? []) {
    if (stray.service === undefined) continue;
    const owner = progress.get(stray.service) ?? begin(stray.service);
    owner.stale = [...(owner.stale ?? []), stray];
  }
  const tasks: Task[] = [];
  const count = stages.reduce((sum, { length }) => sum + length, 0);
  const freed = new Freed(topology.head.length, count, tasks);

  stages.forEach((operations, stage) => {
    const earlier = tasks.length;
    for (const operation of operations) {
      const at = progress.get(operation.service) ?? begin(operation.service);
      const { service } = at;
      const step = stepOf(service ?? { working: null, protection: null }, operation);
      const lit =
        step.op === "switch" ? damage.lit(service?.working ?? null) : step.op === "release" && damage.lit(step.leg);
      const tier = tierOf(step, lit, at.wasDark);
      const task: Task = {
        index: tasks.length,
        step,
        stage,
        service,
        lit,
        tier,
        urgency: 0,
        needs: [],
        replacement: undefined,
      };
      tasks.push(task);
      at.service &&= afterOperation(at.service, operation);

      for (const path of PATHS) {
        if ((step.op === "establish" || step.op === "release") && step.path !== path) continue;
        const last = at[path];
        if (last && last !== task.needs[0]) task.needs.push(last);
        if (last?.step.op === "release" && step.op === "establish") {
          last.replacement = task;
          task.lit = last.lit;
        }
        at[path] = task;
      }
      if (step.op === "switch") continue;
      for (const stray of at.stale?.splice(0) ?? [])
        for (const fibre of stray.fibres.flatMap((name) => topology.fibre(name) ?? [])) freed.add(fibre, stray, task);
      if (!service || step.op === "clear") continue;
      const { fibres } = topology.route(service, step.leg);
      if (step.op === "establish") freed.waitFor(task, fibres, step.leg, earlier);
      else for (const fibre of fibres) freed.add(fibre, step.leg, task);
    }
  });
  return tasks;
}

/**
 * A healthy leg goes only when all else that its replacement needs is done, so that it is down for no longer than
 * it must be. Healthy legs of one stage that are in one another's way go together.
 */
function postponeHealthyReleases(tasks: Task[]): void {
  const healthy = ({ lit, step }: Task) => lit && step.op === "release";
  const isPeer = (task: Task, other: Task) => other.stage === task.stage && healthy(other);
  const peers = new Array<Task[] | undefined>(tasks.length);
  const starts: Task[] = [];
  const join = (task: Task, other: Task) => {
    const known = peers[task.index];
    if (known) known.push(other);
    else {
      peers[task.index] = [other];
      starts.push(task);
    }
  };
  for (const task of tasks) {
    for (const other of healthy(task) ? (task.replacement?.needs ?? []) : []) {
      if (!isPeer(task, other)) continue;
      join(task, other);
      join(other, task);
    }
  }
  const grouped = new Uint8Array(tasks.length);
  const neededBy = new Int32Array(tasks.length).fill(-1);
  for (const start of starts) {
    if (grouped[start.index]) continue;
    const group = [start];
    grouped[start.index] = 1;
    for (const member of group) {
      for (const peer of peers[member.index] ?? []) {
        if (!grouped[peer.index]) group.push(peer);
        grouped[peer.index] = 1;
      }
    }
    // One member waits for everything, and the rest for it.
    for (const { index } of start.needs) neededBy[index] = start.index;
    const wait = (other: Task) => {
      if (neededBy[other.index] !== start.index) start.needs.push(other);
      neededBy[other.index] = start.index;
    };
    for (const member of group) {
      if (member !== start) for (const need of member.needs) wait(need);
      for (const other of member.replacement?.needs ?? [])
        if (other.stage <= member.stage && !isPeer(member, other)) wait(other);
      if (member !== start && !member.needs.includes(start)) member.needs.push(start);
    }
  }
}

/** Switches, then dark services, then moves, then backups; each after what it needs, and before what it took down. */
function inOrder(tasks: Task[]): Task[] {
  postponeHealthyReleases(tasks);
  const ordered: Task[] = [];
  const done = new Uint8Array(tasks.length);
  /** How many of each task's needs have been looked at. */
  const seen = new Int32Array(tasks.length);
  const byTier = (a: Task, b: Task) =>
    a.tier - b.tier || (a.service && b.service ? byUrgency(a.service, b.service) : 0);
  for (const goal of tasks.toSorted(byTier)) {
    if (done[goal.index]) continue;
    const goals = [goal];
    for (const next of goals) {
      const path = done[next.index] ? [] : [next];
      while (path.length > 0) {
        const top = path[path.length - 1];
        if (seen[top.index] < top.needs.length) {
          const need = top.needs[seen[top.index]++];
          if (!done[need.index]) path.push(need);
          continue;
        }
        top.urgency = goal.tier;
        if (top.replacement && takesLight(top)) goals.push(top.replacement);
        done[top.index] = 1;
        ordered.push(top);
        path.pop();
      }
    }
  }
  return ordered;
}
