/** Feeds inputs to `decide` one at a time, and carries out its effects through the ports. It decides nothing itself. */
import { interval, Subject, Subscription, timer } from "rxjs";
import { type ControllerEvent, FencedError } from "../controller/controller.js";
import { decide } from "../incident/decide.js";
import { type AuditEvent, type Incident, PLUGIN } from "../incident/incident.js";
import type { Command, Effects, Input, Job, JournalRecord } from "../incident/messages.js";
import type { Policy } from "../incident/policy.js";
import { initialState, type Outline, type Setback, type State } from "../incident/state.js";
import { type Entry, Turn, whyNoWrites } from "../incident/turn.js";
import { JournalError, messageOf } from "../network/errors.js";
import type { Intent } from "../network/intent.js";
import { until, Waits } from "../network/waits.js";
import { Network } from "../observe/network.js";
import { Outbox } from "./outbox.js";
import type { Ports, Store } from "./ports.js";

/** Claiming again is how a plugin with nothing to write finds out that it has been fenced. */
const CLAIM_EVERY_MS = 5000;
/** How long the inventory may lag behind an adapter's word that an intent holds. */
const LAG_MS = 2000;
const AFTER_DEFECT_MS = 5000;

export class Engine {
  readonly network: Network;
  /** Each record, once the journal has taken it or failed to. */
  readonly records = new Subject<JournalRecord>();
  readonly events = new Subject<AuditEvent>();
  readonly incidents = new Subject<Incident>();
  readonly skipped = new Subject<Extract<ControllerEvent, { type: "skipped" }>>();
  private outbox: Outbox;
  private readonly running = new Subscription();
  private readonly shown: Waits;
  private readonly outcomes = new Subject<void>();
  private underWay = 0;
  private halt = new AbortController();
  private planning = new AbortController();
  private waking?: { atMs: number; timer: Subscription };
  /** The election id that was claimed since writes were last barred. */
  private claimed?: number;
  private defect?: string;

  static async open(ports: Ports, policy: Policy, role?: "standby"): Promise<Engine> {
    const { notes, ...remembered } = await ports.store.load();
    ports.controller.recall?.(notes);
    return new Engine(ports, policy, {
      ...initialState(remembered, policy, ports.clock.now(), ports.clock.date()),
      role,
    });
  }

  private constructor(
    private readonly ports: Ports,
    readonly policy: Policy,
    readonly state: Readonly<State>,
  ) {
    this.network = new Network(policy.detection, ports.clock);
    this.shown = new Waits(ports.clock);
    this.outbox = this.outboxTo(ports.store);
  }

  get whyNoWrites(): string | undefined {
    return whyNoWrites(this.state, this);
  }

  start(): void {
    const { network, ports, running } = this;
    this.input({ type: "start" });
    this.outbox.flush();
    running.add(
      network.changes.subscribe((change) => {
        this.input({ type: "network", ...change });
        this.shown.wakeAll();
      }),
    );
    running.add(interval(CLAIM_EVERY_MS, ports.clock).subscribe(() => this.whyNoWrites ?? this.claim()));
    running.add(ports.controller.events.subscribe((event) => this.observe(event)));
  }

  /** Starts afresh from the journal, as a new process would. What was under way is forgotten. */
  async assume(role: "leader" | "standby", store: Store): Promise<void> {
    const { state, policy, ports } = this;
    const { notes, ...remembered } = await store.load();
    if (state.closing) return;
    this.outbox.close();
    this.outbox = this.outboxTo(store);
    for (const aborter of [this.halt, this.planning]) aborter.abort();
    [this.halt, this.planning, this.claimed] = [new AbortController(), new AbortController(), undefined];
    const { ownPause } = state;
    for (const key of Object.keys(state)) Reflect.deleteProperty(state, key);
    Object.assign(state, initialState(remembered, policy, ports.clock.now(), ports.clock.date()), { role });
    this.network.reconnect();
    this.input({ type: "start" });
    if (ownPause !== undefined) this.input({ type: "command", command: { type: "pause" }, actor: ownPause });
    if (role === "standby") this.remark({ type: "deposed", text: "this instance has lost the lead, and stands by" });
    ports.controller.restart?.(notes);
  }

  follow(outline: Outline, leader?: string): void {
    const before = JSON.stringify(this.state.latest);
    this.input({ type: "follow", outline, leader });
    if (outline.latest && JSON.stringify(outline.latest) !== before) this.incidents.next(outline.latest);
  }

  /** The outbox finds out when it is back. */
  journalFailed(fault: string): void {
    if (!this.state.journalFault) this.input({ type: "journalled", intents: [], fault });
  }

  /**
   * Resolves, once the command is in the journal, with the latest incident as the command left it. A pause takes
   * hold even if it cannot be recorded.
   */
  async command(command: Command, actor: string): Promise<Incident | undefined> {
    const expectStored = async () => {
      const fault = await this.outbox.flush();
      if (fault) throw new JournalError(fault);
    };
    if (command.type !== "pause" && this.state.role !== "standby") {
      // Finding out first that the journal works keeps a refused command from taking effect later.
      this.outbox.add([{ type: "fact", name: "electionId", value: this.state.facts.electionId }]);
      await expectStored();
    }
    const refusal = this.input({ type: "command", command, actor })?.refusal;
    const { latest } = this.state;
    if (refusal && this.state.role === "standby") throw refusal;
    await expectStored();
    if (refusal) throw refusal;
    return latest;
  }

  /** Reads something off the state, as a decision would see it. */
  look<T>(read: (turn: Turn) => T): T {
    const { network, policy, ports } = this;
    return read(new Turn(this.state, { network, policy, nowMs: ports.clock.now(), dateMs: ports.clock.date() }));
  }

  /** Adds to the audit trail something that happened outside the engine. */
  remark(entry: Entry): Promise<void> {
    this.input({ type: "remark", entry });
    return this.settled();
  }

  /** Resolves when the journal holds all that has been decided, if it can. */
  async settled(): Promise<void> {
    await this.outbox.flush();
  }

  /** Sends nothing new, and gives what is out a moment to end. Whatever is left is taken up at the next start. */
  async close(graceMs = 3000): Promise<void> {
    this.input({ type: "close" });
    await until(this.outcomes, () => this.underWay === 0, graceMs);
    this.running.unsubscribe();
    this.waking?.timer.unsubscribe();
    this.network.detector.close();
    this.ports.controller.close();
    await this.outbox.flush();
    this.outbox.close();
  }

  private outboxTo(store: Store): Outbox {
    return new Outbox(store, this.ports.clock, (records, intents, fault) => {
      if (intents.length > 0 || fault !== this.state.journalFault) this.input({ type: "journalled", intents, fault });
      for (const record of records) this.announce(record);
    });
  }

  private observe(event: ControllerEvent): void {
    if (event.type === "skipped") this.skipped.next(event);
    else if (event.type !== "note") this.network.apply(event);
    else {
      const { stored, ...note } = event;
      this.outbox.add([note]);
      if (stored) this.outbox.flush().then(stored);
      this.wakeAt(this.ports.clock.now());
    }
  }

  private input(input: Input): Effects | undefined {
    const { network, policy, ports } = this;
    if (this.running.closed) return undefined;
    const nowMs = ports.clock.now();
    let effects: Effects;
    try {
      effects = decide(this.state, input, { network, policy, nowMs, dateMs: ports.clock.date() });
    } catch (error) {
      this.reportDefect(error);
      this.wakeAt(nowMs + AFTER_DEFECT_MS);
      if (input.type === "command") throw error;
      return undefined;
    }
    if (this.state.facts.pausedBy !== null) this.halt.abort();
    else if (this.halt.signal.aborted) this.halt = new AbortController();
    if (this.whyNoWrites) this.claimed = undefined;
    else if (this.claimed !== this.state.facts.electionId) this.claim();
    for (const intent of effects.send) this.send(intent);
    this.outbox.add(effects.records, effects.prepared);
    if (effects.cancelPlanning) {
      this.planning.abort();
      this.planning = new AbortController();
    }
    for (const job of effects.jobs) this.plan(job);
    this.wakeAt(effects.wakeMs);
    return effects;
  }

  /** The journal is written only from here, at the start and for commands, so nothing on the way to a switch waits for a disk. */
  private wakeAt(atMs: number): void {
    if (atMs >= (this.waking?.atMs ?? Infinity)) return;
    const { clock } = this.ports;
    this.waking?.timer.unsubscribe();
    const wake = () => {
      this.waking = undefined;
      this.input({ type: "timer" });
      this.outbox.flush();
    };
    this.waking = { atMs, timer: timer(Math.min(Math.ceil(atMs - clock.now()), 2 ** 31 - 1), clock).subscribe(wake) };
  }

  private claim(): void {
    const { electionId } = this.state.facts;
    this.claimed = electionId;
    this.ports.controller.lead(electionId).catch((error) => this.fenceOn(error, electionId));
  }

  private fenceOn(error: unknown, electionId: number): void {
    if (error instanceof FencedError) this.input({ type: "fenced", electionId, reason: error.message });
  }

  private async send(intent: Intent): Promise<void> {
    const { network, ports, outbox } = this;
    const { electionId } = this.state.facts;
    let setback: Setback | undefined;
    this.underWay++;
    try {
      // The decision that this comes from is carried out in full before an adapter can answer with another input.
      await undefined;
      [setback] = await ports.controller.apply([intent], this.halt.signal);
    } catch (error) {
      this.fenceOn(error, electionId);
      setback = { reason: messageOf(error) };
    }
    if (!setback) await this.shown.until("", () => !network.live || network.holds(intent), LAG_MS);
    if (outbox === this.outbox) this.input({ type: "outcome", intent, setback });
    this.underWay--;
    this.outcomes.next();
  }

  private async plan(job: Job): Promise<void> {
    const { outbox } = this;
    const result = await this.ports.planner.plan(job, this.planning.signal);
    if (result && outbox === this.outbox) this.input({ type: "planned", ticket: job.ticket, result });
  }

  private announce(record: JournalRecord): void {
    this.records.next(record);
    if (record.type === "incident") this.incidents.next(record.incident);
    if (record.type === "event") this.events.next(record.event);
  }

  private reportDefect(error: unknown): void {
    const text = messageOf(error);
    if (text === this.defect) return;
    this.defect = text;
    const at = new Date(this.ports.clock.date()).toISOString();
    this.outbox.add([{ type: "event", event: { at, actor: PLUGIN, type: "error", text } }]);
  }
}
