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
  /** One channel is dark because of something upstream. Its index, or its transponder's name, may be known. */
  | { means: "sympathetic"; node: string; channel?: number; transponder?: string };

export type Alarm = RawAlarm & Meaning;
