/** What broke, what has been done, and what is proposed. */
import type { ServiceState } from "../api/services.js";
import type { Status } from "../api/status.js";
import { HARMS } from "../incident/impact.js";
import {
  type Execution,
  favouriteOf,
  type Incident,
  isOpen,
  nameOf,
  type Offer,
  progressText,
} from "../incident/incident.js";
import { whatBroke, whatIsThreatened, whatItWouldDo, whatWasLeft } from "../incident/wording.js";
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
  user: string;
  showServices: (state: ServiceState) => void;
  chooseIncident: (id: string) => void;
  choosePlan: (id: string) => void;
}

const HEADINGS = [
  "Penalty",
  "Gb/s restored",
  "Dark",
  "Unpro\u00adtected",
  "Inter\u00adrupted",
  "By\u00adstanders",
  "Oper\u00adations",
];

function Plans({
  incident,
  offer,
  status,
  choosePlan,
}: { incident: Incident } & Pick<Props, "offer" | "status" | "choosePlan">) {
  const preparing = incident.kind === "preparation";
  const headings = HEADINGS.with(1, preparing ? "Exposed" : HEADINGS[1]);
  return (
    <table class="plans" aria-label="Plans compared">
      <thead>
        <tr>
          <th>Plan</th>
          {headings.map((heading) => (
            <th key={heading}>{heading}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {incident.plans.map(({ id, penalty, approvedBy, summary: s }) => {
          const [name, spared] = nameOf({ id }).split("-no-");
          const cells = [
            penalty,
            preparing ? s.exposed : s.restoredGbps,
            s.dark,
            s.unprotected,
            s.interrupted,
            s.bystanders,
            s.operations,
          ];
          const tones = [
            "",
            preparing && s.exposed ? "bad" : "",
            s.dark > 0 ? "bad" : "",
            "",
            s.interrupted > 0 ? "warn" : "",
          ];
          return (
            <tr key={id} class={id === offer?.id ? "chosen" : ""}>
              <th scope="row">
                <label>
                  <input type="radio" name="plan" checked={id === offer?.id} onChange={() => choosePlan(id)} /> {name}
                  {spared && <small> no {spared}</small>}
                  {id === incident.execution?.plan && <small> chosen</small>}
                </label>
                {approvedBy.length > 0 && (
                  <small class="votes">
                    ✓ {approvedBy.join(", ")}
                    {incident.state === "awaiting-approval" && ` (${approvedBy.length} of ${status?.approvers})`}
                  </small>
                )}
              </th>
              {cells.map((value, i) => (
                <td key={headings[i]} class={tones[i]} data-heading={headings[i]}>
                  {tones[i] === "warn" && "▲ "}
                  {value === undefined ? "–" : whole(value)}
                </td>
              ))}
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}

/** Who is hurt now, by the network and not by any plan. Each count opens its list. */
function Hurt({ status, showServices }: { status: Status } & Pick<Props, "showServices">) {
  const harms = HARMS.filter((harm) => status.network[harm] > 0);
  if (status.feed.state !== "live") return <>Unknown while the feed is not live.</>;
  if (harms.length === 0) return <>Every service is whole.</>;
  return harms.map((harm) => (
    <button
      key={harm}
      type="button"
      class={`plain count ${harm === "down" ? "bad" : "warn"}`}
      onClick={() => showServices(harm)}
    >
      {whole(status.network[harm])} {harm}
    </button>
  ));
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
  const isLatest = incident === incidents[0];
  const shownOnly = state === "awaiting-approval" && status?.mode === "observe";
  const hurt = (isLatest && !incident.left ? status?.network : incident.left) ?? { down: 0, narrowed: 0 };
  const inPart =
    state === "prepared"
      ? (favouriteOf(incident)?.summary.exposed ?? 0) > 0
      : STATES[state][1] === "good" && hurt.down + hurt.narrowed > 0;
  const [sign, tone] = inPart ? ["▲", "warn"] : shownOnly ? ["–", "quiet"] : STATES[state];
  const undone = isOpen(incident) ? undefined : execution?.undone;
  const chosen = offer !== undefined && offer.id === execution?.plan;
  const titles = {
    reversion: "The way back",
    preparation: "Preparation",
    recovery: severity === "disaster" ? "Disaster" : "Minor incident",
  };
  const done = [
    switched.length > 0 && `${plural(switched.length, "service")} switched to backup.`,
    progressText(incident, (ms) => clock(new Date(ms).toISOString())),
  ];
  return (
    <section class={`incident ${tone}`}>
      <div class="title">
        <h2>{titles[kind]}</h2>
        <span class={`tag ${tone}`} role="status">
          {sign} {shownOnly ? "only shown" : state.replace("-", " ")}
          {inPart && " in part"}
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
        <dt>{{ recovery: "What broke", reversion: "Still broken", preparation: "At risk" }[kind]}</dt>
        <dd>
          {(kind === "preparation" ? whatIsThreatened(incident) : whatBroke(incident)) ||
            (kind === "recovery" ? "Nothing any more." : "Nothing.")}
        </dd>
        <dt>{isLatest ? "Hurt now" : "Hurt then"}</dt>
        <dd>
          {isLatest && status ? (
            <Hurt status={status} showServices={props.showServices} />
          ) : (
            whatWasLeft(incident) || (incident.left ? "Nobody." : "Not recorded.")
          )}
        </dd>
        <dt>Done</dt>
        <dd>{done.filter(Boolean).join(" ") || "Nothing."}</dd>
        {undone && <dt>Not done</dt>}
        {undone && (
          <dd>
            <b class="bad">The plan was not carried out for {plural(undone.length, "service")}.</b> Changes lists them
            first.
          </dd>
        )}
        {offer && (
          <dt>
            {state === "awaiting-approval"
              ? "Proposed"
              : !chosen
                ? "Not chosen"
                : undone
                  ? "Had it finished"
                  : "The plan"}
          </dt>
        )}
        {offer && <dd class={isOpen(incident) ? "" : "dim"}>{whatItWouldDo(offer)}</dd>}
        {offer && props.comparison && <Reach {...props.comparison} />}
        <dt>{isOpen(incident) ? "Now" : "Outcome"}</dt>
        <dd class="note">{incident.note}</dd>
      </dl>
      {offer && <Plans incident={incident} offer={offer} status={status} choosePlan={props.choosePlan} />}
      {state === "executing" && execution && <Progress {...execution} />}
      {isLatest && (
        <Decision
          key={id}
          incident={incident}
          offer={offer}
          status={status}
          user={props.user}
          mayAct={props.mayAct}
          act={props.act}
        />
      )}
    </section>
  );
}
