/** The `intents` adapter: one gNMI target, a controller, that has our YANG modules. */
import { Observable, Subject } from "rxjs";
import { Connection } from "../gnmi/connection.js";
import { subtreeJson } from "../gnmi/document.js";
import { type FeedEvent, feed } from "../gnmi/feed.js";
import type { Doc } from "../gnmi/path.js";
import type { Dirty, Table, Tree } from "../gnmi/tree.js";
import { ALARMS } from "../models/alarm-model.js";
import { INTENTS, type IntentStatus, intentDoc, statusFrom } from "../models/intent-model.js";
import { SERVICES, STRAYS, serviceFrom, strayChannelFrom, strayOf } from "../models/service-model.js";
import { fromWire } from "../models/text.js";
import { plantFrom, TOPOLOGY_TABLES } from "../models/topology-model.js";
import { messageOf } from "../network/errors.js";
import type { Intent } from "../network/intent.js";
import type { Plant } from "../network/model.js";
import { Topology } from "../network/topology.js";
import { Transmission } from "../network/transmission.js";
import { dramaSchema } from "../yang/schema.js";
import { AlarmRules } from "./alarm-rules.js";
import type { Changes, Controller, ControllerEvent, IntentFailure } from "./controller.js";
import { EntryReader } from "./entry-reader.js";
import { type AdapterOptions, reasonOf, setAsMaster } from "./options.js";
import { until } from "./until.js";

export const CONTROLLER_TABLES = [...TOPOLOGY_TABLES, SERVICES, STRAYS, INTENTS, ALARMS];
const INTENTS_PER_SET = 500;

export interface IntentsOptions extends AdapterOptions {
  address: string;
  target: string;
}

interface Known {
  plant: Plant;
  topology: Topology;
  transmission: Transmission;
}

export class IntentsAdapter implements Controller {
  readonly events: Observable<ControllerEvent>;
  private readonly connection: Connection;
  private readonly schema = dramaSchema();
  private readonly progress = new Subject<void>();
  /** The intents that are under way, with the last status heard. */
  private readonly statuses = new Map<string, IntentStatus>();
  /** Absent while the feed is lost. */
  private known?: Known;
  private electionId?: number;

  constructor(private readonly options: IntentsOptions) {
    this.connection = new Connection(options.address, options);
    this.events = new Observable((observer) => {
      const reader = new EntryReader(new AlarmRules(options.alarmRules), (why, detail) =>
        observer.next({ type: "skipped", why, detail }),
      );
      return feed(this.connection, { ...options, tables: CONTROLLER_TABLES, ordered: ALARMS }).subscribe((event) => {
        observer.next(this.translate(event, reader));
        this.progress.next();
      });
    });
  }

  lead(electionId: number): Promise<void> {
    this.electionId = electionId;
    return setAsMaster(this.connection, this.options.target, {}, electionId);
  }

  async apply(intents: Intent[], halt: AbortSignal): Promise<IntentFailure[]> {
    const statusOf = (id: string) => this.statuses.get(id) ?? { status: "PENDING" };
    const fail = (id: string, reason: string) => {
      if (statusOf(id).status === "PENDING") this.statuses.set(id, { status: "FAILED", reason });
    };
    try {
      for (const { id } of intents) this.statuses.set(id, { status: "PENDING" });
      for (let first = 0; first < intents.length; first += INTENTS_PER_SET) {
        const batch = intents.slice(first, first + INTENTS_PER_SET);
        if (halt.aborted) for (const { id } of batch) fail(id, "writes were paused");
        else await this.send(batch, fail);
      }
      const finished = () => !this.known || intents.every(({ id }) => statusOf(id).status !== "PENDING");
      await until(this.progress, finished, this.options.intentTimeoutMs);
      return intents.flatMap(({ id }) => {
        fail(
          id,
          this.known ? `no outcome was reported within ${this.options.intentTimeoutMs} ms` : "the feed was lost",
        );
        const outcome = statusOf(id);
        return outcome.status === "FAILED" ? [{ id, reason: outcome.reason, node: outcome.node }] : [];
      });
    } finally {
      for (const { id } of intents) this.statuses.delete(id);
    }
  }

  close(): void {
    this.known = undefined;
    this.progress.complete();
    this.connection.close();
  }

  private async send(intents: Intent[], fail: (id: string, reason: string) => void): Promise<void> {
    const { known } = this;
    if (!known) return;
    const documentOf = (docs: Doc[]) => subtreeJson([[INTENTS, docs]]);
    const docs = intents.flatMap((intent) => {
      const signal =
        intent.op === "clear" ? undefined : known.transmission.signal(known.topology.km(intent.leg.links), intent.leg);
      const doc = intentDoc(known.plant.grid, intent, signal);
      const [fault] = this.schema.faults(documentOf([doc]), "config");
      if (fault) fail(intent.id, `the schema refuses it: ${fault}`);
      return fault ? [] : [doc];
    });
    if (docs.length === 0) return;
    await setAsMaster(this.connection, this.options.target, { update: documentOf(docs) }, this.electionId).catch(
      (error) => {
        const reason = reasonOf(error);
        for (const { id } of intents) fail(id, reason);
      },
    );
  }

  private translate(event: FeedEvent, reader: EntryReader): ControllerEvent {
    if (event.type === "skipped") return event;
    if (event.type === "lost") {
      this.known = undefined;
      return event;
    }
    const { tree } = event;
    if (event.type === "changed" && this.known && !TOPOLOGY_TABLES.some((table) => event.dirty.has(table))) {
      return { type: "changed", ...this.changes(this.known, tree, event.dirty, reader) };
    }
    // Everything else is read against the topology, so a change to it is a new sync.
    let plant: Plant;
    try {
      plant = plantFrom(tree, (table, key, usable) => reader.note(`${table.path.at(-1)} "${key}"`, usable));
    } catch (error) {
      return this.translate({ type: "lost", reason: messageOf(error) }, reader);
    }
    this.known = { plant, topology: new Topology(plant), transmission: new Transmission(plant) };
    const everything = new Map(tree.tables.map((table) => [table, new Set(tree.rows(table).keys())]));
    return { type: "synced", ...this.changes(this.known, tree, everything, reader), plant };
  }

  private changes({ plant, topology }: Known, tree: Tree, dirty: Dirty, reader: EntryReader): Changes {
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
    return {
      services: read(SERVICES, (key, doc) => serviceFrom(plant.grid, topology, key, doc)),
      strays: new Map(strays.map(([key, channel]) => [key, channel && strayOf(plant.grid, topology, channel)])),
      alarms: new Map([...(dirty.get(ALARMS) ?? [])].map((key) => [key, reader.alarm(tree, key, { topology })])),
    };
  }
}
