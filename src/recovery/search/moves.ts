/** The search's moves: take a few legs off the board and place them again. Each leaves a lawful allocation. */
import type { SlotRange } from "../../network/model.js";
import type { Random } from "../../network/random.js";
import type { Gaps } from "../../network/spectrum.js";
import type { Board } from "./board.js";
import type { Choice } from "./pools.js";

const MOST_LIFTED = 7;
/** How often a move lifts both of a service's legs, so that they can change routes together. */
const BOTH_LEGS = 0.1;
/** How often it clears the slots right beside the leg, rather than a window anywhere. */
const BESIDE = 0.3;
/** How often the leg is placed before those that it pushed out. */
const GOES_FIRST = 0.6;
/** How often a leg takes less than there is, which leaves some for those that are placed after it. */
const MODEST = 0.1;
/** How often a leg that could go home does. Always doing so would keep gaps from merging. */
const HOMING = 0.5;
/** How often a leg keeps off the slots of old legs where it can, rather than packing tightly. */
const CONSIDERATE = 0.35;
/** Between routes of equal penalty, the one that takes less spectrum tends to win. */
const SLOT_RENT = 0.01;

export class Moves {
  private readonly lifted: number[] = [];

  constructor(
    private readonly board: Board,
    private readonly random: Random,
  ) {}

  /** Clears a window of slots on one of the leg's routes, and places the leg and those that were in its way. */
  makeRoom(wanted: number): void {
    const { board, random, lifted } = this;
    const leg = wanted & 1 && !board.placed[wanted ^ 1] ? wanted ^ 1 : wanted;
    if (board.locked[leg]) return;
    lifted.length = 0;
    const present = board.placed[leg];
    if (!board.locked[leg ^ 1] && random.next() < BOTH_LEGS) this.lift(leg ^ 1);
    this.lift(leg);

    if (present && random.next() < BESIDE) {
      const slots = 1 + random.below(3);
      const firstSlot = random.next() < 0.5 ? present.firstSlot - slots : present.firstSlot + present.slots;
      this.evict(present.choice, { firstSlot, slots });
    } else {
      const choice = this.promising(leg);
      const window = choice && this.window(choice);
      if (window) this.evict(choice, window);
    }
    random.shuffle(lifted);
    if (random.next() < GOES_FIRST) lifted.unshift(...lifted.splice(lifted.indexOf(leg), 1));
    this.placeAll(lifted);
  }

  /** Puts the leg back where it stands in the network, which saves its operations. */
  goHome(leg: number): void {
    const { board, lifted } = this;
    const [home, twin] = [board.home[leg], board.placed[leg ^ 1]];
    const clashes = home && twin && !board.pools.beside(leg, twin.choice).includes(home.choice);
    if (!home || (clashes && (leg & 1 || board.locked[leg ^ 1]))) return;
    lifted.length = 0;
    this.lift(leg);
    if (clashes) this.lift(leg ^ 1);
    this.evict(home.choice, home);
    if (board.spectrum.isFree(home.route.fibres, home)) {
      board.set(leg, home);
      this.placeAll(this.random.shuffle(lifted));
    } else board.rollback();
  }

  /** Places again the legs that took a stranded service's slots. */
  spare(stranded: number): void {
    const old = this.board.problem.standing[stranded];
    this.lifted.length = 0;
    if (old) this.evict(old, old);
    this.placeAll(this.random.shuffle(this.lifted));
  }

  /** A movable leg that shares a fibre with one of this leg's routes, or else the leg itself. */
  rival(leg: number): number {
    const { board, random } = this;
    const choice = board.placed[leg]?.choice ?? this.promising(leg);
    const holder = choice ? board.holder(random.pick(choice.route.fibres), random.below(board.floor.slots)) : -1;
    return holder < 0 ? leg : holder;
  }

  /** Places those of the legs that are off the board, in this order. */
  placeAll(legs: readonly number[]): void {
    const { board } = this;
    for (const leg of legs) {
      // Protection is placed beside its working leg, so that one goes first.
      if (leg & 1 && !board.locked[leg ^ 1]) this.place(leg ^ 1);
      this.place(leg);
    }
    for (const leg of legs) {
      const protection = leg | 1;
      if (board.locked[protection]) continue;
      if ((board.placed[protection]?.gbps ?? 0) > this.ceiling(protection)) board.set(protection, null);
      this.place(protection);
    }
  }

  private lift(leg: number): void {
    this.lifted.push(leg);
    if (this.board.placed[leg]) this.board.set(leg, null);
  }

  private evict({ route }: Pick<Choice, "route">, { firstSlot, slots }: SlotRange): void {
    const { board } = this;
    const end = Math.min(firstSlot + slots, board.floor.slots);
    for (let slot = Math.max(firstSlot, 0); slot < end && this.lifted.length < MOST_LIFTED; slot++) {
      for (const fibre of route.fibres) {
        const holder = board.holder(fibre, slot);
        if (holder >= 0) this.lift(holder);
      }
    }
  }

  private choices(leg: number): Choice[] {
    const twin = this.board.placed[leg ^ 1];
    return twin ? this.board.pools.beside(leg, twin.choice) : this.board.pools.of(leg);
  }

  /** Of two of the leg's choices drawn at random, the one that takes less spectrum. */
  private promising(leg: number): Choice | undefined {
    const choices = this.choices(leg);
    if (choices.length === 0) return undefined;
    const [one, other] = [this.random.pick(choices), this.random.pick(choices)];
    return other.size < one.size ? other : one;
  }

  /** Slots on the route that only movable legs hold, drawn at random. */
  private window({ route, widths }: Choice): SlotRange | undefined {
    const { random } = this;
    const gaps = this.board.floor.gaps(route.fibres);
    if (gaps.count === 0 || widths.length === 0) return undefined;
    let gap = 0;
    for (let rest = random.below(gaps.total); rest >= gaps.lengths[gap]; gap++) rest -= gaps.lengths[gap];
    const wanted = widths[Math.max(random.below(widths.length), random.below(widths.length))].slots;
    const slots = Math.min(wanted, gaps.lengths[gap]);
    return { firstSlot: gaps.starts[gap] + random.below(gaps.lengths[gap] - slots + 1), slots };
  }

  /** The rate that a leg may have at most: protection is never faster than working. */
  private ceiling(leg: number): number {
    const { board } = this;
    return leg & 1 ? (board.placed[leg ^ 1]?.gbps ?? 0) : board.problem.demands[leg >> 1].service.gbps;
  }

  /** Gives a leg that is off the board the route and width of least penalty plus rent. */
  private place(leg: number): void {
    const { board, random } = this;
    if (board.placed[leg]) return;
    const ceiling = this.ceiling(leg);
    if (ceiling === 0) return;
    const ceilingCost = leg & 1 ? board.problem.cost(leg, ceiling) : 0;
    let lowest = Infinity;
    let best: Choice | undefined;
    let bestWidth = 0;
    for (const choice of this.choices(leg)) {
      const { widths, costs, route } = choice;
      const rentPerSlot = SLOT_RENT * route.links.length * (0.5 + random.next());
      const top = widths.length - 1;
      // Looking for gaps is most of a step's time, so a route that would lose even with all its room is skipped.
      if (
        top < 0 ||
        Math.max(ceilingCost, costs[top]) + (widths[top].gbps > ceiling ? 0 : rentPerSlot * widths[top].slots) >= lowest
      )
        continue;
      const { widest } = board.spectrum.gaps(route.fibres);
      let width = -1;
      while (
        width + 1 < widths.length &&
        widths[width + 1].slots <= widest &&
        (width < 0 || widths[width].gbps < ceiling)
      )
        width++;
      if (width < 0) continue;
      if (random.next() < MODEST) width = Math.max(0, width - 1 - random.below(2));
      const value = (widths[width].gbps > ceiling ? ceilingCost : costs[width]) + rentPerSlot * widths[width].slots;
      if (value >= lowest) continue;
      lowest = value;
      best = choice;
      bestWidth = width;
    }
    if (best) this.settle(leg, best, bestWidth, ceiling);
  }

  /** Puts the leg at home if that will do, and otherwise at either end of the tightest gap. */
  private settle(leg: number, choice: Choice, width: number, ceiling: number): void {
    const { board, random } = this;
    const home = board.home[leg];
    const { slots, gbps: most } = choice.widths[width];
    const gbps = Math.min(most, ceiling);
    const asGood = home && home.gbps >= gbps && home.gbps <= ceiling && this.choices(leg).includes(home.choice);
    if (asGood && random.next() < HOMING && board.spectrum.isFree(home.route.fibres, home)) {
      board.set(leg, home);
      return;
    }
    const { starts, lengths, count } = this.gapsFor(leg, choice, slots);
    let gap = -1;
    for (let i = 0; i < count; i++) if (lengths[i] >= slots && (gap < 0 || lengths[i] < lengths[gap])) gap = i;
    const firstSlot = random.next() < 0.5 ? starts[gap] : starts[gap] + lengths[gap] - slots;
    board.set(
      leg,
      board.placement(leg, choice, { firstSlot, slots }, gbps, gbps === most ? choice.costs[width] : undefined),
    );
  }

  /** Best are slots that need no release, for a dark service, and then those that strand nobody. */
  private gapsFor(leg: number, { route }: Choice, slots: number): Gaps {
    const { spectrum, old, home } = this.board;
    if (this.random.next() < CONSIDERATE) {
      for (const kept of leg & 1 || home[leg] ? [old.spared] : [old.held, old.spared]) {
        const gaps = spectrum.gaps(route.fibres, kept);
        if (gaps.widest >= slots) return gaps;
      }
    }
    return spectrum.gaps(route.fibres);
  }
}
