/** What the two gNMI adapters have in common. */
import { type ConnectionOptions, isPermanent, type SetStyle } from "../gnmi/connection.js";
import { NotMaster } from "../gnmi/writer.js";
import type { Part } from "../models/wiring.js";
import { messageOf } from "../network/errors.js";
import type { AlarmRule } from "./alarm-rules.js";
import { FencedError, type IntentFailure } from "./controller.js";

export interface AdapterOptions extends ConnectionOptions {
  requestTimeoutMs: number;
  heartbeat: string;
  /** The feed is lost after this long without a message. */
  silenceMs: number;
  maxBackoffMs: number;
  pollMs: number;
  arbitration?: SetStyle["arbitration"];
  /** For the network to show that an intent holds, tuning included. */
  intentTimeoutMs: number;
  alarmRules: AlarmRule[];
}

/** An intent does not hold. `cause` is the error of the call that failed, if one did. */
export class Failed extends Error {
  constructor(
    reason: string,
    readonly node?: string,
    override readonly cause?: unknown,
    readonly part?: Part,
  ) {
    super(reason);
  }
}

/** The cause of a failure that no call gave, and that trying again will not mend. */
export const UNSENDABLE = Symbol("unsendable");

/** A loss of mastership is thrown on. */
export function rethrowFencing(error: unknown): void {
  if (error instanceof NotMaster) throw new FencedError(error.message);
  if (error instanceof FencedError) throw error;
}

export function failureOf(id: string, error: unknown): IntentFailure {
  rethrowFencing(error);
  const { node, cause = error } = error instanceof Failed ? error : {};
  return {
    id,
    reason: messageOf(error),
    node,
    ...((cause === UNSENDABLE || isPermanent(cause)) && { permanent: true }),
  };
}
