/** Connects the parts, and runs the lifecycle whenever anything may have given it work. */
import { distinctUntilKeyChanged, filter, interval, merge, Subscription, skip, take } from "rxjs";
import type { Controller } from "../controller/controller.js";
import { Detector } from "../detection/detector.js";
import { Damage } from "../network/damage.js";
import { messageOf } from "../network/errors.js";
import { Assessor } from "./assessor.js";
import { Casebook } from "./casebook.js";
import { ifPossible, JournalError } from "./database.js";
import { Desk } from "./desk.js";
import { Dispatcher } from "./dispatcher.js";
import { Gate } from "./gate.js";
import { Inventory } from "./inventory.js";
import type { IntentRecord, Journal } from "./journal.js";
import { Lifecycle } from "./lifecycle.js";
import { Lookout } from "./lookout.js";
import { Nominals } from "./nominals.js";
import type { Parts } from "./parts.js";
import type { Policy } from "./policy.js";
import { Rounds } from "./rounds.js";
import { Switcher } from "./switcher.js";

/** The lifecycle runs this long after it is woken, so that switches are on the wire before it touches the disk. */
const WAKE_MS = 10;
const RETRY_MS = 500;
/** Claiming again is how a plugin with nothing to write finds out that it has been fenced. */
const CLAIM_EVERY_MS = 60_000;

export class Engine {
  readonly parts: Parts;
  readonly desk: Desk;
  private readonly lifecycle: Lifecycle;
  private readonly subscriptions = new Subscription();
  private readonly unfinished: IntentRecord[];
  private running?: Promise<void>;
  private wokenMeanwhile = false;
  private waking?: { timer: NodeJS.Timeout; atMs: number };
  private reported: { fenced?: string; journal?: string; error?: string } = {};

  constructor(
    private readonly controller: Controller,
    journal: Journal,
    policy: Policy,
  ) {
    const inventory = new Inventory();
    const detector = new Detector(inventory.alarms, policy.detection);
    const casebook = new Casebook(journal);
    const gate = new Gate(policy.mode, inventory, journal);
    const nominals = new Nominals(journal, inventory, detector);
    const dispatcher = new Dispatcher(controller, inventory, journal, gate, nominals);
    this.unfinished = journal.unfinishedIntents();
    this.parts = {
      policy,
      journal,
      casebook,
      inventory,
      detector,
      gate,
      nominals,
      dispatcher,
      assessor: new Assessor(inventory, detector, policy),
      lookout: new Lookout(journal, policy.waitToRestoreMs),
      switcher: new Switcher(inventory, dispatcher, gate, casebook, journal.unconfirmedSwitches()),
      rounds: new Rounds(casebook, journal, policy.planner.deadlineMs),
    };
    this.lifecycle = new Lifecycle(this.parts);
    this.desk = new Desk(this.parts, this.lifecycle);
  }

  start(): void {
    const { inventory, detector, casebook, gate, dispatcher, switcher, lookout, rounds } = this.parts;
    const firstSync = inventory.feed.pipe(
      filter(({ state }) => state === "live"),
      take(1),
    );
    const subscriptions = [
      detector.observed.subscribe((failures) => switcher.onFailures(failures)),
      firstSync.subscribe(() => this.reconcile()),
      merge(inventory.feed, gate.changed).subscribe(() => {
        dispatcher.lead();
        switcher.onFailures(detector.observed.value);
      }),
      this.parts.journal.database.failed.subscribe(() => this.wake(RETRY_MS)),
      interval(CLAIM_EVERY_MS).subscribe(() => dispatcher.lead()),
      inventory.changed.subscribe((ids) => switcher.review(ids)),
      detector.failures.pipe(skip(1)).subscribe((failures) => {
        lookout.notice(failures);
        if (casebook.open?.state === "planning") rounds.cancel();
      }),
      inventory.feed.pipe(distinctUntilKeyChanged("state"), skip(1)).subscribe(({ state, reason }) => {
        const { nodes, links } = inventory.plant;
        const synced = `in sync with ${nodes.length} sites, ${links.length} links and ${inventory.services.size} services`;
        casebook.remark({
          type: `feed-${state}`,
          text: state === "live" ? synced : `the feed is lost, and nothing is written: ${reason}`,
        });
      }),
      merge(
        inventory.feed,
        inventory.changed,
        detector.failures,
        detector.gathering,
        casebook.updates,
        gate.changed,
      ).subscribe(() => this.wake()),
      this.controller.events.subscribe((event) => inventory.apply(event)),
    ];
    for (const subscription of subscriptions) this.subscriptions.add(subscription);
  }

  /** Sends nothing new, and gives what is out a moment to end. Whatever is left is taken up at the next start. */
  async close(graceMs = 3000): Promise<void> {
    const { gate, switcher, rounds, detector, inventory } = this.parts;
    gate.closing = true;
    clearTimeout(this.waking?.timer);
    rounds.cancel();
    const ended = Promise.all([this.running, switcher.settled()]);
    const within = (ms: number) => Promise.race([ended, new Promise((resolve) => setTimeout(resolve, ms).unref())]);
    await within(graceMs);
    this.subscriptions.unsubscribe();
    this.controller.close();
    inventory.apply({ type: "lost", reason: "the plugin has stopped" });
    await within(RETRY_MS);
    switcher.close();
    detector.close();
    await rounds.close();
  }

  /** Squares what an earlier run left behind with the network as it is. */
  private reconcile(): void {
    const { inventory, journal, lookout, assessor } = this.parts;
    lookout.notice(assessor.failures);
    const damage = new Damage(inventory.topology, { failed: assessor.failures });
    for (const { id, onSecondary, working, protection } of inventory.services.values()) {
      // Nobody saw it happen, but a service on its secondary port, beside a failed leg, has been switched.
      if (onSecondary && protection && damage.lit(working) && !damage.lit(protection)) {
        inventory.switched.set(id, { atMs: Date.now(), from: "PRIMARY" });
      }
    }
    const outstanding = new Set(inventory.outstanding(this.unfinished));
    ifPossible(() =>
      journal.database.write(() => {
        for (const intent of this.unfinished.splice(0)) {
          if (outstanding.has(intent)) journal.saveUnknown(intent.id);
          else journal.saveOutcome(intent.id);
        }
      }),
    );
  }

  private wake(inMs = WAKE_MS): void {
    this.report("fenced", this.parts.gate.fenced);
    const atMs = performance.now() + inMs;
    if (this.parts.gate.closing || inMs === Infinity || (this.waking && this.waking.atMs <= atMs)) return;
    clearTimeout(this.waking?.timer);
    const timer = setTimeout(
      () => {
        this.waking = undefined;
        if (this.running) this.wokenMeanwhile = true;
        else this.running = Promise.resolve().then(() => this.run());
      },
      Math.min(inMs, 2 ** 31 - 1),
    );
    this.waking = { timer, atMs };
  }

  private async run(): Promise<void> {
    const { journal, casebook, gate, inventory } = this.parts;
    let error: string | undefined;
    try {
      if (journal.database.fault) {
        journal.database.retry();
        journal.setFact("pausedBy", gate.pausedBy ?? null);
      }
      await this.lifecycle.advance();
    } catch (thrown) {
      if (!(thrown instanceof JournalError)) error = messageOf(thrown);
    }
    this.report("journal", journal.database.fault);
    this.report("error", error);
    this.running = undefined;
    if (error || journal.database.fault) this.wake(RETRY_MS);
    else if (this.wokenMeanwhile) this.wake();
    else if (inventory.live && !casebook.open) this.wake(this.lifecycle.reversionInMs);
    this.wokenMeanwhile = false;
  }

  /** Says each trouble once. */
  private report(type: keyof Engine["reported"], text: string | undefined): void {
    if (this.reported[type] === text || this.parts.gate.closing) return;
    this.reported[type] = text;
    if (text) this.parts.casebook.remark({ type: type === "journal" ? "journal-failed" : type, text });
    else if (type === "journal")
      this.parts.casebook.remark({ type: "journal-restored", text: "the journal can be written again" });
  }
}
