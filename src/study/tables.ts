/** The study's results as rows: the paper's Table I, and the series behind its figures. */
import { EXPERIMENTS, TABLE_SCENARIO } from "./experiments.js";
import { summarise } from "./statistics.js";
import type { Measures, TrialResult } from "./trial.js";

export type Rows = (string | number)[][];

export const TABLE_COLUMNS: [name: string, measure: keyof Measures, meaning: string][] = [
  ["Tf", "first", "first-class services"],
  ["Tf_recoverable", "firstRecoverable", "those whose ends are still connected"],
  ["Tn", "normal", "normal services"],
  ["Tn_recoverable", "normalRecoverable", "those whose ends are still connected"],
  ["Rf", "firstRecovered", "first-class services with a working leg afterwards"],
  ["Rn", "normalRecovered", "normal services with one"],
  ["BWwf", "gbpsFirstWorking", "mean Gb/s of the recovered first-class working legs"],
  ["BWpf", "gbpsFirstProtection", "of their backups, a missing one counting 0"],
  ["BWn", "gbpsNormal", "of the recovered normal services"],
  ["Pwf", "penaltyFirstWorking", "penalty on first-class working legs"],
  ["Ppf", "penaltyFirstProtection", "on backups"],
  ["Pn", "penaltyNormal", "on normal services"],
  ["Ptotal", "penalty", "their sum"],
  ["interrupted", "interrupted", "healthy services that lose light"],
];

export function tableRows(results: TrialResult[]): Rows {
  return [
    ["strategy", ...TABLE_COLUMNS.map(([name]) => name), "Ptotal_ci95"],
    ...summarise(results, TABLE_SCENARIO).map(({ strategy, of }) => [
      strategy,
      ...TABLE_COLUMNS.map(([, measure]) => of(measure).mean),
      of("penalty").margin,
    ]),
  ];
}

export function seriesRows(results: TrialResult[]): Rows {
  const rows = EXPERIMENTS.flatMap(({ name, points }) =>
    points.flatMap(({ scenario }) =>
      summarise(results, scenario).map(({ strategy, of, excess }) => [
        ...[name, scenario.zone, scenario.firstShare, strategy],
        ...[
          of("penalty").mean,
          of("penalty").margin,
          excess.mean,
          excess.margin,
          of("interrupted").mean,
          of("dark").mean,
        ],
      ]),
    ),
  );
  const headings =
    "experiment zone first_share strategy penalty penalty_ci95 over_drama_pro over_drama_pro_ci95 interrupted dark";
  return [headings.split(" "), ...rows];
}

/** No cell is a user's text, so none needs quoting. */
export function csvText(rows: Rows): string {
  const cell = (value: string | number) =>
    typeof value === "string" ? value : Number.isNaN(value) ? "" : Number(value.toFixed(2));
  return rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
}
