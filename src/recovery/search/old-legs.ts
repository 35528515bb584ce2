/** The legs that stand before the plan: which of them a new leg waits for, and whose service it strands. */
import type { SlotRange } from "../../network/model.js";
import { Spectrum } from "../../network/spectrum.js";
import type { Route } from "../../network/topology.js";
import type { Problem } from "../problem.js";
import { LegSet } from "./leg-set.js";

export class OldLegs {
  /** The slots that are free only after a release. */
  readonly held: Spectrum;
  /** The slots of the failed working legs that nothing may replace and no new leg needs so far. */
  readonly spared: Spectrum;
  /** The failed working legs that nothing replaces and a new leg needs. */
  readonly stranded: LegSet;
  private readonly holders: Int32Array;
  private readonly failedWorking: Uint8Array;
  private readonly takers: Int32Array;
  private readonly replaced: Uint8Array;

  constructor(private readonly problem: Problem) {
    const { standing, keepable, fixed } = problem;
    this.held = new Spectrum(fixed.fibres, fixed.slots);
    this.spared = new Spectrum(fixed.fibres, fixed.slots);
    this.stranded = new LegSet(standing.length);
    this.holders = new Int32Array(fixed.fibres * fixed.slots).fill(-1);
    this.failedWorking = new Uint8Array(standing.length);
    this.takers = new Int32Array(standing.length);
    this.replaced = new Uint8Array(standing.length);
    standing.forEach((old, leg) => {
      if (!old) return;
      this.held.take(old.route.fibres, old);
      for (const fibre of old.route.fibres) {
        const first = fibre * fixed.slots + old.firstSlot;
        this.holders.fill(leg, first, first + old.slots);
      }
      this.failedWorking[leg] = Number(!(leg & 1) && !keepable[leg]);
      this.review(leg);
    });
  }

  /** The old legs, other than its own, whose slots the leg would take here. */
  under(leg: number, { fibres }: Route, { firstSlot, slots }: SlotRange): number[] {
    const found: number[] = [];
    for (const fibre of fibres) {
      const first = fibre * this.held.slots + firstSlot;
      for (let cell = first, last = -1; cell < first + slots; cell++) {
        const holder = this.holders[cell];
        if (holder !== last && holder >= 0 && holder !== leg && !found.includes(holder)) found.push(holder);
        last = holder;
      }
    }
    return found;
  }

  /** Notes that the leg is put down on these old legs (`sign` 1), or lifted from them (-1). */
  count(leg: number, under: readonly number[], sign: number): void {
    this.replaced[leg] = Number(sign > 0);
    this.review(leg);
    for (const old of under) {
      this.takers[old] += sign;
      if (this.takers[old] === Number(sign > 0)) this.review(old);
    }
  }

  private review(leg: number): void {
    if (!this.failedWorking[leg]) return;
    this.stranded.set(leg, !this.replaced[leg] && this.takers[leg] > 0);
    const old = this.problem.standing[leg];
    if (!old || !this.problem.pinned[leg]) return;
    if (this.takers[leg] > 0) this.spared.free(old.route.fibres, old, this.problem.fixed);
    else this.spared.take(old.route.fibres, old);
  }
}
