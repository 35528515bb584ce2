/** Work that is shared out over threads. A worker's file calls `serve`. */
import { once } from "node:events";
import { availableParallelism, setPriority } from "node:os";
import { parentPort, Worker, workerData } from "node:worker_threads";

export interface PoolOptions {
  progress?(done: number, total: number): void;
  signal?: AbortSignal;
  /** The threads give way to all other work, where the system allows that for single threads. */
  background?: boolean;
}

/** `file` is under `dist`, where a thread can run it even when this module is loaded from source. */
export async function inThreads<Result>(
  file: string,
  shared: unknown,
  items: readonly unknown[],
  { progress, signal, background }: PoolOptions = {},
): Promise<Result[]> {
  const url = new URL(`../../dist/${file}`, import.meta.url);
  const workers = Array.from(
    { length: Math.min(availableParallelism(), items.length) },
    () => new Worker(url, { workerData: { shared, background }, execArgv: [] }),
  );
  const results: Result[] = [];
  const queue = items.entries();
  let done = 0;
  const work = async (worker: Worker) => {
    for (const [index, item] of queue) {
      worker.postMessage(item);
      [results[index]] = await once(worker, "message", { signal });
      progress?.(++done, items.length);
    }
  };
  await Promise.all(workers.map(work)).finally(() => Promise.all(workers.map((worker) => worker.terminate())));
  return results;
}

export function serve<Shared, Item>(run: (shared: Shared, item: Item) => unknown): void {
  if (workerData.background && process.platform === "linux") setPriority(19);
  parentPort?.on("message", (item: Item) => parentPort?.postMessage(run(workerData.shared, item)));
}
