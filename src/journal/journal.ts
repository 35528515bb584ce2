/** What the plugin remembers: incidents, plans, the audit trail, every intent, approved writes and nominal legs. */
import type { Store } from "../engine/ports.js";
import type { Harms, Outage } from "../incident/impact.js";
import { type AuditEvent, type Incident, isOpen } from "../incident/incident.js";
import type { JournalRecord, Outcome } from "../incident/messages.js";
import { plannedOf } from "../incident/planned.js";
import type { Approved, Basis, Facts, Nominal, Remembered } from "../incident/state.js";
import type { Intent } from "../network/intent.js";
import type { Plan } from "../recovery/plan.js";
import { Database } from "./database.js";

export type IntentRecord = Intent & {
  at: string;
  plan?: string;
  /** "unknown" is one that the plugin did not live to see the end of. */
  outcome: "sent" | Outcome;
  reason?: string;
};

/** Where a plan was offered. */
export interface Origin {
  incident: string;
  round: number;
  strategy: Plan["strategy"];
}

const INTENT_COLUMNS = "json_patch(document, json_object('outcome', outcome, 'reason', reason))";

type Statement = [sql: string, ...parameters: (string | number | null)[]];

function statementsOf(record: JournalRecord): Statement[] {
  const json = JSON.stringify;
  const number = (incident?: string) => (incident ? Number(incident) : null);
  const put = (table: string, column: string, key: string, document: unknown): Statement[] => [
    document === undefined
      ? [`DELETE FROM ${table} WHERE ${column} = ?`, key]
      : [`REPLACE INTO ${table} VALUES (?, ?)`, key, json(document)],
  ];
  switch (record.type) {
    case "fact":
      return put("facts", "name", record.name, record.value);
    case "incident":
      return [["REPLACE INTO incidents VALUES (?, ?)", number(record.incident.id), json(record.incident)]];
    case "event":
      return [
        ["INSERT INTO events (incident, document) VALUES (?, ?)", number(record.event.incident), json(record.event)],
      ];
    case "round":
      return [["REPLACE INTO rounds VALUES (?, ?, ?)", number(record.incident), record.round, json(record.basis)]];
    case "plan":
      return [
        ["REPLACE INTO plans VALUES (?, ?, ?, ?)", record.id, number(record.incident), record.round, record.json],
      ];
    case "write":
      return put("writes", "id", json(record.id), record.write);
    case "intent": {
      const { intent, at, plan, incident } = record;
      const document = json({ ...intent, at, plan });
      return [
        ["REPLACE INTO intents VALUES (?, ?, ?, 'sent', NULL, ?)", intent.id, number(incident), intent.op, document],
      ];
    }
    case "outcome":
      return [
        ["UPDATE intents SET outcome = ?, reason = ? WHERE id = ?", record.outcome, record.reason ?? null, record.id],
      ];
    case "adopt-switches":
      return [
        [
          `UPDATE events SET incident = ?, document = json_set(document, '$.incident', ?)
           WHERE incident IS NULL AND document ->> 'type' IN ('switched', 'switch-failed')`,
          number(record.incident),
          record.incident,
        ],
        ["UPDATE intents SET incident = ? WHERE incident IS NULL", number(record.incident)],
        ["UPDATE outages SET incident = ? WHERE incident IS NULL", number(record.incident)],
      ];
    case "harms":
      return put("harms", "service", json(record.service), record.harms && [record.service, record.harms]);
    case "outage":
      return [["INSERT INTO outages (incident, document) VALUES (?, ?)", number(record.incident), json(record.outage)]];
    case "nominal":
      return put("nominal", "service", json(record.service), record.nominal && [record.service, record.nominal]);
    case "note":
      return put("notes", "key", json(record.key), record.value === undefined ? undefined : [record.key, record.value]);
  }
}

export class Journal implements Store {
  private readonly database: Database;

  constructor(file: string) {
    this.database = new Database(file);
  }

  async load(): ReturnType<Store["load"]> {
    const { database } = this;
    const [latest] = await this.incidents(1);
    const facts = database.documents<[keyof Facts, unknown]>("SELECT json_array(name, json(value)) FROM facts");
    const remembered = {
      facts: Object.fromEntries(facts),
      latest,
      nominal: new Map(database.documents<[string, Nominal]>("SELECT document FROM nominal")),
      harms: new Map(database.documents<[string, Harms]>("SELECT document FROM harms")),
      notes: new Map(database.documents<[string, string]>("SELECT document FROM notes")),
      writes: database.documents<Approved>("SELECT document FROM writes ORDER BY rowid"),
      unfinished: database.documents<Intent>("SELECT document FROM intents WHERE outcome = 'sent'"),
    };
    return { ...remembered, round: latest && isOpen(latest) ? await this.round(latest) : undefined };
  }

  async commit(records: readonly JournalRecord[]): Promise<void> {
    this.database.write((run) => {
      for (const record of records) for (const statement of statementsOf(record)) run(...statement);
    });
  }

  /** Newest first. */
  async incidents(most: number, before = Number.MAX_SAFE_INTEGER): Promise<Incident[]> {
    return this.database.documents(
      "SELECT document FROM incidents WHERE id < ? ORDER BY id DESC LIMIT ?",
      before,
      most,
    );
  }

  async incident(id: string): Promise<Incident | undefined> {
    return /^[1-9]\d{0,14}$/.test(id) ? this.one("SELECT document FROM incidents WHERE id = ?", Number(id)) : undefined;
  }

  async basis(incident: string, round: number): Promise<Basis | undefined> {
    return this.one("SELECT snapshot FROM rounds WHERE incident = ? AND round = ?", Number(incident), round);
  }

  async plan(id: string): Promise<Plan | undefined> {
    return this.one("SELECT document FROM plans WHERE id = ?", id);
  }

  async origin(plan: string): Promise<Origin | undefined> {
    const columns = "'incident', CAST(incident AS TEXT), 'round', round, 'strategy', document ->> 'strategy'";
    return this.one(`SELECT json_object(${columns}) FROM plans WHERE id = ?`, plan);
  }

  async events(incident: string): Promise<AuditEvent[]> {
    return this.database.documents("SELECT document FROM events WHERE incident = ? ORDER BY seq", Number(incident));
  }

  /** Newest first, with those that belong to no incident. */
  async recentEvents(most: number): Promise<AuditEvent[]> {
    return this.database.documents("SELECT document FROM events ORDER BY seq DESC LIMIT ?", most);
  }

  async intents(incident: string): Promise<IntentRecord[]> {
    const sql = `SELECT ${INTENT_COLUMNS} FROM intents WHERE incident = ? ORDER BY rowid`;
    return this.database.documents(sql, Number(incident));
  }

  /** Those that are over. */
  async outages(incident: string): Promise<Outage[]> {
    return this.database.documents("SELECT document FROM outages WHERE incident = ? ORDER BY seq", Number(incident));
  }

  close(): void {
    this.database.close();
  }

  private one<T>(sql: string, ...parameters: (string | number)[]): T | undefined {
    return this.database.documents<T>(sql, ...parameters).at(0);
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
