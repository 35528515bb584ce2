/** `hitless` and `refined`: simulated annealing over moves that make room for one leg at a time. */
import { Random } from "../../network/random.js";
import { Router } from "../../network/router.js";
import { DramaPro } from "../drama-pro.js";
import type { Allocation, Problem } from "../problem.js";
import { Board, compareScores } from "./board.js";
import { Moves } from "./moves.js";

const STEPS_BETWEEN_CHECKS = 128;
const STEPS_BETWEEN_DETOURS = 2048;
/** Temperatures and tie-breaks are in units of the penalty that one slot typically saves. */
const HOTTEST = 3;
const COLDEST = 0.05;
const TIE_BREAKS = { dark: 0.1, operation: 0.02, interruption: 0.1 };
/** With few steps for each leg there is no time to cool down, so the search starts one unit hot for each this many. */
const STEPS_PER_LEG_PER_UNIT = 30;
/** How often a move is for a penalised leg itself, rather than for one that competes with it. */
const FOR_PENALISED = 0.8;
/** The last share of the steps takes only what is better outright, and undoes moves that gained nothing. */
const POLISH = 0.12;

/** `refined` continues from `hitless` and weighs `drama-pro`'s plan too, so it ends no worse than either. */
export function search(problem: Problem, maxInterruptions: number, shouldStop: () => boolean): Allocation {
  const { effort } = problem.settings;
  const hitless = new Annealing(new Board(problem, 0), shouldStop).run([problem.keepable], effort);
  if (maxInterruptions === 0) return hitless;
  const starts = [new DramaPro(problem).run(), hitless];
  return new Annealing(new Board(problem, maxInterruptions), shouldStop).run(starts, 2 * effort);
}

class Annealing {
  private readonly random: Random;
  private readonly moves: Moves;
  private readonly unit: number;
  /** Added for each interruption while a cap binds, so that the cap is spent where it helps most. */
  private surcharge = 0;

  constructor(
    private readonly board: Board,
    private readonly shouldStop: () => boolean,
  ) {
    const { problem } = board;
    this.random = new Random(problem.settings.seed);
    let [worth, slots] = [0, 0];
    problem.standing.forEach((placement, leg) => {
      if (!placement || !problem.demands[leg >> 1].recoverable) return;
      worth += problem.cost(leg, 0);
      slots += placement.slots;
    });
    this.unit = worth / slots || problem.snapshot.grid.slotGHz;
    this.moves = new Moves(board, this.random);
  }

  /** Anneals from the last of the starts, and returns the best allocation seen among them all. */
  run(starts: Allocation[], steps: number): Allocation {
    const { board, moves } = this;
    for (const start of starts) board.load(start);
    const movable = [...board.locked.keys()].filter((leg) => !board.locked[leg]);
    moves.placeAll(movable.filter((leg) => !board.placed[leg]).sort((a, b) => (a & 1) - (b & 1)));
    board.commit();

    const hot = Math.floor(steps * (1 - POLISH));
    const hottest = Math.max(COLDEST, Math.min(HOTTEST, steps / movable.length / STEPS_PER_LEG_PER_UNIT));
    for (let step = 0; step < hot && board.penalised.legs.length > 0; step++) {
      if (step % STEPS_BETWEEN_CHECKS === 0 && this.shouldStop()) return board.best;
      if (step % STEPS_BETWEEN_DETOURS === 0) this.findDetours();
      this.step(this.unit * hottest * (COLDEST / hottest) ** (step / hot), 0.05);
    }
    board.load([...board.best]);
    for (let step = hot; step < steps && board.penalised.legs.length + board.moved.legs.length > 0; step++) {
      if (step % STEPS_BETWEEN_CHECKS === 0 && this.shouldStop()) break;
      this.step(0, 0.8);
    }
    return board.best;
  }

  /** The shortest routes often share one full fibre, so penalised legs also get a route that has room, drawn with some noise. */
  private findDetours(): void {
    const { problem, spectrum, pools, placed, penalised } = this.board;
    const crowding = (fibre: number) => 1 + spectrum.slots / (1 + 2 * spectrum.gaps([fibre]).widest);
    const router = new Router(
      problem.topology,
      problem.damage.usable,
      (fibre) => crowding(fibre) * (1 + 2 * this.random.next()),
    );
    for (const leg of penalised.legs) pools.widen(leg, router, leg & 1 ? placed[leg ^ 1]?.route : undefined);
  }

  private energy(): number {
    const { penalty, dark, operations, interrupted } = this.board;
    return (
      penalty +
      this.unit *
        (TIE_BREAKS.dark * dark +
          TIE_BREAKS.operation * operations +
          (TIE_BREAKS.interruption + this.surcharge) * interrupted)
    );
  }

  private step(temperature: number, homeShare: number): void {
    const { board, moves, random } = this;
    const before = this.energy();
    const { penalty, dark, operations } = board;
    const [penalised, moved] = [board.penalised.legs, board.moved.legs];
    if (moved.length > 0 && (penalised.length === 0 || random.next() < homeShare)) moves.goHome(random.pick(moved));
    else moves.makeRoom(random.next() < FOR_PENALISED ? random.pick(penalised) : moves.rival(random.pick(penalised)));

    const accepted =
      temperature > 0
        ? this.energy() - before < -temperature * Math.log(1 - random.next())
        : compareScores(board, { penalty, dark, operations }) <= 0;
    if (accepted && board.interrupted <= board.maxInterruptions) board.commit();
    else board.rollback();
    if (board.maxInterruptions > 0)
      this.surcharge = Math.max(0, this.surcharge + (board.interrupted >= board.maxInterruptions ? 0.001 : -0.001));
  }
}
