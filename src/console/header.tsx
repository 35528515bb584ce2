/** The strip along the top, and the banners that say when the plugin cannot act. */
import type { Identity } from "../api/access.js";
import type { Status } from "../api/status.js";
import { TROUBLES } from "../incident/incident.js";
import { post } from "./client.js";
import { type Act, clock, type Tone, whole } from "./view.js";

const MOST_TROUBLES = 3;

function Figure({ label, value, tone }: { label: string; value: number; tone?: Tone }) {
  return (
    <div class={`figure ${value > 0 ? (tone ?? "") : ""}`}>
      <b>{whole(value)}</b> <span>{label}</span>
    </div>
  );
}

interface HeaderProps {
  user: Identity;
  status?: Status;
  mayAct: boolean;
  act: Act;
  signOut: () => void;
}

export function Header({ user, status, mayAct, act, signOut }: HeaderProps) {
  const paused = status?.pausedBy !== undefined;
  const live = status?.feed.state === "live";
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
            <Figure label="services up" value={status.network.services - status.network.down} />
            <Figure label="down" value={status.network.down} tone="bad" />
            <Figure label="unprotected" value={status.network.unprotected} tone="warn" />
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
      <button type="button" disabled={!mayAct} onClick={() => act(() => post(paused ? "/resume" : "/pause"))}>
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

function troubles(status: Status | undefined, connected: boolean): [Tone, string, string][] {
  if (!connected) return [["bad", "No connection to the plugin", "What this page shows is out of date. Reconnecting…"]];
  if (!status) return [];
  const { feed, fenced, journalFault, pausedBy, troubles: sites } = status;
  const shown = feed.state === "live" ? sites.slice(0, MOST_TROUBLES) : [];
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
      shown.length > 0 && sites.length > shown.length,
      "warn",
      `${sites.length - shown.length} more in trouble`,
      "drama status lists them.",
    ],
  ];
  return all.filter(([holds]) => holds).map(([, ...banner]) => banner);
}

export function Banners(props: { status?: Status; connected: boolean; refusal: string; dismiss: () => void }) {
  return (
    <div role="alert">
      {troubles(props.status, props.connected).map(([tone, title, text]) => (
        <p key={title} class={`banner ${tone}`}>
          <b>⚠ {title}</b> {text}
        </p>
      ))}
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
