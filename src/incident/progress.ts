/** Keeps the open incident's account of its execution up to date. */
import { someOf } from "../network/errors.js";
import { activePath, type Step } from "../network/intent.js";
import { relights, type Write } from "../recovery/schedule.js";
import { isStuck } from "./attempts.js";
import type { Incident } from "./incident.js";
import type { Turn } from "./turn.js";

/** Within a stage, progress is journalled at most this often. */
const EVERY_MS = 1000;
const PAST = { switch: "switched", release: "released", establish: "established", clear: "cleared stale channels of" };

function summary(writes: Write[]): string {
  const counts = Object.entries(PAST).map(([op, verb]) => ({
    verb,
    count: writes.filter(({ step }) => step.op === op).length,
  }));
  return counts.flatMap(({ verb, count }) => (count > 0 ? `${verb} ${count}` : [])).join(", ");
}

/** The incident's writes that keep failing, with the reasons; empty if there are none. */
export function troubleOf({ state }: Turn, incident: string): string {
  const stuck = [...state.attempts].flatMap(([id, attempts]) => {
    const write = state.writes.get(id);
    if (write?.incident !== incident || !isStuck(attempts)) return [];
    const { op, service } = write.step;
    return `${op} ${service}${attempts.setback?.permanent ? " is refused" : ""}: ${attempts.setback?.reason}`;
  });
  return someOf(stuck, 3, "; ");
}

export function reportProgress(turn: Turn, { id, execution, state: stage, note }: Incident): void {
  const { state } = turn;
  if (execution?.writes === undefined) return;
  const { plan, stages, writes, dropped = 0, stopAskedBy } = execution;
  const left = state.writes.all().filter((write) => write.plan === plan);
  const trouble = stage === "executing" && stopAskedBy === undefined && troubleOf(turn, id);
  const trying = "still trying to ";
  const next = trouble ? trying + trouble : note.startsWith(trying) ? `applying ${plan}` : note;
  const done = writes - dropped - left.length;
  // Writes overtake one another, so a stage counts when it and all before it are done.
  const reached = dropped > 0 ? execution.stage : left.reduce((least, write) => Math.min(least, write.stage), stages);
  if (done === execution.done && reached === execution.stage && next === note) return;
  if (reached === execution.stage && left.length > 0 && !turn.reached(state.progressMs + EVERY_MS)) return;
  state.progressMs = turn.nowMs;
  turn.amend({ note: next, execution: { ...execution, done, dark: left.filter(relights).length, stage: reached } });
  const planned = state.round?.plans.get(plan)?.writes;
  for (let each = execution.stage; planned && each < reached; each++) {
    const text = `stage ${each + 1} of ${stages}: ${summary(planned.filter((write) => write.stage === each))}`;
    turn.remark({ type: "stage", text });
  }
}

/** The services of the plan for which the last write to some port does not hold. */
export function undoneOf({ state, network }: Turn, plan: string): string[] {
  const writes = state.round?.plans.get(plan)?.writes.toSorted((a, b) => a.stage - b.stage) ?? [];
  const last = new Map(
    writes.map(({ step }) => [
      `${step.op === "establish" || step.op === "release" ? step.path : step.op} ${step.service}`,
      step,
    ]),
  );
  // A leg that was switched to may have been moved since, by the same plan.
  const holds = (step: Step) => {
    const service = network.services.get(step.service);
    return step.op === "switch" ? !service || activePath(service) === step.path : network.holds(step);
  };
  return [...new Set([...last.values()].flatMap((step) => (holds(step) ? [] : step.service)))];
}
