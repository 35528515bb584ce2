/** Which slots are taken on each fibre, as bitsets. */
import type { SlotRange, Snapshot } from "./model.js";
import type { Topology } from "./topology.js";

const maskOf = (from: number, to: number): number => (to - from === 32 ? -1 : ((1 << (to - from)) - 1) << from);
const lowestBit = (word: number): number => 31 - Math.clz32(word & -word);

/** The runs of slots that are free on every fibre of a route, lowest first. */
export class Gaps {
  count = 0;
  /** Free slots in all: the paper's νA. */
  total = 0;
  /** The widest run: the paper's νL. */
  widest = 0;
  readonly starts: Int32Array;
  readonly lengths: Int32Array;

  constructor(slots: number) {
    this.starts = new Int32Array(slots);
    this.lengths = new Int32Array(slots);
  }

  /** The lowest slot at which `slots` fit, or -1. */
  firstFit(slots: number): number {
    for (let i = 0; i < this.count; i++) if (this.lengths[i] >= slots) return this.starts[i];
    return -1;
  }

  add(start: number, length: number): void {
    this.starts[this.count] = start;
    this.lengths[this.count++] = length;
    this.total += length;
    if (length > this.widest) this.widest = length;
  }
}

export class Spectrum {
  private readonly words: number;
  private readonly taken: Int32Array;
  private readonly scratch: Gaps;

  constructor(
    readonly fibres: number,
    readonly slots: number,
  ) {
    // There is always a spare bit past the last slot, so that every gap ends on a taken bit.
    this.words = (slots >> 5) + 1;
    this.taken = new Int32Array(fibres * this.words);
    for (let fibre = 1; fibre <= fibres; fibre++) this.taken[fibre * this.words - 1] = -1 << (slots & 31);
    this.scratch = new Gaps(slots);
  }

  /** The spectrum that is not ours to assign: reserved ranges and strays. */
  static foreign(topology: Topology, snapshot: Pick<Snapshot, "grid" | "strays">): Spectrum {
    const spectrum = new Spectrum(2 * topology.links.length, snapshot.grid.slots);
    topology.links.forEach((link, i) => {
      for (const range of link.reserved ?? []) spectrum.take([2 * i, 2 * i + 1], range);
    });
    for (const stray of snapshot.strays ?? []) {
      spectrum.take(
        stray.fibres.flatMap((fibre) => topology.fibre(fibre) ?? []),
        stray,
      );
    }
    return spectrum;
  }

  clone(): Spectrum {
    const copy = new Spectrum(this.fibres, this.slots);
    copy.taken.set(this.taken);
    return copy;
  }

  take(fibres: readonly number[], range: SlotRange): void {
    this.mark(fibres, range.firstSlot, range.firstSlot + range.slots, -1);
  }

  /** Frees the range, except where `floor` has it taken. */
  free(fibres: readonly number[], range: SlotRange, floor: Spectrum): void {
    const end = range.firstSlot + range.slots;
    this.mark(fibres, range.firstSlot, end, 0);
    for (let word = range.firstSlot >> 5; word << 5 < end; word++) {
      for (const fibre of fibres) this.taken[fibre * this.words + word] |= floor.taken[fibre * this.words + word];
    }
  }

  isFree(fibres: readonly number[], { firstSlot, slots }: SlotRange): boolean {
    const end = firstSlot + slots;
    for (let word = firstSlot >> 5; word << 5 < end; word++) {
      const mask = maskOf(Math.max(firstSlot - (word << 5), 0), Math.min(end - (word << 5), 32));
      for (const fibre of fibres) if (this.taken[fibre * this.words + word] & mask) return false;
    }
    return true;
  }

  /** What is free here, and in `also` if it is given. The result is valid until the next call. */
  gaps(fibres: readonly number[], also?: Spectrum): Gaps {
    const { scratch: gaps, taken, words } = this;
    gaps.count = gaps.total = gaps.widest = 0;
    let start = 0;
    let previous = 1;
    for (let word = 0; word < words; word++) {
      let union = 0;
      for (let i = 0; i < fibres.length; i++) union |= taken[fibres[i] * words + word];
      if (also) for (let i = 0; i < fibres.length; i++) union |= also.taken[fibres[i] * words + word];
      // A bit of `edges` is set where a slot differs from the one below it.
      for (let edges = union ^ ((union << 1) | previous); edges !== 0; edges &= edges - 1) {
        const bit = lowestBit(edges);
        if ((union >>> bit) & 1) gaps.add(start, (word << 5) + bit - start);
        else start = (word << 5) + bit;
      }
      previous = union >>> 31;
    }
    return gaps;
  }

  private mark(fibres: readonly number[], first: number, end: number, bits: number): void {
    for (let word = first >> 5; word << 5 < end; word++) {
      const mask = maskOf(Math.max(first - (word << 5), 0), Math.min(end - (word << 5), 32));
      for (let i = 0; i < fibres.length; i++) {
        const at = fibres[i] * this.words + word;
        this.taken[at] = (this.taken[at] & ~mask) | (bits & mask);
      }
    }
  }
}
