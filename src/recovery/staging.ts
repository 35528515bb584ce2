/**
 * Orders the changes into stages. After the switches come waves of two stages: release what is in the way, then
 * establish. Dark services go first and backups last. A wave that takes a working leg down also holds
 * everything that its new leg waits for, so an interrupted service is back in the very next stage. A failed leg
 * stays in place unless it is replaced or in the way, so that it lights again on repair.
 */
import type { Operation } from "../network/intent.js";
import { type Allocation, type Problem, roleOf, samePlacement } from "./problem.js";
import { urgentFirst } from "./urgency.js";

/** Independent interruptions are spread over about this many waves... */
const WAVES = 16;
/** ...of at least this many services. */
const SMALLEST_WAVE = 8;

export function stagesOf(
  problem: Problem,
  allocation: Allocation,
  blockers: ReadonlyMap<number, number[]>,
): Operation[][] {
  const { standing, keepable, demands, damage } = problem;
  const lit = (leg: number) => damage.lit(demands[leg >> 1].service[roleOf(leg)]);
  const changed = [...allocation.keys()].filter(
    (leg) => !samePlacement(standing[leg], allocation[leg]) && (allocation[leg] || lit(leg)),
  );
  const isWorking = (leg: number) => roleOf(leg) === "working";
  const carries = (leg: number) => isWorking(leg) && keepable[leg] !== null;
  const stages: Operation[][] = [
    demands.filter((demand) => demand.mustSwitch).map(({ service }) => ({ op: "switch", service: service.id })),
  ];
  const released = new Uint8Array(allocation.length);
  const placed = new Uint8Array(allocation.length);

  const release = (leg: number, stage: Operation[]) => {
    if (!standing[leg] || released[leg]) return;
    released[leg] = 1;
    stage.push({ op: "release", service: demands[leg >> 1].service.id, role: roleOf(leg) });
  };
  const establish = (leg: number): Operation[] => {
    const next = placed[leg] ? null : problem.legOf(allocation[leg]);
    placed[leg] = 1;
    return next ? [{ op: "establish", service: demands[leg >> 1].service.id, role: roleOf(leg), leg: next }] : [];
  };
  const backups = changed.filter((leg) => !isWorking(leg));
  const healthyBackups = backups.filter(lit);
  /** A healthy backup that had to give way early is back once its new slots are free and its working leg has moved. */
  const restoreBackups = () =>
    healthyBackups
      .filter((leg) => released[leg] && !placed[leg] && (placed[leg ^ 1] || !blockers.has(leg ^ 1)))
      .filter((leg) => blockers.get(leg)?.every((other) => released[other]))
      .flatMap(establish);
  const addWave = (wave: Iterable<number>, alongside: () => Operation[] = restoreBackups) => {
    const legs = [...wave];
    if (legs.length === 0) return;
    const releases = alongside();
    for (const leg of legs) {
      release(leg, releases);
      for (const blocker of blockers.get(leg) ?? []) release(blocker, releases);
    }
    stages.push(releases, [...legs.flatMap(establish), ...alongside()]);
  };

  const awaited = new Array<number[] | undefined>(allocation.length);
  const waitsFor = (leg: number) => {
    awaited[leg] ??= (blockers.get(leg) ?? []).filter((other) => carries(other) && other !== leg);
    return awaited[leg];
  };
  /** Adds a leg to a wave with all that it waits for, stopping once the wave holds more than `most`. */
  const gather = (wave: Set<number>, leg: number, most = Infinity) => {
    const pending = [leg];
    for (const next of pending) {
      if (wave.size > most) break;
      if (!placed[next] && !wave.has(next) && wave.add(next)) pending.push(...waitsFor(next));
    }
    return wave;
  };

  // Dark services return in three waves: those that wait for no healthy one, for a few, and for many.
  const dark = changed.filter((leg) => isWorking(leg) && !carries(leg) && allocation[leg]);
  for (const most of [1, SMALLEST_WAVE, Infinity]) {
    const wave = new Set<number>();
    for (const leg of dark) if (most === Infinity || gather(new Set(), leg, most).size <= most) gather(wave, leg);
    addWave(wave, () => []);
  }

  const moving = changed.filter((leg) => carries(leg) && !placed[leg]);
  const size = Math.max(SMALLEST_WAVE, moving.length / WAVES);
  const wave = new Set<number>();
  for (const leg of moving.sort((a, b) => waitsFor(a).length - waitsFor(b).length)) {
    if (gather(wave, leg).size < size) continue;
    addWave(wave);
    wave.clear();
  }
  addWave(wave);
  addWave(backups);
  return urgentFirst(problem.snapshot.services, stages);
}
