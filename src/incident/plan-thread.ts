/** Hands planning to the worker thread, one job at a time. */
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Offer } from "./incident.js";
import type { Basis } from "./journal.js";

export interface Job {
  basis: Basis;
  strategy: Offer["strategy"];

  deadlineMs?: number;
}

export type Planned = Omit<Offer, "id" | "approvedBy"> & { json: string };
export type Reply = Planned | { error: string };

/** Always the compiled file, which a thread can run even when this module is loaded from source. */
const WORKER = new URL("../../dist/incident/plan-worker.js", import.meta.url);

export class PlanThread {
  private worker?: Worker = this.spawn();
  private queue: Promise<unknown> = Promise.resolve();

  /** Resolves with nothing once the signal has cancelled it. */
  plan(job: Job, signal: AbortSignal): Promise<Planned | undefined> {
    const result = this.queue.then(() => (signal.aborted ? undefined : this.run(job, signal)));
    this.queue = result.catch(() => {});
    return result;
  }

  async close(): Promise<void> {
    await this.worker?.terminate();
  }

  private async run(job: Job, signal: AbortSignal): Promise<Planned | undefined> {
    this.worker ??= this.spawn();
    const cancelled = new Int32Array(new SharedArrayBuffer(4));
    const cancel = () => Atomics.store(cancelled, 0, 1);
    signal.addEventListener("abort", cancel);
    this.worker.postMessage({ ...job, cancelled });
    const replies: Reply[] = await once(this.worker, "message").finally(() =>
      signal.removeEventListener("abort", cancel),
    );
    const [reply] = replies;
    if (signal.aborted) return undefined;
    if ("error" in reply) throw new Error(reply.error);
    return reply;
  }

  private spawn(): Worker {
    return new Worker(WORKER, { execArgv: [] }).on("error", () => {
      this.worker = undefined;
    });
  }
}
