/** Limits on how fast writes go and on how many are under way, overall and at each site. */

export interface Limits {
  perSecond?: number;
  underWay?: number;
}

export interface WriteLimits extends Limits {
  perDevice?: Limits;
}

/** Timers are no finer than this, so at higher rates several writes go at once. */
const GRAIN_MS = 10;
const OVERALL = Symbol("overall");

export class Pacer {
  private readonly gates = new Map<string | typeof OVERALL, { freeAtMs: number; underWay: number }>();

  constructor(private readonly limits: WriteLimits) {}

  /** When a write to these sites may go; Infinity if another must end first. With no sites, when any may. */
  freeAtMs(sites: readonly string[] = []): number {
    let atMs = -Infinity;
    this.each(sites, (gate, { underWay = Infinity }) => {
      atMs = Math.max(atMs, gate.underWay < underWay ? gate.freeAtMs : Infinity);
    });
    return atMs;
  }

  start(sites: readonly string[], nowMs: number): void {
    this.each(sites, (gate, { perSecond }) => {
      gate.underWay++;
      if (perSecond === undefined) return;
      const gapMs = 1000 / perSecond;
      gate.freeAtMs = Math.max(gate.freeAtMs, gapMs < GRAIN_MS ? nowMs - GRAIN_MS : nowMs) + gapMs;
    });
  }

  /** Takes room as a write under way does, until `end`, without counting towards the rate. */
  keep(sites: readonly string[]): void {
    this.each(sites, (gate) => gate.underWay++);
  }

  end(sites: readonly string[]): void {
    this.each(sites, (gate) => gate.underWay--);
  }

  private each(
    sites: readonly string[],
    visit: (gate: { freeAtMs: number; underWay: number }, limits: Limits) => void,
  ) {
    const { perDevice } = this.limits;
    for (const key of [OVERALL, ...(perDevice ? sites : [])] as const) {
      const gate = this.gates.get(key) ?? { freeAtMs: -Infinity, underWay: 0 };
      this.gates.set(key, gate);
      visit(gate, key === OVERALL ? this.limits : (perDevice ?? {}));
    }
  }
}
