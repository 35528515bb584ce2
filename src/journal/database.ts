/** What the journal needs of a database. Its SQL is what SQLite and PostgreSQL have in common, with ? for a value. */

/** The SQLite driver aborts the process on a boolean or a lone Buffer. */
export type Parameter = string | number | null;
export type Statement = [sql: string, ...parameters: Parameter[]];

/** Each call rejects with a JournalError. */
export interface Database {
  /** For messages. It holds no secret. */
  readonly name: string;
  rows(...query: Statement): Promise<Parameter[][]>;
  /** One durable transaction. It may have been stored even though it rejects, if the answer was lost. */
  write(statements: Statement[]): Promise<void>;
  /** What it holds cannot be read. Returns the error to throw, and takes no more writes. */
  damaged(cause: unknown): Error;
  close(): void | Promise<void>;
}

/** The tables, with their columns and the order of their rows. */
export const TABLES = {
  facts: { columns: "name, value", order: "name" },
  incidents: { columns: "id, document", order: "id" },
  bases: { columns: "id, kind, incident, document", order: "id" },
  rounds: { columns: "incident, round, snapshot, base", order: "incident, round" },
  plans: { columns: "id, incident, round, document, base", order: "id" },
  events: { columns: "incident, document", order: "seq" },
  intents: { columns: "id, incident, op, outcome, reason, document", order: "rowid" },
  nominal: { columns: "service, document", order: "service" },
  writes: { columns: "id, document", order: "rowid" },
  notes: { columns: "key, document", order: "key" },
  harms: { columns: "service, document", order: "service" },
  outages: { columns: "incident, document", order: "seq" },
};
export type Table = keyof typeof TABLES;

export function insert(table: Table, ...values: Parameter[]): Statement {
  return [`INSERT INTO ${table} (${TABLES[table].columns}) VALUES (${values.map(() => "?")})`, ...values];
}

/** The key is the first column, or the first two of `rounds`. */
export function upsert(table: Table, ...values: Parameter[]): Statement {
  const rest = TABLES[table].columns.split(", ");
  const key = rest.splice(0, table === "rounds" ? 2 : 1);
  const [sql] = insert(table, ...values);
  return [`${sql} ON CONFLICT (${key}) DO UPDATE SET ${rest.map((name) => `${name} = excluded.${name}`)}`, ...values];
}
