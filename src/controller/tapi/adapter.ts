/** The `tapi` adapter: the line system through its controller, over RESTCONF, and any terminals over gNMI. */
import { Observable, Subject, Subscription } from "rxjs";
import { COMPONENTS, tunedFrom } from "../../models/device-model.js";
import { messageOf } from "../../network/errors.js";
import type { Intent } from "../../network/intent.js";
import { Waits } from "../../network/waits.js";
import type { Context } from "../../tapi/context.js";
import { AlarmRules } from "../alarm-rules.js";
import type { Controller, ControllerEvent, IntentFailure, SkipReason } from "../controller.js";
import { boxesOf } from "../openconfig/boxes.js";
import { Fleet } from "../openconfig/fleet.js";
import { Terminals } from "../openconfig/terminals.js";
import { Failed, failureOf } from "../options.js";
import { Alarms } from "./alarms.js";
import { Memory } from "./memory.js";
import { type Means, Operation } from "./operations.js";
import type { TapiOptions } from "./options.js";
import { Restconf, sleep } from "./restconf.js";
import { Session } from "./session.js";
import { Trust } from "./trust.js";
import { type Reading, readingOf, View } from "./view.js";

const FIRST_BACKOFF_MS = 100;
/** A context that does not show enough is read again this much later, so as not to burden the controller. */
const INCOMPLETE_MS = 30_000;

/** Writes that follow others within this long belong to the same run. */
const PAUSE_MS = 5000;

class Incomplete extends Error {}

export class TapiAdapter implements Controller {
  readonly events: Observable<ControllerEvent>;
  readonly client: Restconf;
  /** The last session, and the last full read, whether or not it showed enough. */
  session?: Session;
  reading?: Reading;
  fleet?: Fleet;
  readonly terminals: Terminals;
  private readonly output = new Subject<ControllerEvent>();
  private readonly running = new Subscription();
  private readonly memory = new Memory((note) => this.output.next(note));
  private readonly trust = new Trust(this.memory);
  /** The last full read had no services, though the one before had several. */
  private emptied = false;
  private readonly alarms: Alarms;
  private readonly waits = new Waits();
  private view?: View;
  private state: "lost" | "syncing" | "live" = "lost";
  private readonly writing: { count: number; endedMs: number; changed?: Promise<"spectrum" | "cuts" | undefined> } = {
    count: 0,
    endedMs: -Infinity,
  };
  /** Counts the reports of spectrum that is someone else's. */
  private news = 0;
  private electionId?: number;
  private flushing?: NodeJS.Immediate;

  constructor(private readonly options: TapiOptions) {
    this.client = new Restconf(options);
    this.alarms = new Alarms(new AlarmRules(options.alarmRules), (detail) => this.skip("unmapped", detail));
    this.terminals = new Terminals(options.confirmTuning, (node, name) => this.view?.touchTerminal(node, name));
    this.events = new Observable((observer) => {
      const subscription = this.output.subscribe(observer);
      this.keepInTouch();
      return subscription;
    });
  }

  recall(notes: ReadonlyMap<string, string>): void {
    this.memory.recall(notes);
  }

  /** TAPI has no mastership, so only the terminals can tell of a rival. */
  async lead(electionId: number): Promise<void> {
    this.electionId = electionId;
    await this.fleet?.lead(electionId);
  }

  async apply(intents: Intent[], halt: AbortSignal): Promise<IntentFailure[]> {
    const { options, client, session, view, memory, terminals, fleet } = this;
    if (!session || !view || !fleet || this.state !== "live")
      return intents.map(({ id }) => ({ id, reason: "the feed is lost" }));
    const means: Means = {
      ...{ options, client, session, view, memory, terminals },
      trust: this.trust,
      write: (writes) => fleet.write(writes),
      isUntuned: async ({ node, name, centreMHz, operationalMode }) => {
        const doc = await fleet.read(node, COMPONENTS, name).catch(() => undefined);
        const state = tunedFrom(name, doc);
        return (
          doc !== undefined &&
          (state?.centreMHz !== centreMHz || state.operationalMode !== (operationalMode ?? state.operationalMode))
        );
      },
      until: (id, holds, timeoutMs) => this.until(session, id, holds, timeoutMs),
      situation: () => this.alarms.situation,
    };
    const failures = intents.map((intent) =>
      this.carryOut(session, intent, new Operation(means, intent.service, halt)).then(
        () => [],
        (error) => [failureOf(intent.id, error)],
      ),
    );
    return (await Promise.all(failures)).flat();
  }

  close(): void {
    this.running.unsubscribe();
    this.state = "lost";
    this.session?.close();
    this.client.close();
    this.fleet?.close();
    this.waits.wakeAll();
  }

  /** No notice tells of a channel that is no service, so a run of writes starts with a fresh read. */
  private async carryOut(session: Session, intent: Intent, operation: Operation): Promise<void> {
    if (intent.op === "switch") return operation.run(intent);
    const { writing } = this;
    if (writing.count++ === 0 && performance.now() - writing.endedMs > PAUSE_MS) {
      const [news, situation] = [this.news, this.alarms.situation];
      writing.changed = session.reread().then(() => {
        this.flush();
        writing.changed = undefined;
        return this.news !== news ? "spectrum" : this.alarms.situation !== situation ? "cuts" : undefined;
      });
    }
    try {
      const changed = await writing.changed;
      const isDark = intent.op === "release" && intent.leg.links.some((link) => this.alarms.cuts.has(link));
      if (changed === "spectrum" || (changed === "cuts" && !isDark))
        throw new Failed("the network has changed since this was checked");
      await operation.run(intent);
    } finally {
      writing.count--;
      writing.endedMs = performance.now();
    }
  }

  private async until(session: Session, id: string, holds: () => boolean, timeoutMs: number): Promise<boolean> {
    const live = () => this.state !== "lost" && this.session === session;
    if (this.view?.isBehind(id)) this.flush();
    const held = await this.waits.until(id, () => !live() || (!this.view?.isBehind(id) && holds()), timeoutMs);
    if (!live()) throw new Failed("the feed was lost");
    return held;
  }

  private skip(why: SkipReason, detail: string): void {
    this.output.next({ type: "skipped", why, detail });
  }

  private async keepInTouch(): Promise<void> {
    const host = {
      alarms: this.alarms,
      tokens: new Map<string, string>(),
      replace: (context: Context) => this.replace(context),
      flush: () => this.flushSoon(),
      malformed: (detail: string) => this.skip("malformed", detail),
    };
    for (let failures = 0; !this.running.closed; failures++) {
      const session = new Session(this.client, this.options, host);
      let waitMs = 0;
      this.session = session;
      try {
        await session.open();
        if (this.running.closed) return;
        failures = 0;
        this.state = "syncing";
        this.fleet?.retryNow.next();
        this.flushSoon();
        await session.follow();
      } catch (error) {
        this.state = "lost";
        if (error instanceof Incomplete) waitMs = INCOMPLETE_MS;
        if (!this.running.closed) this.output.next({ type: "lost", reason: messageOf(error) });
      }
      session.close();
      this.waits.wakeAll();
      const ceilingMs = Math.min(this.options.maxBackoffMs, FIRST_BACKOFF_MS * 2 ** failures);
      await sleep(waitMs || ceilingMs * (0.5 + Math.random() / 2));
    }
  }

  private replace(context: Context): View {
    const { tables, devices } = this.options;
    this.emptied = !this.emptied && context.services.size === 0 && (this.view?.reading.roster.lightpaths.size ?? 0) > 1;
    if (this.emptied) throw new Error("all of its services are gone at once, so it is read again");
    const reading = readingOf(context, tables, devices, this.memory, this.view?.reading);
    this.reading = reading;
    const { missing } = reading.findings;
    if (missing.length > 0)
      throw new Incomplete(`the context does not show enough to plan safely: ${missing.join("; ")}`);
    if (reading.changed && this.state === "live") this.state = "syncing";
    this.view?.replace(reading);
    this.view ??= new View(reading, this.memory, this.alarms, this.terminals, devices);
    this.fleet ??= this.reachTerminals(reading);
    return this.view;
  }

  /** Which boxes are needed is known only once the services are. */
  private reachTerminals({ roster, wiring }: Reading): Fleet {
    const { options } = this;
    const requests = [...roster.ids].flatMap((id) => roster.requestOf(id) ?? []);
    const fleet = new Fleet(boxesOf(wiring, requests, options.devices, { ...options, security: {} }, true), () =>
      this.flushSoon(),
    );
    for (const { writer } of fleet.boxes) writer.electionId = this.electionId;
    const feeds = fleet.feeds(options, (box, event, news) => {
      if (event.type === "skipped") this.skip(event.why, `${box.name}: ${event.detail}`);
      else if (news) this.terminals.receive(box, event);
      this.flushSoon();
    });
    this.running.add(feeds.subscribe());
    return fleet;
  }

  /** Waits a turn, so that a burst of notices is passed on at once. */
  private flushSoon(): void {
    this.flushing ??= setImmediate(() => {
      this.flushing = undefined;
      this.flush();
    });
  }

  private flush(): void {
    const { view, alarms, fleet, state } = this;
    if (!view || !fleet || state === "lost" || fleet.untried.size > 0) return;
    const { plant } = view.reading.wiring;
    const everything = state === "syncing";
    this.state = "live";
    const heard = alarms.take(everything);
    const { services, strays } = view.take(everything);
    if ([...strays.values()].some((stray) => stray && !stray.service)) this.news++;
    const changes = { services, strays, alarms: heard, troubles: fleet.troubles.take(everything) };
    if (everything) this.output.next({ type: "synced", plant, ...changes });
    else if (Object.values(changes).some(({ size }) => size > 0)) this.output.next({ type: "changed", ...changes });
    this.waits.wakeAll();
  }
}
