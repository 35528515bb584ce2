/** The worker thread that plans, so that protection switching never waits for a planner. */
import { constants, getPriority, setPriority } from "node:os";
import { parentPort } from "node:worker_threads";
import { messageOf } from "../network/errors.js";
import { deadline, planRecovery } from "../recovery/planner.js";
import { planReversion } from "../recovery/reversion.js";
import type { Job, Reply } from "./plan-thread.js";

// On Linux this lowers the priority of this thread alone, so a busy host gives its cores to switching first.
if (process.platform === "linux") setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));

parentPort?.on("message", ({ basis, strategy, deadlineMs, cancelled }: Job & { cancelled: Int32Array }) => {
  let reply: Reply;
  try {
    const late = deadline(deadlineMs);
    const plan =
      strategy === "reversion"
        ? planReversion(basis, basis.planning)
        : planRecovery(basis, { ...basis.planning, strategy }, () => Atomics.load(cancelled, 0) === 1 || late());
    reply = {
      json: JSON.stringify(plan),
      strategy,
      penalty: plan.penalty.total,
      summary: plan.summary,
      stages: plan.stages.length,
    };
  } catch (error) {
    reply = { error: messageOf(error) };
  }
  parentPort?.postMessage(reply);
});
