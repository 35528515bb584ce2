/** Which legs hold slots that other legs want. */
import type { SlotRange } from "../network/model.js";
import { type Allocation, type Problem, samePlacement } from "./problem.js";

/** Slot ranges by fibre, each with its holder. They may overlap. */
export class Holdings<T> {
  private readonly byFibre: { holder: T; first: number; end: number }[][] = [];

  add(holder: T, fibres: readonly number[], { firstSlot, slots }: SlotRange): void {
    const held = { holder, first: firstSlot, end: firstSlot + slots };
    for (const fibre of fibres) {
      this.byFibre[fibre] ??= [];
      this.byFibre[fibre].push(held);
    }
  }

  /** Those that hold some of these slots, each once. */
  within(fibres: readonly number[], { firstSlot, slots }: SlotRange): T[] {
    const found: T[] = [];
    for (const fibre of fibres) {
      for (const { holder, first, end } of this.byFibre[fibre] ?? [])
        if (first < firstSlot + slots && firstSlot < end && !found.includes(holder)) found.push(holder);
    }
    return found;
  }
}

/** For each new leg, the old legs that hold some of its slots. */
export function blockersOf({ standing }: Problem, allocation: Allocation): Map<number, number[]> {
  const changed = [...allocation.keys()].filter((leg) => !samePlacement(standing[leg], allocation[leg]));
  const holdings = new Holdings<number>();
  for (const leg of changed) {
    const old = standing[leg];
    if (old) holdings.add(leg, old.route.fibres, old);
  }
  const blockers = new Map<number, number[]>();
  for (const leg of changed) {
    const next = allocation[leg];
    if (next) blockers.set(leg, holdings.within(next.route.fibres, next));
  }
  return blockers;
}
