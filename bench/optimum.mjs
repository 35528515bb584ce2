/** How far each strategy is from the optimum, on cases small enough for HiGHS to solve over every route, width and slot. */
import loadHighs from "highs";
import { planRecovery } from "../dist/recovery/planner.js";
import { Problem } from "../dist/recovery/problem.js";
import { STRATEGIES, settingsOf } from "../dist/recovery/settings.js";
import { mesh, withServices } from "../test/support/networks.mjs";
import { section } from "./report.mjs";

const CASES = 12;

function smallCase(seed) {
  const network = withServices(mesh({ sites: 7, seed, degrees: 6, grid: { slots: 10 } }), {
    count: 20,
    seed,
    rates: [100, 100, 200],
  });
  const ids = network.nodes.map(({ id }) => id);
  return {
    ...network,
    failed: { nodes: [], links: [network.links[seed % 5].id] },
    mitigation: { nodes: ids.slice(0, seed % 4) },
  };
}

/** Every place that a leg may take. A locked leg has only its own. */
function placementsOf(problem, leg, locked) {
  const { demands, keepable, router, transmission, snapshot } = problem;
  const demand = demands[leg >> 1];
  if (locked) return keepable[leg] ? [keepable[leg]] : [];
  return (demand.reroutable ? [...router.routes(demand, Infinity)] : [keepable[leg].route]).flatMap((route) => {
    // A protection leg may be held to any rate that its working leg can have.
    const rates = new Set(
      snapshot.modulations.flatMap(({ reachKm }) =>
        transmission.widths(reachKm ?? 1e9, demand.service.gbps).map(({ gbps }) => gbps),
      ),
    );
    const widths =
      leg & 1
        ? [...rates].map((gbps) => transmission.widths(route.km, gbps).at(-1))
        : transmission.widths(route.km, demand.service.gbps);
    return widths.flatMap((width) =>
      Array.from({ length: snapshot.grid.slots - width.slots + 1 }, (_, firstSlot) => ({ route, firstSlot, ...width })),
    );
  });
}

function solve(highs, snapshot, hitless) {
  const problem = new Problem(snapshot, settingsOf());
  const rows = new Map();
  const add = (row, term) => rows.set(row, `${rows.get(row) ?? ""} ${term}`);
  const [gains, names, forced] = [[], [], []];
  let allMissing = 0;
  for (const leg of problem.keepable.keys()) {
    const locked = problem.pinned[leg] || (hitless && !(leg & 1) && problem.keepable[leg]);
    allMissing += problem.cost(leg, 0);
    for (const { route, firstSlot, slots, gbps } of placementsOf(problem, leg, locked)) {
      const x = `x${names.length}`;
      names.push(x);
      if (locked) forced.push(`${x} = 1`);
      gains.push(`+ ${(problem.cost(leg, 0) - problem.cost(leg, gbps)).toFixed(9)} ${x}`);
      add(`once ${leg}`, `+ ${x}`);
      add(`rate ${leg >> 1}`, `${leg & 1 ? "+" : "-"} ${gbps} ${x}`);
      for (const link of route.links) add(`link ${leg >> 1} ${link}`, `+ ${x}`);
      for (const node of route.nodes.slice(1, -1)) add(`node ${leg >> 1} ${node}`, `+ ${x}`);
      for (const fibre of route.fibres)
        for (let slot = firstSlot; slot < firstSlot + slots; slot++) add(`slot ${fibre} ${slot}`, `+ ${x}`);
    }
  }
  const constraints = [...[...rows].map(([row, terms]) => `${terms} <= ${row.startsWith("rate") ? 0 : 1}`), ...forced];
  const model = `Maximize\n gain: ${gains.join(" ")}\nSubject To\n${constraints.map((text, i) => ` c${i}: ${text}`).join("\n")}\nBinary\n ${names.join(" ")}\nEnd`;
  const { Status, ObjectiveValue } = highs.solve(model, { mip_rel_gap: 0, time_limit: 20 });
  return Status === "Optimal" ? allMissing - ObjectiveValue : undefined;
}

export async function run() {
  const highs = await loadHighs();
  const solved = Array.from({ length: CASES }, (_, i) => smallCase(i + 1))
    .map((snapshot) => ({ snapshot, free: solve(highs, snapshot, false), hitless: solve(highs, snapshot, true) }))
    .filter(({ free, hitless }) => free !== undefined && hitless !== undefined);
  const rows = STRATEGIES.map((strategy) => {
    const pairs = solved.map(({ snapshot, free, hitless }) => [
      planRecovery(snapshot, settingsOf({ strategy })).penalty.total,
      strategy === "hitless" ? hitless : free,
    ]);
    if (pairs.some(([found, best]) => found < best - 1e-3))
      throw new Error(`${strategy} beats the optimum, so one of them is wrong`);
    const [found, best] = [0, 1].map((i) => pairs.reduce((sum, pair) => sum + pair[i], 0));
    return [
      strategy,
      found,
      best,
      `${Math.max(0, 100 * (found / best - 1)).toFixed(1)}%`,
      pairs.filter(([f, b]) => f < b + 1e-3).length,
    ];
  });
  section(
    `Against the exact optimum, summed over the ${solved.length} of ${CASES} small cases that were solved (hitless: the optimum with no interruption)`,
    [["strategy", "penalty", "optimum", "above it", "cases at it"], ...rows],
  );
}
