/** A network small enough to know by heart, with three ways from A to B: straight, by C and by D. */
import { leg, network, service } from "./builders.js";

export const threeWays = () =>
  network(
    { AB: 400, AC: 99, CB: 99, AD: 300, DB: 300 },
    {
      services: [
        service("plain", "AB", 100, leg("AC CB", 0, 2), undefined, { customer: '=SUM(1,"2")', priority: 3 }),
        service("twice", "AB", 100, leg("AC CB", 2, 2), leg("AD DB", 0, 4)),
        service("ending", "AC", 100, leg("AC", 4, 2)),
      ],
    },
  );

/** Two areas that differ: value 7 holds C alone, and value 5 holds D as well. */
export const SHAKING = JSON.stringify({
  type: "FeatureCollection",
  features: [
    [7, 2.5, 45.5],
    [5, 3.5, 46.5],
  ].map(([value, east, north]) => ({
    type: "Feature",
    properties: { value },
    geometry: {
      type: "Polygon",
      coordinates: [
        [
          [1.5, 44.5],
          [east, 44.5],
          [east, north],
          [1.5, north],
          [1.5, 44.5],
        ],
      ],
    },
  })),
});
