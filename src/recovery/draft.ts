/** A plan that is put together from the stages of smaller ones, each made for some of the services. */
import { afterOperation, type Operation } from "../network/intent.js";
import { byId, ROLES, type Service, type Snapshot } from "../network/model.js";
import { Topology } from "../network/topology.js";
import { describePlan } from "./explain.js";
import type { Plan } from "./plan.js";
import { Problem } from "./problem.js";
import type { Settings } from "./settings.js";
import { urgentFirst } from "./urgency.js";

export class Draft {
  readonly topology: Topology;
  /** As the stages so far leave them. */
  readonly services: Map<string, Service>;
  private readonly stages: Operation[][] = [];

  constructor(private readonly snapshot: Snapshot) {
    this.topology = new Topology(snapshot);
    this.services = byId(snapshot.services);
  }

  /** The stages go after those that it has, or else join them from the one numbered `from`. */
  add(stages: Operation[][], from = this.stages.length): void {
    stages.forEach((stage, i) => {
      this.stages[from + i] = [...(this.stages[from + i] ?? []), ...stage];
      for (const operation of stage) {
        const service = this.services.get(operation.service);
        if (service) this.services.set(service.id, afterOperation(service, operation));
      }
    });
  }

  /** The network as it then is, with only these services. All other spectrum is someone else's. */
  only(services: Service[], present = this.snapshot.strays): Snapshot {
    const own = byId(services);
    const strays = [
      ...(present ?? []).map(({ service: _, ...stray }) => stray),
      ...[...this.services.values()].flatMap((service) =>
        own.has(service.id) ? [] : ROLES.flatMap((role) => this.topology.strayOf(service, service[role])),
      ),
    ];
    return { ...this.snapshot, services, strays };
  }

  /** It is not verified yet. */
  describe(strategy: Plan["strategy"], settings: Settings): Plan {
    const problem = new Problem(this.snapshot, settings);
    const allocation = [...this.services.values()].flatMap((service) =>
      ROLES.map((role) => problem.placementOf(service, service[role])),
    );
    return describePlan(problem, allocation, urgentFirst(this.snapshot.services, this.stages), strategy);
  }
}
