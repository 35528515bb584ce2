/** Takes the open incident one step further, from its journalled state and the live network. */

import { messageOf, someOf } from "../network/errors.js";
import { sameEquipment } from "./assessor.js";
import { type Ending, Executor } from "./executor.js";
import type { Incident, Offer } from "./incident.js";
import type { Basis } from "./journal.js";
import type { Parts } from "./parts.js";
import { whyHeld } from "./policy.js";
import { verdictOn } from "./verdict.js";

/** An incident fails after this many executions that the network would not carry out. */
const MOST_SETBACKS = 4;
/** A switch this long before an incident opened is not part of it. */
const SWITCH_MEMORY_MS = 60_000;
const HOUR_MS = 3_600_000;

function describeFailure({ nodes, links }: Incident["failed"]): string {
  const parts = [nodes.length > 0 && `${someOf(nodes)} failed`, links.length > 0 && `${someOf(links)} cut`];
  return parts.filter(Boolean).join("; ") || "a failure came and went";
}

export class Lifecycle {
  /** The inventory version that the waiting plans were last checked against. */
  private checkedVersion = -1;
  /** The incident in which each silent site last caused new plans by answering again. */
  private readonly returned = new Map<string, string>();

  constructor(private readonly parts: Parts) {}

  async advance(): Promise<void> {
    const { casebook, inventory, detector, lookout, assessor } = this.parts;
    if (!inventory.live) return;
    lookout.save();
    const incident = casebook.open;
    if (!incident) return this.watch();
    if (incident.state === "executing") return this.execute(incident);
    const changed = !sameEquipment(incident.failed, assessor.failed);
    if (incident.state === "gathering") {
      if (!detector.gathering.value) casebook.move("planning", "the alarms have settled");
      else if (changed) casebook.amend(assessor.assess(incident.wishes, incident.switched));
    } else if (changed) this.startOver(incident, "the failures have changed");
    else if (incident.state === "awaiting-approval") this.reviewOffers(incident);
    else if (!detector.gathering.value) await this.plan(incident);
  }

  /** A way back would hide a failed recovery that left work undone, so it waits until that is replanned or repaired. */
  get reversionInMs(): number {
    const { casebook, assessor, lookout } = this.parts;
    const failed = casebook.latest?.kind === "recovery" && casebook.latest.state === "failed";
    return failed && assessor.workLeft() ? Infinity : lookout.reversionInMs;
  }

  /** Why the offer can no longer be carried out, if it cannot. */
  obstacle(incident: Incident, offer: Offer): string | undefined {
    if (!sameEquipment(incident.failed, this.parts.assessor.failed)) return "the failures have changed";
    return this.executor(incident, offer.id).obstacle();
  }

  /** Withdraws the incident's plans, so that new ones replace them. */
  startOver(incident: Incident, why: string, changes: Partial<Incident> = {}): void {
    const { casebook, assessor, lookout, rounds } = this.parts;
    rounds.cancel();
    const overtaken = !sameEquipment(incident.failed, assessor.failed);
    if (overtaken && incident.kind === "reversion") {
      lookout.expectReversion();
      this.close("superseded", `${why}; a way back is looked for again once the network is steady`, changes);
    } else {
      const facts = { ...changes, ...assessor.assess(incident.wishes, incident.switched), plans: [], replaced: why };
      casebook.move(overtaken ? "gathering" : "planning", why, facts);
    }
  }

  execution(offer: Offer): Pick<Incident, "execution"> {
    return { execution: { plan: offer.id, stage: 0, stages: offer.stages } };
  }

  close(state: Incident["state"], note: string, changes: Partial<Incident> = {}, actor?: string): void {
    const { casebook, nominals, inventory } = this.parts;
    casebook.move(state, note, changes, actor, () => {
      if (state !== "superseded") nominals.forgetThoseBack();
    });
    // Switches away from a failure that has just overtaken a reversion belong to the incident that follows it.
    const carried = new Set(state === "superseded" ? this.parts.assessor.damaged().map(({ id }) => id) : []);
    for (const id of inventory.switched.keys()) if (!carried.has(id)) inventory.switched.delete(id);
  }

  private async watch(): Promise<void> {
    const { casebook, inventory, lookout, assessor, rounds, nominals } = this.parts;
    const declined = casebook.latest?.kind === "recovery" && ["rejected", "stopped"].includes(casebook.latest.state);
    lookout.siteReturned &&= !declined && assessor.workLeft();
    if (lookout.alarmed || lookout.siteReturned) {
      for (const [id, { atMs }] of inventory.switched)
        if (Date.now() - atMs > SWITCH_MEMORY_MS) inventory.switched.delete(id);
      const facts = assessor.assess();
      rounds.cancel();
      casebook.begin("recovery", "gathering", describeFailure(facts.failed), facts);
      lookout.address(assessor.failures);
    } else if (this.reversionInMs === 0) {
      // An incident is opened only if there is a way back to offer.
      const facts = {
        ...assessor.assess({ mitigation: "none" }),
        switched: [],
        wishes: { mitigation: "none" as const },
      };
      const { failures } = assessor;
      lookout.planWithout(facts.unreachable);
      const planned = await rounds.first(assessor.basis({ ...facts, avoided: [] }, nominals.all()));
      // What came back meanwhile is not in this plan, and needs a look of its own.
      if (!planned || assessor.failures !== failures || lookout.reversionInMs > 0 || casebook.open) return;
      if (planned.summary.operations > 0)
        casebook.begin("reversion", "planning", "equipment is back and has stayed up", facts);
      lookout.expectReversion(false);
      lookout.save();
    }
  }

  private async plan(before: Incident): Promise<void> {
    const { casebook, journal, nominals, assessor, lookout, rounds, switcher, policy, gate } = this.parts;
    await switcher.settled();
    if (casebook.open !== before || !this.parts.inventory.live) return;
    const { failures } = assessor;
    const facts = { ...assessor.assess(before.wishes, before.switched), round: before.round + 1, plans: [] };
    if (before.kind === "reversion") facts.switched = [];
    const basis = assessor.basis({ ...before, ...facts }, before.kind === "reversion" ? nominals.all() : undefined);
    const incident = casebook.amend(facts, undefined, (saved) => {
      journal.saveBasis(saved, basis);
      journal.adoptSwitches(saved.id);
      for (const id of saved.switched) nominals.remember(id);
    });
    if (incident.kind === "recovery") lookout.address(failures);
    else lookout.planWithout(failures.unreachable);
    lookout.save();

    const needless =
      assessor.damaged(basis).length === 0 &&
      (failures.links.length === 0 || assessor.stranded(basis, nominals.all()).length === 0);
    if (incident.kind === "recovery" && !incident.execution && needless) {
      if (failures.links.length > 0) return this.close("recovered", "no service has a leg on the failed equipment");
      lookout.expectReversion();
      return this.close("cleared", "the equipment came back before any plan was applied");
    }

    const planned = await rounds.first(basis).catch((error) => {
      if (casebook.open === incident) this.close("failed", `no plan could be made: ${messageOf(error)}`);
    });
    if (!planned || casebook.open !== incident) return;
    const offered = rounds.offer(planned, incident);

    const [offer] = offered.plans;
    if (planned.summary.operations === 0) return this.conclude(offered, offer, basis);
    const held = whyHeld(policy, offered, {
      barred: gate.pausedBy !== undefined || gate.fenced ? gate.whyNoWrites : undefined,
      failedShare: assessor.failedShare(),
      incidentsInLastHour: journal.recoveriesSince(new Date(Date.now() - HOUR_MS)),
    });
    if (held) casebook.move("awaiting-approval", held);
    else casebook.move("executing", `applying ${offer.id}, which is within the guardrails`, this.execution(offer));
    rounds.addAlternatives(offered);
  }

  private reviewOffers(incident: Incident): void {
    const { inventory, rounds, assessor } = this.parts;
    // Each site gets one second chance, so that one that comes and goes cannot keep a plan from being approved.
    const back = incident.unreachable.filter(
      (node) => !assessor.failures.unreachable.includes(node) && this.returned.get(node) !== incident.id,
    );
    if (back.length > 0) {
      for (const node of back) this.returned.set(node, incident.id);
      this.startOver(incident, `${someOf(back)} answers again, which may allow a better plan`);
      return;
    }
    rounds.addAlternatives(incident);
    if (this.checkedVersion === inventory.version) return;
    this.checkedVersion = inventory.version;
    const obstacle = this.obstacle(incident, incident.plans[0]);
    if (obstacle) this.startOver(incident, `${incident.plans[0].id} no longer holds: ${obstacle}`);
  }

  private executor({ id, round }: Incident, planId: string): Executor {
    const { journal, assessor } = this.parts;
    const [basis, plan] = [journal.basis(id, round), journal.plan(planId)];
    if (!basis || !plan) throw new Error(`the journal lacks plan ${planId}`);
    const failuresChanged = ({ failed }: Basis) => !failed || !sameEquipment(failed, assessor.failed);
    return new Executor({ ...this.parts, failures: () => assessor.failures, failuresChanged }, basis, plan);
  }

  private async execute(before: Incident): Promise<void> {
    const { casebook, gate, switcher, journal } = this.parts;
    const offer = before.plans.find(({ id }) => id === before.execution?.plan);
    const mustEnd =
      before.execution?.stopAskedBy !== undefined || !sameEquipment(before.failed, this.parts.assessor.failed);
    if (!offer || (gate.whyNoPlans && !mustEnd)) return;
    await switcher.settled();
    const ending: Ending = await this.executor(before, offer.id).run();
    const incident = casebook.open;
    if (ending.end === "suspended" || !incident) return;
    const basis = journal.basis(incident.id, incident.round);
    const stoppedBy =
      ending.end === "stopped" ? ending.by : ending.end === "done" ? undefined : incident.execution?.stopAskedBy;
    if (stoppedBy !== undefined)
      this.close("stopped", `stopped after stage ${incident.execution?.stage} of ${offer.stages}`, {}, stoppedBy);
    else if (ending.end === "done" && basis) this.conclude(incident, offer, basis);
    else if ("why" in ending) {
      const setbacks = incident.setbacks + Number(sameEquipment(incident.failed, this.parts.assessor.failed));
      const avoided = [...new Set([...incident.avoided, ...(ending.end === "faulted" ? ending.nodes : [])])];
      const why = `${offer.id} could not be completed: ${ending.why}`;
      if (setbacks >= MOST_SETBACKS) this.close("failed", why, { setbacks, avoided });
      else this.startOver(incident, why, { setbacks, avoided });
    }
    switcher.review();
  }

  private conclude(incident: Incident, offer: Offer, basis: Basis): void {
    const { inventory, lookout, nominals } = this.parts;
    const [state, note] = verdictOn(
      incident,
      offer.summary,
      { ...basis, services: [...inventory.services.values()] },
      inventory,
      nominals.all(),
    );
    if (incident.kind === "recovery" && basis.failed?.nodes.length === 0 && basis.failed.links.length === 0)
      lookout.expectReversion();
    this.close(state, note);
  }
}
