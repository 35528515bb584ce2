/** The tabs below the plans: changes by service, the timeline, and the alarms behind each region. */
import { useMemo, useState } from "preact/hooks";
import type { IncidentDetail } from "../api/report.js";
import type { AuditEvent, Incident } from "../incident/incident.js";
import { MARKS, OUTCOMES, severityOf } from "../recovery/plan.js";
import { download } from "./client.js";
import { useFetched } from "./hooks.js";
import { NewLegs } from "./plan-reach.js";
import { type Act, type Comparison, clock, legsOf, plural, type Selection, whole } from "./view.js";

const PAGE = 100;
const TABS = ["Changes", "Timeline", "Alarms"] as const;

interface Props {
  incident?: Incident;
  comparison: Comparison;
  selection?: Selection;
  select: (selection: Selection) => void;
  act: Act;
  /** Changes whenever the audit trail may have. */
  version: string;
}

function Changes({ comparison: { before, after }, selection, select }: Props) {
  const [query, setQuery] = useState("");
  const [shown, setShown] = useState(PAGE);
  const all = useMemo(() => {
    const rows = [...before.values()].map((service) => {
      const planned = after?.get(service.id);
      const outcomes = [...(planned?.outcomes ?? []), ...MARKS.filter((mark) => planned?.[mark])];
      const links = [service, ...(planned ? [planned] : [])].flatMap(legsOf).flatMap((leg) => leg.links);
      const text = [service.id, service.source, service.target, ...outcomes, ...links].join(" ").toLowerCase();
      return { service, planned, outcomes, text, rank: planned ? severityOf(planned) : OUTCOMES.length };
    });
    return rows.sort((a, b) => a.rank - b.rank);
  }, [before, after]);
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const matching = all.filter(({ text, outcomes }) =>
    words.length > 0 ? words.every((word) => text.includes(word)) : !after || outcomes.length > 0,
  );
  const exact = matching.findIndex(({ service }) => service.id.toLowerCase() === query.trim().toLowerCase());
  if (exact > 0) matching.unshift(...matching.splice(exact, 1));
  return (
    <>
      <div class="search">
        <input
          type="search"
          aria-label="Search services"
          placeholder="Search by service, site, link or outcome"
          onInput={(event) => setQuery(event.currentTarget.value)}
        />
        <span class="dim">{plural(matching.length, "service")}</span>
      </div>
      <div class="scroll">
        <table class="changes" aria-label="Changes by service">
          <thead>
            <tr>
              <th>Service</th>
              <th>Ends</th>
              <th>Gb/s</th>
              <th>Outcome</th>
            </tr>
          </thead>
          <tbody>
            {matching
              .slice(0, shown)
              .map(({ service: { id, source, target, gbps, bidirectional }, planned, outcomes }) => (
                <tr key={id} class={selection?.kind === "service" && selection.id === id ? "chosen" : ""}>
                  <th scope="row">
                    <button type="button" class="plain" onClick={() => select({ kind: "service", id })}>
                      {id}
                    </button>
                  </th>
                  <td>
                    <bdi>{source}</bdi> {bidirectional ? "↔" : "→"} <bdi>{target}</bdi>
                  </td>
                  <td>
                    {planned && planned.working?.gbps !== gbps
                      ? `${whole(planned.working?.gbps ?? 0)} of ${whole(gbps)}`
                      : whole(gbps)}
                  </td>
                  <td
                    class={outcomes.includes("dark") ? "bad" : outcomes.includes("interrupted") ? "warn" : ""}
                    title={planned?.why}
                  >
                    {outcomes.join(", ") || (planned ? "unchanged" : "")}
                    <NewLegs planned={planned} />
                  </td>
                </tr>
              ))}
          </tbody>
        </table>
        {matching.length > shown && (
          <button type="button" onClick={() => setShown(shown + PAGE)}>
            Show more
          </button>
        )}
      </div>
    </>
  );
}

function Timeline({ incident, version }: Props) {
  const fetched = useFetched<IncidentDetail | AuditEvent[]>(
    incident ? `/incidents/${incident.id}` : "/audit",
    version,
    200,
  );
  const events = Array.isArray(fetched) ? fetched : (fetched?.events.toReversed() ?? []);
  return (
    <ol class="scroll timeline" aria-label="Timeline, newest first">
      {events.map(({ at, actor, type, text }) => (
        <li key={`${at} ${text}`}>
          <time dateTime={at}>{clock(at)}</time>
          <b>{type}</b>
          <span>
            {text} <bdi class="dim">· {actor}</bdi>
          </span>
        </li>
      ))}
    </ol>
  );
}

function Alarms({ incident, select }: Props) {
  return (
    <div class="scroll">
      {!incident?.regions.length && <p class="dim">No region.</p>}
      {incident?.regions.map(({ lat, lon, km, alarms }) => (
        <table key={`${lat} ${lon}`} class="changes">
          <caption>
            Region of {whole(km)} km around {lat.toFixed(2)}, {lon.toFixed(2)}: {plural(alarms.length, "root alarm")}
          </caption>
          <tbody>
            {alarms.map(({ id, node, type, resource, text }) => (
              <tr key={`${node} ${id}`}>
                <th scope="row">
                  <button type="button" class="plain" onClick={() => select({ kind: "site", id: node })}>
                    {node}
                  </button>
                </th>
                <td>{type}</td>
                <td>{resource}</td>
                <td>{text}</td>
              </tr>
            ))}
          </tbody>
        </table>
      ))}
    </div>
  );
}

export function Details(props: Props) {
  const [tab, setTab] = useState<(typeof TABS)[number]>("Changes");
  const { incident, act } = props;
  const Content = { Changes, Timeline, Alarms }[tab];
  const save = (what: string, extension: string) => (
    <button
      type="button"
      class="plain"
      onClick={() =>
        act(() => download(`/incidents/${incident?.id}/${what}`, `incident-${incident?.id}-${what}.${extension}`))
      }
    >
      ↓ {what}
    </button>
  );
  return (
    <section class="details">
      <nav aria-label="Details">
        {TABS.map((name) => (
          <button key={name} type="button" class="tab" aria-pressed={name === tab} onClick={() => setTab(name)}>
            {name === "Changes" && !props.comparison.after ? "Services" : name}
          </button>
        ))}
        {incident && save("report", "txt")}
        {incident && save("snapshot", "json")}
      </nav>
      <Content {...props} />
    </section>
  );
}
