/** One decision under way: what it may read, and the few ways in which it speaks. */
import type { Intent, Step } from "../network/intent.js";
import type { Network } from "../observe/network.js";
import { canMove, type Incident, isOpen, PLUGIN } from "./incident.js";
import type { Effects, JournalRecord } from "./messages.js";
import type { Policy } from "./policy.js";
import type { Facts, State } from "./state.js";

/** What is given to a decision beside the state and the input. It changes none of it. */
export interface World {
  network: Network;
  policy: Policy;
  /** By the monotonic clock. */
  nowMs: number;
  dateMs: number;
}

export interface Entry {
  type: string;
  text: string;
  actor?: string;
}

/** Why not even a protection switch may be sent. */
export function whyNoWrites(state: State, { policy, network }: Pick<World, "policy" | "network">): string | undefined {
  if (policy.mode === "observe") return "the plugin is in observe mode";
  if (state.role === "standby" && !state.journalFault) return "this instance is a standby";
  if (state.fenced) return state.fenced;
  if (state.facts.pausedBy !== null) return `writes are paused by ${state.facts.pausedBy}`;
  if (state.closing) return "the plugin is stopping";
  return network.live ? undefined : "the feed is not live";
}

export class Turn implements World {
  readonly effects: Effects = {
    records: [],
    prepared: [],
    send: [],
    cancelPlanning: false,
    jobs: [],
    wakeMs: Infinity,
  };
  readonly network: Network;
  readonly policy: Policy;
  readonly nowMs: number;
  readonly dateMs: number;

  constructor(
    readonly state: State,
    world: World,
  ) {
    this.network = world.network;
    this.policy = world.policy;
    this.nowMs = world.nowMs;
    this.dateMs = world.dateMs;
  }

  get date(): string {
    return new Date(this.dateMs).toISOString();
  }

  /** At most one incident is open, and it is always the latest. */
  get open(): Incident | undefined {
    const { latest } = this.state;
    return latest && isOpen(latest) ? latest : undefined;
  }

  get whyNoWrites(): string | undefined {
    return whyNoWrites(this.state, this);
  }

  /** Whether that time has come. If not, there will be another decision when it does. */
  reached(atMs: number): boolean {
    if (atMs > this.nowMs) this.effects.wakeMs = Math.min(this.effects.wakeMs, atMs);
    return atMs <= this.nowMs;
  }

  record(record: JournalRecord): void {
    this.effects.records.push(record);
  }

  setFact<K extends keyof Facts>(name: K, value: Facts[K]): void {
    if (JSON.stringify(value) === JSON.stringify(this.state.facts[name])) return;
    this.state.facts[name] = value;
    this.record({ type: "fact", name, value });
  }

  /** Gives the step an id, and journals it. */
  intentFor(step: Step, incident?: string, plan?: string): Intent {
    const intent = { ...step, id: `${this.state.facts.electionId.toString(36)}-${++this.state.serial}` };
    this.record({ type: "intent", intent, at: this.date, incident, plan });
    return intent;
  }

  /** Adds a line to the audit trail. */
  remark({ type, text, actor = PLUGIN }: Entry, incident = this.open?.id): void {
    this.record({ type: "event", event: { at: this.date, actor, type, text, incident } });
  }

  begin(kind: Incident["kind"], state: "gathering" | "planning", entry: Omit<Entry, "type">, facts: Partial<Incident>) {
    const id = String(Number(this.state.latest?.id ?? 0) + 1);
    this.state.latest = {
      id,
      kind,
      state,
      note: entry.text,
      openedAt: this.date,
      updatedAt: this.date,
      severity: "minor",
      failed: { nodes: [], links: [] },
      unreachable: [],
      avoided: [],
      regions: [],
      mitigation: { nodes: [], zones: [] },
      switched: [],
      wishes: {},
      round: 0,
      plans: [],
      setbacks: 0,
    };
    if (kind === "recovery") this.record({ type: "adopt-switches", incident: id });
    return this.amend(facts, { ...entry, type: "opened" });
  }

  /** Changes the latest incident. An incident is never edited, so one that was handed out stays as it was. */
  amend(changes: Partial<Incident>, entry?: Entry): Incident {
    const before = this.state.latest;
    if (!before) throw new Error("there is no incident");
    if (changes.state && !canMove(before.state, changes.state))
      throw new Error(`incident ${before.id} cannot go from ${before.state} to ${changes.state}`);
    const incident = { ...before, ...changes, updatedAt: this.date };
    this.state.latest = incident;
    this.record({ type: "incident", incident });
    if (entry) this.remark(entry, incident.id);
    return incident;
  }

  move(state: Incident["state"], note: string, changes: Partial<Incident> = {}, actor?: string): Incident {
    this.state.lightByMs = undefined;
    return this.amend({ ...changes, state, note }, { type: state, text: note, actor });
  }
}
