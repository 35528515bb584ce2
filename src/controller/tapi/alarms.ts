/** What has failed, by the controller's alarms and by the operational states of its nodes and links. */
import type { Alarm, Meaning, RawAlarm } from "../../network/alarm.js";
import { MultiMap } from "../../network/multimap.js";
import { keyOf, type Ref } from "../../tapi/context.js";
import { type Named, nameOf } from "../../tapi/document.js";
import type { Notice } from "../../tapi/notices.js";
import type { Roster } from "../../tapi/roster.js";
import { carriesLight, darkEnds, disabledSites, isDisabled } from "../../tapi/states.js";
import type { AlarmRules, Guess } from "../alarm-rules.js";

const LOSS = /^(ALR_)?(LOS(_P)?|OTS)$|loss.?of.?(signal|light)|fib(re|er).?(cut|break)/i;
const CONSEQUENCE = /^(ALR_)?(AIS|SSF|BDI|OCI|PMI|LOF|LOM)(_[OP])?$/i;
const SILENCE = /comm(unication)?s?.?(fail|los[st])|unreachable|loss.?of.?(comm|connect)/i;

/** What an alarm may be about. */
export interface Subject extends Named {
  kind: "node" | "link" | "point";
  site?: string;
  /** The link on which its light arrives. */
  link?: string;
  ref?: Ref;
}

interface Heard {
  raw?: RawAlarm;
  notice: Notice;
  heardMs: number;
  /** The states have shown what it says. */
  borneOut?: boolean;
  /** The notice that cleared it may have been missed. */
  doubted?: boolean;
}

const aboutOf = (meaning: Meaning) => JSON.stringify([meaning.means, meaning.node, "link" in meaning && meaning.link]);

export class Alarms {
  /** The links that have lost their light, with the alarms that say so. */
  readonly cuts = new MultiMap<string, string>();
  readonly subjects = new Map<string, Subject>();
  private readonly standing = new Map<string, Alarm>();
  private changed = new Map<string, Alarm | undefined>();
  /** By id. Cleared ones stay until the next full read, so that a late copy cannot raise them again. */
  private readonly heard = new Map<string, Heard>();
  private readonly idsByKey = new Map<string, string>();
  /** The ids of those that the states have shown to be over. A silent site leaves them on the server's list. */
  private outlived = new Set<string>();
  private derived = new Map<string, Alarm>();
  private outdated = false;
  private statesShowCuts = false;
  private disabled = { sites: new Set<string>(), links: new Set<string>() };
  /** When an alarm on a site or a link cleared, until the states have been read since. */
  private readonly clearedMs = new Map<string, number>();
  private roster?: Roster;

  constructor(
    private readonly rules: AlarmRules,
    private readonly unmapped: (detail: string) => void,
  ) {}

  /** Differs whenever the links that are cut do. */
  get situation(): string {
    return JSON.stringify([...this.cuts.keys()].sort());
  }

  /** Returns false if the notice is about no alarm. */
  hear(notice: Notice): boolean {
    const { key, sequence = 0 } = notice;
    const id = (key && this.idsByKey.get(key)) ?? notice.alarm?.id;
    if (!id) return false;
    const before = this.heard.get(id);
    if (sequence < (before?.notice.sequence ?? 0) && notice.sequence !== undefined) return true;
    const { stands, ...raw } = notice.alarm ?? { stands: false };
    if (key && stands) this.idsByKey.set(key, id);
    else if (key) this.idsByKey.delete(key);
    const heard = { raw: stands && "id" in raw ? raw : undefined, notice, heardMs: performance.now() };
    this.heard.set(id, heard);
    this.outlived.delete(id);
    this.interpret(id, heard);
    return true;
  }

  /** The alarms that changed since the last call, or all that stand. */
  take(everything: boolean): Map<string, Alarm | undefined> {
    if (this.outdated) this.derive();
    const { changed } = this;
    this.changed = new Map();
    return everything ? new Map(this.standing) : changed;
  }

  /** A new stream counts from its own start. */
  forgetSequences(): void {
    for (const { notice } of this.heard.values()) notice.sequence = undefined;
  }

  /**
   * After a full read that began at `sinceMs`. The server's list of standing alarms replaces ours. Where there is
   * none and notices were `missed`, an alarm ends if the states show it to be over.
   */
  replace(roster: Roster, sinceMs: number, listed: Notice[] | undefined, missed: boolean): void {
    this.roster = roster;
    this.indexSubjects(roster);
    const before = [...this.heard].filter(([, { heardMs }]) => heardMs < sinceMs);
    for (const [id, { raw }] of before) if (listed || !raw) this.forget(id);
    const stale = (listed ?? []).flatMap(({ alarm }) => (alarm && this.outlived.has(alarm.id) ? alarm.id : []));
    this.outlived = new Set(stale);
    for (const notice of listed ?? [])
      if (notice.alarm && !this.heard.has(notice.alarm.id) && !this.outlived.has(notice.alarm.id)) this.hear(notice);
    for (const [id, heard] of this.heard) this.interpret(id, heard);
    if (missed && !listed) for (const [, heard] of before) heard.doubted = true;
    this.noteStates(sinceMs, true);
  }

  /** Call it when the context has the states that were read at `sinceMs`. It ends the alarms that they have outlived. */
  noteStates(sinceMs: number, changed: boolean): void {
    const { roster } = this;
    if (!roster || !(changed || this.clearedMs.size > 0)) return;
    const sites = disabledSites(roster.context, roster.line);
    const links = new Set(roster.line.plant.links.flatMap(({ id }) => (isDisabled(roster, id, sites) ? id : [])));
    this.disabled = { sites, links };
    for (const [id, heard] of this.heard) {
      const alarm = this.standing.get(id);
      if (!alarm) continue;
      const ofLink = alarm.means === "loss-of-signal";
      if (ofLink ? links.has(alarm.link) : alarm.means === "unreachable" && sites.has(alarm.node)) {
        heard.borneOut = true;
        this.statesShowCuts ||= ofLink;
      } else if (heard.heardMs < sinceMs) {
        // A link that stays enabled proves nothing, unless this controller is known to disable those that are cut.
        const over = heard.doubted && (!ofLink || (carriesLight(roster, alarm.link) ?? this.statesShowCuts));
        if (heard.borneOut) this.outlived.add(id);
        if (heard.borneOut || over) this.forget(id);
      }
    }
    for (const [about, atMs] of this.clearedMs) if (atMs < sinceMs) this.clearedMs.delete(about);
    this.derive();
  }

  /** What the states say and no alarm does. A state is older news than an alarm that has cleared since it was read. */
  private derive(): void {
    if (!this.roster) return;
    const { line } = this.roster;
    const alarms = [...this.heard.keys()].flatMap((id) => this.standing.get(id) ?? []);
    const said = new Set([...alarms.map(aboutOf), ...this.clearedMs.keys()]);
    const sites = [...this.disabled.sites].map((node): Meaning => ({ means: "unreachable", node }));
    const unsaid = sites.filter((meaning) => !said.has(aboutOf(meaning)));
    const silent = new Set([...alarms, ...unsaid].flatMap(({ means, node }) => (means === "unreachable" ? node : [])));
    const ends = [...this.disabled.links].flatMap((link) => darkEnds(line, link, silent));
    const lit = (meaning: Meaning) => "link" in meaning && this.clearedMs.has(aboutOf({ ...meaning, node: "" }));
    const before = this.derived;
    this.derived = new Map(
      [...unsaid, ...ends.filter((meaning) => !said.has(aboutOf(meaning)) && !lit(meaning))].map((meaning) => {
        const id = aboutOf(meaning);
        const resource = "link" in meaning ? meaning.link : meaning.node;
        const raw = { id, type: "DISABLED", resource, text: "its operational state is DISABLED", severity: "CRITICAL" };
        return [id, before.get(id) ?? { ...raw, createdMs: Date.now(), ...meaning }];
      }),
    );
    for (const id of new Set([...before.keys(), ...this.derived.keys()])) this.set(id, this.derived.get(id));
    this.outdated = false;
  }

  private forget(id: string): void {
    this.heard.delete(id);
    this.set(id, undefined);
  }

  private set(id: string, alarm: Alarm | undefined): void {
    const before = this.standing.get(id);
    if (JSON.stringify(alarm) === JSON.stringify(before)) return;
    if (before?.means === "loss-of-signal") this.cuts.delete(before.link, id);
    if (alarm?.means === "loss-of-signal") this.cuts.add(alarm.link, id);
    if (alarm) this.standing.set(id, alarm);
    else this.standing.delete(id);
    this.changed.set(id, alarm);
  }

  private interpret(id: string, { raw, notice }: Heard): void {
    if (!this.roster) return;
    const before = this.standing.get(id);
    const subject = this.subjects.get(notice.subject);

    const named = raw && { ...raw, resource: subject ? nameOf(subject) : raw.resource };
    const sender = subject?.site ?? this.roster.lightpaths.get(notice.subject)?.target;
    const otherwise = ({ type, text }: RawAlarm): Guess | undefined => {
      if (subject?.kind === "node" && SILENCE.test(`${type} ${text}`)) return { means: "unreachable", node: sender };
      if (!LOSS.test(type) && !CONSEQUENCE.test(type)) return undefined;
      if (subject?.link !== undefined && LOSS.test(type)) return { means: "loss-of-signal", node: sender };
      if (subject?.kind === "node" || (!subject && !/^CONNECTI/.test(notice.kind))) return undefined;
      return sender === undefined ? { means: "ignore" } : { means: "sympathetic", node: sender };
    };
    const context = { topology: this.roster.line.topology, sender, linkAt: () => subject?.link, otherwise };
    const meaning = named && this.rules.meaning(named, context);
    if (named && !meaning)
      this.unmapped(
        `alarm on ${notice.kind || "object"} ${notice.subject}: type ${named.type}, resource ${named.resource}`,
      );
    const alarm = named && meaning && meaning !== "ignore" ? { ...named, ...meaning } : undefined;
    this.set(id, alarm);
    if (before && !alarm && before.means !== "sympathetic")
      this.clearedMs.set(aboutOf("link" in before ? { ...before, node: "" } : before), performance.now());
    this.outdated ||= [before, alarm].some((each) => each && each.means !== "sympathetic");
  }

  private indexSubjects({ context, line }: Roster): void {
    const { subjects } = this;
    subjects.clear();
    const repeated: string[] = [];
    for (const node of context.nodes.values()) {
      const site = line.sites.get(node.uuid);
      subjects.set(node.uuid, { uuid: node.uuid, names: node.names, kind: "node", site });
      for (const point of node.points.values()) {
        const { uuid, names, sublayers, sections } = point;
        const port = line.ports.get(keyOf(point));
        // Darkness at a point that carries single channels says nothing of the fibre.
        const ofSection = sublayers.length === 0 || sublayers.some((name) => /OMS|^OTS(A|_|$)/.test(name));
        const routed =
          port && line.pairs.get(port.link)?.routed.some(({ link }) => link.ends.some((end) => end.point === uuid));
        const link = (ofSection || routed) && port?.flow !== "out" ? port?.link : undefined;
        const subject = { uuid, names, kind: "point", site, link, ref: { node: node.uuid, point: uuid } } as const;
        if (subjects.has(uuid)) repeated.push(uuid);
        subjects.set(uuid, subject);
        for (const cep of point.ceps.keys())
          subjects.set(cep, sections.includes(cep) ? subject : { ...subject, link: undefined });
      }
    }
    // An alarm on an edge point whose uuid another node has too could be about either.
    for (const uuid of repeated) subjects.delete(uuid);
    for (const [link, { spans }] of line.pairs)
      for (const {
        link: { uuid, names },
        to,
      } of spans)
        subjects.set(uuid, { uuid, names, kind: "link", site: to, link });
  }
}
