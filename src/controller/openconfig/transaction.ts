/** Applies one batch of intents across the devices, and takes back any leg that only some of them accepted. */
import type { Edit } from "../../gnmi/connection.js";
import { isRefusal } from "../../gnmi/connection.js";
import type { Channel } from "../../models/device-model.js";
import type { At, Wiring } from "../../models/wiring.js";
import type { Intent } from "../../network/intent.js";
import { sameLeg } from "../../network/model.js";
import type { IntentFailure } from "../controller.js";
import { reasonOf } from "../options.js";
import type { DeviceView, Seen, Tracked } from "./device-view.js";
import { byNode, deleting, editOf, forcing, lighting, type Write } from "./payloads.js";

/** A channel whose usual index is taken goes this much higher. */
const INDEX_STRIDE = 2 ** 20;

export interface Devices {
  wiring: Wiring;
  view: DeviceView;
  halt: AbortSignal;
  /** Rejects if the device or the whole feed is lost. */
  set(node: string, edit: Edit): Promise<void>;
  /** The indexes of the channels that are up, read afresh; undefined if the device does not answer. */
  channelsUp(node: string): Promise<Set<number> | undefined>;
  /** Waits for the view to show something, for as long as an intent may take and the feed lasts. */
  until(holds: () => boolean): Promise<void>;
}

interface Job {
  intent: Intent;
  tracked: Tracked;
  failure?: Omit<IntentFailure, "id">;
  /** The devices that refused its last write outright, and so hold nothing of it. */
  refusedBy: Set<string>;
}

type LegJob = Job & { intent: Exclude<Intent, { op: "clear" }> };

export class Transaction {
  constructor(private readonly devices: Devices) {}

  async run(intents: Intent[]): Promise<IntentFailure[]> {
    const { services } = this.devices.view;
    const jobs = intents.flatMap((intent): Job[] => {
      const tracked = services.get(intent.service);
      return tracked ? [{ intent, tracked, refusedBy: new Set() }] : [];
    });
    const doing = (op: LegJob["intent"]["op"]) => jobs.filter((job): job is LegJob => job.intent.op === op);
    await Promise.all([
      this.switchOver(doing("switch")),
      this.remove(jobs.filter(({ intent }) => intent.op !== "switch")).then(() => this.establish(doing("establish"))),
    ]);
    const unknown = intents.filter(({ op, service }) => op !== "clear" && !services.has(service));
    return [
      ...unknown.map(({ id }) => ({ id, reason: "there is no such service" })),
      ...jobs.flatMap(({ intent, failure }) => (failure ? [{ id: intent.id, ...failure }] : [])),
    ];
  }

  private async switchOver(jobs: LegJob[]): Promise<void> {
    const { view, wiring } = this.devices;
    const lagging = (job: LegJob, test: (state: ReturnType<DeviceView["selector"]>) => boolean) =>
      wiring.selectors(job.tracked.request).find((node) => !test(view.selector(node, job.intent.service)));
    const unselected = (job: LegJob) => lagging(job, (state) => state?.active === job.intent.path);
    const forced = (job: LegJob) => lagging(job, (state) => state?.force === "NONE");
    for (const job of jobs) {
      if (!this.holds(job)) job.failure = { reason: `the service has no such leg on ${job.intent.path}` };
    }
    const needed = jobs.filter((job) => !job.failure && unselected(job) !== undefined);
    await this.write(needed, ({ tracked, intent }) => forcing(wiring, tracked.request, intent.path));
    await this.observe(needed, unselected, "did not switch");
    // A forced switch stays put even if that leg fails, so it is let go whatever happened.
    const held = jobs.filter((job) => needed.includes(job) || forced(job) !== undefined);
    await this.write(held, ({ tracked }) => forcing(wiring, tracked.request, "NONE"));
    await this.observe(held, forced, "is still forced");
  }

  /** Removes the legs to be released, and the stale channels of every service concerned. */
  private async remove(jobs: Job[]): Promise<void> {
    const { view, halt } = this.devices;
    // What an interrupted attempt left tuning may light at any moment, so it gets its time before it counts as stale.
    // This waits even when nothing is tuning: a leg that has only just lit is not yet one in the view.
    await this.devices.until(() => !jobs.some(({ tracked }) => view.tuning(tracked)));
    if (halt.aborted || view.devices.size === 0) {
      for (const job of jobs) job.failure = { reason: halt.aborted ? "writes were paused" : "the feed was lost" };
      return;
    }
    const doomed = new Map<Job, Seen[]>();
    for (const job of jobs) {
      const { intent, tracked } = job;
      const leg = intent.op === "release" && this.holds({ ...job, intent }) ? tracked.legs[intent.path] : undefined;
      if (leg && intent.op === "release" && intent.role === "protection" && tracked.active === intent.path) {
        job.failure = { reason: "the leg has become the working one" };
        continue;
      }
      doomed.set(job, [...view.stale(tracked), ...(leg?.seen ?? [])]);
      if (leg) view.disown(leg);
    }
    const remains = ({ node, index, name }: Seen) => view.devices.get(node)?.channels.get(index)?.name === name;
    await this.write([...doomed.keys()], (job) => deleting(doomed.get(job) ?? []));
    await this.observe([...doomed.keys()], (job) => doomed.get(job)?.find(remains)?.node, "did not remove the channel");
  }

  private async establish(all: LegJob[]): Promise<void> {
    const { view, wiring } = this.devices;
    const wanted = new Map<LegJob, At<Channel>[]>();
    for (const job of all.filter((job) => !job.failure && !this.holds(job))) {
      const { tracked, intent } = job;
      const channels = wiring.channels(tracked.request, intent.path, intent.leg);
      const silent = channels.find(({ node }) => !view.devices.has(node))?.node;
      if (this.devices.halt.aborted) job.failure = { reason: "writes were paused" };
      else if (tracked.legs[intent.path]) job.failure = { reason: `the service has another leg on ${intent.path}` };
      else if (silent !== undefined) job.failure = { reason: `${silent} does not answer`, node: silent };
      else wanted.set(job, channels);
      for (const channel of channels)
        while (view.devices.get(channel.node)?.channels.has(channel.index)) channel.index += INDEX_STRIDE;
    }
    const jobs = [...wanted.keys()];
    const down = ({ node, index }: At<Channel>) => !view.devices.get(node)?.channels.get(index)?.up;
    await this.write(jobs, (job) =>
      lighting(wiring, job.tracked.request, job.intent.path, job.intent.leg, wanted.get(job)),
    );
    const accepted = [...wanted].filter(([job]) => !job.failure);
    for (const [{ tracked }, channels] of accepted) view.setAccepted(tracked, channels, true);
    // A Set that was not answered may still have been applied, and a leg that then lights must not be taken back.
    for (const job of jobs) if (job.refusedBy.size === 0) job.failure = undefined;
    const laggard = (job: LegJob) => {
      const nodes = (wanted.get(job) ?? []).filter(down).map(({ node }) => node);
      return nodes.find((node) => view.devices.has(node)) ?? nodes.at(0) ?? job.tracked.request.source;
    };
    await this.observe(jobs, (job) => (this.holds(job) ? undefined : laggard(job)), "failed to tune");
    for (const [{ tracked }, channels] of accepted) view.setAccepted(tracked, channels, false);

    for (const job of jobs) if (this.holds(job)) job.failure = undefined;
    await this.takeBack(
      jobs.filter((job) => job.failure).map((job) => ({ ...job, failure: undefined, channels: wanted.get(job) ?? [] })),
    );
  }

  /** A stream can fall silent well before that is noticed, so the devices are asked whether each leg really is not lit. */
  private async takeBack(failed: (LegJob & { channels: At<Channel>[] })[]): Promise<void> {
    const { view } = this.devices;
    const nodes = new Set(failed.flatMap(({ channels }) => channels.map(({ node }) => node)));
    const answers = new Map(
      await Promise.all([...nodes].map(async (node) => [node, await this.devices.channelsUp(node)] as const)),
    );
    const partial = failed.filter(
      ({ channels }) =>
        channels.some(({ node }) => answers.get(node)) &&
        !channels.every(({ node, index }) => answers.get(node)?.has(index)),
    );
    await this.write(partial, ({ channels, refusedBy }) =>
      deleting(channels.filter(({ node }) => !refusedBy.has(node) && view.devices.has(node))),
    );
    await this.observe(partial, (job) => view.stale(job.tracked).at(0)?.node, "did not remove the channel");
  }

  private holds({ tracked, intent }: LegJob): boolean {
    return sameLeg(tracked.legs[intent.path]?.leg ?? null, intent.leg);
  }

  /** One Set for each device. If it refuses, each job is tried alone, so that one bad write does not fail the rest. */
  private async write<T extends Job>(jobs: T[], writesOf: (job: T) => Write[]): Promise<void> {
    const send = async (node: string, items: { job: T; write: Write }[]): Promise<void> => {
      try {
        await this.devices.set(node, editOf(items.map(({ write }) => write)));
      } catch (error) {
        const reason = reasonOf(error);
        const concerned = new Set(items.map(({ job }) => job));
        for (const job of concerned) {
          if (isRefusal(error) && concerned.size > 1 && !this.devices.halt.aborted) {
            await send(
              node,
              items.filter((item) => item.job === job),
            );
          } else {
            job.failure ??= { reason, node };
            if (isRefusal(error)) job.refusedBy.add(node);
          }
        }
      }
    };
    const items = jobs.flatMap((job) => writesOf(job).map((write) => ({ job, write, node: write.node })));
    await Promise.all([...byNode(items)].map(([node, own]) => send(node, own)));
  }

  /** Waits until no device lags behind any job that has not failed, and fails those where one still does. */
  private async observe<T extends Job>(
    jobs: T[],
    lagging: (job: T) => string | undefined,
    complaint: string,
  ): Promise<void> {
    const { view } = this.devices;
    const waiting = new Set(jobs.filter((job) => !job.failure));
    await this.devices.until(() => {
      for (const job of waiting) {
        const node = lagging(job);
        if (node !== undefined && view.devices.has(node)) return false;
        waiting.delete(job);
      }
      return true;
    });
    for (const job of jobs) {
      const node = lagging(job);
      if (node !== undefined)
        job.failure ??= { reason: `${node} ${view.devices.has(node) ? complaint : "does not answer"}`, node };
    }
  }
}
