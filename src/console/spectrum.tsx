/** A link's spectrum before and after the plan, one bar for each of its fibres. */
import { bandOf } from "../network/grid.js";
import { type Link, legsOf, ROLES, type SlotRange, sameLeg } from "../network/model.js";
import { type Comparison, type Selection, whole } from "./view.js";

interface Block extends SlotRange {
  kind: "working" | "protection" | "other";
  label: string;
  service?: string;
  changed?: boolean;
}

function blocksOn(
  { topology, before, after, network }: Comparison,
  link: Link,
  from: string,
  when: "before" | "after",
): Block[] {
  const fibre = topology.fibre({ link: link.id, from }) ?? -1;
  const legs = [...before.values()].flatMap((service) => {
    const planned = after?.get(service.id);
    const [shown, other] = when === "after" ? [planned, service] : [service, planned];
    return ROLES.flatMap((role): Block[] => {
      const leg = shown?.[role];
      if (!leg?.links.includes(link.id) || !topology.tryRoute(service, leg)?.fibres.includes(fibre)) return [];
      const changed = other && !legsOf(other).some((kept) => sameLeg(kept, leg));
      return [
        { ...leg, kind: role, service: service.id, label: `${service.id}, ${role}, ${whole(leg.gbps)} Gb/s`, changed },
      ];
    });
  });
  const strays = (network.strays ?? []).filter(
    ({ fibres, service }) =>
      (!after || service === undefined) && fibres.some((taken) => topology.fibre(taken) === fibre),
  );
  const others = [
    ...(link.reserved ?? []).map((range) => ({ ...range, label: "reserved" })),
    ...strays.map((stray) => ({ ...stray, label: "part of no leg" })),
  ];
  return [
    ...others.map(({ firstSlot, slots, label }) => ({ firstSlot, slots, label, kind: "other" as const })),
    ...legs,
  ];
}

/** Kinds differ in height and changes have a bar of their own, so that colour is never the only sign. */
const SHAPES = { working: { y: 5, height: 15 }, protection: { y: 12, height: 8 }, other: { y: 17, height: 3 } };

export function LinkSpectrum({
  comparison,
  link,
  select,
}: {
  comparison: Comparison;
  link: Link;
  select: (selection: Selection) => void;
}) {
  const { grid } = comparison.network;
  const { lowerMHz, upperMHz } = bandOf(grid, { firstSlot: 0, slots: grid.slots });
  const times = comparison.after ? (["before", "after"] as const) : (["before"] as const);
  const rows = [link.a, link.b].flatMap((from) =>
    times.map((when) => ({ from, when, blocks: blocksOn(comparison, link, from, when) })),
  );
  return (
    <div class="spectrum">
      {rows.map(({ from, when, blocks }) => {
        const used = `${whole((100 * blocks.reduce((sum, { slots }) => sum + slots, 0)) / grid.slots)}%`;
        const label = comparison.after ? when : "now";
        return [
          <bdi key="from">{when === "before" && `from ${from}`}</bdi>,
          <span key="when" class="dim">
            {label}
          </span>,
          <svg
            key="bar"
            viewBox={`0 0 ${grid.slots} 20`}
            preserveAspectRatio="none"
            role="img"
            aria-label={`Spectrum from ${from} ${label}: ${used} used`}
          >
            {blocks.map(({ firstSlot, slots, kind, label: title, service, changed }) => (
              <g
                key={`${firstSlot} ${title}`}
                onPointerUp={() => service !== undefined && select({ kind: "service", id: service })}
              >
                <title>{`${title}; slots ${firstSlot} to ${firstSlot + slots - 1}`}</title>
                <rect class={kind} x={firstSlot} width={slots - 0.3} {...SHAPES[kind]} />
                {changed && <rect class="changed" x={firstSlot} width={slots - 0.3} y={0} height={3} />}
              </g>
            ))}
          </svg>,
          <span key="used">{used}</span>,
        ];
      })}
      <p class="dim">
        <span>{lowerMHz / 1e6} THz</span>
        <span>tall: working · short: backup · thin: reserved or stray · bar above: changed by the plan</span>
        <span>{upperMHz / 1e6} THz</span>
      </p>
    </div>
  );
}
