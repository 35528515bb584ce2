/** What a leg of a given length can carry, by modulation or by transponder mode. Reach is by distance alone. */
import type { Leg, Plant } from "./model.js";

const KM_TOLERANCE = 1e-6;
const GBPS_TOLERANCE = 1e-9;

export interface Width {
  slots: number;
  gbps: number;
}

export interface Signal {
  modulation: string;
  operationalMode?: number;
}

const reaches = (km: number) => (option: { reachKm: number | null }) =>
  km <= (option.reachKm ?? Infinity) + KM_TOLERANCE;

export class Transmission {
  private readonly reachesKm: number[];
  private readonly widthsByReach: Map<number, Width[]>[];

  constructor(private readonly plant: Pick<Plant, "grid" | "modulations" | "modes">) {
    const options = plant.modes ?? plant.modulations;
    this.reachesKm = [...new Set([...options.map((o) => o.reachKm ?? Infinity), Infinity])].sort((a, b) => a - b);
    this.widthsByReach = this.reachesKm.map(() => new Map());
  }

  /** The widths worth using for up to `gbps`, narrowest and slowest first. Empty when nothing reaches. */
  widths(km: number, gbps: number): Width[] {
    let reach = 0;
    while (km > this.reachesKm[reach] + KM_TOLERANCE) reach++;
    let widths = this.widthsByReach[reach].get(gbps);
    if (!widths) {
      widths = [];
      for (const option of this.options(km, gbps)) {
        const width = { slots: option.slots, gbps: option.gbps + GBPS_TOLERANCE >= gbps ? gbps : option.gbps };
        if (width.slots <= this.plant.grid.slots && width.gbps > (widths.at(-1)?.gbps ?? 0)) widths.push(width);
      }
      this.widthsByReach[reach].set(gbps, widths);
    }
    return widths;
  }

  /** How the leg is transmitted, or undefined if nothing carries its rate that far in its slots. */
  signal(km: number, leg: Pick<Leg, "slots" | "gbps">): Signal | undefined {
    const usable = leg.slots - this.plant.grid.guardSlots;
    if (this.plant.modes) {
      const [mode] = this.plant.modes
        .filter((m) => reaches(km)(m) && m.slots === usable && m.gbps + GBPS_TOLERANCE >= leg.gbps)
        .sort((a, b) => a.gbps - b.gbps);
      return mode && { modulation: mode.name, operationalMode: mode.operationalMode };
    }
    const best = this.bestModulation(km);
    return best && usable * best.gbpsPerSlot + GBPS_TOLERANCE >= leg.gbps ? { modulation: best.name } : undefined;
  }

  /** The most Gb/s that one slot carries this far; 0 when nothing reaches. */
  gbpsPerSlot(km: number): number {
    if (!this.plant.modes) return this.bestModulation(km)?.gbpsPerSlot ?? 0;
    return Math.max(0, ...this.plant.modes.filter(reaches(km)).map((mode) => mode.gbps / mode.slots));
  }

  private bestModulation(km: number) {
    let best: Plant["modulations"][number] | undefined;
    for (const modulation of this.plant.modulations) {
      if (reaches(km)(modulation) && modulation.gbpsPerSlot > (best?.gbpsPerSlot ?? 0)) best = modulation;
    }
    return best;
  }

  private options(km: number, wanted: number): Width[] {
    const { grid, modes } = this.plant;
    if (modes) {
      return modes
        .filter(reaches(km))
        .map((mode) => ({ slots: mode.slots + grid.guardSlots, gbps: mode.gbps }))
        .sort((a, b) => a.slots - b.slots || b.gbps - a.gbps);
    }
    const perSlot = this.gbpsPerSlot(km);
    // Rates are rounded to the nine decimals that an intent can hold.
    const gbps = (slots: number) => Math.round(slots * perSlot * 1e9) / 1e9;
    return Array.from({ length: Math.min(grid.slots, Math.ceil(wanted / perSlot)) }, (_, i) => ({
      slots: i + 1 + grid.guardSlots,
      gbps: gbps(i + 1),
    }));
  }
}
