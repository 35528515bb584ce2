/** Follows light from a service's transmitter through the ROADMs' tables. Nothing else decides whether it is up. */
import type { Reception } from "../models/device-model.js";
import { parseLabel } from "../models/label.js";
import type { Wiring } from "../models/wiring.js";
import type { Damage } from "../network/damage.js";
import { centreMHz, slotsOf } from "../network/grid.js";
import type { Path } from "../network/intent.js";
import { type Leg, sameList } from "../network/model.js";
import type { Request } from "../network/provision.js";
import { receptionOf } from "./reception.js";
import type { CrossConnect, Roadm } from "./roadm.js";

export interface Layer {
  wiring: Wiring;
  damage: Damage;
  roadm(id: string): Roadm;
}

export interface Trace {
  /** Set when the tables hold a whole, tuned leg, even if a failure darkens it. */
  leg: Leg | null;
  lit: boolean;
  /** Every channel that the light would reach, were nothing broken. */
  channels: CrossConnect[];
  /** Those that a failure upstream has darkened, or that drop a signal too noisy to receive. */
  darkened: CrossConnect[];
  /** What the target receives, and then the source, where light arrives and its GSNR is known. */
  receptions?: Reception[];
  /** Light arrives, but with less GSNR than the mode's threshold. */
  noisy?: boolean;
}

interface Walk extends Pick<Trace, "channels" | "darkened"> {
  links: string[];
  km: number;
  arrives: boolean;
}

/** The channel on this port of the node that has exactly the other's band. */
export function continuation(
  roadm: Roadm,
  port: string,
  { lowerMHz, upperMHz }: CrossConnect,
): CrossConnect | undefined {
  return roadm.on(port).find((channel) => channel.lowerMHz === lowerMHz && channel.upperMHz === upperMHz);
}

function walk({ wiring, damage, roadm }: Layer, service: Request, path: Path, from: string, to: string): Walk {
  const { topology } = wiring;
  const tuning = (node: string) => roadm(node).transponders.get(wiring.name(node, "transponder", service.id, path));
  const result: Walk = { links: [], km: 0, channels: [], darkened: [], arrives: false };
  const transmitter = tuning(from);
  let channel = roadm(from)
    .on(wiring.name(from, "add", service.id, path))
    .find((added) => centreMHz(added) === transmitter?.centreMHz);
  let dark = false;
  while (channel && !result.channels.includes(channel)) {
    const { node, dest } = channel;
    result.channels.push(channel);
    if (dark && !damage.deadNodes.has(node)) result.darkened.push(channel);
    const linkId = wiring.linkAt(node, dest, "out");
    if (linkId === undefined) {
      const receiver = tuning(to);
      const tuned =
        receiver?.centreMHz === centreMHz(channel) && receiver.operationalMode === transmitter?.operationalMode;
      result.arrives = tuned && node === to && dest === wiring.name(to, "drop", service.id, path);
      break;
    }
    const link = topology.links[topology.linkIndex.get(linkId) ?? 0];
    const next = link.a === node ? link.b : link.a;
    dark ||= damage.deadLinks.has(linkId);
    result.links.push(linkId);
    result.km += link.km;
    channel = continuation(roadm(next), wiring.port(next, linkId, "in"), channel);
  }
  result.arrives &&=
    result.links.length > 0 && result.channels.every(({ tuning, enabled }) => tuning === "done" && enabled);
  return result;
}

export function trace(layer: Layer, service: Request, path: Path): Trace {
  const { wiring, damage, roadm } = layer;
  const out = walk(layer, service, path, service.source, service.target);
  const back = service.bidirectional ? walk(layer, service, path, service.target, service.source) : undefined;
  const found = {
    channels: [...out.channels, ...(back?.channels ?? [])],
    darkened: [...out.darkened, ...(back?.darkened ?? [])],
  };
  const whole = out.arrives && (!back || (back.arrives && sameList(back.links.toReversed(), out.links)));
  const range = whole ? slotsOf(wiring.plant.grid, out.channels[0]) : undefined;
  if (!range) return { ...found, leg: null, lit: false };

  const { grid, modes } = wiring.plant;
  const usable = range.slots - grid.guardSlots;
  const set = roadm(service.source).transponders.get(wiring.name(service.source, "transponder", service.id, path));
  const mode = modes?.find(
    (m) => m.operationalMode === set?.operationalMode && m.slots === usable && out.km <= (m.reachKm ?? Infinity) + 1e-6,
  );
  if (modes && !mode) return { ...found, leg: null, lit: false };
  // The standard models have no client rate, so it is read from the channel's name where that has one.
  const { transmission, topology } = wiring;
  const route = topology.tryRoute(service, out) ?? out.km;
  const capacity = mode?.gbps ?? usable * (transmission.gbpsPerSlot(route) || transmission.gbpsPerSlot(out.km));
  const leg = {
    links: out.links,
    ...range,
    gbps: parseLabel(out.channels[0].name)?.gbps ?? Math.min(service.gbps, capacity),
  };
  const { noise } = transmission;
  if (!noise || typeof route === "number" || !damage.lit(leg)) return { ...found, leg, lit: damage.lit(leg) };

  const thresholdDb = mode ? mode.requiredGsnrDb : transmission.thresholdDb(out.km, leg);
  const hops = route.links.length;
  const receptions = (back ? [0, hops] : [0]).map((first) =>
    receptionOf(noise.gsnrDb({ ...route, fibres: route.fibres.slice(first, first + hops) }), thresholdDb),
  );
  const deaf = [out, back].flatMap((way, i) =>
    way && receptions[i].osnrDb < (thresholdDb ?? -Infinity) ? way.channels.slice(-1) : [],
  );
  return { channels: found.channels, darkened: deaf, leg, receptions, lit: deaf.length === 0, noisy: deaf.length > 0 };
}
