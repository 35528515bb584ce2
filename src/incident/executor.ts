/** Carries out an approved plan stage by stage. It can be resumed at any point, since it sends only what does not hold. */
import { setTimeout as sleep } from "node:timers/promises";
import { merge } from "rxjs";
import { until } from "../controller/until.js";
import type { Failures } from "../detection/inference.js";
import { Damage } from "../network/damage.js";
import { someOf } from "../network/errors.js";
import { type Step, stepsOf } from "../network/intent.js";
import { byId, ROLES, sameLegs } from "../network/model.js";
import type { Plan } from "../recovery/plan.js";
import type { Casebook } from "./casebook.js";
import type { Dispatcher, FailedStep } from "./dispatcher.js";
import type { Gate } from "./gate.js";
import type { Execution } from "./incident.js";
import type { Inventory } from "./inventory.js";
import type { Basis } from "./journal.js";
import { Preflight } from "./preflight.js";

const ATTEMPTS = 3;
const RETRY_MS = 100;
/** How long light may take to be reported after the last stage. */
const LIGHT_MS = 3000;

export type Ending =
  | { end: "done" }
  | { end: "stopped"; by: string }
  /** Writes are barred for now. Running again carries on. */
  | { end: "suspended" }
  /** The network is no longer the one that the plan was made for. */
  | { end: "overtaken"; why: string }
  | { end: "faulted"; why: string; nodes: string[] };

export interface ExecutorParts {
  inventory: Inventory;
  dispatcher: Dispatcher;
  gate: Gate;
  casebook: Casebook;
  failures(): Failures;
  /** Whether the failures are other than those that the plan was made for. */
  failuresChanged(basis: Basis): boolean;
}

export class Executor {
  private readonly stages: Step[][];
  private readonly mayInterrupt: Set<string>;

  constructor(
    private readonly parts: ExecutorParts,
    private readonly basis: Basis,
    private readonly plan: Plan,
  ) {
    this.stages = stepsOf(basis.services, plan.stages);
    this.mayInterrupt = new Set(plan.services.filter(({ interrupted }) => interrupted).map(({ id }) => id));
  }

  /** Why the whole plan could not be carried out on the network as it is now, if it could not. */
  obstacle(): string | undefined {
    const preflight = this.preflight();
    for (const steps of this.stages) {
      const fault = preflight.stage(steps);
      if (fault) return fault;
    }
    return undefined;
  }

  async run(): Promise<Ending> {
    const { casebook, gate } = this.parts;
    for (let execution = this.execution(); execution.stage < execution.stages; execution = this.execution()) {
      const { stage, stages, stopAskedBy } = execution;
      const steps = this.stages[stage];
      const ending: Ending =
        stopAskedBy !== undefined
          ? { end: "stopped", by: stopAskedBy }
          : this.parts.failuresChanged(this.basis)
            ? { end: "overtaken", why: "the failures have changed" }
            : await this.apply(steps);
      if (ending.end === "suspended") return ending;
      if (ending.end !== "done") {
        const stillDark = await this.rescue(stage, ending.end === "faulted" ? ending.nodes : []);
        return stillDark > 0 && gate.whyNoPlans ? { end: "suspended" } : ending;
      }
      casebook.amend(
        { execution: { ...this.execution(), stage: stage + 1 } },
        { type: "stage", text: `stage ${stage + 1} of ${stages}: ${summary(steps)}` },
      );
    }
    return this.confirm();
  }

  private execution(): Execution {
    const execution = this.parts.casebook.open?.execution;
    if (!execution) throw new Error("no plan is being executed");
    return execution;
  }

  private preflight(): Preflight {
    const frozen = new Set(this.basis.services.filter((service) => service.frozen).map(({ id }) => id));
    return new Preflight(this.parts.inventory.snapshot(this.parts.failures()), this.mayInterrupt, frozen);
  }

  private async apply(steps: Step[], attempts = ATTEMPTS): Promise<Ending> {
    const { inventory, dispatcher, gate, casebook } = this.parts;
    let failed: FailedStep[] = [];
    for (let attempt = 0; ; attempt++) {
      if (failed.length > 0) await sleep(RETRY_MS * attempt);
      if (gate.whyNoPlans) return { end: "suspended" };
      const pending = [
        ...new Set([
          ...inventory.outstanding(steps),
          ...failed.map(({ step }) => step).filter(({ op }) => op === "switch"),
        ]),
      ];
      if (pending.length === 0) return { end: "done" };
      if (attempt === attempts) {
        const why = someOf(
          failed.map(({ step, reason }) => `${step.op} ${step.service}: ${reason}`),
          3,
          "; ",
        );
        return {
          end: "faulted",
          why: why || "the network undid a step",
          nodes: [...new Set(failed.flatMap(({ node }) => node ?? []))],
        };
      }
      const fault = this.preflight().stage(pending);
      if (fault) return { end: "overtaken", why: fault };
      if (failed.length > 0)
        casebook.remark({ type: "retry", text: `trying ${pending.length} intents again: ${failed[0].reason}` });
      failed = await dispatcher.send(pending, casebook.open?.id, this.execution().plan);
    }
  }

  /** Whatever ends a plan early, a service that it took down gets its new leg if it can, or else its old one back. Returns how many stay dark. */
  private async rescue(stage: number, faulty: string[]): Promise<number> {
    const { inventory, casebook } = this.parts;
    const onWorking = (steps: Step[][], op: Step["op"]) =>
      steps
        .flat()
        .flatMap((step) =>
          step.op !== "clear" && step.op === op && step.role === "working" && this.mayInterrupt.has(step.service)
            ? step
            : [],
        );
    const released = onWorking(this.stages.slice(0, stage + 1), "release");
    const dark = () =>
      new Set(released.map(({ service }) => service).filter((id) => inventory.services.get(id)?.working === null));
    const victims = dark().size;
    if (victims === 0 || this.parts.gate.whyNoPlans) return victims;
    const avoidsFaulty = ({ leg }: (typeof released)[number]) =>
      !inventory.plant.links.some(
        ({ id, a, b }) => (faulty.includes(a) || faulty.includes(b)) && leg.links.includes(id),
      );
    const choices = [
      onWorking(this.stages.slice(stage), "establish").filter(avoidsFaulty),
      released.map((step) => ({ ...step, op: "establish" as const })),
    ];
    for (const candidates of choices) {
      const [preflight, needy] = [this.preflight(), dark()];
      await this.apply(candidates.filter((step) => needy.has(step.service) && !preflight.stage([step])));
    }
    const left = [...dark()];
    const lost = left.length > 0 ? `; still dark: ${someOf(left)}` : "";
    casebook.remark({
      type: "rescue",
      text: `relit ${victims - left.length} of the ${victims} services that the plan had taken down${lost}`,
    });
    return left.length;
  }

  /** Done means that the network is as planned, and has light wherever the plan put or switched a working leg. */
  private async confirm(): Promise<Ending> {
    const { inventory, gate } = this.parts;
    const planned = byId(this.plan.services);
    const switched = this.basis.services.filter((service) => service.switched).map(({ id }) => id);
    const touched = [...new Set([...this.stages.flat().map(({ service }) => service), ...switched])];
    const damage = new Damage(inventory.topology, this.basis);
    const astray = () =>
      touched.filter((id) => {
        const [service, legs] = [inventory.services.get(id), planned.get(id)];
        if (!service || !legs) return false;
        const swapped =
          ROLES.every((role) => damage.lit(legs[role])) &&
          sameLegs(service, { working: legs.protection, protection: legs.working });
        return !(sameLegs(service, legs) || swapped) || (damage.lit(legs.working) && inventory.down.has(id));
      });
    const changed = () => this.parts.failuresChanged(this.basis);
    await until(
      merge(inventory.changed, inventory.feed, gate.changed),
      () => !!gate.whyNoPlans || changed() || astray().length === 0,
      LIGHT_MS,
    );
    if (gate.whyNoPlans) return { end: "suspended" };
    if (changed()) return { end: "overtaken", why: "the failures have changed" };
    const wrong = astray();
    return wrong.length === 0
      ? { end: "done" }
      : { end: "faulted", why: `not as planned, or without light: ${someOf(wrong)}`, nodes: [] };
  }
}

function summary(steps: Step[]): string {
  const past = {
    switch: "switched",
    release: "released",
    establish: "established",
    clear: "cleared stale channels of",
  };
  const counts = Object.entries(past).map(
    ([op, verb]) => [verb, steps.filter((step) => step.op === op).length] as const,
  );
  return counts.flatMap(([verb, count]) => (count > 0 ? `${verb} ${count}` : [])).join(", ");
}
