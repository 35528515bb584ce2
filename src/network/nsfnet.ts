/** NSFNET, the paper's network: 14 sites and 22 links. Positions and lengths are as the XLRON project publishes them. */
import { type Snapshot, snapshotOf } from "./model.js";

const POSITIONS: Record<string, [lat: number, lon: number]> = {
  WA: [47.61, -122.33],
  CA1: [37.77, -122.41],
  CA2: [34.05, -118.24],
  UT: [40.76, -111.89],
  CO: [39.74, -104.99],
  TX: [29.76, -95.36],
  NE: [41.25, -95.93],
  IL: [41.88, -87.62],
  PA: [40.44, -79.99],
  GA: [33.74, -84.39],
  MI: [42.33, -83.04],
  NY: [42, -74],
  NJ: [40.72, -74.17],
  DC: [38.9, -77.03],
};

const KM: Record<string, Record<string, number>> = {
  WA: { CA1: 1050, CA2: 1500, IL: 2400 },
  CA1: { CA2: 600, UT: 750 },
  CA2: { TX: 1800 },
  UT: { CO: 600, MI: 1950 },
  CO: { TX: 1200, NE: 600 },
  TX: { GA: 1050, DC: 1800 },
  NE: { IL: 750, GA: 1350 },
  IL: { PA: 750 },
  PA: { GA: 750, NY: 300, NJ: 300 },
  MI: { NY: 600, NJ: 750 },
  NY: { DC: 300 },
  NJ: { DC: 150 },
};

export function nsfnet(): Snapshot {
  return snapshotOf({
    nodes: Object.entries(POSITIONS).map(([id, [lat, lon]]) => ({ id, lat, lon })),
    links: Object.entries(KM).flatMap(([a, ends]) =>
      Object.entries(ends).map(([b, km]) => ({ id: `${a}~${b}`, a, b, km })),
    ),
  });
}
