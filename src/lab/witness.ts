/** What the lab sees done to it, kept for whoever wants to judge a client by it. */
import type { Event, Events } from "../generated/drama/lab/v1/lab.js";

const MOST_EVENTS = 200_000;

export type EventKind = "alarm-sent" | "switch-request" | "write" | "collision" | "light-taken";

export const nowMs = (): number => performance.timeOrigin + performance.now();

export class Witness {
  private events: Event[] = [];
  private dropped = 0;

  saw(kind: EventKind, { service = "", detail = "", ageMs = 0 }: Partial<Omit<Event, "kind" | "atMs">> = {}): void {
    if (this.events.length < MOST_EVENTS) this.events.push({ kind, atMs: nowMs(), service, detail, ageMs });
    else this.dropped++;
  }

  report(): Events {
    const { events, dropped } = this;
    this.events = [];
    this.dropped = 0;
    return { events, dropped };
  }
}
