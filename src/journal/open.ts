/** Where a journal is. PostgreSQL's driver is loaded only for a journal that is there. */
import type { Database } from "./database.js";
import { Sqlite } from "./sqlite.js";

/** A file, or the URLs of a PostgreSQL primary and its replicas. */
export type Location = string | { postgres: string[] };

export async function openDatabase(location: Location): Promise<Database> {
  if (typeof location === "string") return new Sqlite(location);
  return (await import("./postgres.js")).Postgres.open(location.postgres);
}
