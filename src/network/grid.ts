/**
 * Slots as frequencies, exact in MHz. On the ITU-T G.694.1 flexible grid a channel is centred on
 * 193.1 THz + n × 6.25 GHz and is m × 12.5 GHz wide.
 */
import type { Grid, SlotRange } from "./model.js";

export const ANCHOR_MHZ = 193_100_000;
export const CENTRE_STEP_MHZ = 6_250;
export const WIDTH_STEP_MHZ = 12_500;

export interface Band {
  lowerMHz: number;
  upperMHz: number;
}

export const startMHz = (grid: Grid): number => Math.round(grid.startTHz * 1e6);
export const slotMHz = (grid: Grid): number => Math.round(grid.slotGHz * 1e3);
export const centreMHz = (band: Band): number => (band.lowerMHz + band.upperMHz) / 2;

/** Why some range of these slots would be off the flexible grid. */
export function gridFault(grid: Grid): string | undefined {
  if (slotMHz(grid) <= 0 || slotMHz(grid) % WIDTH_STEP_MHZ !== 0)
    return "slotGHz must be a multiple of 12.5 (ITU-T G.694.1)";
  if ((startMHz(grid) - ANCHOR_MHZ) % CENTRE_STEP_MHZ !== 0) {
    return "startTHz must be 193.1 THz plus a multiple of 6.25 GHz (ITU-T G.694.1)";
  }
  return grid.guardSlots < grid.slots ? undefined : "guardSlots must be fewer than slots";
}

export function onGrid(grid: Grid, { firstSlot, slots }: SlotRange): boolean {
  const whole = Number.isInteger(firstSlot) && Number.isInteger(slots);
  return whole && firstSlot >= 0 && slots >= 1 && firstSlot + slots <= grid.slots;
}

export function bandOf(grid: Grid, range: SlotRange): Band {
  const lowerMHz = startMHz(grid) + range.firstSlot * slotMHz(grid);
  return { lowerMHz, upperMHz: lowerMHz + range.slots * slotMHz(grid) };
}

/** The slots that are exactly this band, if there are any. */
export function slotsOf(grid: Grid, band: Band): SlotRange | undefined {
  const firstSlot = (band.lowerMHz - startMHz(grid)) / slotMHz(grid);
  const range = { firstSlot, slots: (band.upperMHz - band.lowerMHz) / slotMHz(grid) };
  return onGrid(grid, range) ? range : undefined;
}

/** Every slot that the band touches, if it touches any. */
export function slotsCovering(grid: Grid, band: Band): SlotRange | undefined {
  const firstSlot = Math.max(0, Math.floor((band.lowerMHz - startMHz(grid)) / slotMHz(grid)));
  const end = Math.min(grid.slots, Math.ceil((band.upperMHz - startMHz(grid)) / slotMHz(grid)));
  return end > firstSlot ? { firstSlot, slots: end - firstSlot } : undefined;
}
