/** The paper's experiments, and running all their trials on every core. */
import { inThreads } from "../threads/pool.js";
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

/** The results do not depend on how many threads there are. */
export async function runStudy(study: Study, progress: (done: number, total: number) => void): Promise<TrialResult[]> {
  const scenarios = new Map(
    EXPERIMENTS.flatMap(({ points }) => points.map(({ scenario }) => [scenarioKey(scenario), scenario])),
  );
  const trials = [...scenarios.values()].flatMap((scenario) =>
    Array.from({ length: study.sets }, (_, set) => ({ ...scenario, set })),
  );
  return inThreads("study/trial-worker.js", study, trials, { progress });
}
