/** What the two gNMI adapters have in common. */
import { type Connection, type ConnectionOptions, type Edit, isDenied } from "../gnmi/connection.js";

import { messageOf } from "../network/errors.js";
import type { AlarmRule } from "./alarm-rules.js";
import { FencedError } from "./controller.js";

export interface AdapterOptions extends Required<ConnectionOptions> {
  heartbeat: string;
  /** The feed is lost after this long without a message. */
  silenceMs: number;
  maxBackoffMs: number;

  /** For the network to show that an intent holds, tuning included. */
  intentTimeoutMs: number;
  alarmRules: AlarmRule[];
}

export async function setAsMaster(
  connection: Connection,
  target: string,
  edit: Edit,
  electionId?: number,
): Promise<void> {
  try {
    await connection.set(target, edit, electionId);
  } catch (error) {
    throw isDenied(error)
      ? new FencedError(`${target || connection.address} refuses this plugin's writes: ${messageOf(error)}`)
      : error;
  }
}

/** The message of an error that may be retried. Fencing may not, and is thrown on. */
export function reasonOf(error: unknown): string {
  if (error instanceof FencedError) throw error;
  return messageOf(error);
}
