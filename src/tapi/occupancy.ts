/** The spectrum of a link that no lightpath accounts for. It is occupied. */
import { type Band, bandOf, slotsCovering } from "../network/grid.js";
import type { Stray } from "../network/model.js";
import { without } from "./bands.js";
import { type Context, pointAt } from "./context.js";
import type { Channel } from "./lightpath.js";
import type { LineSystem } from "./line-system.js";

export const showsSpectrum = (context: Context, line: LineSystem, link: string): boolean =>
  [...line.portsOn.get(link)].some((port) => {
    const point = pointAt(context, port);
    return point?.occupied && point.supportable.length + point.occupied.length > 0;
  });

/**
 * With `closed`, all of it counts, whatever its edge points show. On an edge point that carries both directions, a
 * one-way lightpath hides whatever has its slots the other way; a channel that was `refused` there shows that.
 */
export function unattributed(
  context: Context,
  line: LineSystem,
  link: string,
  channels: Channel[],
  closed: boolean,
  refused: Channel[] = [],
): Stray[] {
  const { topology, plant } = line;
  const index = topology.linkIndex.get(link) ?? 0;
  const whole = [bandOf(plant.grid, { firstSlot: 0, slots: plant.grid.slots })];
  const reserved = (plant.links[index].reserved ?? []).map((range) => bandOf(plant.grid, range));
  const heldOn = (fibres: number[], among = channels) =>
    among.filter(({ route }) => fibres.some((fibre) => route.fibres.includes(fibre))).map(({ band }) => band);
  const both = [2 * index, 2 * index + 1];
  const taken: Band[][] = both.map(() => (closed ? [...whole] : []));
  for (const port of line.portsOn.get(link)) {
    const { supportable = [], lists, sublayers = [], ...point } = pointAt(context, port) ?? { occupied: undefined };
    const full = !lists?.available && !lists?.occupied && context.listingAvailable.has(sublayers.join());
    const occupied = full ? supportable : (point.occupied ?? []);
    const out = topology.fibre({ link, from: port.site }) ?? 0;
    const fibres = port.flow ? [port.flow === "out" ? out : out ^ 1] : both;
    const unsupported = supportable.length > 0 ? without(whole, supportable) : [];
    const foreign = without([...occupied, ...unsupported], heldOn(fibres));
    for (const fibre of fibres) {
      const hidden = port.flow ? [] : without(heldOn([fibre], refused), without(whole, occupied));
      taken[fibre & 1].push(...foreign, ...hidden);
    }
  }
  return both.flatMap((fibre) =>
    without(taken[fibre & 1], [...heldOn([fibre]), ...reserved]).flatMap((band) => {
      const range = slotsCovering(plant.grid, band);
      return range ? { fibres: [topology.fibreName(fibre)], ...range } : [];
    }),
  );
}
