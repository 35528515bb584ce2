/** What goes into a decision, and what comes out of it. */
import type { Intent } from "../network/intent.js";
import type { NetworkChange } from "../observe/network.js";
import type { Harms, Outage } from "./impact.js";
import type { AuditEvent, Incident, Offer, Refusal, Wishes } from "./incident.js";
import type { Approved, Basis, Facts, Nominal, Outline, Planned, Setback } from "./state.js";
import type { Threat } from "./threats.js";

/** A wish that is given replaces the earlier one of its kind; null withdraws it. */
export type Asked = { [K in keyof Wishes]: Wishes[K] | null };

export type Command =
  | { type: "approve"; incident: string; plan?: string; person?: string }
  | { type: "reject"; incident: string; reason?: string }
  | { type: "stop"; incident: string }
  /** Without an incident it means the one that is open, or else a new one. */
  | { type: "replan"; incident?: string; kind?: Incident["kind"]; asked: Asked; at?: string }
  /** Each is for now, or for the date `at`. */
  | { type: "prepare"; threat: Pick<Threat, "nodes" | "links" | "zones"> & { name?: string }; at?: string }
  /** Without a zone it means all. */
  | { type: "lift"; zone?: string; at?: string }
  | { type: "pause" | "resume" | "lead" };

export type Input =
  | { type: "start" | "close" }
  | ({ type: "network" } & NetworkChange)
  /** A time that an earlier decision asked for has come. */
  | { type: "timer" }
  | { type: "command"; command: Command; actor: string }
  | { type: "remark"; entry: Pick<AuditEvent, "type" | "text"> & { actor?: string } }
  | { type: "planned"; ticket: number; result: Planned | { error: string } }
  /** The journal has taken these intents, or has failed to. */
  | { type: "journalled"; intents: Intent[]; fault?: string }
  | { type: "outcome"; intent: Intent; setback?: Setback }
  /** What a standby has read from the journal. */
  | { type: "follow"; outline: Outline; leader?: string }
  | { type: "fenced"; electionId: number; reason: string };

export type Outcome = "done" | "failed" | "unknown";

/** One change to the journal. Where a value is optional, leaving it out deletes the entry. */
export type JournalRecord =
  | { type: "fact"; name: keyof Facts; value: Facts[keyof Facts] }
  | { type: "incident"; incident: Incident }
  | { type: "event"; event: AuditEvent }
  | { type: "round"; incident: string; round: number; basis: Basis }
  | { type: "plan"; id: string; incident: string; round: number; json: string }
  | { type: "write"; id: string; write?: Approved }
  | { type: "intent"; intent: Intent; at: string; incident?: string; plan?: string }
  | { type: "outcome"; id: string; op: Intent["op"]; outcome: Outcome; reason?: string }
  | { type: "harms"; service: string; harms?: Harms }
  | { type: "outage"; outage: Outage; incident?: string }
  /** Switches and outages do not wait for an incident, so their records are given to it afterwards. */
  | { type: "adopt-switches"; incident: string }
  | { type: "nominal"; service: string; nominal?: Nominal }
  | { type: "note"; key: string; value?: string };

export interface Job extends Pick<Offer, "strategy" | "maxBystanders" | "maxInterruptions"> {
  ticket: number;
  basis: Basis;
  deadlineMs?: number;
  /** If the strategy relights none of the services that are dark and `hitless` does, that plan is given. */
  orHitless?: boolean;
}

export interface Effects {
  /** For the journal, in order and all or none. */
  records: JournalRecord[];
  /** These come back as `journalled` once the records are stored, to be checked again and sent. */
  prepared: Intent[];
  send: Intent[];
  /** Drop whatever is being planned, before the jobs are started. */
  cancelPlanning: boolean;
  jobs: Job[];
  /** When to decide again, though nothing else happens. */
  wakeMs: number;
  /** Why the command was not granted. */
  refusal?: Refusal;
}
