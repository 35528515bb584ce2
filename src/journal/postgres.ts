/** The journal in PostgreSQL. No transaction outlasts one request, so an instance that freezes holds no lock. */
import pg from "pg";
import { InputError, JournalError, messageOf } from "../network/errors.js";
import type { Database, Parameter, Statement } from "./database.js";

/** Entry n takes the schema from version n to n + 1. A released entry is never edited. */
const MIGRATIONS = [
  `CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
   CREATE TABLE incidents (id BIGINT PRIMARY KEY, document TEXT NOT NULL);
   CREATE TABLE bases (id TEXT PRIMARY KEY, kind TEXT NOT NULL, incident BIGINT NOT NULL, document TEXT NOT NULL);
   CREATE TABLE rounds (incident BIGINT, round BIGINT, snapshot TEXT NOT NULL, base TEXT, PRIMARY KEY (incident, round));
   CREATE TABLE plans (id TEXT PRIMARY KEY, incident BIGINT NOT NULL, round BIGINT NOT NULL, document TEXT NOT NULL, base TEXT);
   CREATE TABLE events (seq BIGSERIAL PRIMARY KEY, incident BIGINT, document TEXT NOT NULL);
   CREATE INDEX events_by_incident ON events (incident);
   CREATE TABLE intents (rowid BIGSERIAL, id TEXT PRIMARY KEY, incident BIGINT, op TEXT NOT NULL, outcome TEXT NOT NULL, reason TEXT, document TEXT NOT NULL);
   CREATE INDEX intents_by_incident ON intents (incident);
   CREATE INDEX intents_unfinished ON intents (op) WHERE outcome = 'sent';
   CREATE TABLE nominal (service TEXT PRIMARY KEY, document TEXT NOT NULL);
   CREATE TABLE writes (rowid BIGSERIAL, id TEXT PRIMARY KEY, document TEXT NOT NULL);
   CREATE TABLE notes (key TEXT PRIMARY KEY, document TEXT NOT NULL);
   CREATE TABLE harms (service TEXT PRIMARY KEY, document TEXT NOT NULL);
   CREATE TABLE outages (seq BIGSERIAL PRIMARY KEY, incident BIGINT, document TEXT NOT NULL);
   CREATE INDEX outages_by_incident ON outages (incident);
   CREATE TABLE lease (term BIGINT NOT NULL, holder TEXT, url TEXT, beat BIGINT NOT NULL, stored BIGINT NOT NULL);
   INSERT INTO lease VALUES (0, NULL, NULL, 0, 0);`,
];

const SCHEMA = "drama";
const CONNECT_MS = 2000;
/** A short request gets this long, and a long one as much again for each megabyte. */
const REQUEST_MS = 2000;
const READ_MS = 10_000;

const literal = (value: Parameter) =>
  typeof value === "string" ? pg.escapeLiteral(value.replaceAll("\0", "\ufffd")) : String(value ?? "NULL");

/** Statements with parameters cannot share a request, so the values go into the text. */
function textOf([sql, ...parameters]: Statement): string {
  let next = 0;
  return sql.replaceAll("?", () => literal(parameters[next++]));
}

function poolFor(connectionString: string): pg.Pool {
  const pool = new pg.Pool({
    connectionString,
    application_name: "drama-pro",
    allowExitOnIdle: true,
    connectionTimeoutMillis: CONNECT_MS,
    types: { getTypeParser: (type: number) => (type === pg.types.builtins.TEXT ? String : Number) },
    async onConnect(client) {
      const text = `SELECT current_setting('transaction_read_only') AS replica, set_config('search_path', '${SCHEMA}', false),
        set_config('lock_timeout', '${REQUEST_MS}', false)`;
      const { rows } = await client.query({ text, ...{ query_timeout: REQUEST_MS } });
      if (rows[0].replica === "on") throw new Error("it is a replica, or read-only");
    },
  });
  // A connection that is lost while idle is replaced, and a busy one fails its request.
  return pool.on("error", () => {});
}

export class Postgres implements Database {
  readonly name: string;
  private readonly servers: { host: string; pool: pg.Pool }[];
  /** The one that answered last is asked first. */
  private primary = 0;
  private damage?: JournalError;

  /** `urls` are those of the primary and of its replicas, in any order. */
  static async open(urls: string[]): Promise<Postgres> {
    const database = new Postgres(urls);
    await database.migrate().catch(async (error) => {
      await database.close();
      throw error instanceof JournalError ? error : new InputError(messageOf(error));
    });
    return database;
  }

  private constructor(urls: string[]) {
    this.servers = urls.map((url) => ({ host: new URL(url).host || "its socket", pool: poolFor(url) }));
    this.name = `PostgreSQL database ${new URL(urls[0]).pathname.slice(1)}`.trim();
  }

  rows(...query: Statement): Promise<Parameter[][]> {
    return this.request(textOf(query), / FROM lease$/.test(query[0]) ? REQUEST_MS : READ_MS);
  }

  async write(statements: Statement[]): Promise<void> {
    if (this.damage) throw this.damage;
    const text = statements.map(textOf).join(";\n");
    await this.request(text, REQUEST_MS * (1 + statements.length / 500 + text.length / 2 ** 20));
  }

  damaged(cause: unknown): Error {
    this.damage = new JournalError(`the journal in ${this.name} is damaged: ${messageOf(cause)}`);
    return this.damage;
  }

  async close(): Promise<void> {
    await Promise.all(this.servers.map(({ pool }) => pool.end()));
  }

  /** Several statements in one request are one transaction. */
  private async request(text: string, timeoutMs: number): Promise<Parameter[][]> {
    const client = await this.connect();
    const ignore = () => {};
    client.on("error", ignore);
    try {
      const { rows } = await client.query({ text, rowMode: "array", ...{ query_timeout: timeoutMs } });
      client.off("error", ignore).release();
      return rows;
    } catch (error) {
      client.release(true);
      throw new JournalError(`the journal in ${this.name} cannot be used: ${messageOf(error)}`);
    }
  }

  private async connect(): Promise<pg.PoolClient> {
    const [servers, primary] = [this.servers, this.primary];
    const reasons: string[] = [];
    for (let i = 0; i < servers.length; i++) {
      const at = (primary + i) % servers.length;
      try {
        const client = await servers[at].pool.connect();
        this.primary = at;
        return client;
      } catch (error) {
        reasons[at] = `${servers[at].host}: ${messageOf(error) || "no connection"}`;
      }
    }
    throw new JournalError(`the journal in ${this.name} cannot be reached (${reasons.join("; ")})`);
  }

  private async migrate(): Promise<void> {
    const read = async () => {
      const tables = (await this.rows("SELECT tablename::text FROM pg_tables WHERE schemaname = ?", SCHEMA)).flat();
      if (tables.length === 0) return 0;
      if (!tables.includes("versions")) throw new Error(`${this.name}: its schema ${SCHEMA} is not a drama journal`);
      return Number(await this.rows("SELECT max(version) FROM versions"));
    };
    const version = await read();
    if (version > MIGRATIONS.length)
      throw new Error(
        `${this.name}: the journal has schema version ${version}, and this release knows only up to ${MIGRATIONS.length}`,
      );
    if (version === MIGRATIONS.length) return;
    const [[exists]] = await this.rows("SELECT count(*) FROM pg_namespace WHERE nspname = ?", SCHEMA);
    const steps = [
      ...(exists ? [] : [`CREATE SCHEMA ${SCHEMA}`]),
      ...(version > 0 ? [] : ["CREATE TABLE versions (version BIGINT PRIMARY KEY)"]),
      `INSERT INTO versions VALUES (${MIGRATIONS.length})`,
      ...MIGRATIONS.slice(version),
    ];
    // Of instances that start together, all but one fail here.
    await this.request(steps.join(";"), READ_MS).catch(async (error) => {
      if ((await read()) !== MIGRATIONS.length) throw error;
    });
  }
}
