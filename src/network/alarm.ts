/** Alarms, before and after they are mapped to the network. */

export interface RawAlarm {
  id: string;
  type: string;
  resource: string;
  text: string;
  severity: string;
  /** By the sender's clock, which may be wrong. Nothing is decided by it. */
  createdMs: number;
}

export type Meaning =
  /** No light arrives at `node` from `link`. */
  | { means: "loss-of-signal"; node: string; link: string }
  /** The node does not answer, which alone says nothing of its light. */
  | { means: "unreachable"; node: string }
  /** One channel, with this index if that is known, is dark because of something upstream. */
  | { means: "sympathetic"; node: string; channel?: number };

export type Alarm = RawAlarm & Meaning;
