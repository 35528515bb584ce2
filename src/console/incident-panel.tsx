/** What broke, what has been done, and what is proposed. */
import type { Status } from "../api/status.js";
import { type Execution, type Incident, isOpen, nameOf, type Offer, progressText } from "../incident/incident.js";
import { someOf } from "../network/errors.js";
import { duration } from "../recovery/plan.js";
import { AskForPlan, Decision } from "./decision.js";
import { Reach } from "./plan-reach.js";
import { type Act, type Comparison, clock, plural, STATES, whole } from "./view.js";

interface Props {
  incident?: Incident;
  incidents: Incident[];
  offer?: Offer;
  comparison?: Comparison;
  status?: Status;
  mayAct: boolean;
  act: Act;
  chooseIncident: (id: string) => void;
  choosePlan: (id: string) => void;
}

function broke({ failed: { nodes, links }, unreachable, kind }: Incident): string {
  const parts = [
    nodes.length > 0 && `${plural(nodes.length, "site")} lost: ${someOf(nodes, 6)}.`,
    links.length > 0 && `${plural(links.length, "link")} cut: ${someOf(links, 4)}.`,
    unreachable.length > 0 && `Lit but unreachable: ${someOf(unreachable, 4)}.`,
  ];
  return (
    parts.filter(Boolean).join(" ") || (kind === "reversion" ? "Nothing. All equipment is back." : "Nothing any more.")
  );
}

function proposed({ summary: s, strategy, estimate }: Offer): string {
  const gain =
    strategy === "reversion"
      ? `Returns ${plural(s.reverted, "service")} to nominal legs`
      : `Reroutes ${plural(s.rerouted, "service")}`;
  const cost =
    s.interrupted === 0 ? "interrupts no healthy service" : `interrupts ${plural(s.interrupted, "healthy service")}`;
  return [
    `${gain} and ${cost}. Leaves ${s.dark} dark, ${s.narrowed} narrowed, ${s.unprotected} unprotected; ${s.unrecoverable} are cut off.`,
    s.bystanders && `Takes down or moves a healthy leg of ${plural(s.bystanders, "bystander")}.`,
    s.stranded && `Strands ${whole(s.stranded)}, to be relit when equipment returns.`,
    estimate?.relitMs && `Dark services back in about ${duration(estimate.relitMs)}.`,
    estimate?.doneMs && `Done in about ${duration(estimate.doneMs)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function Plans({ incident, offer, choosePlan }: { incident: Incident } & Pick<Props, "offer" | "choosePlan">) {
  const headings = [
    "Plan",
    "Penalty",
    "Gb/s restored",
    "Dark",
    "Unpro­tected",
    "Inter­rupted",
    "By­standers",
    "Oper­ations",
  ];
  return (
    <table class="plans" aria-label="Plans compared">
      <thead>
        <tr>
          {headings.map((heading) => (
            <th key={heading}>{heading}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {incident.plans.map(({ id, penalty, summary: s }) => (
          <tr key={id} class={id === offer?.id ? "chosen" : ""}>
            <th scope="row">
              <label>
                <input type="radio" name="plan" checked={id === offer?.id} onChange={() => choosePlan(id)} />{" "}
                {nameOf({ id }).replace("-no-bystanders", "")}
                {id.endsWith("-no-bystanders") && <small> no bystanders</small>}
                {id === incident.execution?.plan && <small> chosen</small>}
              </label>
            </th>
            <td>{whole(penalty)}</td>
            <td>{whole(s.restoredGbps)}</td>
            <td class={s.dark > 0 ? "bad" : ""}>{whole(s.dark)}</td>
            <td>{whole(s.unprotected)}</td>
            <td class={s.interrupted > 0 ? "warn" : ""}>
              {s.interrupted > 0 && "▲ "}
              {whole(s.interrupted)}
            </td>
            <td>{s.bystanders === undefined ? "–" : whole(s.bystanders)}</td>
            <td>{whole(s.operations)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Progress({ stage, stages, done = stage, writes = stages, dropped = 0 }: Execution) {
  return (
    <label class="progress">
      <span>{done + dropped < writes ? "Applying" : "Checking the light"}</span>
      <progress value={done + dropped} max={writes} />
    </label>
  );
}

export function IncidentPanel(props: Props) {
  const { incident, incidents, offer, status } = props;
  if (!incident) {
    return (
      <section class="incident quiet">
        <h2>No incident</h2>
        <p class="dim">
          {status?.feed.state === "live" ? "The plugin is watching the alarms." : "The plugin cannot see the network."}
        </p>
        <AskForPlan mayAct={props.mayAct} act={props.act} />
      </section>
    );
  }
  const { id, state, kind, severity, execution, switched } = incident;
  const [sign, tone] = STATES[state];
  const done = [
    switched.length > 0 && `${plural(switched.length, "service")} switched to backup.`,
    progressText(incident, (ms) => clock(new Date(ms).toISOString())),
  ];
  return (
    <section class={`incident ${tone}`}>
      <div class="title">
        <h2>{kind === "reversion" ? "The way back" : severity === "disaster" ? "Disaster" : "Minor incident"}</h2>
        <span class={`tag ${tone}`} role="status">
          {sign} {state.replace("-", " ")}
        </span>
        <select
          aria-label="Incident shown"
          value={id}
          onChange={(event) => props.chooseIncident(event.currentTarget.value)}
        >
          {incidents.map((other) => (
            <option key={other.id} value={other.id}>
              #{other.id} · {clock(other.openedAt)}
            </option>
          ))}
        </select>
      </div>
      <dl>
        <dt>{kind === "reversion" ? "Still broken" : "What broke"}</dt>
        <dd>{broke(incident)}</dd>
        <dt>Done so far</dt>
        <dd>{done.filter(Boolean).join(" ") || "Nothing."}</dd>
        {offer && <dt>{state === "awaiting-approval" ? "Proposed" : "This plan"}</dt>}
        {offer && <dd>{proposed(offer)}</dd>}
        {offer && props.comparison && <Reach {...props.comparison} />}
        <dt>{isOpen(incident) ? "Now" : "Outcome"}</dt>
        <dd class="note">{incident.note}</dd>
      </dl>
      {offer && <Plans incident={incident} offer={offer} choosePlan={props.choosePlan} />}
      {state === "executing" && execution && <Progress {...execution} />}
      {incident === incidents[0] && (
        <Decision key={id} incident={incident} offer={offer} mayAct={props.mayAct} act={props.act} />
      )}
    </section>
  );
}
