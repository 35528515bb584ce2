/** Keeps the server's event streams open, and says when something may have been missed. */
import { createParser } from "eventsource-parser";
import { MAX_MESSAGE_BYTES } from "../../gnmi/security.js";
import { messageOf } from "../../network/errors.js";
import { type Notice, noticesIn } from "../../tapi/notices.js";
import { parsed, type Restconf, sleep } from "./restconf.js";
import type { Sink } from "./transport.js";

const FIRST_BACKOFF_MS = 100;
/** A stream replays its log when it opens. That is over when it has been quiet for this long. */
const REPLAY_GAP_MS = 250;

export interface Hearing {
  notice(notice: Notice): void;
  /** `anew` is set when a stream has opened, and counts its notifications from its own start. */
  missed(anew: boolean): void;
  malformed(detail: string): void;
}

export class Listener {
  heardMs = -Infinity;
  /** Why a stream is not open, if one is not. */
  readonly faults = new Map<string, string>();
  private readonly open = new Map<string, AbortController>();
  private stopped = false;

  /** `tokens` outlast it: by address, where each stream is taken up again. */
  constructor(
    private readonly client: Restconf,
    readonly addresses: string[],
    private readonly tokens: Map<string, string>,
    private readonly hearing: Hearing,
    private readonly maxBackoffMs: number,
  ) {}

  get listening(): boolean {
    return this.addresses.length > 0 && this.open.size === this.addresses.length;
  }

  /** Resolves when each stream has had its first chance, and any replay is over or has had `mostMs`. */
  async start(mostMs: number): Promise<void> {
    await Promise.all(this.addresses.map((address) => new Promise<void>((tried) => this.keepOpen(address, tried))));
    if (!this.addresses.some((address) => address.startsWith("ws"))) return;
    const endMs = performance.now() + mostMs;
    do await sleep(REPLAY_GAP_MS);
    while (performance.now() - this.heardMs < REPLAY_GAP_MS && performance.now() < endMs && !this.stopped);
  }

  /** Opens the streams anew. */
  reopen(): void {
    for (const stream of this.open.values()) stream.abort();
  }

  stop(): void {
    this.stopped = true;
    this.reopen();
  }

  private async keepOpen(address: string, tried: () => void): Promise<void> {
    for (let failures = 0; !this.stopped; failures++) {
      const stream = new AbortController();
      const ended = new Promise((resolve) => stream.signal.addEventListener("abort", resolve));
      const [url, token] = [new URL(address), this.tokens.get(address)];
      if (token !== undefined) url.searchParams.set("start_from", token);
      try {
        let sink: Sink | undefined;
        let closed = false;
        const fresh = () => {
          closed = false;
          const own = this.sinkFor(address, stream.signal, () => {
            closed ||= own === sink;
            if (own === sink && this.open.get(address) === stream) stream.abort();
          });
          sink = own;
          return own;
        };
        await this.client.listen(url.href, fresh, stream.signal);
        if (closed || this.stopped) throw new Error("the stream ended at once");
        const openedMs = performance.now();
        this.open.set(address, stream);
        this.faults.delete(address);
        this.hearing.missed(true);
        tried();
        await ended;
        if (performance.now() - openedMs > this.maxBackoffMs) failures = 0;
      } catch (error) {
        this.faults.set(address, messageOf(error));
        this.tokens.delete(address);
        tried();
      }
      stream.abort();
      this.open.delete(address);
      await sleep(Math.min(this.maxBackoffMs, FIRST_BACKOFF_MS * 2 ** failures));
    }
  }

  private sinkFor(address: string, signal: AbortSignal, close: () => void): Sink {
    let last: number | undefined;
    let pending = 0;
    const take = (message: string) => {
      pending = 0;
      if (signal.aborted || message.trim() === "") return;
      this.heardMs = performance.now();
      const doc = parsed(message);
      if (doc === undefined) this.hearing.malformed("an event is not JSON");
      if (doc === undefined) this.hearing.missed(false);
      for (const notice of noticesIn(doc)) {
        const { sequence, token } = notice;
        if (token !== undefined) this.tokens.set(address, token);
        if (sequence !== undefined && last !== undefined && sequence > last + 1) this.hearing.missed(false);
        if (sequence !== undefined) last = Math.max(sequence, last ?? 0);
        this.hearing.notice(notice);
      }
    };
    if (address.startsWith("ws")) return { send: take, close };
    const parser = createParser({ onEvent: ({ data }) => take(data) });
    const send = (text: string) => {
      pending = text.startsWith(":") ? 0 : pending + text.length;
      if (pending > MAX_MESSAGE_BYTES) close();
      else parser.feed(text);
    };
    return { send, close };
  }
}
