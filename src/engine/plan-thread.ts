/** Hands planning to the worker thread, one job at a time. */
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Job } from "../incident/messages.js";
import { messageOf } from "../network/errors.js";
import type { Planner } from "./ports.js";

/** Always the compiled file, which a thread can run even when this module is loaded from source. */
const WORKER = new URL("../../dist/engine/plan-worker.js", import.meta.url);

/** Under 2 GiB, V8 lets a heap no more than double between collections; above, it may grow fourfold. */
const HEAP_MB = 2000;

export class PlanThread implements Planner {
  private worker?: Worker = this.spawn();
  private queue: Promise<unknown> = Promise.resolve();

  plan(job: Job, signal: AbortSignal): ReturnType<Planner["plan"]> {
    const result = this.queue
      .then(() => (signal.aborted ? undefined : this.run(job, signal)))
      .catch((error) => ({ error: messageOf(error) }));
    this.queue = result;
    return result;
  }

  async close(): Promise<void> {
    await this.worker?.terminate();
  }

  private async run(job: Job, signal: AbortSignal): ReturnType<Planner["plan"]> {
    this.worker ??= this.spawn();
    const cancelled = new Int32Array(new SharedArrayBuffer(4));
    const cancel = () => Atomics.store(cancelled, 0, 1);
    signal.addEventListener("abort", cancel);
    this.worker.postMessage({ ...job, cancelled });
    const [reply] = await once(this.worker, "message").finally(() => signal.removeEventListener("abort", cancel));
    return signal.aborted ? undefined : reply;
  }

  private spawn(): Worker {
    return new Worker(WORKER, { execArgv: [], resourceLimits: { maxOldGenerationSizeMb: HEAP_MB } }).on("error", () => {
      this.worker = undefined;
    });
  }
}
