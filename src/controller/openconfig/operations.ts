/** Carries out one intent across the devices, and takes back a leg that only some of them accepted. */
import { isRefusal } from "../../gnmi/connection.js";
import type { Channel } from "../../models/device-model.js";
import type { At, Wiring } from "../../models/wiring.js";
import type { Intent, LegIntent } from "../../network/intent.js";
import { sameLeg } from "../../network/model.js";
import { type AdapterOptions, Failed } from "../options.js";
import { channelsOf, type DeviceView, isOurs, type Sighting, type Tracked } from "./device-view.js";
import { isLeg } from "./leg-state.js";
import { deleting, lighting, type Write } from "./payloads.js";
import { type Switching, switchOver } from "./terminals.js";

/** A channel whose usual index is taken goes this much higher. */
const INDEX_STRIDE = 2 ** 20;

export interface Devices extends Pick<AdapterOptions, "requestTimeoutMs" | "intentTimeoutMs"> {
  wiring: Wiring;
  view: DeviceView;
  /** One Set for each device. Resolves with those that failed. */
  write(writes: Write[]): Promise<Failed[]>;
  /** Whether the ROADM has this cross-connect up, read afresh; undefined if it does not answer. */
  isUp(channel: At<Channel>): Promise<boolean | undefined>;
  /** Waits for the view to show something of a service. Throws if the feed is lost. */
  until(tracked: Tracked, holds: () => boolean, timeoutMs: number): Promise<boolean>;
}

const holds = (tracked: Tracked, { path, leg }: LegIntent) => sameLeg(tracked.legs[path]?.leg ?? null, leg);

export class Operation {
  constructor(
    private readonly devices: Devices,
    private readonly tracked: Tracked,
    private readonly halt: AbortSignal,
  ) {}

  /** Throws a Failed unless the intent holds in the end. */
  async run(intent: Intent): Promise<void> {
    // What the devices have just said may not be in the view yet.
    await this.until(() => true, this.devices.requestTimeoutMs);
    if (intent.op === "clear") await this.clear(() => true);
    else if (intent.op === "switch") await this.switchOver(intent);
    else if (intent.op === "release") await this.release(intent);
    else await this.establish(intent);
  }

  private async switchOver(intent: LegIntent): Promise<void> {
    const { view, wiring, requestTimeoutMs } = this.devices;
    if (!holds(this.tracked, intent)) throw new Failed(`the service has no such leg on ${intent.path}`);
    const means: Switching = {
      wiring,
      terminals: view.terminals,
      write: (writes) => this.write(writes),
      expect: (lagging, complaint) => this.expect(lagging, complaint, requestTimeoutMs),
      expectGo: () => this.expectGo(),
    };
    await switchOver(means, this.tracked.request, intent);
  }

  private async release(intent: LegIntent): Promise<void> {
    const { tracked } = this;
    await this.clear(({ path }) => path === intent.path, intent);
    const sighting = tracked.legs[intent.path];
    if (!sighting || !holds(tracked, intent)) return;
    if (intent.role === "protection" && tracked.active === intent.path)
      throw new Failed("the leg has become the working one");
    this.devices.view.terminals.expectState(sighting.transponders);
    // A leg must be given up outright when none of its ROADMs can be told.
    if (channelsOf(sighting).length === 0) this.devices.view.amend(sighting, { state: "stale", sent: undefined });
    await this.remove(channelsOf(sighting).filter(isOurs));
  }

  private async establish(intent: LegIntent): Promise<void> {
    const { view, wiring, requestTimeoutMs, intentTimeoutMs } = this.devices;
    const { tracked } = this;
    await this.clear(({ path }) => path === intent.path, intent);
    if (holds(tracked, intent)) return;
    if (tracked.legs[intent.path]) throw new Failed(`the service has another leg on ${intent.path}`);
    const sighting = view.sight(tracked, intent.path, intent.leg);
    const silent =
      sighting.expected.find(({ node }) => !view.roadms.has(node)) ??
      sighting.transponders.find(({ node }) => !view.terminals.transponders.has(node));
    if (silent) throw new Failed(`${silent.node} does not answer`, silent.node);
    const channels = sighting.expected.map((channel) => {
      let { index } = channel;
      const unreadable = [...view.unreadable.get(channel.node)];
      while (view.roadms.get(channel.node)?.has(index) || unreadable.includes(index)) index += INDEX_STRIDE;
      return { ...channel, index };
    });
    this.expectGo();
    view.amend(sighting, { busy: true, sent: true });
    try {
      const failures = await this.devices.write(lighting(wiring, tracked.request, intent.path, intent.leg, channels));
      const refusal = failures.find(({ cause }) => isRefusal(cause));
      if (refusal) view.amend(sighting, { sent: undefined });
      // A Set that was not answered may still have been applied, and a leg that then lights must not be taken back.
      const arrived =
        !refusal &&
        (await this.until(() => sighting.state !== "stale", failures.length > 0 ? requestTimeoutMs : intentTimeoutMs));
      if (arrived) await this.until(() => sighting.state !== "tuning", intentTimeoutMs);
      if (isLeg(sighting.state)) return;
      const failure = refusal ?? (arrived ? undefined : failures.at(0)) ?? this.laggard(sighting);
      const taken = channels.filter(
        ({ node }) => !failures.some((each) => each.node === node && each.part === "roadm" && isRefusal(each.cause)),
      );
      await this.takeBack(sighting, taken, refusal !== undefined).catch(() => {});
      throw failure;
    } finally {
      view.amend(sighting, { busy: undefined });
    }
  }

  private laggard(sighting: Sighting): Failed {
    const { view } = this.devices;
    const down = sighting.expected.find(({ node }, place) => view.roadms.has(node) && !sighting.seen[place]?.up);
    const transponder = view.terminals.untuned(sighting.transponders);
    if (transponder && (!down || channelsOf(sighting).length === sighting.expected.length))
      return new Failed(`${transponder.node} did not tune its transponder ${transponder.name}`, transponder.node);
    const { node } = down ?? sighting.expected[0];
    return new Failed(`${node} failed to tune`, node);
  }

  /** A stream can fall silent well before that is noticed, so the ROADMs are asked whether the leg really is not lit. */
  private async takeBack(sighting: Sighting, channels: At<Channel>[], refused = false): Promise<void> {
    const { view } = this.devices;
    if (!refused) {
      const answers = await Promise.all(channels.map((channel) => this.devices.isUp(channel)));
      const untuned = sighting.state === "tuning" && view.terminals.untuned(sighting.transponders);
      if (isLeg(sighting.state) || !(answers.includes(false) || (untuned && answers.includes(true)))) return;
    }
    view.amend(sighting, { sent: undefined });
    await this.remove(channels);
  }

  /**
   * Removes the service's stale channels. What an interrupted attempt left tuning may light at any moment: it is
   * left alone, unless it is `inTheWay`, and then it first gets its time.
   */
  private async clear(inTheWay: (sighting: Sighting) => boolean, intent?: LegIntent): Promise<void> {
    const { tracked } = this;
    for (const sighting of tracked.sightings.filter((each) => each.state === "tuning" && inTheWay(each))) {
      const leftMs = sighting.sinceMs + this.devices.intentTimeoutMs - performance.now();
      if (await this.until(() => sighting.state !== "tuning", leftMs)) continue;
      const failure = this.laggard(sighting);
      this.expectGo();
      await this.takeBack(sighting, channelsOf(sighting).filter(isOurs));
      if (sighting.state === "tuning" || (intent?.op === "establish" && sameLeg(sighting.leg, intent.leg)))
        throw failure;
    }
    const superseded = (each: Sighting) =>
      each.state === "stale" || (isLeg(each.state) && tracked.legs[each.path] !== each);
    this.expectGo();
    await this.remove(
      tracked.sightings
        .filter((each) => superseded(each) && !each.busy)
        .flatMap(channelsOf)
        .filter(isOurs),
    );
  }

  private async remove(channels: At<Channel>[]): Promise<void> {
    const { view, intentTimeoutMs } = this.devices;
    const doomed = channels.filter(({ node }) => view.roadms.has(node) && !view.unwritable.has(node));
    const remains = (channel: At<Channel>) => view.roadms.get(channel.node)?.get(channel.index)?.name === channel.name;
    await this.write(deleting(doomed));
    await this.expect(() => doomed.find(remains)?.node, "did not remove the channel", intentTimeoutMs);
  }

  private async write(writes: Write[]): Promise<void> {
    const [failure] = await this.devices.write(writes);
    if (failure) throw failure;
  }

  /** Waits until no site lags. */
  private async expect(lagging: () => string | undefined, complaint: string, timeoutMs: number): Promise<void> {
    await this.until(() => lagging() === undefined, timeoutMs);
    const node = lagging();
    if (node !== undefined) throw new Failed(`${node} ${complaint}`, node);
  }

  private until(test: () => boolean, timeoutMs: number): Promise<boolean> {
    return this.devices.until(this.tracked, test, timeoutMs);
  }

  private expectGo(): void {
    if (this.halt.aborted) throw new Failed("writes were paused");
  }
}
