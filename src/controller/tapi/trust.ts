/**
 * Whether a leg may be given up. A failed leg lights again on repair, so it is deleted only if the controller can be
 * counted on to make another. Until it has made one as asked, legs are given up one at a time.
 */
import { Failed, UNSENDABLE } from "../options.js";
import type { Memory } from "./memory.js";

/** How long the next release waits for a new leg to be asked for, which may itself need that release... */
const ASKING_MS = 3000;
/** ...and for the answer. */
const TRIAL_MS = 20_000;

export class Trust {
  private trialEndsMs = -Infinity;
  /** By service, why its new leg was refused or not as asked, since the last that was. */
  private readonly refusals = new Map<string, string>();

  constructor(private readonly memory: Memory) {}

  asked(): void {
    this.trialEndsMs = performance.now() + TRIAL_MS;
  }

  obeyed(): void {
    this.refusals.clear();
    this.memory.noteObedience();
  }

  disobeyed(service: string, reason: string): void {
    this.refusals.set(service, reason);
  }

  /** One refusal by a controller that has obeyed before may be about that route alone. */
  private get lost(): boolean {
    return this.refusals.size > Number(this.memory.obeys);
  }

  /** `wait` resolves when the test passes or the time is up. Throws if no leg may be given up. */
  async permitRelease(wait: (test: () => boolean, ms: number) => Promise<unknown>): Promise<void> {
    const known = () => this.memory.obeys || this.lost;
    while (!known() && performance.now() < this.trialEndsMs)
      await wait(known, Math.ceil(this.trialEndsMs - performance.now()));
    const [reason] = this.refusals.values();
    if (this.lost)
      throw new Failed(`no leg is given up while no new one can be counted on: ${reason}`, undefined, UNSENDABLE);
    this.trialEndsMs = performance.now() + ASKING_MS;
  }
}
