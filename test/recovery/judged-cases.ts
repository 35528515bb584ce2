/** Plans the reference cases, and has them judged independently. */
import { expect } from "vitest";
import { parseSnapshot } from "../../src/index.js";
import { plannerFor } from "../../src/recovery/planner.js";
import { settingsOf } from "../../src/recovery/settings.js";
import { shared } from "../support/needs.js";

const planners = new Map();

export async function judged(context, strategy) {
  const { json, checkPlan } = await shared(context);
  const results = Object.entries(json("cases/reference.json")).map(([name, reference]) => {
    const snapshot = json(`cases/${name}.json`);
    if (!planners.has(name)) planners.set(name, plannerFor(parseSnapshot(snapshot), settingsOf()));
    const verdict = checkPlan(snapshot, planners.get(name)(strategy));
    expect(verdict.faults, name).toEqual([]);
    return { name, ...verdict, reference: reference.penalty };
  });
  const nsfnet = results.filter(({ name }) => name.startsWith("nsfnet"));
  const sum = (key) => nsfnet.reduce((total, result) => total + result[key], 0);
  return {
    results,
    others: results.filter((result) => !nsfnet.includes(result)),
    nsfnetRatio: sum("penalty") / sum("reference"),
  };
}
