/**
 * The one row through which instances elect their leader. Each change to it states what it expects to find, and its
 * transaction fails on anything else. No clock is compared with another.
 */
import { randomUUID } from "node:crypto";
import type { Lease, SharedStore, Store, Term } from "../engine/ports.js";
import type { JournalRecord } from "../incident/messages.js";
import { JournalError } from "../network/errors.js";
import { type Parameter, type Statement, upsert } from "./database.js";
import type { Journal } from "./journal.js";

/** Setting `term` to null breaks its constraint. */
export const provided = (condition: string, ...values: Parameter[]): Statement => [
  `UPDATE lease SET term = CASE WHEN ${condition} THEN term END`,
  ...values,
];

export class SharedJournal implements SharedStore {
  /** The ids under which it tried to take the lease and got no answer. None of them leads. */
  private readonly unanswered = new Set<string>();

  constructor(private readonly journal: Journal) {}

  load: Store["load"] = () => this.journal.load();
  outline: SharedStore["outline"] = () => this.journal.outline();

  async commit(records: readonly JournalRecord[]): Promise<void> {
    const events = records.flatMap((record) => (record.type === "event" ? record : []));
    // A commit whose answer was lost comes again. The lock on the lease has it wait for the earlier one.
    const repeats = events.map(
      ({ event }): Statement => [
        "DELETE FROM events WHERE seq > (SELECT max(seq) - 1000 FROM events) AND document = ?",
        JSON.stringify(event),
      ],
    );
    if (events.length > 0) await this.journal.commit(events, provided("1 = 1"), ...repeats);
  }

  async lease(): Promise<Lease> {
    const [[term, holder, url, beat, stored]] = await this.journal.database.rows(
      "SELECT term, holder, url, beat, stored FROM lease",
    );
    return {
      term: Number(term),
      leader:
        holder === null || this.unanswered.has(String(holder)) ? undefined : { id: String(holder), url: String(url) },
      beat: Number(beat),
      stored: Number(stored),
    };
  }

  async take(seen: Lease, url: string): Promise<Term> {
    const { journal } = this;
    const { database } = journal;
    const id = randomUUID();
    const last = Number(await database.rows("SELECT value FROM facts WHERE name = 'electionId'"));
    const term = Math.max(seen.term, last) + 1;
    this.unanswered.add(id);
    await database.write([
      provided("term = ? AND beat = ? AND stored = ?", seen.term, seen.beat, seen.stored),
      ["UPDATE lease SET term = ?, holder = ?, url = ?, stored = 0", term, id, url],
      upsert("facts", "electionId", String(term)),
    ]);
    this.unanswered.clear();
    journal.forgetBases();
    /** How many records are known to be stored, and whether more may be. */
    let [stored, unsure] = [0, false];
    return {
      load: this.load,
      commit: async (records) => {
        // The records of a commit that failed come again, and its answer may be all that was lost.
        const lease = unsure ? await this.lease() : undefined;
        if (lease && (lease.leader?.id !== id || lease.stored < stored))
          throw new JournalError("this instance no longer leads");
        const [found, after] = [lease?.stored ?? stored, stored + records.length];
        unsure = true;
        await journal.commit(records.slice(found - stored), provided("holder = ? AND stored = ?", id, found), [
          "UPDATE lease SET stored = ?",
          after,
        ]);
        [stored, unsure] = [after, false];
      },
      renew: async () => {
        const least = stored;
        await database.write([["UPDATE lease SET beat = beat + 1 WHERE holder = ? AND stored >= ?", id, least]]);
        const lease = await this.lease();
        // A journal that has gone back in time, as on a replica that lagged, must be read afresh.
        return lease.leader?.id === id && lease.stored >= least;
      },
      resign: () => database.write([["UPDATE lease SET holder = NULL, url = NULL WHERE holder = ?", id]]),
    };
  }
}
