/** One round of planning: the configured strategy first, and the alternatives behind it, without holding it up. */
import { messageOf } from "../network/errors.js";
import type { Strategy } from "../recovery/settings.js";
import type { Casebook } from "./casebook.js";
import { JournalError } from "./database.js";
import type { Incident, Offer } from "./incident.js";
import type { Basis, Journal } from "./journal.js";
import { type Planned, PlanThread } from "./plan-thread.js";

const OFFERED: Strategy[] = ["hitless", "drama-pro", "refined"];

function describeOffer({ strategy, summary, stages, penalty }: Omit<Offer, "id" | "approvedBy">): string {
  const { operations, restoredGbps, interrupted, dark } = summary;
  return `${strategy}: ${operations} operations in ${stages} stages, ${Math.round(restoredGbps)} Gb/s restored, ${interrupted} interrupted, ${dark} dark, penalty ${Math.round(penalty)}`;
}

export class Rounds {
  private readonly thread = new PlanThread();
  private running = new AbortController();
  /** The round whose alternatives are planned or under way. */
  private completed = "";

  constructor(
    private readonly casebook: Casebook,
    private readonly journal: Journal,
    private readonly deadlineMs?: number,
  ) {}

  /** Drops whatever is being planned. */
  cancel(): void {
    this.running.abort();
    this.running = new AbortController();
    this.completed = "";
  }

  /** Resolves with nothing if it is cancelled.  */
  first(basis: Basis): Promise<Planned | undefined> {
    this.cancel();
    const strategy = basis.nominal ? "reversion" : basis.planning.strategy;
    return this.thread.plan({ basis, strategy, deadlineMs: this.deadlineMs }, this.running.signal);
  }

  /** Journals a plan of the latest incident's round, and adds it to what can be approved. */
  offer({ json, ...planned }: Planned, incident: Incident): Incident {
    const offer = { id: `${incident.id}-${incident.round}-${planned.strategy}`, ...planned, approvedBy: [] };
    const entry = { type: "planned", text: describeOffer(offer) };
    return this.casebook.amend({ plans: [...incident.plans, offer] }, entry, () =>
      this.journal.savePlan(offer.id, incident, json),
    );
  }

  /** Starts on the strategies that the round does not offer yet. */
  addAlternatives({ id, round, kind, plans }: Incident): void {
    if (kind === "reversion" || this.completed === `${id}-${round}`) return;
    const basis = this.journal.basis(id, round);
    this.completed = `${id}-${round}`;
    for (const strategy of OFFERED.filter((name) => !plans.some((plan) => plan.strategy === name))) {
      if (basis) this.addAlternative(id, round, basis, strategy);
    }
  }

  async close(): Promise<void> {
    this.cancel();
    await this.thread.close();
  }

  private async addAlternative(id: string, round: number, basis: Basis, strategy: Strategy): Promise<void> {
    try {
      const planned = await this.thread.plan({ basis, strategy, deadlineMs: this.deadlineMs }, this.running.signal);
      const { latest } = this.casebook;
      if (planned && latest?.id === id && latest.round === round) this.offer(planned, latest);
    } catch (error) {
      if (error instanceof JournalError) this.cancel();
      else this.casebook.remark({ type: "error", text: `${strategy} could not be planned: ${messageOf(error)}` });
    }
  }
}
