/** What an operator can do. Each action is synchronous, so two at once take turns, and is journalled before it returns. */
import { someOf } from "../network/errors.js";
import { canMove, type Incident, Refusal, type State, type Wishes } from "./incident.js";
import type { Lifecycle } from "./lifecycle.js";
import type { Parts } from "./parts.js";

export class Desk {
  constructor(
    private readonly parts: Parts,
    private readonly lifecycle: Lifecycle,
  ) {}

  incident(id: string): Incident {
    const { casebook, journal } = this.parts;
    const incident = casebook.latest?.id === id ? casebook.latest : journal.incident(id);
    if (!incident) throw new Refusal("unknown", `there is no incident ${id}`);
    return incident;
  }

  /** Without a plan id it means the first plan, which is allowed only if no plan has been replaced. */
  approve(id: string, actor: string, planId?: string): Incident {
    const { casebook, journal, gate, policy } = this.parts;
    const incident = this.incident(id);
    const origin = planId === undefined ? undefined : journal.origin(planId);
    if (planId !== undefined && origin?.incident !== id)
      throw new Refusal("unknown", `incident ${id} has no plan ${planId}`);
    const offer = planId === undefined ? incident.plans.at(0) : incident.plans.find((plan) => plan.id === planId);
    if (planId !== undefined && !offer)
      throw new Refusal("conflict", `${planId} was replaced: ${incident.replaced ?? incident.note}`);
    this.expect(incident, "awaiting-approval");
    if (!offer || (planId === undefined && journal.roundsOffered(id) > 1)) {
      throw new Refusal(
        "conflict",
        `an earlier plan was replaced (${incident.replaced ?? incident.note}), so name the one to approve, such as ${offer?.id}`,
      );
    }
    if (gate.whyNoWrites) throw new Refusal("conflict", `nothing can be approved while ${gate.whyNoWrites}`);
    const obstacle = this.lifecycle.obstacle(incident, offer);
    if (obstacle) {
      this.lifecycle.startOver(incident, `${offer.id} no longer holds: ${obstacle}`);
      throw new Refusal("conflict", `${offer.id} no longer holds and is being replaced: ${obstacle}`);
    }
    if (offer.approvedBy.includes(actor))
      throw new Refusal("conflict", `${actor} has approved ${offer.id}; it needs someone else's approval too`);

    const approvedBy = [...offer.approvedBy, actor];
    const plans = incident.plans.map((plan) => (plan === offer ? { ...offer, approvedBy } : plan));
    const text = `${offer.id} approved by ${approvedBy.join(" and ")}`;
    if (approvedBy.length >= policy.approvers)
      return casebook.move("executing", text, { plans, ...this.lifecycle.execution(offer) }, actor);
    return casebook.amend({ plans, note: `${text}; it needs a second approver` }, { type: "approved", text, actor });
  }

  reject(id: string, actor: string, reason?: string): Incident {
    this.expect(this.incident(id), "awaiting-approval");
    this.lifecycle.close("rejected", `rejected by ${actor}${reason ? `: ${reason}` : ""}`, {}, actor);
    return this.incident(id);
  }

  /** Wishes that are given replace the earlier ones of their kind; null withdraws one. */
  replan(id: string, actor: string, asked: { [K in keyof Wishes]: Wishes[K] | null }): Incident {
    const { casebook, inventory, assessor, rounds } = this.parts;
    const incident = this.incident(id);
    if (incident !== casebook.latest) throw new Refusal("conflict", `incident ${id} is over; a later one exists`);
    if (incident.state === "executing" || !canMove(incident.state, "planning"))
      this.expect(incident, "awaiting-approval");
    if (!inventory.live) throw new Refusal("conflict", "nothing can be planned while the feed is not live");
    const unknown = asked.frozen?.filter((service) => !inventory.services.has(service)) ?? [];
    if (unknown.length > 0) throw new Refusal("invalid", `there is no such service: ${someOf(unknown)}`);
    const merged = Object.entries({ ...incident.wishes, ...asked }).filter(
      ([, value]) => value !== null && value !== undefined,
    );
    const wishes: Wishes = Object.fromEntries(merged);
    rounds.cancel();
    const why = `${actor} asked for new plans${merged.length > 0 ? ` with ${JSON.stringify(wishes).slice(0, 300)}` : ""}`;
    const afresh = { plans: [], avoided: [], setbacks: 0, asked: true, replaced: why };
    return casebook.move("planning", why, { ...assessor.assess(wishes, incident.switched), ...afresh, wishes }, actor);
  }

  stop(id: string, actor: string): Incident {
    const { casebook } = this.parts;
    const incident = this.incident(id);
    this.expect(incident, "executing");

    const entry = {
      type: "stop-asked",
      text: `${actor} asked to stop; it stops after the present stage, once any service that it took down is lit again`,
      actor,
    };
    return casebook.amend(
      { execution: incident.execution && { ...incident.execution, stopAskedBy: actor }, note: entry.text },
      entry,
    );
  }

  pause(actor: string): void {
    this.parts.gate.setPaused(actor);
    this.parts.casebook.remark({
      type: "paused",
      text: `${actor} paused all writes, protection switching included`,
      actor,
    });
  }

  resume(actor: string): void {
    this.parts.gate.setPaused(undefined);
    this.parts.casebook.remark({ type: "resumed", text: `${actor} allowed writes again`, actor });
  }

  private expect({ id, state, note }: Incident, wanted: State): void {
    if (state !== wanted) throw new Refusal("conflict", `incident ${id} is ${state}, not ${wanted}: ${note}`);
  }
}
