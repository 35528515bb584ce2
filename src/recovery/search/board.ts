/** The search's present allocation, with running totals, undo, and the best allocation seen. No step scans it. */
import type { SlotRange } from "../../network/model.js";
import type { Spectrum } from "../../network/spectrum.js";
import { type Allocation, type Placement, type Problem, samePlacement } from "../problem.js";
import { LegSet } from "./leg-set.js";
import { type Choice, Pools } from "./pools.js";

const TIE = 1e-6;

export interface Placed extends Placement {
  choice: Choice;
  cost: number;
}

export interface Score {
  penalty: number;
  dark: number;
  operations: number;
}

/** Negative when `a` is the better: by penalty, then dark services, then operations. */
export function compareScores(a: Score, b: Score): number {
  if (Math.abs(a.penalty - b.penalty) > TIE) return a.penalty - b.penalty;
  return a.dark - b.dark || a.operations - b.operations;
}

export class Board implements Score {
  penalty = 0;
  dark = 0;
  operations = 0;
  interrupted = 0;

  readonly pools: Pools;
  /** 1 for each leg that this search may not change. */
  readonly locked: Uint8Array;
  /** What is taken whatever the search does. */
  readonly floor: Spectrum;
  readonly spectrum: Spectrum;
  readonly placed: (Placed | null)[];
  /** Each leg as it stands now, if it can be kept. */
  readonly home: (Placed | null)[];
  readonly penalised: LegSet;
  /** Legs that could have stayed at home, but have not. */
  readonly moved: LegSet;
  readonly best: Allocation;
  bestScore: Score = { penalty: Infinity, dark: 0, operations: 0 };

  private readonly missingCost: Float64Array;
  private readonly holders: Int32Array;
  private readonly undoLegs: number[] = [];
  private readonly undoPlaced: (Placed | null)[] = [];
  private readonly unsaved: LegSet;

  constructor(
    readonly problem: Problem,
    readonly maxInterruptions: number,
  ) {
    const { keepable, pinned, fixed } = problem;
    this.locked = pinned.map(
      (isPinned, leg) => isPinned | Number(maxInterruptions === 0 && !(leg & 1) && !!keepable[leg]),
    );
    this.pools = new Pools(problem, this.locked);
    this.floor = fixed.clone();
    this.missingCost = Float64Array.from(keepable, (_, leg) => problem.cost(leg, 0));
    this.home = keepable.map((placement, leg) => {
      const choice = this.pools.home[leg];
      if (placement && this.locked[leg]) this.floor.take(placement.route.fibres, placement);
      return placement && choice ? this.placement(leg, choice, placement, placement.gbps) : null;
    });
    this.spectrum = this.floor.clone();
    this.holders = new Int32Array(fixed.fibres * fixed.slots).fill(-1);
    this.placed = this.home.map((home, leg) => (this.locked[leg] ? home : null));
    this.best = [...this.placed];
    [this.penalised, this.moved, this.unsaved] = [0, 0, 0].map(() => new LegSet(keepable.length));
    for (const leg of this.placed.keys()) if (!this.locked[leg]) this.account(leg, null, 1);
  }

  placement(
    leg: number,
    choice: Choice,
    { firstSlot, slots }: SlotRange,
    gbps: number,
    cost = this.problem.cost(leg, gbps),
  ): Placed {
    return { route: choice.route, firstSlot, slots, gbps, choice, cost };
  }

  costOf(leg: number, placed: Placed | null): number {
    return placed ? placed.cost : this.missingCost[leg];
  }

  /** The movable leg that holds this slot, or -1. */
  holder(fibre: number, slot: number): number {
    return this.holders[fibre * this.floor.slots + slot];
  }

  /** Moves a leg to slots that are free, or off the board. */
  set(leg: number, placed: Placed | null): void {
    const home = this.home[leg];
    this.undoLegs.push(leg);
    this.undoPlaced.push(this.placed[leg]);
    this.swap(leg, placed && placed.choice === home?.choice && samePlacement(placed, home) ? home : placed);
  }

  /** Makes this allocation the present one. */
  load(allocation: Allocation): void {
    for (const leg of allocation.keys()) if (!this.locked[leg]) this.set(leg, null);
    allocation.forEach((placement, leg) => {
      if (!placement || this.locked[leg]) return;
      const atHome = samePlacement(placement, this.home[leg]);
      this.set(
        leg,
        atHome
          ? this.home[leg]
          : this.placement(leg, this.pools.offer(leg, placement.route), placement, placement.gbps),
      );
    });
    this.commit();
  }

  rollback(): void {
    for (let i = this.undoLegs.length - 1; i >= 0; i--) this.swap(this.undoLegs[i], this.undoPlaced[i]);
    this.undoLegs.length = this.undoPlaced.length = 0;
  }

  commit(): void {
    for (const leg of this.undoLegs) {
      const placed = this.placed[leg];
      this.penalised.set(leg, this.costOf(leg, placed) > TIE);
      this.moved.set(leg, this.home[leg] !== null && placed !== this.home[leg]);
      this.unsaved.set(leg, true);
    }
    this.undoLegs.length = this.undoPlaced.length = 0;
    if (this.interrupted > this.maxInterruptions || compareScores(this, this.bestScore) >= 0) return;
    this.bestScore = { penalty: this.penalty, dark: this.dark, operations: this.operations };
    for (const leg of [...this.unsaved.legs]) {
      this.best[leg] = this.placed[leg];
      this.unsaved.set(leg, false);
    }
  }

  private swap(leg: number, placed: Placed | null): void {
    const old = this.placed[leg];
    if (old) {
      this.spectrum.free(old.route.fibres, old, this.floor);
      this.hold(old, -1);
    }
    if (placed) {
      this.spectrum.take(placed.route.fibres, placed);
      this.hold(placed, leg);
    }
    this.account(leg, old, -1);
    this.account(leg, placed, 1);
    this.placed[leg] = placed;
  }

  private hold({ route, firstSlot, slots }: Placed, holder: number): void {
    const { holders } = this;
    for (let i = 0; i < route.fibres.length; i++) {
      const first = route.fibres[i] * this.floor.slots + firstSlot;
      for (let cell = first; cell < first + slots; cell++) holders[cell] = holder;
    }
  }

  private account(leg: number, placed: Placed | null, sign: number): void {
    const home = this.home[leg];
    const working = !(leg & 1);
    this.penalty += sign * this.costOf(leg, placed);
    if (working && !placed) this.dark += sign;
    if (placed === home) return;
    this.operations += sign * ((home ? 1 : 0) + (placed ? 1 : 0));
    if (working && home) this.interrupted += sign;
  }
}
