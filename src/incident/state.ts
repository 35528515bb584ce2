/** All that the plugin knows of its own work. Only `decide` changes it. */
import { type Failures, NO_FAILURES } from "../detection/inference.js";
import type { Intent, Step, Wired } from "../network/intent.js";
import type { Snapshot } from "../network/model.js";
import { Pacer } from "../recovery/pacing.js";
import type { Write } from "../recovery/schedule.js";
import type { Settings } from "../recovery/settings.js";
import { Backlog } from "./backlog.js";
import type { Harms } from "./impact.js";
import type { Incident, Offer, Wishes } from "./incident.js";
import type { Asked } from "./messages.js";
import type { Policy } from "./policy.js";
import type { Threat } from "./threats.js";

/** A snapshot with the settings that make `drama plan` repeat the plans that were made from it. */
export type Basis = Snapshot & { planning: Settings };

/** A displaced service's legs from before. It is `provisional` if both ends were silent, until it gets a new leg. */
export type Nominal = Wired & { provisional?: boolean; since?: string };

export type Need = "dark" | "unprotected";

/** The name of a plan that interrupts nothing and needs no approval of its own. */
export const RELIGHT = "relight";

/** A write that is approved and not done yet. */
export interface Approved extends Write {
  plan: string;
  incident?: string;
}

export interface Setback {
  reason: string;
  node?: string;
  permanent?: boolean;
}

/** The tries of one write or switch. */
export interface Attempts {
  /** The id of the intent that is out. */
  intent?: string;
  firstMs: number;
  /** When it last failed, and when it was last sent. */
  lastMs: number;
  sentMs?: number;
  /** It is no longer wanted, and ends with the try that is out. */
  last?: boolean;
  failures: number;
  setback?: Setback;
  notBeforeMs: number;
}

export interface Planned {
  offer: Omit<Offer, "id" | "approvedBy">;
  /** The plan file. */
  json: string;
  /** Their ids lack the plan's. */
  writes: Write[];
  /** What services will still lack when it is done. */
  leaves: [service: string, Need][];
}

/** What the planner was last asked about, so that it is asked again only when something is new. */
export interface Look {
  situation: string;
  needs: Map<string, Need>;
  /** Absent if an execution has ended since, which may have left room for a service that is still dark. */
  version?: number;
}

/** What is journalled by name. */
export interface Facts {
  /** Who paused all writes. */
  pausedBy: string | null;
  electionId: number;
  /** A run that ends in order clears it. */
  running: boolean;
  /** The failures that an incident has already taken into account. */
  addressed: Failures;
  /** Something has been repaired since the services that are displaced were first moved. */
  repaired: boolean;
  /** Work that an operator has rejected or stopped... */
  declined: [service: string, Need][];
  /** ...and services whose way back was. */
  declinedReturns: string[];
  /** What an operator last asked of a recovery. It holds for as long as any service is in need. */
  wishes: Wishes;
  /** The services that belong on their secondary port; null before the first sync ever. */
  homeOnSecondary: string[] | null;
  /** The recoveries that were executed within the last hour, with the date in ms. */
  executed: [incident: string, number][];
  /** How long the last few new legs through each site took to light. */
  tuningMs: [site: string, number[]][];
  threats: Threat[];
  /** The id of the last one that was declared. */
  lastThreat: number;
  /** An operator's request for the way back at a later date. */
  wayBackAt: { at: string; by: string; asked: Asked } | null;
}

/** What a start reads from the journal. */
export interface Remembered {
  facts: Partial<Facts>;
  latest?: Incident;
  nominal: Map<string, Nominal>;
  harms: Map<string, Harms>;
  writes: Approved[];
  /** The intents that an earlier run left without an outcome. */
  unfinished: Intent[];
  /** The open incident's last round, with its plans by id. */
  round?: { basis: Basis; plans: Map<string, Planned> };
}

export type Outline = Omit<Remembered, "unfinished" | "round">;

export interface State extends Omit<Remembered, "writes"> {
  /** Absent unless the journal is shared. */
  role?: "leader" | "standby";
  /** Where a standby has last seen the leader. */
  leader?: string;
  /** Who paused this standby while it could not reach the journal. */
  ownPause?: string;
  facts: Facts;
  startedMs: number;
  /** Counts intents, relights and jobs for the planner. */
  serial: number;

  /** Why another client's mastership has ended this plugin's. */
  fenced?: string;
  journalFault?: string;
  closing: boolean;
  /** The state of the feed that was last announced. */
  feed: "connecting" | "live" | "lost";

  /** What the alarms said at the last input. */
  inferred: Failures;
  /** The links that have failed, if only for a moment, and that no incident has heard of. */
  alarmed: Set<string>;
  /** Those that the open incident is about; absent if it was not opened by an alarm of this run. */
  causes?: Set<string>;
  /** When each link that has been repaired lately came back. */
  returnedMs: Map<string, number>;
  /** Sites that keep failing writes, and until when new legs avoid them. */
  faulty: Map<string, number>;
  /** The same for the links of new legs that keep failing with no site to blame. */
  faultyLinks: Map<string, number>;
  /** The kind of trouble that each site has been reported to be in. */
  troubled: Map<string, string>;
  /** When each of `facts.executed` began. */
  executedMs: Map<string, number>;

  switches: Map<string, Attempts & { step: Step }>;
  /** Services whose protection switch the plugin may have left forced. */
  mayBeForced: Set<string>;
  /** Services that have changed ports, until a failure shows that explains it. */
  portChanged: Set<string>;
  /** The services that have moved to their backup and are in no incident yet. */
  switched: Set<string>;
  /** The switches that have ended well and are not in the audit trail yet. */
  switchesDone: { count: number; slowestMs: number };

  writes: Backlog<Approved>;
  /** By the id of a write. */
  attempts: Map<string, Attempts>;
  /** Why writes have failed since all were last done. Each reason is reported once. */
  reasons: Set<string>;
  /** The writes that are out, by the id of their intent. */
  out: Map<string, { write: Approved; sites: string[] }>;
  /** The services that the open incident has written to. */
  touched: Set<string>;
  /** Since when the open incident has had stuck writes and no new leg has lit. */
  stuckSinceMs?: number;
  /** The latest incident failed because writes were stuck. */
  givenUp: boolean;
  tuningMs: Map<string, number[]>;
  pacer: Pacer;
  /** The failures that all writes were last checked against. */
  checked?: Failures;
  /** Some write of the open incident was dropped, and no plan has been made since. */
  overtaken: boolean;
  progressMs: number;
  /** Services that a plan left without a working leg, and that are relit as soon as they can be. */
  stranded: Set<string>;
  /** The displaced services that this run has asked a new leg for. */
  rebuilt: Set<string>;
  relit: { situation: string; version: number; notBeforeMs: number };

  /** The open incident is waiting for a plan, needed or not. */
  mustPlan: boolean;
  /** The plan that is being made, if it is a round's first. */
  job?: {
    ticket: number;
    kind: Incident["kind"];
    basis: Basis;
    facts: Partial<Incident>;
    restarted: boolean;
    /** Nothing is new but that an execution has ended. */
    secondLook: boolean;
    circumstances: string;
  };
  /** The round whose other plans have been asked for. */
  alternatives?: { ticket: number; incident: string; round: number };
  look?: Look;
  /** What the journal had at the start. */
  earlierElectionId: number;
  /** The last run did not end in order, and this one has not been in sync yet. */
  crashed: boolean;
  /** Why the planner last failed, and when it is asked again. */
  planError?: { text: string; againMs?: number };
  /** The situation in which a way back was last looked for. */
  wayBack?: string;
  /** The network that the waiting plan was last checked against. */
  offerChecked?: string;
  /** Until when the open incident waits for light that should have come. */
  lightByMs?: number;
}

export const HOUR_MS = 3_600_000;

export function initialState(remembered: Remembered, policy: Policy, nowMs: number, dateMs: number): State {
  const facts: Facts = {
    pausedBy: null,
    electionId: 0,
    running: false,
    addressed: NO_FAILURES,
    repaired: false,
    declined: [],
    declinedReturns: [],
    wishes: {},
    homeOnSecondary: null,
    executed: [],
    tuningMs: [],
    threats: [],
    lastThreat: 0,
    wayBackAt: null,
    ...remembered.facts,
  };
  const { latest } = remembered;
  const ageMs = (atMs: number) => Math.min(HOUR_MS, Math.max(0, dateMs - atMs));
  return {
    ...remembered,
    facts,
    startedMs: nowMs,
    earlierElectionId: facts.electionId,
    crashed: facts.running,
    serial: 0,
    closing: false,
    feed: "connecting",
    inferred: facts.addressed,
    alarmed: new Set(),
    returnedMs: new Map(),
    faulty: new Map(),
    faultyLinks: new Map(),
    troubled: new Map(),
    executedMs: new Map(facts.executed.map(([incident, atMs]) => [incident, nowMs - ageMs(atMs)])),
    switches: new Map(),
    mayBeForced: new Set(remembered.nominal.keys()),
    portChanged: new Set(),
    switched: new Set(),
    switchesDone: { count: 0, slowestMs: 0 },
    writes: new Backlog(remembered.writes),
    attempts: new Map(),
    reasons: new Set(),
    out: new Map(),
    touched: new Set(),
    givenUp: latest?.state === "failed" && remembered.writes.some(({ incident }) => incident === latest.id),
    tuningMs: new Map(facts.tuningMs),
    mustPlan: latest?.state === "planning",
    pacer: new Pacer(policy.writes),
    overtaken: latest?.execution?.dropped !== undefined,
    progressMs: -Infinity,
    stranded: new Set(remembered.nominal.keys()),
    rebuilt: new Set(),
    relit: { situation: "", version: -1, notBeforeMs: -Infinity },
  };
}
