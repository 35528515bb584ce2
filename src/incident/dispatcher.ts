/** The only way out to the network: journal, send, wait until the inventory shows it, journal the outcome. */
import { merge, Subject } from "rxjs";
import { type Controller, FencedError, type IntentFailure } from "../controller/controller.js";
import { until } from "../controller/until.js";
import { messageOf } from "../network/errors.js";
import type { Intent, Step } from "../network/intent.js";
import { ifPossible } from "./database.js";
import type { Gate } from "./gate.js";
import type { Inventory } from "./inventory.js";
import type { Journal } from "./journal.js";
import type { Nominals } from "./nominals.js";

/** How long the inventory may lag behind an adapter's word that an intent holds. */
const LAG_MS = 2000;

export type FailedStep = Omit<IntentFailure, "id"> & { step: Step };

export class Dispatcher {
  readonly outcomes = new Subject<{ step: Step; done: boolean }>();
  /** Intents that are out now. */
  readonly inFlight = new Set<Intent>();
  private readonly electionId: number;
  private leading?: Promise<void>;
  private serial = 0;

  constructor(
    private readonly controller: Controller,
    private readonly inventory: Inventory,
    private readonly journal: Journal,
    private readonly gate: Gate,
    private readonly nominals: Nominals,
  ) {
    // The later of two plugins has the higher id, and a clock that steps back cannot lower this journal's.
    this.electionId = Math.max(Date.now(), (journal.fact("electionId") ?? 0) + 1);
    ifPossible(() => journal.setFact("electionId", this.electionId));
  }

  /** Claims mastership, which fences any older plugin. A claim that is lost on the way is made by the next write. */
  lead(): void {
    if (this.gate.whyNoWrites || this.leading) return;
    this.leading = this.controller
      .lead(this.electionId)
      .catch((error) => this.fenceOn(error))
      .finally(() => {
        this.leading = undefined;
      });
  }

  /** Resolves with the steps that do not hold. Only a protection switch, which has no `plan`, goes out unjournalled. */
  async send(steps: Step[], incident?: string, plan?: string): Promise<FailedStep[]> {
    const { inventory, journal } = this;
    const intents = steps.map((step): Intent => ({ ...step, id: `${this.electionId.toString(36)}-${++this.serial}` }));
    const record = () => journal.database.write(() => this.record(intents, incident, plan));
    if (plan === undefined) ifPossible(record);
    else record();

    for (const intent of intents) this.inFlight.add(intent);
    const reported = await this.controller.apply(intents, this.gate.halt).catch((error): IntentFailure[] => {
      this.fenceOn(error);
      return intents.map(({ id }) => ({ id, reason: messageOf(error) }));
    });
    const failures = new Map(reported.map(({ id, ...failure }) => [id, failure]));
    const claimed = intents.filter(({ id }) => !failures.has(id));
    await until(
      merge(inventory.changed, inventory.feed),
      () => !inventory.live || inventory.outstanding(claimed).length === 0,
      LAG_MS,
    );
    for (const intent of intents) this.inFlight.delete(intent);

    // What the network shows overrules a lost reply, but for a switch: it may have been left forced.
    const outstanding = new Set(inventory.outstanding(intents));
    const failureOf = (intent: Intent) =>
      outstanding.has(intent)
        ? (failures.get(intent.id) ?? { reason: "it was accepted, but the network does not show it" })
        : intent.op === "switch"
          ? failures.get(intent.id)
          : undefined;
    ifPossible(() =>
      journal.database.write(() => {
        for (const intent of intents) journal.saveOutcome(intent.id, failureOf(intent)?.reason);
      }),
    );
    return intents.flatMap((intent, i) => {
      const failure = failureOf(intent);
      this.outcomes.next({ step: steps[i], done: !failure });
      return failure ? [{ ...failure, step: steps[i] }] : [];
    });
  }

  private record(intents: Intent[], incident?: string, plan?: string): void {
    for (const intent of intents) {
      this.journal.saveIntent(intent, incident, plan);
      this.nominals.remember(intent.service, intent.op === "establish");
    }
  }

  private fenceOn(error: unknown): void {
    if (error instanceof FencedError) this.gate.fence(error.message);
  }
}
