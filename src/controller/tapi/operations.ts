/** Carries out one intent: connectivity services over TAPI, and transponders and protection switches over gNMI. */
import { isRefusal } from "../../gnmi/connection.js";
import type { Transponder } from "../../models/device-model.js";
import type { At } from "../../models/wiring.js";
import { messageOf } from "../../network/errors.js";
import type { Intent, LegIntent, Path } from "../../network/intent.js";
import { type Leg, overlap, sameLeg } from "../../network/model.js";
import type { Doc } from "../../tapi/document.js";
import { labelName } from "../../tapi/lightpath.js";
import { CONNECTIVITY, creationBody, servicePath, uuidFrom } from "../../tapi/requests.js";
import { portKey } from "../../tapi/roster.js";
import { tuning, type Write } from "../openconfig/payloads.js";
import { switchOver, type Terminals } from "../openconfig/terminals.js";
import { Failed, UNSENDABLE } from "../options.js";
import type { Memory } from "./memory.js";
import type { TapiOptions } from "./options.js";
import { HttpError, hasStatus, type Restconf } from "./restconf.js";
import type { Session } from "./session.js";
import type { Reply } from "./transport.js";
import type { Trust } from "./trust.js";
import type { Placed, Tracked, View } from "./view.js";

export interface Means {
  options: TapiOptions;
  client: Restconf;
  session: Session;
  view: View;
  memory: Memory;
  trust: Trust;
  terminals: Terminals;
  /** One Set for each box. Resolves with those that failed. */
  write(writes: Write[]): Promise<Failed[]>;
  /** Whether the transponder, asked afresh, says that it is not tuned so. */
  isUntuned(transponder: At<Transponder>): Promise<boolean>;
  /** Waits for the view to show something of a service. Throws if the feed is lost. */
  until(id: string, holds: () => boolean, timeoutMs: number): Promise<boolean>;
  /** Changes whenever something is reported to have failed or returned. */
  situation(): string;
}

const STANDARD_POST = "a POST to connectivity-context";

const legText = (leg: Leg | undefined) =>
  leg ? `slots ${leg.firstSlot}+${leg.slots} on ${leg.links.join(", ")}` : "a slot that is off the grid";

/** A request that is malformed or forbidden will be so the next time too. */
const refused = (error: unknown) =>
  new Failed(messageOf(error), undefined, hasStatus(error, 400, 403, 405, 415, 501) ? UNSENDABLE : error);

export class Operation {
  constructor(
    private readonly means: Means,
    private readonly id: string,
    private readonly halt: AbortSignal,
  ) {}

  /** Throws a Failed unless the intent holds in the end. */
  async run(intent: Intent): Promise<void> {
    const { session, options } = this.means;
    const situation = this.means.situation();
    const sure = await this.until(() => intent.op === "switch" || !session.doubtful, options.requestTimeoutMs);
    if (!sure || (intent.op !== "switch" && situation !== this.means.situation()))
      throw new Failed("the network has changed since this was checked");
    if (intent.op === "clear" && !this.means.view.services.has(this.id)) return;
    if (this.tracked.automatic === "recovery")
      throw new Failed("the controller protects or restores this service by itself", undefined, UNSENDABLE);
    if (intent.op === "clear") await this.clear();
    else if (intent.op === "switch") await this.switchOver(intent);
    else if (intent.op === "release") await this.release(intent);
    else await this.establish(intent);
  }

  private get tracked(): Tracked {
    const tracked = this.means.view.services.get(this.id);
    if (!tracked) throw new Failed("there is no such service");
    return tracked;
  }

  private holds({ path, leg }: LegIntent): boolean {
    return sameLeg(this.tracked.legs[path]?.leg ?? null, leg);
  }

  private unfinished(path: Path): Placed[] {
    return this.tracked.rest.filter(({ owned }) => owned.path === path);
  }

  private async switchOver(intent: LegIntent): Promise<void> {
    const { view, terminals, options } = this.means;
    if (!this.holds(intent)) throw new Failed(`the service has no such leg on ${intent.path}`);
    const expect = async (lagging: () => string | undefined, complaint: string) => {
      await this.until(() => lagging() === undefined, options.requestTimeoutMs);
      const node = lagging();
      if (node !== undefined) throw new Failed(`${node} ${complaint}`, node);
    };
    const { automatic, request } = this.tracked;
    if (automatic)
      return expect(
        () => (this.tracked.active === intent.path ? undefined : request.target),
        "did not switch by itself",
      );
    const write = async (writes: Write[]) => {
      const [failure] = await this.means.write(writes);
      if (failure) throw failure;
    };
    await switchOver(
      { wiring: view.reading.wiring, terminals, write, expect, expectGo: this.expectGo },
      request,
      intent,
    );
  }

  private async release(intent: LegIntent): Promise<void> {
    const { view, terminals, trust, situation } = this.means;
    const { path, leg } = intent;
    const [checked, wasLit] = [situation(), view.isLit(this.tracked.legs[path])];
    const guard = () => {
      this.expectGo();
      if (intent.role === "protection" && this.tracked.active === path)
        throw new Failed("the leg has become the working one");
      // It may have been a while since the engine's checks, and either leg may have failed or come back meanwhile.
      // Its own state lags behind the alarms, so only a cut shows that it is still dark.
      if (situation() !== checked && (wasLit || !view.isCut(leg)))
        throw new Failed("the network has changed since this was checked");
    };
    await this.clear((placed) => placed.owned.path === path);
    if (!this.holds(intent)) return;
    terminals.expectState(view.tunings(this.tracked.request, path, leg));
    guard();
    await trust.permitRelease((test, ms) => this.until(test, ms));
    const placed = this.tracked.legs[path];
    if (placed && this.holds(intent)) await this.remove(placed, guard);
  }

  private async establish(intent: LegIntent): Promise<void> {
    const { view, terminals, options, session } = this.means;
    const { path, leg } = intent;
    const resumes = (placed: Placed) => placed.state === "tuning" && sameLeg(placed.leg ?? leg, leg);
    const clashes = ({ leg: other }: Placed) =>
      !!other && overlap(other, leg) && other.links.some((link) => leg.links.includes(link));
    await this.clear((placed) => (placed.owned.path === path ? !resumes(placed) : clashes(placed)));
    if (this.holds(intent)) return;
    if (this.tracked.legs[path]) throw new Failed(`the service has another leg on ${path}`);
    const tunings = view.tunings(this.tracked.request, path, leg);
    const silent = tunings.find(({ node }) => !terminals.transponders.has(node));
    if (silent) throw new Failed(`${silent.node} does not answer`, silent.node);
    this.expectGo();
    const key = portKey(this.id, path);
    view.asked.set(key, leg);
    this.means.trust.asked();
    try {
      const resumed = this.unfinished(path).length > 0;
      const failures = resumed && !terminals.untuned(tunings) ? [] : await this.means.write(tuning(tunings));
      const refusal = failures.find(({ cause }) => cause === undefined || isRefusal(cause));
      if (refusal) throw refusal;
      if (!resumed) await this.create(intent);
      const obeyed = () => this.holds(intent) || this.unfinished(path).some((each) => sameLeg(each.leg ?? null, leg));
      const settled = () => !this.unfinished(path).some(({ state }) => state === "tuning");
      const unreadable = () =>
        this.unfinished(path).some(({ owned }) => owned.service.enabled && owned.channels.length === 0);
      const endMs = performance.now() + options.intentTimeoutMs;
      await this.until(() => obeyed() || settled() || unreadable(), options.intentTimeoutMs);
      if (obeyed()) this.means.trust.obeyed();
      await this.until(() => settled() || unreadable(), endMs - performance.now());
      const [doomed] = this.holds(intent) ? [] : await this.withoutLight(this.unfinished(path));
      if (this.holds(intent)) return;
      const [placed] = this.unfinished(path);
      const failure = placed
        ? this.whyNoLeg(placed, intent)
        : new Failed("the controller dropped the connectivity service");
      if (doomed) await this.remove(doomed, () => {}).catch(() => {});
      session.distrust(leg.links);
      throw failure;
    } finally {
      view.asked.delete(key);
    }
  }

  /** Ends once the view has the new connectivity service. */
  private async create({ path, leg }: LegIntent): Promise<void> {
    const { session, view, memory, trust, options } = this.means;
    const { request } = this.tracked;
    const { roster } = view.reading;
    const port = roster.portOf(request, path);
    if (!port) throw new Failed(`no add/drop points are known for its ${path} port`, undefined, UNSENDABLE);
    const label = { service: this.id, path, gbps: leg.gbps, fullGbps: request.gbps };
    const uuid = uuidFrom(Math.random);
    const wanted = { ...request, uuid, names: [...port.names, labelName(label)], sips: port.sips, leg };
    const dialect = {
      version: session.version ?? "2.4",
      topology: roster.context.topology,
      additions: options.additions,
    };
    const made = () => this.tracked.legs[path] !== undefined || this.unfinished(path).length > 0;
    let failure = new Failed("the controller accepted the connectivity service, and does not list it under our name");
    try {
      const { headers } = await this.post(creationBody(roster.line, wanted, dialect));
      const [, given] = /connectivity-service[=/]([^/?]+)\/?$/.exec(String(headers.location)) ?? [];
      const known = given ? decodeURIComponent(given) : uuid;
      if (!memory.made.has(known)) memory.setMade(known, { label });
      await session.refresh([known]);
    } catch (error) {
      if (error instanceof Failed) throw error;
      failure = refused(error);
      if (failure.cause === UNSENDABLE) trust.disobeyed(this.id, failure.message);
      if (error instanceof HttpError) session.distrust(leg.links);
      // A conflict may be with an earlier try of ours, whose reply was lost.
      if (error instanceof HttpError && error.status < 500 && error.status !== 409) throw failure;
    }
    if (!(await this.until(made, 0))) await session.refresh();
    if (await this.until(made, failure.cause instanceof HttpError ? 0 : options.requestTimeoutMs)) return;
    if (hasStatus(failure.cause, 409)) view.noteConflict(request, leg);
    throw failure;
  }

  /** RESTCONF has it posted to the list's parent, but some servers want the list itself. */
  private async post(body: Doc): Promise<Reply> {
    const { client, session } = this.means;
    const { reader } = session;
    const toList = () => client.write("POST", `${CONNECTIVITY}/connectivity-service/`, this.expectGo, body);
    if (reader.refused.has(STANDARD_POST)) return toList();
    return client.write("POST", CONNECTIVITY, this.expectGo, body).catch(async (error) => {
      if (!hasStatus(error, 404, 405)) throw error;
      const reply = await toList().catch((other) => Promise.reject(hasStatus(other, 404, 405) ? error : other));
      reader.refused.add(STANDARD_POST);
      return reply;
    });
  }

  private whyNoLeg({ owned, leg: made }: Placed, { path, leg }: LegIntent): Failed {
    const { view, terminals } = this.means;
    const lasting = (reason: string) => {
      this.means.trust.disobeyed(this.id, reason);
      return new Failed(`${reason}, so it was taken away again`, undefined, UNSENDABLE);
    };
    if (owned.channels.length > 0 && !sameLeg(made ?? null, leg))
      return lasting(`the controller was asked for ${legText(leg)} and made ${legText(made)}`);
    if (owned.service.enabled && owned.channels.length === 0)
      return lasting("its route and its slot cannot be read back");
    const untuned = owned.service.enabled && terminals.untuned(view.tunings(this.tracked.request, path, leg));
    return untuned
      ? new Failed(`${untuned.node} did not tune its transponder ${untuned.name}`, untuned.node)
      : new Failed("the connectivity service did not come up");
  }

  /**
   * Removes the service's lightpaths that are no leg. One that an interrupted attempt left tuning may light at any
   * moment: it is left alone, unless it is `inTheWay` of a write, and then it first gets its time.
   */
  private async clear(inTheWay?: (placed: Placed) => boolean): Promise<void> {
    const waited = () => this.tracked.rest.filter((each) => each.state === "tuning" && (inTheWay?.(each) ?? true));
    const mine = (placed: Placed) => !this.means.view.asked.has(portKey(this.id, placed.owned.path));
    await this.until(() => !waited().some(mine), this.means.options.intentTimeoutMs);
    const doomed = this.tracked.rest.filter(
      (each) => mine(each) && (each.state !== "tuning" || waited().includes(each)),
    );
    for (const placed of await this.withoutLight(doomed)) await this.remove(placed, this.expectGo);
    if (inTheWay && this.tracked.rest.some(inTheWay))
      throw new Failed("an earlier connectivity service on its port or in its slots may have light");
  }

  private async remove({ owned }: Placed, guard: () => void): Promise<void> {
    const { client, view, session, memory, options } = this.means;
    const { uuid, lifecycle } = owned.service;
    const [{ request }, { path }] = [this.tracked, owned];
    const port = view.reading.roster.portOf(request, path);
    if (!port)
      throw new Failed(
        "its add/drop points are not known, so it could not be given another leg",
        undefined,
        UNSENDABLE,
      );
    const fault = await memory.vacate({ request, path, uuid, ...port }, options.requestTimeoutMs);
    if (fault) throw new Failed(`its ports could not be journalled: ${fault}`);
    const gone = () => !view.reading.roster.lightpaths.has(uuid);
    const going = () => gone() || view.reading.roster.lightpaths.get(uuid)?.service.lifecycle === "PENDING_REMOVAL";
    const failure = await (lifecycle === "PENDING_REMOVAL"
      ? Promise.resolve()
      : client.write("DELETE", servicePath(uuid), guard)
    ).then(
      () => undefined,
      (error) => (hasStatus(error, 404) ? undefined : error instanceof Failed ? error : refused(error)),
    );
    if (!failure && !gone()) view.removing.add(uuid);
    view.touchService(this.id);
    await session.refresh([uuid]);
    if (failure && !going()) throw failure;
    if (await this.until(gone, options.intentTimeoutMs)) return;
    view.removing.delete(uuid);
    view.touchService(this.id);
    throw new Failed("the controller did not remove the connectivity service");
  }

  /**
   * Those of these lightpaths that may be given up. A stream can fall silent well before that is noticed, so the
   * controller and the transponders are asked whether one that is still tuning really has no light.
   */
  private async withoutLight(candidates: Placed[]): Promise<Placed[]> {
    const { session, view, terminals, options } = this.means;
    const doubted = candidates.filter(({ state }) => state === "tuning").map(({ owned }) => owned.service.uuid);
    if (doubted.length === 0) return candidates;
    await session.refresh(doubted);
    await this.until(() => true, options.requestTimeoutMs);
    const uuids = candidates.map(({ owned }) => owned.service.uuid);
    const dark: Placed[] = [];
    for (const placed of this.tracked.rest.filter(({ owned }) => uuids.includes(owned.service.uuid))) {
      const { owned, leg, state } = placed;
      const lit = state === "tuning" && owned.service.enabled !== false && leg;
      const untuned = lit && terminals.untuned(view.tunings(this.tracked.request, owned.path, leg));
      if (!untuned || (await this.means.isUntuned(untuned))) dark.push(placed);
    }
    return dark;
  }

  private until(test: () => boolean, timeoutMs: number): Promise<boolean> {
    const safely = () => !this.means.view.services.has(this.id) || test();
    return this.means.until(this.id, safely, timeoutMs);
  }

  private readonly expectGo = (): void => {
    if (this.halt.aborted) throw new Failed("writes were paused");
  };
}
