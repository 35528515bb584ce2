/** Switches a service to its backup the moment that its working leg is known to be dark. It waits for nothing else. */
import type { Failures } from "../detection/inference.js";
import { Damage } from "../network/damage.js";
import { activePath, type Step, stepOf } from "../network/intent.js";
import type { Service } from "../network/model.js";
import type { Casebook } from "./casebook.js";
import type { Dispatcher } from "./dispatcher.js";
import type { Gate } from "./gate.js";
import type { Inventory } from "./inventory.js";

const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 10_000;

export class Switcher {
  private damage?: Damage;
  private readonly busy = new Set<string>();
  private readonly underWay = new Set<Promise<void>>();
  /** Switches that were sent and not confirmed. One that took effect is repeated too, so that it is not left forced. */
  private readonly unconfirmed = new Map<string, Step>();
  private retryMs = FIRST_RETRY_MS;
  private retrying?: NodeJS.Timeout;

  constructor(
    private readonly inventory: Inventory,
    private readonly dispatcher: Dispatcher,
    private readonly gate: Gate,
    private readonly casebook: Casebook,
    unconfirmed: Step[],
  ) {
    for (const step of unconfirmed) this.unconfirmed.set(step.service, step);
    dispatcher.outcomes.subscribe(({ step, done }) => {
      if (step.op === "switch" && done) this.unconfirmed.delete(step.service);
      else if (step.op === "switch") this.unconfirmed.set(step.service, step);
    });
  }

  onFailures(failures: Failures): void {
    this.damage = new Damage(this.inventory.topology, {
      failed: failures,
      unreachable: { nodes: failures.unreachable },
    });
    this.review();
  }

  /** Looks at these services, or at all. */
  review(ids: Iterable<string> = this.inventory.services.keys()): void {
    if (this.gate.whyNoWrites || (!this.damage?.deadLinks.size && this.unconfirmed.size === 0)) return;
    const steps = [...ids].flatMap((id) => {
      const service = this.inventory.services.get(id);
      return (service && !this.busy.has(id) && this.stepFor(service)) || [];
    });
    if (steps.length === 0) return;
    const sending = this.send(steps).finally(() => this.underWay.delete(sending));
    this.underWay.add(sending);
  }

  /** Resolves when the switches that are out now have ended. */
  async settled(): Promise<void> {
    await Promise.all(this.underWay);
  }

  close(): void {
    clearTimeout(this.retrying);
  }

  private stepFor(service: Service): Step | undefined {
    const { id } = service;
    const earlier = this.unconfirmed.get(id);
    if (this.damage?.mustSwitch(service)) {
      // A plan that has released a working leg is about to replace it, and a backup that is being released is none.
      const planned = !service.working && this.casebook.open?.state === "executing";
      const leaving = [...this.dispatcher.inFlight].some(
        (i) => i.service === id && i.op === "release" && i.path !== activePath(service),
      );
      return planned || leaving ? undefined : stepOf(service, { op: "switch", service: id });
    }
    if (!earlier || this.damage?.held(service)) return undefined;
    if (this.inventory.outstanding([earlier]).length === 0 && this.damage?.lit(service.working)) return earlier;
    this.unconfirmed.delete(id);
    return undefined;
  }

  private async send(steps: Step[]): Promise<void> {
    const { casebook } = this;
    for (const { service } of steps) this.busy.add(service);
    const repeated = steps.every(({ service }) => this.unconfirmed.has(service));
    const startedMs = performance.now();
    const failed = await this.dispatcher.send(steps, casebook.open?.kind === "recovery" ? casebook.open.id : undefined);
    const retried = new Set(failed.map(({ step }) => step.service));
    const done = steps.map(({ service }) => service).filter((id) => !retried.has(id));

    for (const id of done) this.busy.delete(id);

    if (this.gate.closing) return;

    if (done.length > 0) {
      casebook.remark({
        type: "switched",
        text: `switched ${done.length} services to their backup in ${Math.round(performance.now() - startedMs)} ms`,
      });
    }
    if (failed.length > 0 && !repeated)
      casebook.remark({
        type: "switch-failed",
        text: `${failed.length} switches failed and are retried while they are needed: ${failed[0].reason}`,
      });
    this.retryMs = failed.length === 0 ? FIRST_RETRY_MS : Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
    // The backup may have failed while the switch was out.
    this.review(done);
    if (failed.length === 0) return;
    this.retrying = setTimeout(() => {
      for (const id of retried) this.busy.delete(id);
      this.review(retried);
    }, this.retryMs).unref();
  }
}
