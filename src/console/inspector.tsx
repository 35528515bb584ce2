/** The picked service, link or site, below the map. */
import type { Status } from "../api/status.js";
import { bandOf } from "../network/grid.js";
import { type Leg, ROLES, type Service, sameLeg } from "../network/model.js";
import { post } from "./client.js";
import { LegQuality } from "./plan-reach.js";
import { LinkSpectrum } from "./spectrum.js";
import { type Act, type Comparison, type Selection, whole } from "./view.js";

interface Props {
  comparison: Comparison;
  status: Status;
  selection: Selection;
  select: (selection?: Selection) => void;
  lab: boolean;
  act: Act;
}

function Links({ ids, comparison: { topology }, status: { failed }, select }: { ids: string[] } & Props) {
  return ids.map((id) => {
    const link = topology.links[topology.linkIndex.get(id) ?? -1];
    const down = failed.links.includes(id) || failed.nodes.includes(link?.a) || failed.nodes.includes(link?.b);
    return (
      <button key={id} type="button" class={down ? "plain bad" : "plain"} onClick={() => select({ kind: "link", id })}>
        {down && "✕ "}
        {id}
      </button>
    );
  });
}

function ServiceLegs({ service, ...props }: { service: Service } & Props) {
  const { after, network, topology, undone } = props.comparison;
  const planned = after?.get(service.id);
  const describe = (leg: Leg | null) => {
    if (!leg) return "none";
    const { lowerMHz, upperMHz } = bandOf(network.grid, leg);
    return (
      <>
        <Links ids={leg.links} {...props} />
        <small class="dim">
          {whole(leg.gbps)} Gb/s · {whole(topology.km(leg.links))} km · {lowerMHz / 1e6}–{upperMHz / 1e6} THz
        </small>
      </>
    );
  };
  return (
    <>
      {planned?.why && <p>{planned.why}</p>}
      <table class="legs">
        <thead>
          <tr>
            <th>Leg</th>
            <th>{planned ? "Before" : "Now"}</th>
            {planned && <th>{undone && !undone.has(service.id) ? "After" : "Planned"}</th>}
          </tr>
        </thead>
        <tbody>
          {ROLES.slice(0, service.class === "first" ? 2 : 1).map((role) => (
            <tr key={role}>
              <th scope="row">{role}</th>
              <td>{describe(service[role])}</td>
              {planned && (
                <td>
                  {service[role] && sameLeg(service[role], planned[role]) ? "unchanged" : describe(planned[role])}
                  <LegQuality quality={planned.quality?.[role]} />
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </>
  );
}

export function Inspector(props: Props) {
  const { comparison, status, selection, select, lab, act } = props;
  const { kind, id } = selection;
  const { links } = comparison.network;
  const service = kind === "service" ? comparison.before.get(id) : undefined;
  const link = kind === "link" ? links.find((other) => other.id === id) : undefined;
  const failed = kind !== "service" && status.failed[kind === "site" ? "nodes" : "links"].includes(id);
  const facts = [
    service &&
      `${service.source} ${service.bidirectional ? "↔" : "→"} ${service.target} · ${whole(service.gbps)} Gb/s · ${service.class} class`,
    service?.customer,
    service?.frozen && "frozen",
    link && `${whole(link.km)} km`,
    link?.riskGroups && `risk groups ${link.riskGroups.join(", ")}`,
    failed && "✕ failed",
    kind === "site" && status.unreachable.includes(id) && "? unreachable",
  ];
  return (
    <section class="inspector" aria-label="Inspector">
      <div class="title">
        <h2>
          <span class="dim">{kind}</span> <bdi>{id}</bdi>
        </h2>
        <span>{facts.filter(Boolean).join(" · ")}</span>
        {lab && kind !== "service" && (
          <button type="button" onClick={() => act(() => post(failed ? "/lab/repair" : "/lab/strike", { ids: [id] }))}>
            {failed ? "Repair" : kind === "site" ? "Strike" : "Cut"} this {kind}
          </button>
        )}
        <button type="button" class="plain" onClick={() => select(undefined)}>
          Close
        </button>
      </div>
      {service && <ServiceLegs service={service} {...props} />}
      {link && <LinkSpectrum comparison={comparison} link={link} select={select} />}
      {kind === "site" && (
        <Links ids={links.filter(({ a, b }) => a === id || b === id).map((own) => own.id)} {...props} />
      )}
    </section>
  );
}
