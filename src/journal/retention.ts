/** Removes the bulk of old incidents. Their summaries, the audit trail and nominal legs stay. */
import { isOpen } from "../incident/incident.js";
import type { Statement } from "./database.js";
import type { Journal } from "./journal.js";

const PAGE = 100;

/** Of the incidents that ended before this date, other than the latest. Returns how many there were. */
export async function prune(journal: Journal, beforeMs: number): Promise<number> {
  const { database } = journal;
  const { latest, writes } = await journal.outline();
  const needed = new Set([latest?.id, ...writes.map(({ incident }) => incident)]);
  const bulky = await database.rows("SELECT incident FROM rounds UNION SELECT incident FROM intents");
  const ended: number[] = [];
  for (const [id] of bulky) {
    const incident = Number(id) < Number(latest?.id) ? await journal.incident(String(id)) : undefined;
    if (incident && !isOpen(incident) && !needed.has(incident.id) && Date.parse(incident.updatedAt) < beforeMs)
      ended.push(Number(id));
  }
  for (let i = 0; i < ended.length; i += PAGE) {
    const ids = ended.slice(i, i + PAGE);
    const remove = (table: string): Statement => [
      `DELETE FROM ${table} WHERE incident IN (${ids.map(() => "?")})`,
      ...ids,
    ];
    await database.write([
      ...["rounds", "plans", "intents"].map(remove),
      // The newest bases may be about to be used again.
      [
        `DELETE FROM bases WHERE incident < (SELECT max(incident) FROM bases AS newest WHERE newest.kind = bases.kind)
         AND id NOT IN (SELECT base FROM rounds WHERE base IS NOT NULL UNION SELECT base FROM plans WHERE base IS NOT NULL)`,
      ],
    ]);
  }
  return ended.length;
}
