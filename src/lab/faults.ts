/** The ways in which the lab can be told to misbehave. */
import { status } from "@grpc/grpc-js";
import type { Fault } from "../generated/drama/lab/v1/lab.js";
import type { Notification } from "../generated/gnmi/gnmi.js";
import { GnmiError, invalid, type Store } from "../gnmi/server/target.js";
import type { Table } from "../gnmi/tree.js";
import { ALARMS, alarmDoc } from "../models/alarm-model.js";
import { Random } from "../network/random.js";
import type { FAULT_KINDS } from "./fault-kinds.js";
import type { Optics } from "./optics.js";

const MOST = 1_000_000;
const MOST_DELAY_MS = 120;
const HOUR_NS = 3_600_000_000_000n;
const STORM_BATCH = 1000;
/** A storm is about channels that no service uses. */
const STORM_CHANNELS = 2 ** 30;

/** What faults need from the server. */
export interface Breakable {
  restart(downMs: number): void;
  hang(forMs: number): void;
  dropStreams(): void;
  controllerStore: Store;
}

/** A fault that hits the next so many of something, at one site or at any. */
class Quota {
  private readonly left = new Map<string, number>();

  grant(node: string, count: number): void {
    this.left.set(node, count);
  }

  spend(...nodes: string[]): boolean {
    const key = nodes.find((node) => this.left.get(node)) ?? "";
    const left = this.left.get(key) ?? 0;
    if (left > 0) this.left.set(key, left - 1);
    return left > 0;
  }
}

export class Faults {
  private readonly refusals = new Quota();
  private readonly lostReplies = new Quota();
  private readonly tuningFailures = new Quota();
  private readonly ignoredTunings = new Quota();
  private readonly random = new Random(1);
  private noise = { untilMs: 0, skewNs: 0n };
  private serial = 0;

  constructor(
    private readonly optics: Optics,
    private readonly server: Breakable,
  ) {
    optics.ignoresTuning = (node) => this.ignoredTunings.spend(node);
    optics.failsToTune = (node) => this.tuningFailures.spend(node);
  }

  inject(fault: Fault): void {
    const { optics, server } = this;
    const { kind, id } = fault;
    const count = fault.count || 1;
    const durationMs = Math.min(fault.durationMs || 1000, 2 ** 31 - 1);
    if (count > MOST) throw invalid(`the count is at most ${MOST}`);
    if (kind === "flap" ? !optics.wiring.topology.linkIndex.has(id) : id && !optics.roadms.has(id)) {
      throw new GnmiError(status.NOT_FOUND, `there is no ${kind === "flap" ? "link" : "site"} "${id}"`);
    }
    const actions: Record<keyof typeof FAULT_KINDS, () => unknown> = {
      restart: () => server.restart(durationMs),
      hang: () => server.hang(durationMs),
      "drop-streams": () => server.dropStreams(),
      "refuse-set": () => this.refusals.grant(id, count),
      "lose-reply": () => this.lostReplies.grant(id, count),
      "fail-tuning": () => this.tuningFailures.grant(id, count),
      "ignore-tuning": () => this.ignoredTunings.grant(id, count),
      "noisy-alarms": () => {
        this.noise = { untilMs: Date.now() + durationMs, skewNs: this.random.pick([-HOUR_NS, HOUR_NS]) };
      },
      "bad-alarms": () => this.raiseBadAlarms(count, durationMs),
      flap: () => this.flap(id, 2 * count, durationMs / (2 * count)),
      storm: () => this.storm(count, durationMs),
    };
    const action = Object.entries(actions).find(([name]) => name === kind)?.[1];
    if (!action) throw invalid(`there is no fault "${kind}"; there are ${Object.keys(actions).join(", ")}`);
    action();
  }

  /** Runs a write that goes to these sites. */
  aroundWrite<T>(sites: string[], run: () => T): T | Promise<T> {
    if (this.refusals.spend(...sites)) throw new GnmiError(status.ABORTED, "the write is refused (injected fault)");
    const response = run();
    return this.lostReplies.spend(...sites) ? new Promise(() => {}) : response;
  }

  relay(notification: Notification, table: Table, send: (notification: Notification) => void): void {
    if (table === ALARMS && notification.update.length > 0) this.optics.witness.saw("alarm-sent");
    if (table !== ALARMS || Date.now() > this.noise.untilMs) {
      const { quirks } = this.optics;
      const late = quirks.has("out-of-order", quirks.boxOf(notification.prefix?.target ?? "").node);
      if (late) setTimeout(send, this.random.below(MOST_DELAY_MS), notification).unref();
      else send(notification);
      return;
    }
    const empty = { ...notification, timestamp: notification.timestamp + this.noise.skewNs, update: [], delete: [] };
    const parts: Notification[] = [
      ...notification.delete.map((path) => ({ ...empty, delete: [path] })),
      ...notification.update.map((update) => ({ ...empty, timestamp: empty.timestamp + 1n, update: [update] })),
    ];
    for (const part of parts) this.scatter(() => send(part));
  }

  /** The same for a message that cannot be taken apart. `send` is told how wrong the clock is. */
  relayAlarm(send: (skewMs: number) => void): void {
    this.optics.witness.saw("alarm-sent");
    const { untilMs, skewNs } = this.noise;
    if (Date.now() > untilMs) send(0);
    else this.scatter(() => send(Number(skewNs / 1_000_000n)));
  }

  private scatter(send: () => void): void {
    for (let copy = this.random.below(2); copy < 2; copy++) setTimeout(send, this.random.below(MOST_DELAY_MS)).unref();
  }

  private raiseBadAlarms(count: number, durationMs: number): void {
    const roadm = [...this.optics.roadms.values()].find(({ id }) => this.optics.reachable(id));
    for (const store of [this.server.controllerStore, ...(roadm ? [roadm.store] : [])]) {
      for (let i = 0; i < count; i++) {
        const [malformed, unknown] = [`malformed ${this.serial++}`, `unknown ${this.serial++}`];
        store.put(ALARMS, malformed, {
          id: malformed,
          state: { id: malformed, resource: [i], "time-created": "soon" },
        });
        const alarm = {
          id: unknown,
          type: "LOS",
          resource: `node/nowhere/link/${i}`,
          text: "",
          severity: "CRITICAL",
          createdMs: Date.now(),
        };
        store.put(ALARMS, unknown, alarmDoc(alarm));
        for (const id of [malformed, unknown]) setTimeout(() => store.put(ALARMS, id, undefined), durationMs).unref();
      }
    }
  }

  private flap(link: string, changes: number, everyMs: number): void {
    this.optics.change(({ links }) => (changes % 2 === 0 ? links.add(link) : links.delete(link)));
    if (changes > 1) setTimeout(() => this.flap(link, changes - 1, everyMs), everyMs).unref();
  }

  private async storm(count: number, durationMs: number): Promise<void> {
    const roadms = [...this.optics.roadms.values()].filter(({ id }) => this.optics.reachable(id));
    const first = this.serial;
    this.serial += count;
    const each = async (act: (roadm: (typeof roadms)[number], id: string, channel: number) => void) => {
      for (let i = 0; i < count && roadms.length > 0; i++) {
        act(roadms[i % roadms.length], `storm ${first + i}`, STORM_CHANNELS + i);
        if (i % STORM_BATCH === STORM_BATCH - 1) await new Promise((resolve) => setImmediate(resolve));
      }
    };
    await each((roadm, id, channel) =>
      roadm.raise({ id, type: "AIS", resource: `channel/${channel}`, channel, severity: "MINOR", text: "Storm" }),
    );
    setTimeout(() => each((roadm, id) => roadm.clear(id)), durationMs).unref();
  }
}
