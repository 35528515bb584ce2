/** What a plan does to each service and, once it has been sent, whether that has been done. */
import { useMemo } from "preact/hooks";
import { legsOf } from "../network/model.js";
import { MARKS, OUTCOMES, severityOf } from "../recovery/plan.js";
import { NewLegs } from "./plan-reach.js";
import { type Row, ServiceList } from "./service-list.js";
import { type Comparison, rateOf, type Selection, searchable } from "./view.js";

interface Props {
  comparison: Comparison;
  selection?: Selection;
  select: (selection: Selection) => void;
}

export function Changes({ comparison: { before, after, written, undone }, selection, select }: Props) {
  const rows = useMemo(() => {
    const all = [...before.values()].map((service): Row & { rank: number } => {
      const { id, source, target, customer = "" } = service;
      const planned = after?.get(id);
      const outcomes = [...(planned?.outcomes ?? []), ...MARKS.filter((mark) => planned?.[mark])];
      const links = [service, ...(planned ? [planned] : [])].flatMap(legsOf).flatMap((leg) => leg.links);
      const fate = undone && written?.has(id) ? (undone.has(id) ? "not done" : "done") : "";
      const tone = outcomes.includes("dark") ? "bad" : outcomes.includes("interrupted") ? "warn" : "";
      const last = (
        <>
          {fate && <b class={fate === "done" ? "" : "bad"}>{fate === "done" ? "✓ done: " : "✕ not done: "}</b>}
          <span class={tone} title={planned?.why}>
            {outcomes.join(", ") || (written?.has(id) ? "changed" : "unchanged")}
          </span>
          <NewLegs planned={planned} />
        </>
      );
      return {
        service,
        last,
        rate: rateOf(planned?.working?.gbps ?? 0, service.gbps),
        text: searchable([id, source, target, customer, fate, ...outcomes, ...links].join(" ")),
        quiet: outcomes.length === 0 && !written?.has(id),
        rank: (planned ? severityOf(planned) : OUTCOMES.length) - (fate === "not done" ? 100 : 0),
      };
    });
    return all.sort((a, b) => a.rank - b.rank);
  }, [before, after, undone]);
  return <ServiceList label="Changes by service" heading="Planned outcome" {...{ rows, selection, select }} />;
}
