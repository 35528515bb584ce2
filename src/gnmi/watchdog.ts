/** Notices that a target has gone quiet, at whatever pace it turns out to send its heartbeat. */

export const BEATS_IN_SILENCE = 4;
/** A target that samples at a pace of its own gets this long for its first samples. */
const SLOWEST_BEAT_MS = 120_000;

/** It counts beats rather than timing them, so that a pause of this process is not taken for the target's silence. */
export class Watchdog {
  /** How many samples of the heartbeat have come since the sync. */
  samples = 0;
  private spoke = false;
  private silentBeats = 0;
  private sinceSample = 0;
  /** How many beats may pass unheard. */
  private patience: number;
  private readonly timer: NodeJS.Timeout;

  constructor(
    silenceMs: number,
    private readonly ownPace: boolean,
    expired: (silentMs: number) => void,
  ) {
    const beatMs = silenceMs / BEATS_IN_SILENCE;
    this.patience = ownPace ? Math.max(BEATS_IN_SILENCE, SLOWEST_BEAT_MS / beatMs) : BEATS_IN_SILENCE;
    this.timer = setInterval(() => {
      this.sinceSample++;
      const patience = this.spoke ? this.patience : BEATS_IN_SILENCE;
      if (++this.silentBeats > patience) expired(Math.round(patience * beatMs));
    }, beatMs);
  }

  /** Whether the target has been found to keep the pace that it was asked for. */
  get brisk(): boolean {
    return this.samples > 1 && this.patience === BEATS_IN_SILENCE;
  }

  heard(): void {
    this.spoke = true;
    this.silentBeats = 0;
  }

  sampled(): void {
    const needed = this.sinceSample > 2 ? Math.ceil(2.5 * this.sinceSample) : BEATS_IN_SILENCE;
    // The first sample may come at any time within a period, so only the second shows the pace.
    if (++this.samples === 2 && this.ownPace) this.patience = needed;
    else this.patience = Math.max(this.patience, needed);
    this.silentBeats = this.sinceSample = 0;
  }

  stop(): void {
    clearInterval(this.timer);
  }
}
