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
  /** It is not `up` only because a site that would know does not answer. */
  unconfirmed?: boolean;
  /** Its protection switch is forced to a port, or its two ends select different ones. */
  selector?: "forced" | "split";
  /**
   * What the network does for it by itself, and the adapter cannot or must not. With "switching", it is never sent a
   * switch, and since either leg may carry the traffic, moving one that has light counts as an interruption. With
   * "recovery", it is never written to.
   */
  automatic?: "switching" | "recovery";
}

/** Something wrong with one endpoint, that leaves the rest of the network as it is. */
export interface Trouble {
  kind: "silent" | "unwritable";
  /** The site whose box it is, and what that box holds. A controller has neither. */
  node?: string;
  parts?: ("roadm" | "transponders" | "protection")[];
  /** The endpoint's own error. */
  text: string;
}

/** In each map, undefined means that the entry is gone. */
export interface Changes {
  plant?: Plant;
  services?: Map<string, ObservedService | undefined>;
  strays?: Map<string, Stray | undefined>;
  alarms?: Map<string, Alarm | undefined>;
  /** By the endpoint's name. */
  troubles?: Map<string, Trouble | undefined>;
}

export type SkipReason = "malformed" | "unmapped" | "late";

export type ControllerEvent =
  /** The whole state. Whatever it omits is gone. Nothing is written before the first one. */
  | ({ type: "synced"; plant: Plant } & Changes)
  | ({ type: "changed" } & Changes)
  /** The state is unknown until the next `synced`. */
  | { type: "lost"; reason: string }
  /** Something was received and not used. */
  | { type: "skipped"; why: SkipReason; detail: string }
  /**
   * Something to keep in the journal, before any later write, and to `recall`. With no value it is forgotten.
   * `stored` is called once the journal has it, or with the reason why it has not.
   */
  | { type: "note"; key: string; value?: string; stored?: (fault?: string) => void };

export interface IntentFailure {
  /** The intent's. */
  id: string;
  reason: string;
  /** The site at fault, if one is. The plugin plans around a site that keeps failing. */
  node?: string;
  /** Trying again will not help until someone changes something. Any other failure is tried again. */
  permanent?: boolean;
}

/** Another client is the master. The plugin writes no more until an operator has it lead again. */
export class FencedError extends Error {
  override name = "FencedError";
}

/** What an instance that shares its journal may write just now. Without the lead, that is switches at most. */
export type Leave = "all" | "switches" | "none";

export interface Controller {
  /** Connects when subscribed to, reconnects by itself, and never ends. It is subscribed to once. */
  readonly events: Observable<ControllerEvent>;
  /** Called once, before `events` is subscribed to, with the notes that earlier runs left. */
  recall?(notes: ReadonlyMap<string, string>): void;
  /**
   * Claims mastership, for this and all later writes. Rejects with FencedError if a higher id holds it. It is called
   * again every few seconds, which is how a plugin with nothing to write learns that it has lost.
   */
  lead(electionId: number): Promise<void>;
  /**
   * Applies intents that do not depend on one another, and resolves with those that are not known to hold.
   * One that already holds must do nothing. Calls may overlap. Rejects only with FencedError.
   * Once `halt` aborts, an operator has paused the plugin: start nothing more, but leave nothing half done.
   */
  apply(intents: Intent[], halt: AbortSignal): Promise<IntentFailure[]>;
  close(): void;
}
