/** Server-sent events. */
import type { ServerResponse } from "node:http";
import { auditTime, interval, map, merge, type Observable, share } from "rxjs";
import type { Engine } from "../engine/engine.js";
import { statusOf } from "./status.js";

const MOST_STREAMS = 200;
/** A client that has this much unread is dropped. */
const MOST_BUFFERED_BYTES = 8 * 2 ** 20;
const STATUS_GAP_MS = 150;
/** The status is also sent this often, so that a client can tell silence from calm. */
const HEARTBEAT_MS = 3000;

const frame = (event: string, data: unknown) => `event: ${event}\ndata: ${JSON.stringify(data)}\n\n`;

export class EventStream {
  private readonly frames: Observable<string>;
  private readonly clients = new Set<ServerResponse>();

  constructor(private readonly engine: Engine) {
    const causes = merge(engine.network.changes, engine.events, engine.incidents, interval(HEARTBEAT_MS));
    this.frames = merge(
      causes.pipe(
        auditTime(STATUS_GAP_MS),
        map(() => frame("status", statusOf(engine))),
      ),
      engine.incidents.pipe(map((incident) => frame("incident", incident))),
      engine.events.pipe(map((event) => frame("audit", event))),
    ).pipe(share());
  }

  get full(): boolean {
    return this.clients.size >= MOST_STREAMS;
  }

  add(response: ServerResponse): void {
    response.writeHead(200, {
      "content-type": "text/event-stream",
      "cache-control": "no-store",
      "x-accel-buffering": "no",
    });
    response.write(frame("status", statusOf(this.engine)));
    const sending = this.frames.subscribe((text) =>
      response.writableLength > MOST_BUFFERED_BYTES ? response.destroy() : response.write(text),
    );
    this.clients.add(response);
    response.on("close", () => {
      sending.unsubscribe();
      this.clients.delete(response);
    });
  }
}
