/** Where displaced services belong: the legs that each had before the plugin first touched it. */
import type { Detector } from "../detection/detector.js";
import { activePath, legOn, type Path, swapLegs, type Wired, wire } from "../network/intent.js";
import { isNominal } from "../recovery/reversion.js";
import type { Inventory } from "./inventory.js";
import type { Journal, Nominal } from "./journal.js";

export class Nominals {
  constructor(
    private readonly journal: Journal,
    private readonly inventory: Inventory,
    private readonly detector: Detector,
  ) {}

  all(): Map<string, Wired> {
    return new Map([...this.journal.nominal()].map(([id, nominal]) => [id, this.completed(id, nominal)]));
  }

  /** Call it before each change to a service, and say whether that change establishes a leg. */
  remember(id: string, establishing = false): void {
    const { journal, inventory } = this;
    const service = inventory.services.get(id);
    const known = journal.nominalOf(id);
    if (!service || (known && !known.provisional)) return;
    // A device may have switched a service before we first touch it; its nominal state is from before that.
    const from = inventory.switched.get(id)?.from ?? activePath(service);
    const legs = known ? this.completed(id, known) : from === activePath(service) ? service : swapLegs(service);
    const { nodes, unreachable } = this.detector.failures.value;
    const unseen = [service.source, service.target].every((end) => nodes.includes(end) || unreachable.includes(end));
    journal.saveNominal(id, { ...legs, provisional: !establishing && (known !== undefined || unseen) });
  }

  forgetThoseBack(): void {
    if (!this.inventory.live) return;
    for (const [id, nominal] of this.all()) {
      const service = this.inventory.services.get(id);
      if (!service || isNominal(service, nominal)) this.journal.forgetNominal(id);
    }
  }

  /**
   * A leg that lay wholly in destroyed sites when the plugin started shows only after their repair. So until the
   * plugin has established a leg for such a service, one that appears on an empty port is nominal too.
   */
  private completed(id: string, { provisional, ...nominal }: Nominal): Wired {
    const service = this.inventory.services.get(id);
    if (!provisional || !service) return nominal;
    const on = (path: Path) => legOn(nominal, path) ?? legOn(service, path);
    return wire({ PRIMARY: on("PRIMARY"), SECONDARY: on("SECONDARY") }, activePath(nominal));
  }
}
