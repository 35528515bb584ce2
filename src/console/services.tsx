/** The services as they are now: who is hurt, since when, and why. */
import { useMemo } from "preact/hooks";
import { type LiveService, SERVICE_STATES, type ServiceState } from "../api/services.js";
import { download } from "./client.js";
import { useFetched } from "./hooks.js";
import { type Row, ServiceList } from "./service-list.js";
import { type Act, clock, rateOf, type Selection, searchable } from "./view.js";

const GAP_MS = 1000;

interface Props {
  state?: ServiceState;
  show: (state?: ServiceState) => void;
  /** Changes whenever the services may have. */
  version: string;
  selection?: Selection;
  select: (selection: Selection) => void;
  act: Act;
}

export function Services({ state, show, version, selection, select, act }: Props) {
  const query = state ? `?state=${state}` : "";
  const services = useFetched<LiveService[]>(`/services${query}`, version, GAP_MS);
  const rows = useMemo(
    () =>
      (services ?? []).map((service): Row => {
        const { id, source, target, customer = "", priority, states, since, why = "" } = service;
        const last = (
          <>
            <b class={states.includes("down") ? "bad" : states.length > 0 ? "warn" : ""}>{states.join(", ") || "up"}</b>
            {since && ` since ${clock(since)}`}
            {priority !== undefined && ` · priority ${priority}`}
            <small class="dim">{why}</small>
          </>
        );
        const text = searchable([id, source, target, customer, ...states, why].join(" "));
        return { service, last, text, rate: rateOf(service.carriedGbps, service.gbps) };
      }),
    [services],
  );
  return (
    <section class="details" aria-label="Services now">
      <ServiceList label="Live services" heading="Now" {...{ rows, selection, select }}>
        <select
          aria-label="State"
          value={state ?? ""}
          onChange={(event) => show(SERVICE_STATES.find((each) => each === event.currentTarget.value))}
        >
          <option value="">all</option>
          {SERVICE_STATES.map((each) => (
            <option key={each}>{each}</option>
          ))}
        </select>
        <button
          type="button"
          class="plain"
          onClick={() => act(() => download(`/services/csv${query}`, "services.csv"))}
        >
          ↓&nbsp;CSV
        </button>
      </ServiceList>
    </section>
  );
}
