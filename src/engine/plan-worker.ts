/** The worker thread that plans, so that protection switching never waits for a planner. */
import { parentPort } from "node:worker_threads";
import type { Job } from "../incident/messages.js";
import { runJob } from "../incident/planned.js";
import { deadline } from "../recovery/planner.js";

// The thread keeps its priority: at a lower one, any other work on the host would starve it.
parentPort?.on("message", ({ cancelled, ...job }: Job & { cancelled: Int32Array }) => {
  const late = deadline(job.deadlineMs);
  parentPort?.postMessage(runJob(job, () => Atomics.load(cancelled, 0) === 1 || late()));
});
