/** What the plugin remembers: incidents, plans, the audit trail, every intent, and nominal legs. */
import type { Failures } from "../detection/inference.js";
import type { Intent, Wired } from "../network/intent.js";
import type { Snapshot } from "../network/model.js";
import type { Plan } from "../recovery/plan.js";
import type { Settings } from "../recovery/settings.js";
import { Database } from "./database.js";
import type { AuditEvent, Incident } from "./incident.js";

/** A snapshot with the settings that make `drama plan` repeat the plans that were made from it. */
export type Basis = Snapshot & { planning: Settings };

export type IntentRecord = Intent & {
  at: string;
  plan?: string;
  /** "unknown" is one that the plugin did not live to see the end of. */
  outcome: "sent" | "done" | "failed" | "unknown";
  reason?: string;
};

/** Where a plan was offered. */
export interface Origin {
  incident: string;
  round: number;
  strategy: Plan["strategy"];
}

export interface Facts {
  /** Who paused all writes. */
  pausedBy: string | null;
  electionId: number;
  /** The failures that an incident has already taken into account. */
  addressed: Failures;
  /** Something has been repaired since the last look for a way back. */
  repaired: boolean;
}

const INTENT_COLUMNS = "json_patch(document, json_object('outcome', outcome, 'reason', reason))";

/** It is `provisional` if both ends were silent, until the plugin establishes a leg for the service. */
export type Nominal = Wired & { provisional?: boolean };

export class Journal {
  readonly database: Database;

  constructor(file: string) {
    this.database = new Database(file);
  }

  fact<K extends keyof Facts>(name: K): Facts[K] | undefined {
    return this.database.documents<Facts[K]>("SELECT value FROM facts WHERE name = ?", name).at(0);
  }

  setFact<K extends keyof Facts>(name: K, value: Facts[K]): void {
    this.database.run("REPLACE INTO facts VALUES (?, ?)", name, JSON.stringify(value));
  }

  /** Newest first. */
  incidents(most: number, before = Number.MAX_SAFE_INTEGER): Incident[] {
    return this.database.documents(
      "SELECT document FROM incidents WHERE id < ? ORDER BY id DESC LIMIT ?",
      before,
      most,
    );
  }

  incident(id: string): Incident | undefined {
    return /^[1-9]\d{0,14}$/.test(id)
      ? this.database.documents<Incident>("SELECT document FROM incidents WHERE id = ?", Number(id)).at(0)
      : undefined;
  }

  recoveriesSince(time: Date): number {
    const sql = "SELECT count(*) FROM incidents WHERE document ->> 'kind' = 'recovery' AND document ->> 'openedAt' > ?";
    return this.database.documents<number>(sql, time.toISOString())[0];
  }

  saveIncident(incident: Incident): void {
    this.database.run("REPLACE INTO incidents VALUES (?, ?)", Number(incident.id), JSON.stringify(incident));
  }

  basis(incident: string, round: number): Basis | undefined {
    return this.database
      .documents<Basis>("SELECT snapshot FROM rounds WHERE incident = ? AND round = ?", Number(incident), round)
      .at(0);
  }

  saveBasis({ id, round }: Incident, basis: Basis): void {
    this.database.run("INSERT INTO rounds VALUES (?, ?, ?)", Number(id), round, JSON.stringify(basis));
  }

  plan(id: string): Plan | undefined {
    return this.database.documents<Plan>("SELECT document FROM plans WHERE id = ?", id).at(0);
  }

  origin(plan: string): Origin | undefined {
    const columns = "'incident', CAST(incident AS TEXT), 'round', round, 'strategy', document ->> 'strategy'";
    return this.database.documents<Origin>(`SELECT json_object(${columns}) FROM plans WHERE id = ?`, plan).at(0);
  }

  /** How many of the incident's rounds offered a plan. */
  roundsOffered(incident: string): number {
    return this.database.documents<number>(
      "SELECT count(DISTINCT round) FROM plans WHERE incident = ?",
      Number(incident),
    )[0];
  }

  savePlan(id: string, incident: Incident, json: string): void {
    this.database.run("INSERT INTO plans VALUES (?, ?, ?, ?)", id, Number(incident.id), incident.round, json);
  }

  events(incident: string): AuditEvent[] {
    return this.database.documents("SELECT document FROM events WHERE incident = ? ORDER BY seq", Number(incident));
  }

  /** Newest first, with those that belong to no incident. */
  recentEvents(most: number): AuditEvent[] {
    return this.database.documents("SELECT document FROM events ORDER BY seq DESC LIMIT ?", most);
  }

  saveEvent(event: AuditEvent): void {
    this.database.run(
      "INSERT INTO events (incident, document) VALUES (?, ?)",
      event.incident ? Number(event.incident) : null,
      JSON.stringify(event),
    );
  }

  intents(incident: string): IntentRecord[] {
    return this.database.documents(
      `SELECT ${INTENT_COLUMNS} FROM intents WHERE incident = ? ORDER BY rowid`,
      Number(incident),
    );
  }

  /** An intent with no incident yet is a switch that came before one was opened. */
  saveIntent(intent: Intent, incident?: string, plan?: string): void {
    const document = JSON.stringify({ ...intent, at: new Date().toISOString(), plan });
    this.database.run(
      "INSERT INTO intents VALUES (?, ?, ?, 'sent', NULL, ?)",
      intent.id,
      incident ? Number(incident) : null,
      intent.op,
      document,
    );
  }

  saveOutcome(id: string, failure?: string): void {
    this.database.run(
      "UPDATE intents SET outcome = ?, reason = ? WHERE id = ?",
      failure === undefined ? "done" : "failed",
      failure ?? null,
      id,
    );
  }

  /** Switching does not wait for an incident to be opened, so its records are given to the incident afterwards. */
  adoptSwitches(incident: string): void {
    this.database.run(
      `UPDATE events SET incident = ?, document = json_set(document, '$.incident', ?)
       WHERE incident IS NULL AND document ->> 'type' IN ('switched', 'switch-failed')`,
      Number(incident),
      incident,
    );
    this.database.run("UPDATE intents SET incident = ? WHERE incident IS NULL", Number(incident));
  }

  /** The intents that an earlier run left without an outcome. */
  unfinishedIntents(): IntentRecord[] {
    return this.database.documents(`SELECT ${INTENT_COLUMNS} FROM intents WHERE outcome = 'sent'`);
  }

  /** Each service's last switch, if it was not confirmed. */
  unconfirmedSwitches(): Intent[] {
    const last = "SELECT max(rowid) FROM intents WHERE op = 'switch' GROUP BY document -> 'service'";
    return this.database.documents(`SELECT document FROM intents WHERE rowid IN (${last}) AND outcome != 'done'`);
  }

  saveUnknown(id: string): void {
    this.database.run("UPDATE intents SET outcome = 'unknown' WHERE id = ? AND outcome = 'sent'", id);
  }

  /** The legs that displaced services had before the plugin first touched them. */
  nominal(): Map<string, Nominal> {
    return new Map(this.database.documents<[string, Nominal]>("SELECT document FROM nominal"));
  }

  nominalOf(service: string): Nominal | undefined {
    const sql = "SELECT document FROM nominal WHERE service = ?";
    return this.database.documents<[string, Nominal]>(sql, JSON.stringify(service))[0]?.[1];
  }

  saveNominal(service: string, { working, protection, onSecondary, provisional }: Nominal): void {
    this.database.run(
      "INSERT OR REPLACE INTO nominal VALUES (?, ?)",
      JSON.stringify(service),
      JSON.stringify([service, { working, protection, onSecondary, provisional }]),
    );
  }

  forgetNominal(service: string): void {
    this.database.run("DELETE FROM nominal WHERE service = ?", JSON.stringify(service));
  }
}
