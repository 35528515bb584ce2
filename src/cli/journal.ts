/** `drama journal copy`. */
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { RENEW_MS } from "../engine/election.js";
import { copyJournal } from "../journal/copy.js";
import type { Database } from "../journal/database.js";
import { type Location, openDatabase } from "../journal/open.js";
import { InputError } from "../network/errors.js";
import { note, print } from "./output.js";

const locate = async (file: string): Promise<Location> =>
  /\.(db|sqlite3?)$/i.test(file) ? file : (await import("../plugin/setup.js")).readSetup(file, note).journal;

export async function copy(source: string, target: string): Promise<void> {
  const locations = [await locate(source), await locate(target)];
  if (typeof locations[0] === "string" && !existsSync(locations[0]))
    throw new InputError(`${locations[0]}: there is no such journal`);
  const opened: Database[] = [];
  try {
    for (const location of locations) opened.push(await openDatabase(location));
    const [from, to] = opened;
    const { incidents, plans, events, nominal } = await copyJournal(from, to, () => sleep(3 * RENEW_MS));
    print(
      `Copied ${from.name} to ${to.name}: ${incidents} incidents, ${plans} plans, ${events} lines of the audit trail and the nominal legs of ${nominal} services.`,
    );
  } finally {
    for (const database of opened) await database.close();
  }
}
