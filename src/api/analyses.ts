/** Runs what-ifs one at a time, and at most one search for weak spots, on the live network. */
import type { Engine } from "../engine/engine.js";
import { supposableOf } from "../incident/basis.js";
import { Refusal } from "../incident/incident.js";
import { messageOf } from "../network/errors.js";
import { type Plant, plantOf } from "../network/model.js";
import { RISK_EFFORT, type Risk, riskOf } from "../risk/risk.js";
import { inThreads } from "../threads/pool.js";
import type { Answer, Question, Struck } from "./what-if.js";

const MOST_WAITING = 4;

export interface RiskRun {
  state: "running" | "done" | "failed";
  startedAt: string;
  by: string;
  radiusKm: number;
  /** Scenarios. Both are 0 until they have been listed. */
  done: number;
  total: number;
  error?: string;
  result?: Risk;
}

export class Analyses {
  /** The last search, and the network that it was made on. */
  risk?: { run: RiskRun; plant: Plant };
  private queue: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private readonly closing = new AbortController();

  constructor(private readonly engine: Engine) {}

  /** Without `plans` it only finds what would fail, and an operator's preparation does not queue behind what-ifs. */
  async ask(asked: Question, plans: boolean): Promise<Struck> {
    const run = async () => {
      const { planning, ...network } = this.network();
      const { signal } = this.closing;
      const [answer] = await inThreads<Answer>(
        "api/what-if-worker.js",
        [network, plans ? planning : undefined],
        [asked],
        { signal },
      );
      if ("error" in answer) throw Object.assign(new Refusal("invalid", answer.error), { choices: answer.choices });
      return answer;
    };
    if (!plans) return run();
    if (this.waiting >= MOST_WAITING)
      throw Object.assign(new Error("too many what-ifs are waiting"), { statusCode: 429 });
    this.waiting++;
    const answered = this.queue.then(run).finally(() => this.waiting--);
    this.queue = answered.catch(() => {});
    return answered;
  }

  startRisk(radiusKm: number, by: string): RiskRun {
    const last = this.risk?.run;
    if (last?.state === "running" && last.radiusKm === radiusKm) return last;
    if (last?.state === "running")
      throw new Refusal("conflict", `${last.by} has a search with ${last.radiusKm} km under way`);
    const { planning, ...network } = this.network();
    const run: RiskRun = { state: "running", startedAt: new Date().toISOString(), by, radiusKm, done: 0, total: 0 };
    const progress = (done: number, total: number) => Object.assign(run, { done, total });
    const settings = { ...planning, effort: Math.min(planning.effort, RISK_EFFORT) };
    riskOf(network, settings, radiusKm, { progress, signal: this.closing.signal, background: true }).then(
      (result) => Object.assign(run, { state: "done", result }),
      (error) => Object.assign(run, { state: "failed", error: messageOf(error) }),
    );
    this.risk = { run, plant: plantOf(network) };
    return run;
  }

  close(): void {
    this.closing.abort();
  }

  private network() {
    if (!this.engine.network.live) throw new Refusal("conflict", "nothing can be planned while the feed is not live");
    return this.engine.look(supposableOf);
  }
}
