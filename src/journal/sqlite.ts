/** The journal's SQLite file: opened by one process, checked, migrated, and never replaced. */
import { existsSync, realpathSync, statSync } from "node:fs";
import Driver from "libsql";
import { InputError, JournalError, messageOf } from "../network/errors.js";
import type { Database, Parameter, Statement } from "./database.js";

/** "DRMA". */
const APPLICATION_ID = 0x44524d41;

/** Entry n takes the schema from version n to n + 1. A released entry is never edited. */
const MIGRATIONS = [
  `CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
   CREATE TABLE incidents (id INTEGER PRIMARY KEY, document TEXT NOT NULL);
   CREATE TABLE rounds (incident INTEGER NOT NULL, round INTEGER NOT NULL, snapshot TEXT NOT NULL, PRIMARY KEY (incident, round));
   CREATE TABLE plans (id TEXT PRIMARY KEY, incident INTEGER NOT NULL, round INTEGER NOT NULL, document TEXT NOT NULL);
   CREATE TABLE events (seq INTEGER PRIMARY KEY, incident INTEGER, document TEXT NOT NULL);
   CREATE INDEX events_by_incident ON events (incident);
   CREATE TABLE intents (id TEXT PRIMARY KEY, incident INTEGER, op TEXT NOT NULL, outcome TEXT NOT NULL, reason TEXT, document TEXT NOT NULL);
   CREATE INDEX intents_by_incident ON intents (incident);
   CREATE INDEX intents_unfinished ON intents (op) WHERE outcome = 'sent';
   CREATE TABLE nominal (service TEXT PRIMARY KEY, document TEXT NOT NULL);`,
  `CREATE TABLE writes (id TEXT PRIMARY KEY, document TEXT NOT NULL);
   CREATE TABLE notes (key TEXT PRIMARY KEY, document TEXT NOT NULL);`,
  `CREATE TABLE harms (service TEXT PRIMARY KEY, document TEXT NOT NULL);
   CREATE TABLE outages (seq INTEGER PRIMARY KEY, incident INTEGER, document TEXT NOT NULL);
   CREATE INDEX outages_by_incident ON outages (incident);`,
  `CREATE TABLE bases (id TEXT PRIMARY KEY, kind TEXT NOT NULL, incident INTEGER NOT NULL, document TEXT NOT NULL);
   ALTER TABLE rounds ADD COLUMN base TEXT;
   ALTER TABLE plans ADD COLUMN base TEXT;
   CREATE TABLE lease (term INTEGER NOT NULL, holder TEXT, url TEXT, beat INTEGER NOT NULL, stored INTEGER NOT NULL);
   INSERT INTO lease VALUES (0, NULL, NULL, 0, 0);`,
];

/** A journal that lasts only as long as this object. */
export const IN_MEMORY = ":memory:";

const codeOf = (error: unknown) => (error instanceof Error && "code" in error ? String(error.code) : "");

export class Sqlite implements Database {
  /** Why the journal last failed, until a write succeeds. Damage is never forgotten. */
  private fault?: string;
  private closed = false;
  private isDamaged = false;
  private readonly statements = new Map<string, Driver.Statement>();
  private readonly db: Driver.Database;
  private readonly lock?: Driver.Database;
  private readonly inode?: number;

  constructor(readonly name: string) {
    let lock: Driver.Database | undefined;
    try {
      // The lock is a file of its own so that backups can read the journal. The system frees it if the process dies.
      if (name !== IN_MEMORY) lock = new Driver(`${existsSync(name) ? realpathSync(name) : name}.lock`, { timeout: 0 });
      lock?.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
      this.lock = lock;
      this.db = new Driver(name, { timeout: 1000 });
      this.prepare();
      this.inode = lock && statSync(name).ino;
    } catch (error) {
      lock?.close();
      if (error instanceof InputError) throw error;
      if (codeOf(error) === "SQLITE_BUSY") throw new InputError(`${name}: another drama process is using this journal`);
      const advice = /NOTADB|CORRUPT/.test(codeOf(error))
        ? ". It is left as it is: restore a backup, or move it aside to start afresh"
        : "";
      throw new InputError(`${name}: the journal cannot be opened: ${messageOf(error)}${advice}`);
    }
  }

  async rows(...[sql, ...parameters]: Statement): Promise<Parameter[][]> {
    return this.guarded(() => this.select(sql, parameters));
  }

  async write(statements: Statement[]): Promise<void> {
    this.guarded(() => {
      if (this.isDamaged) throw new Error("it is damaged");
      if (this.lock && statSync(this.name, { throwIfNoEntry: false })?.ino !== this.inode)
        throw new Error("the file was removed or replaced");
      try {
        this.db.exec("BEGIN IMMEDIATE");
        for (const [sql, ...parameters] of statements) this.statement(sql).run(parameters);
        this.db.exec("COMMIT");
        this.fault = undefined;
      } finally {
        if (this.db.inTransaction) this.db.exec("ROLLBACK");
      }
    });
  }

  damaged(cause: unknown): Error {
    return this.failure(cause, true);
  }

  close(): void {
    this.closed = true;
    try {
      if (!this.fault) this.db.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    } finally {
      this.db.close();
      this.lock?.close();
    }
  }

  private guarded<T>(action: () => T): T {
    // The driver aborts the process if it is used after closing.
    if (this.closed) throw new JournalError("the journal is closed");
    try {
      return action();
    } catch (error) {
      throw this.failure(error, /NOTADB|CORRUPT/.test(codeOf(error)));
    }
  }

  private failure(cause: unknown, damage: boolean): JournalError {
    if (!this.isDamaged) this.fault = `the journal ${this.name} cannot be used: ${messageOf(cause)}`;
    this.isDamaged ||= damage;
    return new JournalError(this.fault);
  }

  private statement(sql: string): Driver.Statement {
    const statement = this.statements.get(sql) ?? this.db.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  private select(sql: string, parameters: Parameter[] = []): Parameter[][] {
    return this.statement(sql)
      .all(parameters)
      .map((row) => Object.values(Object(row)));
  }

  private prepare(): void {
    const [application, version, tables] = [
      "PRAGMA application_id",
      "PRAGMA user_version",
      "SELECT count(*) FROM sqlite_schema",
    ].map((sql) => Number(this.select(sql)));
    if (application !== APPLICATION_ID && tables > 0)
      throw new InputError(`${this.name}: this database is not a drama journal`);
    if (version > MIGRATIONS.length) {
      throw new InputError(
        `${this.name}: the journal has schema version ${version}, and this release knows only up to ${MIGRATIONS.length}`,
      );
    }
    const [[verdict]] = this.select("PRAGMA quick_check(1)");
    if (verdict !== "ok") throw Object.assign(new Error(`it is damaged (${verdict})`), { code: "SQLITE_CORRUPT" });
    this.db.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
    MIGRATIONS.slice(version).forEach((migration, i) => {
      this.db.exec(
        `BEGIN; ${migration} PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${version + i + 1}; COMMIT`,
      );
    });
  }
}
