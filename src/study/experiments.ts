/** The paper's experiments, and running all their trials on every core. */
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Scenario, Study, TrialResult } from "./trial.js";

export interface Experiment {
  name: string;
  title: string;
  /** What varies from one group of bars to the next. */
  axis: string;
  points: { label: string; scenario: Scenario }[];
}

function overZones(disaster: Scenario["disaster"], title: string): Experiment {
  const zones = ["none", "small", "medium", "large", "all"] as const;
  return {
    name: disaster,
    title,
    axis: "mitigation zone",
    points: zones.map((zone) => ({ label: zone, scenario: { disaster, zone, firstShare: 0.5 } })),
  };
}

export const TABLE_SCENARIO: Scenario = { disaster: "central", zone: "large", firstShare: 0.5 };

export const EXPERIMENTS: Experiment[] = [
  overZones("central", "A central disaster"),
  {
    name: "first-class-share",
    title: "A central disaster with a large zone",
    axis: "share of first-class requests",
    points: [20, 30, 40, 50, 60, 70, 80].map((share) => ({
      label: `${share}%`,
      scenario: { ...TABLE_SCENARIO, firstShare: share / 100 },
    })),
  },
  overZones("edge", "A disaster at the edge"),
  overZones("random", "Random disasters"),
];

export const scenarioKey = ({ disaster, zone, firstShare }: Scenario): string => `${disaster} ${zone} ${firstShare}`;

const WORKER = new URL("../../dist/study/trial-worker.js", import.meta.url);

/** The results do not depend on how many threads there are. */
export async function runStudy(study: Study, progress: (done: number, total: number) => void): Promise<TrialResult[]> {
  const scenarios = new Map(
    EXPERIMENTS.flatMap(({ points }) => points.map(({ scenario }) => [scenarioKey(scenario), scenario])),
  );
  const trials = [...scenarios.values()].flatMap((scenario) =>
    Array.from({ length: study.sets }, (_, set) => ({ ...scenario, set })),
  );
  const results: TrialResult[] = [];
  const queue = trials.entries();
  const workers = Array.from(
    { length: Math.min(availableParallelism(), trials.length) },
    () => new Worker(WORKER, { workerData: study }),
  );
  let done = 0;
  const work = async (worker: Worker) => {
    for (const [index, trial] of queue) {
      worker.postMessage(trial);
      [results[index]] = await once(worker, "message");
      progress(++done, trials.length);
    }
  };
  await Promise.all(workers.map(work)).finally(() => Promise.all(workers.map((worker) => worker.terminate())));
  return results;
}
