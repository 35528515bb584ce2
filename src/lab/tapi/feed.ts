/** What notifications and streaming have in common: a feed turns changes into messages for those who listen. */
import type { Change } from "./objects.js";
import type { Tree } from "./restconf.js";

/** Under the quirk `tapi-gaps`, one message in this many is lost. */
export const LOST_ONE_IN = 7;

export interface Sink {
  /** Raw text of an event stream, or one WebSocket message. */
  send(text: string): void;
  close(): void;
}

/** Sends a message about an alarm: at once, or as the injected faults have it. */
export type AlarmRelay = (send: (skewMs: number) => void) => void;

export interface Feed {
  /** How a client finds it: members of the context, and entries of RESTCONF's own list of streams. */
  advertise(origin: string): { context: Tree; streams?: Tree[] };
  /** Throws a RestconfError if it has no such stream. Nothing is sent before it has returned. */
  attach(url: URL, headers: Record<string, string | undefined>, sink: Sink): void;
  detach(sink: Sink): void;
  /** The changes of one turn. */
  publish(changes: Change[]): void;
  restart(): void;
}
