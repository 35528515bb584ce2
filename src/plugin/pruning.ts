/** Applies the journal's retention while the plugin runs. */
import { exhaustMap, type Subscription, timer } from "rxjs";
import type { Engine } from "../engine/engine.js";
import { isOpen } from "../incident/incident.js";
import { plural } from "../incident/wording.js";
import type { Journal } from "../journal/journal.js";
import { prune } from "../journal/retention.js";

const [MINUTE_MS, HOUR_MS, DAY_MS] = [60_000, 3_600_000, 86_400_000];

/** Each hour, unless an incident is open. A journal that fails is reported by the engine. */
export function keepPruned(journal: Journal, engine: Pick<Engine, "state" | "remark">, days: number): Subscription {
  const look = async () => {
    const { latest, role } = engine.state;
    if (role === "standby" || !latest || isOpen(latest)) return;
    const count = await prune(journal, Date.now() - days * DAY_MS).catch(() => 0);
    const text = `retention removed the snapshots, plans and intents of ${plural(count, "old incident")}`;
    if (count > 0) await engine.remark({ type: "pruned", text });
  };
  return timer(MINUTE_MS, HOUR_MS).pipe(exhaustMap(look)).subscribe();
}
