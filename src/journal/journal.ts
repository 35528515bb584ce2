/** What the plugin remembers: incidents, plans, the audit trail, every intent, approved writes and nominal legs. */
import type { Store } from "../engine/ports.js";
import type { Harms, Outage } from "../incident/impact.js";
import { type AuditEvent, type Incident, isOpen } from "../incident/incident.js";
import type { JournalRecord, Outcome } from "../incident/messages.js";
import { plannedOf } from "../incident/planned.js";
import type { Approved, Basis, Nominal, Outline, Remembered } from "../incident/state.js";
import type { Intent } from "../network/intent.js";
import type { Plan } from "../recovery/plan.js";
import type { Database, Parameter, Statement } from "./database.js";
import { restore } from "./delta.js";
import { type Bases, statementsOf } from "./records.js";

export type IntentRecord = Intent & {
  at: string;
  plan?: string;
  /** "unknown" is one that the plugin did not live to see the end of. */
  outcome: "sent" | Outcome;
  reason?: string;
};

/** Where a plan was offered. */
interface Origin {
  incident: string;
  round: number;
  strategy: Plan["strategy"];
}

const WITH_BASE = "(SELECT document FROM bases WHERE bases.id = base)";

export class Journal implements Store {
  private bases: Bases = {};

  constructor(readonly database: Database) {}

  async load(): ReturnType<Store["load"]> {
    const [outline, notes, unfinished] = await Promise.all([
      this.outline(),
      this.documents<[string, string]>("SELECT document FROM notes"),
      this.documents<Intent>("SELECT document FROM intents WHERE outcome = 'sent'"),
    ]);
    const { latest } = outline;
    const round = latest && isOpen(latest) ? await this.round(latest) : undefined;
    return { ...outline, notes: new Map(notes), unfinished, round };
  }

  /** What the status shows. */
  async outline(): Promise<Outline> {
    const [[latest], facts, nominal, harms, writes] = await Promise.all([
      this.incidents(1),
      this.read(["SELECT value, name FROM facts"], (value, [name]) => [name, value]),
      this.documents<[string, Nominal]>("SELECT document FROM nominal"),
      this.documents<[string, Harms]>("SELECT document FROM harms"),
      this.documents<Approved>("SELECT document FROM writes ORDER BY rowid"),
    ]);
    return { facts: Object.fromEntries(facts), latest, nominal: new Map(nominal), harms: new Map(harms), writes };
  }

  /** `conditions` go first, in the same transaction. */
  async commit(records: readonly JournalRecord[], ...conditions: Statement[]): Promise<void> {
    const { bases } = this;
    // After a failure, nobody knows which bases are stored.
    this.forgetBases();
    await this.database.write([...conditions, ...records.flatMap((record) => statementsOf(record, bases))]);
    this.bases = bases;
  }

  /** Call it when someone else may have written, since retention keeps only the newest bases for certain. */
  forgetBases(): void {
    this.bases = {};
  }

  /** Newest first. */
  incidents(most: number, before = Number.MAX_SAFE_INTEGER): Promise<Incident[]> {
    return this.documents("SELECT document FROM incidents WHERE id < ? ORDER BY id DESC LIMIT ?", before, most);
  }

  async incident(id: string): Promise<Incident | undefined> {
    if (!/^[1-9]\d{0,14}$/.test(id)) return undefined;
    return (await this.documents<Incident>("SELECT document FROM incidents WHERE id = ?", Number(id))).at(0);
  }

  basis(incident: string, round: number): Promise<Basis | undefined> {
    const sql = `SELECT snapshot, base, ${WITH_BASE} FROM rounds WHERE incident = ? AND round = ?`;
    return this.large(sql, Number(incident), round);
  }

  plan(id: string): Promise<Plan | undefined> {
    return this.large(`SELECT document, base, ${WITH_BASE} FROM plans WHERE id = ?`, id);
  }

  async origin(id: string): Promise<Origin | undefined> {
    const [row] = await this.database.rows("SELECT incident, round FROM plans WHERE id = ?", id);
    const plan = row && (await this.plan(id));
    return plan && { incident: String(row[0]), round: Number(row[1]), strategy: plan.strategy };
  }

  events(incident: string): Promise<AuditEvent[]> {
    return this.eventsWhere("WHERE incident = ? ORDER BY seq", Number(incident));
  }

  /** Newest first, with those that belong to no incident. */
  recentEvents(most: number): Promise<AuditEvent[]> {
    return this.eventsWhere("ORDER BY seq DESC LIMIT ?", most);
  }

  intents(incident: string): Promise<IntentRecord[]> {
    return this.read(
      ["SELECT document, outcome, reason FROM intents WHERE incident = ? ORDER BY rowid", Number(incident)],
      (intent: IntentRecord, [outcome, reason]) => Object.assign(intent, { outcome }, reason !== null && { reason }),
    );
  }

  /** Those that are over. */
  outages(incident: string): Promise<Outage[]> {
    return this.documents("SELECT document FROM outages WHERE incident = ? ORDER BY seq", Number(incident));
  }

  async close(): Promise<void> {
    await this.database.close();
  }

  private eventsWhere(clause: string, value: number): Promise<AuditEvent[]> {
    return this.read([`SELECT document, incident FROM events ${clause}`, value], (event: AuditEvent, [incident]) =>
      incident === null ? event : { ...event, incident: String(incident) },
    );
  }

  private documents<T>(...query: Statement): Promise<T[]> {
    return this.read(query, (document: T) => document);
  }

  private async large<T>(...query: Statement): Promise<T | undefined> {
    const [row] = await this.database.rows(...query);
    const [text, base, packed] = row ?? [];
    return row && this.intact(() => JSON.parse(base === null ? String(text) : restore(String(text), String(packed))));
  }

  /** The first column is JSON. */
  private async read<Document, T>(query: Statement, of: (document: Document, rest: Parameter[]) => T): Promise<T[]> {
    const rows = await this.database.rows(...query);
    return this.intact(() => rows.map(([text, ...rest]) => of(JSON.parse(String(text)), rest)));
  }

  private intact<T>(parse: () => T): T {
    try {
      return parse();
    } catch (error) {
      throw this.database.damaged(error);
    }
  }

  private async round({ id, round, plans: offers }: Incident): Promise<Remembered["round"]> {
    const basis = await this.basis(id, round);
    if (!basis) return undefined;
    const plans: NonNullable<Remembered["round"]>["plans"] = new Map();
    for (const offer of offers) {
      const plan = await this.plan(offer.id);
      if (plan) plans.set(offer.id, plannedOf(basis, plan, offer));
    }
    return { basis, plans };
  }
}
