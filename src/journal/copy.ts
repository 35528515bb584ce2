/** Copies a whole journal into an empty one, in one transaction. */
import { InputError } from "../network/errors.js";
import { type Database, insert, type Statement, TABLES, type Table } from "./database.js";
import { provided } from "./lease.js";

const NAMES = Object.keys(TABLES) as Table[];
const LEASE = "SELECT term, holder, beat, stored FROM lease";

/** Returns the number of rows in each table. `wait` must outlast a leader's renewal of its lease. */
export async function copyJournal(from: Database, to: Database, wait: () => Promise<unknown>) {
  for (const table of NAMES)
    if (Number(await to.rows(`SELECT count(*) FROM ${table}`)) > 0)
      throw new InputError(`${to.name} is not empty, and nothing is copied over a journal`);
  const [before] = await from.rows(LEASE);
  if (before[1] !== null) await wait();
  const statements: Statement[] = [provided("term = 0")];
  const counts: Partial<Record<Table, number>> = {};
  for (const table of NAMES) {
    const rows = await from.rows(`SELECT ${TABLES[table].columns} FROM ${table} ORDER BY ${TABLES[table].order}`);
    counts[table] = rows.length;
    for (const row of rows) statements.push(insert(table, ...row));
  }
  if (String(await from.rows(LEASE)) !== String(before))
    throw new InputError(`${from.name} is in use: stop every instance before it is copied`);
  await to.write(statements);
  return counts;
}
