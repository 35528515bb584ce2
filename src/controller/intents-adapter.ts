/** The `intents` adapter: one gNMI target, a controller, that has our YANG modules. */
import { Observable, Subject } from "rxjs";
import { Connection } from "../gnmi/connection.js";
import { subtreeJson } from "../gnmi/document.js";
import { type FeedEvent, feed } from "../gnmi/feed.js";
import type { Doc } from "../gnmi/path.js";
import type { Seen } from "../gnmi/stream.js";
import type { Dirty, Table } from "../gnmi/tree.js";
import { Writer } from "../gnmi/writer.js";
import { ALARMS } from "../models/alarm-model.js";
import { INTENTS, type IntentStatus, intentDoc, statusFrom } from "../models/intent-model.js";
import { SERVICES, STRAYS, serviceFrom, strayChannelFrom, strayOf } from "../models/service-model.js";
import { fromWire } from "../models/text.js";
import { plantFrom, TOPOLOGY_TABLES } from "../models/topology-model.js";
import { messageOf } from "../network/errors.js";
import type { Intent } from "../network/intent.js";
import type { Leg, Plant } from "../network/model.js";
import { type Ends, Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";
import { Waits } from "../network/waits.js";
import { dramaSchema } from "../yang/schema.js";
import { AlarmRules } from "./alarm-rules.js";
import { SetBatcher } from "./batcher.js";
import type { Changes, Controller, ControllerEvent, IntentFailure } from "./controller.js";
import { EntryReader } from "./entry-reader.js";
import { type AdapterOptions, Failed, failureOf, UNSENDABLE } from "./options.js";
import { Troubles } from "./troubles.js";

export const CONTROLLER_TABLES = [ALARMS, INTENTS, ...TOPOLOGY_TABLES, SERVICES, STRAYS];

export interface IntentsOptions extends AdapterOptions {
  address: string;
  target: string;
}

interface Known {
  plant: Plant;
  topology: Topology;
  transmission: Transmission;
  services: Map<string, Ends>;
}

/** A leg that stands with less GSNR than a new one needs is named by its length. */
function signalFor({ topology, transmission, services }: Known, id: string, leg: Leg) {
  const service = services.get(id);
  const route = service && topology.tryRoute(service, leg);
  return (route && transmission.signal(route, leg)) ?? transmission.signal(topology.km(leg.links), leg);
}

export class IntentsAdapter implements Controller {
  readonly events: Observable<ControllerEvent>;
  private readonly connection: Connection;
  private readonly schema = dramaSchema();
  private readonly writer: Writer;
  private readonly batcher = new SetBatcher<Doc>((docs) => this.writer.set({ entries: [[INTENTS, docs]] }));
  private readonly output = new Subject<ControllerEvent>();
  private readonly troubles = new Troubles(
    () => this.known && this.output.next({ type: "changed", troubles: this.troubles.take(false) }),
  );
  private readonly waits = new Waits();
  /** The intents that are under way, with the last status heard. */
  private readonly statuses = new Map<string, IntentStatus>();
  /** Absent while the feed is lost. */
  private known?: Known;

  constructor(private readonly options: IntentsOptions) {
    this.connection = new Connection(options.address, options);
    this.writer = new Writer(this.connection, options.target, options.arbitration);
    this.events = new Observable((observer) => {
      const reader = new EntryReader(new AlarmRules(options.alarmRules), (why, detail) =>
        observer.next({ type: "skipped", why, detail }),
      );
      const subscription = this.output.subscribe(observer);
      subscription.add(
        feed(this.connection, { ...options, tables: CONTROLLER_TABLES }).subscribe((event) => {
          observer.next(this.translate(event, reader));
          if (event.type === "changed" && this.known) this.waits.wake(event.dirty.get(INTENTS) ?? []);
          else if (event.type !== "skipped") this.waits.wakeAll();
        }),
      );
      return subscription;
    });
  }

  lead(electionId: number): Promise<void> {
    this.writer.electionId = electionId;
    return this.troubles.claim({ name: "the controller" }, this.writer);
  }

  async apply(intents: Intent[], halt: AbortSignal): Promise<IntentFailure[]> {
    const failures = intents.map((intent) =>
      this.carryOut(intent, halt)
        .then(
          () => [],
          (error) => [failureOf(intent.id, error)],
        )
        .finally(() => this.statuses.delete(intent.id)),
    );
    return (await Promise.all(failures)).flat();
  }

  close(): void {
    this.known = undefined;
    this.waits.wakeAll();
    this.connection.close();
  }

  private async carryOut(intent: Intent, halt: AbortSignal): Promise<void> {
    const { known, statuses, options } = this;
    const { id, op } = intent;
    if (halt.aborted) throw new Failed("writes were paused");
    if (!known) throw new Failed("the feed was lost");
    const signal = op === "clear" ? undefined : signalFor(known, intent.service, intent.leg);
    const doc = intentDoc(known.plant.grid, intent, signal);
    const [fault] = this.schema.faults(subtreeJson([[INTENTS, [doc]]]), "config");
    if (fault) throw new Failed(`the schema refuses it: ${fault}`, undefined, UNSENDABLE);
    statuses.set(id, { status: "PENDING" });
    const ended = () => !this.known || statuses.get(id)?.status !== "PENDING";
    // A switch that hangs is better sent again than waited for as long as a tuning.
    const timeoutMs =
      op === "switch" ? Math.min(options.requestTimeoutMs, options.intentTimeoutMs) : options.intentTimeoutMs;
    // The outcome may be reported although the reply to the Set is lost.
    await new Promise((resolve, reject) => {
      this.batcher.send(doc).catch(reject);
      this.waits.until(id, ended, timeoutMs).then(resolve);
    }).finally(() => statuses.get(id)?.status === "PENDING" && statuses.delete(id) && this.waits.wake([id]));
    const outcome = statuses.get(id);
    if (outcome?.status === "FAILED") throw new Failed(outcome.reason, outcome.node);
    if (!outcome) throw new Failed(this.known ? `no outcome was reported within ${timeoutMs} ms` : "the feed was lost");
  }

  private translate(event: FeedEvent, reader: EntryReader): ControllerEvent {
    if (event.type === "skipped") return event;
    if (event.type === "lost") {
      this.known = undefined;
      return event;
    }
    const { tree } = event;
    if (event.type === "changed" && this.known && !TOPOLOGY_TABLES.some((table) => event.dirty.has(table))) {
      return { type: "changed", ...this.changes(this.known, event, event.dirty, reader) };
    }
    // Everything else is read against the topology, so a change to it is a new sync.
    let plant: Plant;
    try {
      plant = plantFrom(tree, (table, key, usable) => reader.note(`${table.path.at(-1)} "${key}"`, usable));
    } catch (error) {
      return this.translate({ type: "lost", reason: messageOf(error) }, reader);
    }
    this.known = { plant, topology: new Topology(plant), transmission: new Transmission(plant), services: new Map() };
    const everything = new Map(tree.tables.map((table) => [table, new Set(tree.rows(table).keys())]));
    return {
      type: "synced",
      ...this.changes(this.known, event, everything, reader),
      plant,
      troubles: this.troubles.take(true),
    };
  }

  private changes({ plant, topology, services: ends }: Known, seen: Seen, dirty: Dirty, reader: EntryReader): Changes {
    const { tree } = seen;
    /** An entry that cannot be read yet keeps its last value. */
    function read<T>(table: Table, parse: (key: string, doc: Doc) => T | undefined): Map<string, T | undefined> {
      const values = new Map<string, T | undefined>();
      for (const key of dirty.get(table) ?? []) {
        const doc = tree.rows(table).get(key);
        const value = doc && parse(key, doc);
        reader.note(`${table.path.at(-1)} "${key}"`, !doc || value !== undefined);
        if (!doc || value) values.set(fromWire(key), value);
      }
      return values;
    }
    for (const key of dirty.get(INTENTS) ?? []) {
      const status = this.statuses.has(key) && statusFrom(tree.rows(INTENTS).get(key));
      if (status) this.statuses.set(key, status);
    }
    const strays = [...read(STRAYS, (_, doc) => strayChannelFrom(doc))];
    const services = read(SERVICES, (key, doc) => serviceFrom(plant.grid, topology, key, doc));
    for (const [id, entry] of services) {
      if (entry) ends.set(id, entry.service);
      else ends.delete(id);
    }
    return {
      services,
      strays: new Map(strays.map(([key, channel]) => [key, channel && strayOf(plant.grid, topology, channel)])),
      alarms: new Map([...(dirty.get(ALARMS) ?? [])].map((key) => [key, reader.alarm(seen, key, { topology })])),
    };
  }
}
