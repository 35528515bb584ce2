/** A leg's spectrum as a row gives it: by frequency, wavelength, ITU channel number or slot. */
import { ANCHOR_MHZ, bandOf, slotMHz, slotsOf } from "../../network/grid.js";
import type { Grid, Role, SlotRange } from "../../network/model.js";
import type { SpectrumColumn } from "./columns.js";
import type { Row } from "./row.js";

/** The speed of light: nm times MHz. */
const LIGHT = 299_792_458_000;
const RASTERS_MHZ = [100_000, 50_000, 25_000, 12_500, 6250];
export const CHANNEL_GHZ = 50;

const isWavelength = (value: number) => value >= 1200 && value <= 1700;

/** A wavelength is a rounded frequency of the grid: that on the coarsest raster which rounds to it. */
function wavelengthMHz(row: Row, column: string, nm: number): number {
  const toleranceNm = Number.isInteger(Number((nm * 10).toFixed(6))) ? 0.051 : 0.011;
  const near = RASTERS_MHZ.map((step) => ANCHOR_MHZ + step * Math.round((LIGHT / nm - ANCHOR_MHZ) / step));
  const found = near.find((mhz) => Math.abs(LIGHT / mhz - nm) <= toleranceNm);
  if (found === undefined)
    throw row.error(
      column,
      `${nm} nm is off the ITU grid; the nearest channel is at ${(LIGHT / near[1]).toFixed(2)} nm`,
    );
  return found;
}

/** A figure's size says whether it is in nm, THz, GHz, MHz or Hz, whatever its label. */
function frequencyMHz(row: Row, column: string): number | undefined {
  const value = row.measure(column, (reading) => (reading > 100 && reading < 1000) || isWavelength(reading))?.value;
  if (value === undefined) return undefined;
  if (isWavelength(value)) return wavelengthMHz(row, column, value);
  const mhz = [1e6, 1e3, 1, 1e-6].map((factor) => Math.round(value * factor)).find((x) => x >= 1e8 && x <= 4e8);
  if (mhz === undefined) throw row.error(column, `"${row.text(column)}" is not an optical frequency or wavelength`);
  return mhz;
}

/** Channel n is at 190 THz plus n times 100 GHz. H31 and 31.5 are 50 GHz above C31. */
function channelMHz(row: Row, column: string): number | undefined {
  const text = row.text(column);
  if (text === undefined) return undefined;
  const [, letter, number, half] =
    /^(?:itu|dwdm)?[\s-]*(channel|ch|[cdh])?[\s.#-]*(\d\d?)([.,]50?|[.,]0+)?$/i.exec(text) ?? [];
  if (number === undefined && /^\d{3}/.test(text)) return frequencyMHz(row, column);
  if (number === undefined) throw row.error(column, `"${text}" is not an ITU channel, such as 31, C31 or H31`);
  return (
    190e6 + 1e5 * Number(number) + ((/h/i.test(letter ?? "") && letter.length === 1) || half?.includes("5") ? 5e4 : 0)
  );
}

function widthMHz(row: Row, column: string): number | undefined {
  const width = row.measure(column);
  // In the C band, 0.1 nm is 12.5 GHz.
  if (width?.unit === "nm") return Math.round(width.value * 10) * 12_500;
  const ghz = row.number(column);
  return ghz === undefined ? undefined : Math.round(ghz * 1e3);
}

/** The places where a width was assumed, and where a channel number was taken as the ITU's. */
type Assumed = Record<"width" | "channel", string[]>;

export function spectrumOf(row: Row, role: Role, grid: Grid, assumed: Assumed): SlotRange | undefined {
  const column = (name: SpectrumColumn) => `${role} ${name}`;
  const edges = [frequencyMHz(row, column("lower")), frequencyMHz(row, column("upper"))];
  // The shorter wavelength is the higher frequency.
  if (
    edges[1] !== undefined &&
    isWavelength(row.measure(column("upper"), isWavelength)?.value ?? 0) &&
    (edges[0] ?? 0) > edges[1]
  )
    edges.reverse();
  const given = {
    lower: edges[0],
    centre: frequencyMHz(row, column("centre")),
    wavelength: frequencyMHz(row, column("wavelength")),
    firstSlot: row.number(column("firstSlot")),
    upper: edges[1],
  };
  const stated = (["lower", "centre", "wavelength", "firstSlot", "upper"] as const).find(
    (name) => given[name] !== undefined,
  );
  // Vendors number channels in their own ways, so a number counts only where nothing else gives the spectrum.
  const channel = stated ? undefined : channelMHz(row, column("channel"));
  if (channel) assumed.channel.push(`${row.where} (${row.text(column("channel"))} is ${channel / 1e6} THz)`);
  const centre = given.centre ?? given.wavelength ?? channel;
  const start = column(stated ?? (channel ? "channel" : "width"));
  const slots = row.number(column("slots"));
  let width = widthMHz(row, column("width")) ?? (slots && slots * slotMHz(grid));
  if (!stated && !channel && width === undefined) return undefined;
  if (centre !== undefined && width === undefined && given.upper === undefined) {
    width = given.lower === undefined ? CHANNEL_GHZ * 1e3 : 2 * (centre - given.lower);
    if (given.lower === undefined) assumed.width.push(row.where);
  }

  const fromSlot =
    given.firstSlot === undefined ? undefined : bandOf(grid, { firstSlot: given.firstSlot, slots: 1 }).lowerMHz;
  const lowerMHz = given.lower ?? (centre !== undefined && width ? centre - width / 2 : fromSlot);
  const upperMHz = given.upper ?? (lowerMHz !== undefined && width ? lowerMHz + width : undefined);
  if (lowerMHz === undefined || upperMHz === undefined)
    throw row.error(start, "spectrum needs Lower and Upper, Centre and Width, or First slot and Slots");
  const implied = [
    [width, upperMHz - lowerMHz],
    [centre, (lowerMHz + upperMHz) / 2],
    [given.wavelength, (lowerMHz + upperMHz) / 2],
    [fromSlot, lowerMHz],
    [slots && slots * slotMHz(grid), upperMHz - lowerMHz],
  ];
  if (implied.some(([said, actual]) => said !== undefined && said !== actual))
    throw row.error(start, `the columns that give the ${role} leg's spectrum disagree`);
  const range = slotsOf(grid, { lowerMHz, upperMHz });
  if (range) return range;
  const whole = bandOf(grid, { firstSlot: 0, slots: grid.slots });
  const gridText = `${grid.slotGHz} GHz slots from ${whole.lowerMHz / 1e6} to ${whole.upperMHz / 1e6} THz`;
  throw row.error(
    start,
    `${lowerMHz / 1e6} to ${upperMHz / 1e6} THz is off the grid of ${gridText}; all channel edges must be on one such grid, which --settings can give`,
  );
}
