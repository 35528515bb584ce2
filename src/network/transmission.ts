/** What a leg can carry on a route, by modulation or by transponder mode. It must reach by distance and by GSNR. */
import { LineNoise } from "./line-noise.js";
import { DEFAULT_OPTICS, type Mode, type Modulation, type Plant } from "./model.js";
import type { Route } from "./topology.js";

const KM_TOLERANCE = 1e-6;
const GBPS_TOLERANCE = 1e-9;
const DB_TOLERANCE = 1e-7;

export interface Width {
  slots: number;
  gbps: number;
}

export interface Signal {
  modulation: string;
  operationalMode?: number;
}

/** A route, or a bare length in km, which is judged by distance alone. */
export type Way = Route | number;

type Option = Mode | Modulation;

/** What reaches over all the routes that are within the same limits. */
interface Reach {
  modes?: Mode[];
  best?: Modulation;
  widths: Map<number, Width[]>;
}

const ascending = (limits: number[]) => [...new Set([...limits, Infinity])].sort((a, b) => a - b);
const mostKm = ({ reachKm }: Option) => (reachKm ?? Infinity) + KM_TOLERANCE;

/** The GSNR that it needs of a route's fibres, without the margin. */
export const neededDb = ({ requiredGsnrDb, loadPenaltyDb = 0 }: Option & { loadPenaltyDb?: number }) =>
  requiredGsnrDb === undefined ? undefined : requiredGsnrDb + loadPenaltyDb;

const shared = new WeakMap<Plant, Transmission>();

export class Transmission {
  /** Whether some modulation or mode needs a GSNR, and whether some has a limit in km. */
  readonly byGsnr: boolean;
  readonly byDistance: boolean;
  /** Absent where no GSNR is needed and none is given. */
  readonly noise?: LineNoise;
  private readonly options: Option[];
  private readonly marginDb: number;
  private readonly limitsKm: number[];
  private readonly limitsNoise: number[];
  private readonly reaches: Reach[] = [];

  constructor(private readonly plant: Pick<Plant, "grid" | "modulations" | "modes" | "optics" | "links">) {
    const { links, optics = DEFAULT_OPTICS } = plant;
    this.options = plant.modes ?? plant.modulations;
    this.marginDb = optics.marginDb;
    this.byGsnr = this.options.some(({ requiredGsnrDb }) => requiredGsnrDb !== undefined);
    this.byDistance = this.options.some(({ reachKm }) => reachKm !== null);
    if (this.byGsnr || links.some(({ gsnrDb }) => gsnrDb)) this.noise = new LineNoise(links, optics);
    this.limitsKm = ascending(this.options.map(mostKm));
    this.limitsNoise = ascending(this.options.map((option) => this.mostNoise(option)));
  }

  /** One for each plant, for callers that would otherwise weigh every fibre anew for one leg. */
  static of(plant: Plant): Transmission {
    const transmission = shared.get(plant) ?? new Transmission(plant);
    shared.set(plant, transmission);
    return transmission;
  }

  /** The widths worth using for up to `gbps`, narrowest and slowest first. Empty when nothing reaches. */
  widths(way: Way, gbps: number): Width[] {
    const reach = this.reachOver(way);
    let widths = reach.widths.get(gbps);
    if (!widths) {
      widths = [];
      for (const offer of this.offers(reach, gbps)) {
        const width = { slots: offer.slots, gbps: offer.gbps + GBPS_TOLERANCE >= gbps ? gbps : offer.gbps };
        if (width.slots <= this.plant.grid.slots && width.gbps > (widths.at(-1)?.gbps ?? 0)) widths.push(width);
      }
      reach.widths.set(gbps, widths);
    }
    return widths;
  }

  /** The mode or modulation of a leg, or undefined if nothing carries its rate that far in its slots. */
  optionFor(way: Way, leg: Width): Option | undefined {
    const { modes, best } = this.reachOver(way);
    if (!modes) return best && this.fits(best, leg) ? best : undefined;
    return modes.filter((mode) => this.fits(mode, leg)).sort((a, b) => a.gbps - b.gbps)[0];
  }

  /** The same, as a controller is told it. */
  signal(way: Way, leg: Width): Signal | undefined {
    const option = this.optionFor(way, leg);
    if (!option) return undefined;
    return "operationalMode" in option
      ? { modulation: option.name, operationalMode: option.operationalMode }
      : { modulation: option.name };
  }

  /** The most Gb/s that one slot carries this far; 0 when nothing reaches. */
  gbpsPerSlot(way: Way): number {
    const { modes, best } = this.reachOver(way);
    return modes ? Math.max(0, ...modes.map((mode) => mode.gbps / mode.slots)) : (best?.gbpsPerSlot ?? 0);
  }

  /** The least GSNR, without the margin, of whatever reaches this many km and carries the leg, if one is given. */
  thresholdDb(km: number, leg?: Width): number | undefined {
    const able = this.options.filter((option) => km <= mostKm(option) && (!leg || this.fits(option, leg)));
    const leastDb = Math.min(...able.map((option) => neededDb(option) ?? -Infinity));
    return Number.isFinite(leastDb) ? leastDb : undefined;
  }

  /** How many dB the route lacks for the leg, or for any leg. Undefined if its GSNR is not what is wrong with it. */
  shortfallDb(route: Route, leg?: Width): number | undefined {
    const lack = (this.thresholdDb(route.km, leg) ?? -Infinity) + this.marginDb - (this.noise?.gsnrDb(route) ?? 0);
    return lack > DB_TOLERANCE ? Math.ceil(lack * 100) / 100 : undefined;
  }

  /** Why a new leg could not carry its rate on the route, if it could not. */
  fault(route: Route, leg: Width): string | undefined {
    if (this.optionFor(route, leg)) return undefined;
    const shortfallDb = this.shortfallDb(route, leg);
    return `the leg cannot carry ${leg.gbps} Gb/s${shortfallDb ? `: its GSNR is ${shortfallDb} dB short` : ""}`;
  }

  private fits(option: Option, { slots, gbps }: Width): boolean {
    const usable = slots - this.plant.grid.guardSlots;
    const most = "slots" in option ? (option.slots === usable ? option.gbps : -1) : usable * option.gbpsPerSlot;
    return most + GBPS_TOLERANCE >= gbps;
  }

  private mostNoise(option: Option): number {
    const db = neededDb(option);
    return db === undefined || !this.noise ? Infinity : this.noise.budget(db + this.marginDb - DB_TOLERANCE);
  }

  private reachOver(way: Way): Reach {
    const km = typeof way === "number" ? way : way.km;
    const noise = typeof way !== "number" && this.byGsnr && this.noise ? this.noise.along(way) : -Infinity;
    let row = 0;
    let column = 0;
    while (km > this.limitsKm[row]) row++;
    while (noise > this.limitsNoise[column]) column++;
    const at = row * this.limitsNoise.length + column;
    this.reaches[at] ??= this.reachWithin(this.limitsKm[row], this.limitsNoise[column]);
    return this.reaches[at];
  }

  private reachWithin(km: number, noise: number): Reach {
    const reaches = (option: Option) => km <= mostKm(option) && noise <= this.mostNoise(option);
    const { modes, modulations } = this.plant;
    const [best] = modes ? [] : modulations.filter(reaches).sort((a, b) => b.gbpsPerSlot - a.gbpsPerSlot);
    return { modes: modes?.filter(reaches), best, widths: new Map() };
  }

  private offers({ modes, best }: Reach, wanted: number): Width[] {
    const { grid } = this.plant;
    if (modes) {
      return modes
        .map((mode) => ({ slots: mode.slots + grid.guardSlots, gbps: mode.gbps }))
        .sort((a, b) => a.slots - b.slots || b.gbps - a.gbps);
    }
    const perSlot = best?.gbpsPerSlot ?? 0;
    // Rates are rounded to the nine decimals that an intent can hold.
    const gbps = (slots: number) => Math.round(slots * perSlot * 1e9) / 1e9;
    return Array.from({ length: Math.min(grid.slots, Math.ceil(wanted / perSlot)) }, (_, i) => ({
      slots: i + 1 + grid.guardSlots,
      gbps: gbps(i + 1),
    }));
  }
}
