/** Somewhere to draw the sites whose position nothing gives: as far from one another as they are hops apart. */
import { wrapped } from "./geography.js";
import type { Link, Node, Point } from "./model.js";
import { Random } from "./random.js";

/** Each site is measured against its neighbours, and against as many others as keep the pairs to about this number. */
const PAIRS = 50_000;
const ROUNDS = 30;
/** The width of a drawing that has no real position in it. */
const SPAN_DEGREES = 16;

type Site = Pick<Node, "id" | "unplaced"> & Partial<Point>;

const isPlaced = (site: Site): site is Node => !site.unplaced && site.lat !== undefined && site.lon !== undefined;

/** Sites that no route reaches count as a little farther than the farthest. */
function hopsFrom(start: number, neighbours: number[][]): number[] {
  const hops = new Map([[start, 0]]);
  let farthest = 0;
  for (const [site, count] of hops) {
    farthest = count;
    for (const next of neighbours[site]) if (!hops.has(next)) hops.set(next, count + 1);
  }
  return neighbours.map((_, site) => hops.get(site) ?? farthest + 2);
}

/** Minimises the layout's stress by stochastic gradient descent. Sites that have a position keep it. */
export function withPositions(sites: readonly Site[], links: readonly Pick<Link, "a" | "b">[]): Node[] {
  if (sites.every(isPlaced)) return [...sites];
  const index = new Map(sites.map(({ id }, i) => [id, i]));
  const edges = links.map(({ a, b }) => [index.get(a) ?? 0, index.get(b) ?? 0]).filter(([a, b]) => a !== b);
  const neighbours = sites.map((): number[] => []);
  for (const [a, b] of edges) {
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  const random = new Random(1);
  const free = sites.map((site) => Number(!isPlaced(site)));
  const pivots = random.shuffle([...sites.keys()]).slice(0, Math.ceil(PAIRS / sites.length));
  const far = pivots.flatMap((pivot) => hopsFrom(pivot, neighbours).map((hops, site) => [pivot, site, hops]));
  // Real distances follow hops only loosely, so a site that has a position holds only those that are near it.
  const terms = [...edges.map(([a, b]) => [a, b, 1]), ...far].filter(
    ([a, b, hops]) => a !== b && free[a] + free[b] > Number(hops > 2),
  );
  const widest = terms.reduce((most, [, , hops]) => Math.max(most, hops), 1);

  const origin = sites.find(isPlaced) ?? { lat: 0, lon: 0 };
  const at = sites.map((site) =>
    isPlaced(site) ? [wrapped(site.lon - origin.lon), site.lat] : [random.next(), origin.lat + random.next()],
  );
  const apart = (a: number, b: number) => Math.sqrt((at[a][0] - at[b][0]) ** 2 + (at[a][1] - at[b][1]) ** 2);
  const known = edges.flatMap(([a, b]) => (free[a] + free[b] === 0 && apart(a, b)) || []).sort((a, b) => a - b);
  const hopDegrees = known.at(known.length >> 2) ?? Math.min(2, SPAN_DEGREES / widest);
  random.shuffle(terms);
  for (let round = 0; round < ROUNDS; round++) {
    const rate = widest ** 2 * (0.05 / widest ** 2) ** (round / (ROUNDS - 1));
    for (const [a, b, hops] of terms) {
      const distance = apart(a, b) || 1e-9;
      const pull = (Math.min(1, rate / hops ** 2) * (1 - (hops * hopDegrees) / distance)) / (free[a] + free[b]);
      for (let axis = 0; axis < 2; axis++) {
        const step = pull * (at[a][axis] - at[b][axis]);
        at[a][axis] -= free[a] * step;
        at[b][axis] += free[b] * step;
      }
    }
  }
  const rounded = (degrees: number) => Number(degrees.toFixed(4)) || 0;
  return sites.map((site, i) => {
    if (isPlaced(site)) return site;
    const [lon, lat] = [wrapped(origin.lon + at[i][0]), Math.max(-85, Math.min(85, at[i][1]))];
    return { id: site.id, lat: rounded(lat), lon: rounded(lon), unplaced: true };
  });
}
