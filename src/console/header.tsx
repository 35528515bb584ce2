/** The strip along the top, and the banners that say when the plugin cannot act. */
import type { Identity } from "../api/access.js";
import type { ServiceState } from "../api/services.js";
import type { Status } from "../api/status.js";
import { type Incident, TROUBLES } from "../incident/incident.js";
import { post } from "./client.js";
import { type Act, clock, type Tone, whole } from "./view.js";

const MOST_TROUBLES = 3;
const COUNTED: [ServiceState, Tone?][] = [
  ["down", "bad"],
  ["narrowed", "warn"],
  ["unprotected", "warn"],
  ["displaced"],
];

function Figure({ label, value, tone, open }: { label: string; value: number; tone?: Tone; open?: () => void }) {
  const Tag = open ? "button" : "div";
  return (
    <Tag type={open && "button"} class={`figure ${value > 0 ? (tone ?? "") : ""}`} onClick={open}>
      <b>{whole(value)}</b> <span>{label}</span>
    </Tag>
  );
}

interface HeaderProps {
  user: Identity;
  status?: Status;
  mayAct: boolean;
  act: Act;
  signOut: () => void;
  showServices: (state?: ServiceState) => void;
}

export function Header({ user, status, mayAct, act, signOut, showServices }: HeaderProps) {
  const paused = status?.pausedBy !== undefined;
  const live = status?.feed.state === "live";
  // A standby switches protection while it cannot reach the journal, so it can then be paused.
  const mayPause = mayAct || (user.role === "approver" && status?.standby && status.journalFault && !paused);
  return (
    <header>
      <h1>drama-pro</h1>
      {status && (
        <>
          <span class="tag quiet">{status.mode} mode</span>
          <span class={`tag feed ${live ? "good" : "bad"}`}>
            {live ? "●" : "✕"} feed {status.feed.state}
          </span>
          <div class="figures">
            <Figure
              label="services up"
              value={status.network.services - status.network.down}
              open={() => showServices()}
            />
            {COUNTED.map(([state, tone]) => (
              <Figure
                key={state}
                label={state}
                value={status.network[state]}
                tone={tone}
                open={() => showServices(state)}
              />
            ))}
            <Figure label="sites failed" value={status.failed.nodes.length} tone="bad" />
            <Figure label="links cut" value={status.failed.links.length} tone="bad" />
            <Figure label="unreachable" value={status.unreachable.length} tone="warn" />
          </div>
        </>
      )}
      {status?.fenced && (
        <button type="button" class="primary" disabled={!mayAct} onClick={() => act(() => post("/lead"))}>
          Lead again
        </button>
      )}
      <button type="button" disabled={!mayPause} onClick={() => act(() => post(paused ? "/resume" : "/pause"))}>
        {paused ? "Resume writes" : "Pause all writes"}
      </button>
      <span class="dim">
        <bdi>{user.name}</bdi> · {user.role}
      </span>
      <button type="button" class="plain" onClick={signOut}>
        Sign out
      </button>
    </header>
  );
}

function bannersOf(status: Status | undefined, connected: boolean): [Tone, string, string][] {
  if (!connected) return [["bad", "No connection to the plugin", "What this page shows is out of date. Reconnecting…"]];
  if (!status) return [];
  const { feed, fenced, journalFault, pausedBy, troubles } = status;
  const shown = feed.state === "live" ? troubles.slice(0, MOST_TROUBLES) : [];
  const all: [unknown, Tone, string, string][] = [
    [
      feed.state === "lost",
      "bad",
      "Feed lost",
      `Since ${clock(feed.since)} the network is unknown and nothing is written: ${feed.reason}`,
    ],
    [feed.state === "connecting", "warn", "Not in sync yet", "Nothing is written until the first full sync."],
    [fenced, "bad", "Fenced", `This plugin writes nothing until it is told to lead again: ${fenced}`],
    [journalFault, "bad", "Journal failed", `Protection still switches, but no plan is applied: ${journalFault}`],
    [pausedBy !== undefined, "warn", "Writes paused", `By ${pausedBy}. Protection switching is paused too.`],
    ...shown.map(({ name, kind, text }): (typeof all)[number] => [true, "warn", `${name} ${TROUBLES[kind]}`, text]),
    [
      shown.length > 0 && troubles.length > shown.length,
      "warn",
      `${troubles.length - shown.length} more in trouble`,
      "drama status lists them.",
    ],
  ];
  return all.filter(([holds]) => holds).map(([, ...banner]) => banner);
}

interface BannersProps {
  status?: Status;
  connected: boolean;
  /** An incident that needs approval and is not on show. */
  waiting?: Incident;
  showLatest: () => void;
  refusal: string;
  dismiss: () => void;
}

function Standby({ leader }: { leader?: string }) {
  return (
    <p class="banner warn">
      <b>Standby</b> This instance takes no commands.{" "}
      {leader ? <a href={leader}>Go to the leader, {leader}</a> : "No instance leads just now."}
    </p>
  );
}

export function Banners(props: BannersProps) {
  return (
    <div role="alert">
      {bannersOf(props.status, props.connected).map(([tone, title, text]) => (
        <p key={title} class={`banner ${tone}`}>
          <b>⚠ {title}</b> {text}
        </p>
      ))}
      {props.connected && props.status?.standby && <Standby {...props.status.standby} />}
      {props.waiting && (
        <p class="banner warn">
          <b>▲ Approval waiting</b> The {props.waiting.kind} of incident {props.waiting.id} needs approval.
          <button type="button" onClick={props.showLatest}>
            Show it
          </button>
        </p>
      )}
      {props.refusal && (
        <p class="banner warn">
          <b>Refused</b> {props.refusal}
          <button type="button" onClick={props.dismiss}>
            Dismiss
          </button>
        </p>
      )}
    </div>
  );
}
