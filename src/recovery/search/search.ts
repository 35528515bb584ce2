/** `hitless` and `refined`: simulated annealing over moves that make room for one leg at a time. */
import { Random } from "../../network/random.js";
import { Router } from "../../network/router.js";
import { DramaPro } from "../drama-pro.js";
import type { Allocation, Problem } from "../problem.js";
import { DEFAULT_SETTINGS } from "../settings.js";
import { Board, TIE } from "./board.js";
import { freeRoute } from "./free-route.js";
import { Moves } from "./moves.js";

const STEPS_BETWEEN_CHECKS = 128;
const STEPS_BETWEEN_BOUNDS = 16;
/** Every route in a pool slows each step, and `refined` has more legs to find routes for. */
const STEPS_BETWEEN_DETOURS = { hitless: 512, refined: 2048 };
/** Temperatures are in units of the penalty that one slot typically saves. */
const HOTTEST = 1.5;
const COLDEST = 0.15;
/** A small problem gets `first` steps, times `growth` for each leg that competes. A raised effort scales that up too. */
const ENOUGH = { first: 80, growth: 1.3 };
/** Steps of polish for each leg that is moved or stranded, however few compete. */
const STEPS_PER_HARM = 12;
/** With few steps for each leg there is no time to cool down, so the search starts one unit hot for each this many. */
const STEPS_PER_LEG_PER_UNIT = 30;
/** How often a move is for a penalised leg itself, rather than for one that competes with it. */
const FOR_PENALISED = 0.8;
/** The last share of the steps takes only what is better outright, and undoes moves that gained nothing. */
const POLISH = 0.12;
/** How often a move takes back a harm, rather than making room. */
const UNDOING = { cooling: 0.05, polishing: 0.8 };

export const searchHitless = (problem: Problem, shouldStop: () => boolean): Allocation =>
  new Annealing(new Board(problem, 0), shouldStop).run([problem.keepable], 1);

/** `refined` continues from `hitless` and weighs `drama-pro`'s plan too, so it ends no worse than either. */
export function refine(problem: Problem, hitless: Allocation, shouldStop: () => boolean): Allocation {
  const { maxInterruptions = Infinity } = problem.settings;
  if (maxInterruptions === 0 || hitless.every((placed, leg) => problem.cost(leg, placed?.gbps ?? 0) === 0))
    return hitless;
  const starts = [new DramaPro(problem).run(), hitless];
  return new Annealing(new Board(problem, maxInterruptions), shouldStop).run(starts, 2);
}

class Annealing {
  private readonly random: Random;
  private readonly moves: Moves;
  /** Added for each interruption and bystander while its cap binds, so that the cap is spent where it helps most. */
  private readonly surcharge = { interruption: 0, bystander: 0 };

  constructor(
    private readonly board: Board,
    private readonly shouldStop: () => boolean,
  ) {
    this.random = new Random(board.problem.settings.seed);
    this.moves = new Moves(board, this.random);
  }

  /** Anneals from the last of the starts, and returns the best allocation seen among them all. `rounds` multiplies the effort. */
  run(starts: Allocation[], rounds: number): Allocation {
    const { board, moves } = this;
    for (const start of starts) board.start(start);
    const movable = [...board.locked.keys()].filter((leg) => !board.locked[leg]);
    moves.placeAll(movable.filter((leg) => !board.placed[leg]).sort((a, b) => (a & 1) - (b & 1)));
    if (board.withinCaps()) board.commit();
    else board.rollback();
    this.findDetours();

    const { effort } = board.problem.settings;
    const enough = ENOUGH.first * ENOUGH.growth ** this.competing() * Math.max(1, effort / DEFAULT_SETTINGS.effort);
    const steps = rounds * Math.min(effort, enough);
    const used = this.cool(Math.floor(steps * (1 - POLISH)), steps / movable.length);
    board.load([...board.best]);
    const harms = board.moved.legs.length + board.old.stranded.legs.length;
    this.polish(
      Math.min(rounds * effort - used, Math.max(this.settled() ? 0 : steps * POLISH, STEPS_PER_HARM * harms)),
    );
    board.load([...board.best]);
    this.lightTheRest(movable);
    return board.placed;
  }

  /** Whether every service is at its lower bound. */
  private settled(): boolean {
    return !this.board.penalised.legs.some((leg) => this.board.excess(leg) > TIE);
  }

  /** How many legs could gain, or are movable and share a fibre with a route of one that could. */
  private competing(): number {
    const { penalised, pools, placed, locked } = this.board;
    const contested = penalised.legs.filter((leg) => this.board.excess(leg) > TIE);
    const fibres = new Set<number>();
    for (const leg of contested) {
      for (const { route } of [...pools.of(leg), ...pools.of(leg & ~1)])
        for (const fibre of route.fibres) fibres.add(fibre);
    }
    const rivals = [...placed.keys()].filter(
      (leg) => !locked[leg] && placed[leg]?.route.fibres.some((fibre) => fibres.has(fibre)),
    );
    return new Set([...contested, ...rivals]).size;
  }

  /** Returns the steps that it took: fewer than it may, once nothing more can be gained. */
  private cool(steps: number, stepsPerLeg: number): number {
    const { board } = this;
    const hottest = Math.max(COLDEST, Math.min(HOTTEST, stepsPerLeg / STEPS_PER_LEG_PER_UNIT));
    const detourEvery = STEPS_BETWEEN_DETOURS[board.maxInterruptions === 0 ? "hitless" : "refined"];
    let step = 0;
    for (; step < steps && board.penalised.legs.length > 0; step++) {
      if (step % STEPS_BETWEEN_CHECKS === 0 && this.shouldStop()) break;
      if (step % detourEvery === 0 || (step % STEPS_BETWEEN_BOUNDS === 0 && this.settled())) {
        this.findDetours();
        if (this.settled()) break;
      }
      this.step(board.unit * hottest * (COLDEST / hottest) ** (step / steps), UNDOING.cooling);
    }
    return step;
  }

  private polish(steps: number): void {
    const { penalised, moved, old } = this.board;
    for (
      let step = 0;
      step < steps && penalised.legs.length + moved.legs.length + old.stranded.legs.length > 0;
      step++
    ) {
      if (step % STEPS_BETWEEN_CHECKS === 0 && this.shouldStop()) break;
      this.step(0, UNDOING.polishing);
    }
  }

  /** No price, pool or deadline keeps a service dark while some route has room for it. */
  private lightTheRest(movable: number[]): void {
    const { board } = this;
    const { problem, spectrum, placed } = board;
    const dark = movable.filter((leg) => !(leg & 1) && !placed[leg] && problem.demands[leg >> 1].reroutable);
    for (const leg of dark.sort((a, b) => board.costOf(b, null) - board.costOf(a, null))) {
      const route = freeRoute(problem, spectrum, problem.demands[leg >> 1]);
      if (!route) continue;
      const choice = board.pools.offer(leg, route);
      const gaps = spectrum.gaps(route.fibres);
      const { slots, gbps } = choice.widths.findLast((width) => width.slots <= gaps.widest) ?? choice.widths[0];
      board.set(leg, board.placement(leg, choice, { firstSlot: gaps.firstFit(slots), slots }, gbps));
    }
    this.moves.placeAll(dark.filter((leg) => placed[leg]));
  }

  /** The shortest routes often share one full fibre, so penalised legs also get a route that has room, drawn with some noise. */
  private findDetours(): void {
    const { problem, spectrum, pools, placed, penalised } = this.board;
    if (penalised.legs.length === 0) return;
    const crowding = (fibre: number) => 1 + spectrum.slots / (1 + 2 * spectrum.gaps([fibre]).widest);
    const router = new Router(
      problem.topology,
      problem.damage.usable,
      (fibre) => crowding(fibre) * (1 + 2 * this.random.next()),
    );
    for (const leg of penalised.legs) pools.widen(leg, router, leg & 1 ? placed[leg ^ 1]?.route : undefined);
  }

  /** Of two penalised legs drawn at random, the one with more to gain. */
  private needy(): number {
    const { board, random } = this;
    const [one, other] = [random.pick(board.penalised.legs), random.pick(board.penalised.legs)];
    return board.excess(one) >= board.excess(other) ? one : other;
  }

  private energy(): number {
    const { board, surcharge } = this;
    return (
      board.energy() +
      board.unit * (surcharge.interruption * board.interrupted + surcharge.bystander * board.bystanders)
    );
  }

  private step(temperature: number, undoShare: number): void {
    const { board, moves, random, surcharge } = this;
    const energy = () => (temperature > 0 ? this.energy() : board.energy());
    const before = energy();
    const [penalised, moved, stranded] = [board.penalised.legs, board.moved.legs, board.old.stranded.legs];
    const harms = moved.length + stranded.length;
    if (harms > 0 && (penalised.length === 0 || random.next() < undoShare)) {
      if (random.below(harms) < moved.length) moves.goHome(random.pick(moved));
      else moves.spare(random.pick(stranded));
    } else moves.makeRoom(random.next() < FOR_PENALISED ? this.needy() : moves.rival(random.pick(penalised)));

    const lawful = board.withinCaps() && (temperature > 0 || board.nearLeast());
    if (lawful && energy() - before < TIE - temperature * Math.log(1 - random.next())) board.commit();
    else board.rollback();
    const adjusted = (price: number, binds: boolean) => Math.max(0, price + (binds ? 0.001 : -0.001));
    surcharge.interruption = adjusted(surcharge.interruption, board.interrupted >= board.maxInterruptions);
    surcharge.bystander = adjusted(surcharge.bystander, board.bystanders >= board.problem.maxBystanders);
  }
}
