/** All that the plugin needs from a network: a stream of its state, and a way to apply intents. */
import type { Observable } from "rxjs";
import type { Alarm } from "../network/alarm.js";
import type { Intent } from "../network/intent.js";
import type { Plant, Service, Stray } from "../network/model.js";

export interface ObservedService {
  /** With the legs that are tuned on the devices, failed or not. */
  service: Service;
  /** Whether its working leg is reported to be passing light. */
  up: boolean;
}

/** In each map, undefined means that the entry is gone. */
export interface Changes {
  plant?: Plant;
  services?: Map<string, ObservedService | undefined>;
  strays?: Map<string, Stray | undefined>;
  alarms?: Map<string, Alarm | undefined>;
}

export type SkipReason = "malformed" | "unmapped" | "late";

export type ControllerEvent =
  /** The whole state. Whatever it omits is gone. Nothing is written before the first one. */
  | ({ type: "synced"; plant: Plant } & Changes)
  | ({ type: "changed" } & Changes)
  /** The state is unknown until the next `synced`. */
  | { type: "lost"; reason: string }
  /** Something was received and not used. */
  | { type: "skipped"; why: SkipReason; detail: string };

export interface IntentFailure {
  /** The intent's. */
  id: string;
  reason: string;
  /** The site at fault, if one is. The plugin plans around a site that keeps failing. */
  node?: string;
}

/** Another client is the master, or this one may not write. The plugin writes no more until it is restarted. */
export class FencedError extends Error {
  override name = "FencedError";
}

export interface Controller {
  /** Connects when subscribed to, reconnects by itself, and never ends. It is subscribed to once. */
  readonly events: Observable<ControllerEvent>;
  /** Claims mastership, for this and all later writes. Rejects with FencedError if a higher id holds it. */
  lead(electionId: number): Promise<void>;
  /**
   * Applies intents that do not depend on one another, and resolves with those that are not known to hold.
   * One that already holds must do nothing. Calls may overlap. Rejects only with FencedError.
   * Once `halt` aborts, an operator has paused the plugin: start nothing more, but leave nothing half done.
   */
  apply(intents: Intent[], halt: AbortSignal): Promise<IntentFailure[]>;
  close(): void;
}
