/** The search's present allocation, with running totals, undo, and the best allocation seen. No step scans it. */
import type { SlotRange } from "../../network/model.js";
import type { Spectrum } from "../../network/spectrum.js";
import { type Allocation, type Placement, type Problem, samePlacement } from "../problem.js";
import { Bounds } from "./bounds.js";
import { LegSet } from "./leg-set.js";
import { OldLegs } from "./old-legs.js";
import { type Choice, Pools } from "./pools.js";

export const TIE = 1e-6;
/** The prices below decide between plans whose penalties are within this share of each other. */
const NEARLY_EQUAL = 0.005;
/** What each of these adds to the penalty when plans are compared, in units of what one slot typically saves. */
const PRICES = { dark: 0.1, operation: 0.02, interruption: 0.1, bystander: 0.3, stranded: 0.15, wait: 0.03 };

export interface Placed extends Placement {
  choice: Choice;
  cost: number;
  /** The old legs that have to be released first. */
  under: number[];
}

export class Board {
  penalty = 0;
  interrupted = 0;
  bystanders = 0;
  private dark = 0;
  private operations = 0;
  /** Releases that the new legs of dark services wait for. */
  private waits = 0;

  /** The penalty that one slot typically saves. */
  readonly unit: number;
  readonly old: OldLegs;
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

  private bestEnergy = Infinity;
  private bestPenalty = Infinity;
  /** The most penalty that the best allocation may have: nearly the least seen, and no more than any start's. */
  private ceiling = Infinity;
  private readonly bounds: Bounds;
  private readonly missingCost: Float64Array;
  /** For each intact service, how many of its legs are not as they stand. */
  private readonly touched: Uint8Array;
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
    this.floor = fixed.clone();
    keepable.forEach((placement, leg) => {
      if (placement && this.locked[leg]) this.floor.take(placement.route.fibres, placement);
    });
    this.pools = new Pools(problem, this.locked, this.floor);
    this.old = new OldLegs(problem);
    this.bounds = new Bounds(problem, this.pools, this.locked);
    this.touched = Uint8Array.from(problem.demands, ({ intact, index }) => Number(intact && !keepable[2 * index + 1]));
    this.bystanders = this.touched.reduce((sum, count) => sum + count, 0);
    this.missingCost = Float64Array.from(keepable, (_, leg) => problem.cost(leg, 0));
    this.home = keepable.map((placement, leg) => {
      const choice = this.pools.home[leg];
      return placement && choice ? this.placement(leg, choice, placement, placement.gbps) : null;
    });
    this.spectrum = this.floor.clone();
    this.holders = new Int32Array(fixed.fibres * fixed.slots).fill(-1);
    this.placed = this.home.map((home, leg) => (this.locked[leg] ? home : null));
    this.best = [...this.placed];
    [this.penalised, this.moved, this.unsaved] = [0, 0, 0].map(() => new LegSet(keepable.length));
    for (const leg of this.placed.keys()) if (!this.locked[leg]) this.account(leg, null, 1);
    let [worth, slots] = [0, 0];
    problem.standing.forEach((placement, leg) => {
      if (!placement || !problem.demands[leg >> 1].recoverable) return;
      worth += this.missingCost[leg];
      slots += placement.slots;
    });
    this.unit = worth / slots || problem.snapshot.grid.slotGHz;
  }

  /** What the search minimises: the penalty, and a small price on each other harm. */
  energy(): number {
    const prices =
      PRICES.dark * this.dark +
      PRICES.operation * this.operations +
      PRICES.interruption * this.interrupted +
      PRICES.bystander * this.bystanders +
      PRICES.stranded * this.old.stranded.legs.length +
      PRICES.wait * this.waits;
    return this.penalty + this.unit * prices;
  }

  withinCaps(): boolean {
    return this.interrupted <= this.maxInterruptions && this.bystanders <= this.problem.maxBystanders;
  }

  placement(leg: number, choice: Choice, range: SlotRange, gbps: number, cost = this.problem.cost(leg, gbps)): Placed {
    const { route } = choice;
    return {
      route,
      firstSlot: range.firstSlot,
      slots: range.slots,
      gbps,
      choice,
      cost,
      under: this.old.under(leg, route, range),
    };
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

  /** Loads an allocation that the search must not end worse than. */
  start(allocation: Allocation): void {
    this.load(allocation);
    if (this.withinCaps()) this.ceiling = Math.min(this.ceiling, this.penalty);
    this.commit();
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
    if (!this.withinCaps()) return;
    this.ceiling = Math.min(this.ceiling, this.penalty * (1 + NEARLY_EQUAL));
    if (this.nearLeast() && (this.bestPenalty > this.ceiling + TIE || this.energy() < this.bestEnergy - TIE))
      this.save();
  }

  nearLeast(): boolean {
    return this.penalty <= this.ceiling + TIE;
  }

  /** The most that the leg's service could gain if others gave way. */
  excess(leg: number): number {
    const penalty = this.costOf(leg, this.placed[leg]) + this.costOf(leg ^ 1, this.placed[leg ^ 1]);
    return penalty - this.bounds.of(leg >> 1);
  }

  private save(): void {
    this.bestPenalty = this.penalty;
    this.bestEnergy = this.energy();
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
    if (placed) this.old.count(leg, placed.under, sign);
    if (placed && working && !home) this.waits += sign * placed.under.length;
    if (!home || !this.problem.demands[leg >> 1].intact) return;
    this.touched[leg >> 1] += sign;
    if (this.touched[leg >> 1] === Number(sign > 0)) this.bystanders += sign;
  }
}
