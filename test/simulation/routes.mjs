/** Whether a service could be routed, by trying every route against the ROADMs' own tables. */
import { slotsCovering } from "../../dist/network/grid.js";

/** The slots of each line port that a channel of some other service takes. */
function takenSlots({ roadms, wiring }, service) {
  const taken = new Map();
  for (const roadm of roadms.values()) {
    for (const channel of roadm.channels.values()) {
      if (channel.madeFor === service) continue;
      const { firstSlot, slots } = slotsCovering(wiring.plant.grid, channel);
      const mask = ((1n << BigInt(slots)) - 1n) << BigInt(firstSlot);
      for (const port of [channel.source, channel.dest])
        taken.set(`${roadm.id} ${port}`, (taken.get(`${roadm.id} ${port}`) ?? 0n) | mask);
    }
  }
  return taken;
}

export function freeRouteExists({ optics }, id, configurable) {
  const { wiring, damage } = optics;
  const { source, target, gbps, bidirectional } = optics.services.get(id).request;
  const taken = takenSlots(optics, id);
  const oneWay = (link, from, to) =>
    (taken.get(`${from} ${wiring.port(from, link, "out")}`) ?? 0n) |
    (taken.get(`${to} ${wiring.port(to, link, "in")}`) ?? 0n);
  const fits = (mask, km) => {
    const [width] = wiring.transmission.widths(km, gbps);
    return (
      width !== undefined && mask.toString(2).padStart(wiring.plant.grid.slots, "0").includes("0".repeat(width.slots))
    );
  };
  const onward = (path, mask, km) => {
    const at = path.at(-1);
    if (!configurable(at) || !fits(mask, km)) return false;
    if (at === target) return true;
    return wiring.plant.links.some(({ id: link, a, b, km: length }) => {
      const next = a === at ? b : b === at ? a : undefined;
      if (next === undefined || path.includes(next) || damage.deadLinks.has(link)) return false;
      const used = oneWay(link, at, next) | (bidirectional ? oneWay(link, next, at) : 0n);
      return onward([...path, next], mask | used, km + length);
    });
  };
  return onward([source], 0n, 0);
}
