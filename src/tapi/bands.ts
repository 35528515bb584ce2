/** Sums with bands of spectrum. */
import type { Band } from "../network/grid.js";

/** The narrowest band that holds them all. */
export function hull(bands: readonly Band[]): Band | undefined {
  if (bands.length === 0) return undefined;
  return bands.reduce((a, b) => ({
    lowerMHz: Math.min(a.lowerMHz, b.lowerMHz),
    upperMHz: Math.max(a.upperMHz, b.upperMHz),
  }));
}

/** What `bands` cover and `holes` do not, lowest first, with neighbours joined. */
export function without(bands: readonly Band[], holes: readonly Band[]): Band[] {
  const edges = [
    ...bands.flatMap(({ lowerMHz, upperMHz }) => [
      [lowerMHz, 1, 0],
      [upperMHz, -1, 0],
    ]),
    ...holes.flatMap(({ lowerMHz, upperMHz }) => [
      [lowerMHz, 0, 1],
      [upperMHz, 0, -1],
    ]),
  ].sort((a, b) => a[0] - b[0]);
  const left: Band[] = [];
  let [inBands, inHoles, fromMHz] = [0, 0, 0];
  for (const [atMHz, band, hole] of edges) {
    const last = left.at(-1);
    if (inBands > 0 && inHoles === 0 && atMHz > fromMHz) {
      if (last?.upperMHz === fromMHz) last.upperMHz = atMHz;
      else left.push({ lowerMHz: fromMHz, upperMHz: atMHz });
    }
    [inBands, inHoles, fromMHz] = [inBands + band, inHoles + hole, atMHz];
  }
  return left;
}
