/** The only writer of incidents: each change is checked against the state machine, journalled, and then announced. */
import { Subject } from "rxjs";
import { ifPossible } from "./database.js";
import { type AuditEvent, canMove, type Incident, isOpen, PLUGIN, type State } from "./incident.js";
import type { Journal } from "./journal.js";

export interface Entry {
  type: string;
  text: string;
  actor?: string;
}

export class Casebook {
  readonly events = new Subject<AuditEvent>();
  readonly updates = new Subject<Incident>();
  /** At most one incident is open, and it is always the latest. */
  latest?: Incident;

  constructor(private readonly journal: Journal) {
    this.latest = journal.incidents(1).at(0);
  }

  get open(): Incident | undefined {
    return this.latest && isOpen(this.latest) ? this.latest : undefined;
  }

  begin(kind: Incident["kind"], state: "gathering" | "planning", note: string, facts: Partial<Incident>): void {
    const now = new Date().toISOString();
    const incident: Incident = {
      id: String(Number(this.latest?.id ?? 0) + 1),
      kind,
      state,
      note,
      openedAt: now,
      updatedAt: now,
      severity: "minor",
      failed: { nodes: [], links: [] },
      unreachable: [],
      avoided: [],
      regions: [],
      mitigation: { nodes: [], zones: [] },
      switched: [],
      wishes: {},
      round: 0,
      plans: [],
      setbacks: 0,
      ...facts,
    };
    this.save(incident, { type: "opened", text: note }, () => this.journal.adoptSwitches(incident.id));
  }

  /** Changes the latest incident. `also` writes more to the journal in the same transaction. */
  amend(
    changes: Partial<Omit<Incident, "id" | "state">>,
    entry?: Entry,
    also?: (incident: Incident) => void,
  ): Incident {
    return this.save({ ...this.require(), ...changes }, entry, also);
  }

  move(
    state: State,
    note: string,
    changes: Partial<Incident> = {},
    actor?: string,
    also?: (incident: Incident) => void,
  ): Incident {
    const before = this.require();
    if (!canMove(before.state, state))
      throw new Error(`incident ${before.id} cannot go from ${before.state} to ${state}`);
    return this.save({ ...before, ...changes, state, note }, { type: state, text: note, actor }, also);
  }

  /** Adds a line to the audit trail. It is announced even when the journal cannot take it. */
  remark(entry: Entry): void {
    const event = this.eventOf(entry, this.open);
    ifPossible(() => this.journal.saveEvent(event));
    this.events.next(event);
  }

  private require(): Incident {
    if (!this.latest) throw new Error("there is no incident");
    return this.latest;
  }

  private eventOf({ type, text, actor = PLUGIN }: Entry, incident?: Incident): AuditEvent {
    return { at: new Date().toISOString(), actor, type, text, incident: incident?.id };
  }

  private save(changed: Incident, entry?: Entry, also?: (incident: Incident) => void): Incident {
    const incident = { ...changed, updatedAt: new Date().toISOString() };
    const event = entry && this.eventOf(entry, incident);
    this.journal.database.write(() => {
      this.journal.saveIncident(incident);
      if (event) this.journal.saveEvent(event);
      also?.(incident);
    });
    this.latest = incident;
    this.updates.next(incident);
    if (event) this.events.next(event);
    return incident;
  }
}
