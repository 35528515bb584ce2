/** Weak spots in words, for the terminal, the report and the console alike. */
import { someOf } from "../network/errors.js";
import type { Fibre } from "../network/model.js";
import type { Risk } from "./risk.js";
import type { WeakSpot } from "./weak-spot.js";

export const fibreText = ({ link, from }: Fibre): string => `${link} from ${from}`;

export const spotName = ({ kind, name, failed }: WeakSpot): string =>
  kind === "circle" ? someOf([...failed.nodes, ...failed.links], 3) : name;

export const SPOT_HEADINGS = [
  "kind",
  "what fails",
  "Gb/s lost",
  "cut off",
  "no room or reach",
  "Gb/s hit",
  "fibres that run out",
];

export const spotRow = (spot: WeakSpot): (string | number)[] => [
  spot.circle ? `circle ${spot.name}` : spot.kind,
  spotName(spot),
  ...[spot.lostGbps, spot.cutOffGbps, spot.shortGbps, spot.hitGbps].map(Math.round),
  someOf(spot.fullFibres.map(fibreText), 2),
];

export function riskSummary({ spots, radiusKm, strategy, effort }: Risk): string {
  const count = (test: (spot: WeakSpot) => boolean) => spots.filter(test).length.toLocaleString("en-US");
  const circles = radiusKm > 0 ? `, ${count(({ kind }) => kind === "circle")} of them circles of ${radiusKm} km` : "";
  return `${count(() => true)} scenarios${circles}. ${count(({ lostGbps }) => lostGbps > 0)} lose traffic after recovery by ${strategy} at an effort of ${effort}, and ${count(({ shortGbps }) => shortGbps > 0)} lose some that is not cut off.`;
}
