/** Penalty, time and memory of the three strategies. Times include staging, explaining and verifying the plan. */
import { fork } from "node:child_process";
import { once } from "node:events";
import { byGsnr } from "./cases.mjs";
import { section, targets } from "./report.mjs";

const STRATEGIES = ["drama-pro", "hitless", "refined"];

export async function run({ snapshots, reference, checkPlan, large, largest }) {
  async function measure(name, snapshot, strategy) {
    const child = fork(new URL("plan-once.mjs", import.meta.url));
    child.send({ snapshot, strategy });
    const [measured] = await once(child, "message");
    const { faults: [fault] = [], writesToRelight } = checkPlan?.(snapshot, measured.plan) ?? {};
    if (fault) throw new Error(`${name}, ${strategy}: ${fault}`);
    return { ...measured, writesToRelight };
  }
  const results = [];
  for (const [name, snapshot] of snapshots) {
    let baseline = reference?.[name].penalty;
    for (const strategy of STRATEGIES) {
      const { plan, ...figures } = await measure(name, snapshot, strategy);
      const { cpuMs: gsnrCpuMs } = await measure(`${name} by GSNR`, byGsnr(snapshot), strategy);
      baseline ??= plan.penalty.total;
      results.push({ name, strategy, ...figures, gsnrCpuMs, baseline, penalty: plan.penalty.total, ...plan.summary });
    }
  }
  const ratio = ({ penalty, baseline }) => (penalty === 0 ? 0 : penalty / baseline);
  section(
    `Plans (ratio: penalty over ${reference ? "the reference" : "drama-pro"}'s; drama-pro warm, the others cold)`,
    [
      [
        "case",
        "strategy",
        "penalty",
        "ratio",
        "interrupted",
        "dark",
        "bystanders",
        "stranded",
        "ms",
        "peak MB",
        "CPU by GSNR",
      ],
      ...results.map((r) => [
        r.name,
        r.strategy,
        r.penalty,
        ratio(r).toFixed(3),
        r.interrupted,
        r.dark,
        r.bystanders,
        r.stranded,
        Math.round(r.ms),
        Math.round(r.mb),
        `${(r.gsnrCpuMs / r.cpuMs).toFixed(2)}×`,
      ]),
    ],
  );

  const of = (strategy, test) => results.filter((r) => r.strategy === strategy && test(r.name));
  const small = (name) => name.startsWith("nsfnet");
  const sum = (some, key) => some.reduce((total, r) => total + r[key], 0);
  const most = (some, value) => Math.max(...some.map(value));
  const ms = (strategy, test) => most(of(strategy, test), (r) => r.ms);
  const only = (wanted) => (name) => name === wanted;
  const summed = (strategy) => sum(of(strategy, small), "penalty") / sum(of(strategy, small), "baseline");
  const rivals = ({ name }) =>
    Math.min(...results.filter((r) => r.name === name && r.strategy !== "refined").map((r) => r.penalty));
  // The limits on penalty were set for the reference cases, and say nothing of other disasters.
  const quality = [
    ["hitless, NSFNET ratio", summed("hitless"), "<=", 0.46],
    ["refined, NSFNET ratio", summed("refined"), "<=", 0.3],
    [
      "hitless, worst other ratio",
      most(
        of("hitless", (name) => !small(name)),
        ratio,
      ),
      "<=",
      0.77,
    ],
    ...[
      ["writesToRelight", 650],
      ["stranded", 150],
      ["bystanders", 260],
    ].map(([key, limit]) => [
      `hitless, ${key}, all but europe-*`,
      sum(
        of("hitless", (name) => !name.startsWith("europe")),
        key,
      ),
      "<=",
      limit,
    ]),
  ];
  targets("Planner targets", [
    ...(reference ? quality : []),
    [
      "refined, most penalty above the other two",
      most(of("refined", Boolean), (r) => r.penalty - rivals(r)),
      "<=",
      1e-6,
    ],
    ["hitless, interrupted", sum(of("hitless", Boolean), "interrupted"), "<=", 0],
    ...[
      ["drama-pro", 25, 1000],
      ["hitless", 1000, 5000],
      ["refined", 3000, 15_000],
    ].flatMap(([strategy, smallMs, largestMs]) => [
      [`${strategy}, slowest NSFNET case, ms`, ms(strategy, small), "<=", smallMs],
      [`${strategy}, ${largest}, ms`, ms(strategy, only(largest)), "<=", largestMs],
    ]),
    [`drama-pro, ${largest} over ${large}`, ms("drama-pro", only(largest)) / ms("drama-pro", only(large)), "<=", 15],
    ...STRATEGIES.map((strategy) => [
      `${strategy}, CPU time by GSNR over by distance, all cases`,
      sum(of(strategy, Boolean), "gsnrCpuMs") / sum(of(strategy, Boolean), "cpuMs"),
      "<=",
      1.2,
    ]),
    ["peak memory, MB", most(results, (r) => r.mb), "<=", 500],
  ]);
}
