/** The tabs below the plans: changes by service, the timeline, and the alarms behind each region. */
import { useState } from "preact/hooks";
import type { IncidentDetail } from "../api/report.js";
import type { AuditEvent, Incident } from "../incident/incident.js";
import { Changes } from "./changes.js";
import { download } from "./client.js";
import { useFetched } from "./hooks.js";
import { type Act, type Comparison, clock, plural, type Selection, whole } from "./view.js";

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

/** A plan that was made in observe mode waited for nobody. Its line says so, whatever the mode is now. */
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
          <b>{type === "awaiting-approval" && text.includes("observe mode") ? "only shown" : type}</b>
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
            {alarms.map(({ id, node, type, resource, text, expected }) => (
              <tr key={`${node} ${id}`}>
                <th scope="row">
                  <button type="button" class="plain" onClick={() => select({ kind: "site", id: node })}>
                    {node}
                  </button>
                </th>
                <td>
                  {type}
                  {expected && <small class="dim">expected</small>}
                </td>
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
  const [wanted, setTab] = useState<(typeof TABS)[number]>("Changes");
  const tabs = TABS.filter((name) => name !== "Changes" || props.comparison.after);
  const tab = tabs.includes(wanted) ? wanted : tabs[0];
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
        {tabs.map((name) => (
          <button key={name} type="button" class="tab" aria-pressed={name === tab} onClick={() => setTab(name)}>
            {name}
          </button>
        ))}
        {incident && save("report", "txt")}
        {incident && save("snapshot", "json")}
      </nav>
      <Content {...props} />
    </section>
  );
}
