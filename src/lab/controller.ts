/** The lab's controller as a gNMI target: it takes intents, and orders for services from anyone else. */
import { isDeepStrictEqual } from "node:util";
import { status } from "@grpc/grpc-js";
import { subtreeJson } from "../gnmi/document.js";
import type { Doc } from "../gnmi/path.js";
import { type Change, GnmiError, invalid, type Store, type Target } from "../gnmi/server/target.js";
import { type Table, valueAt } from "../gnmi/tree.js";
import { INTENTS, type IntentStatus, intentFrom, withStatus } from "../models/intent-model.js";
import { requestFrom, SERVICES } from "../models/service-model.js";
import { fromWire } from "../models/text.js";
import { someOf } from "../network/errors.js";
import { Provisioner } from "../network/provision.js";
import { dramaSchema } from "../yang/schema.js";
import { ControllerView } from "./controller-view.js";
import { IntentEngine } from "./intent-engine.js";
import type { Optics } from "./optics.js";
import { snapshotFrom } from "./readback.js";

/** Finished intents beyond this many are forgotten, oldest first. */
const FINISHED_KEPT = 2000;
const ROUTES_TRIED = 5;

export class LabController implements Target {
  readonly store: Store;
  readonly writable = [INTENTS, SERVICES];
  private readonly engine: IntentEngine;
  private readonly finished = new Set<string>();

  constructor(private readonly optics: Optics) {
    const view = new ControllerView(optics);
    this.store = view.store;
    this.engine = new IntentEngine(optics, view);
  }

  commit(changes: Change[]): void {
    for (const { after } of changes)
      if (valueAt(after, ["config", "action"]) === "SWITCH") this.optics.witness.saw("switch-request");
    this.optics.settle();
    const docsOf = (table: Table): [Table, Doc[]] => [
      table,
      changes.flatMap(({ table: changed, key, after }) => (changed === table && after ? { id: key, ...after } : [])),
    ];
    const faults = dramaSchema().faults(subtreeJson(this.writable.map(docsOf)), "config");
    if (faults.length > 0) throw invalid(someOf(faults, 3, "; "));
    const provisioner = changes.some(({ table, after }) => table === SERVICES && after)
      ? this.provisioner()
      : undefined;
    const actions = changes.map((change) => {
      const { table, key, before, after } = change;
      if (before && after) {
        if (isDeepStrictEqual(before.config, after.config)) return () => {};
        throw new GnmiError(status.ALREADY_EXISTS, `${key} exists with other content; delete it or use a new id`);
      }
      return table === INTENTS ? this.prepareIntent(change) : this.prepareService(change, provisioner);
    });
    for (const action of actions) action();
  }

  /** What a restart does to the controller's memory. */
  forgetIntents(): void {
    for (const key of [...this.store.rows(INTENTS).keys()]) this.store.put(INTENTS, key, undefined);
    this.finished.clear();
  }

  private prepareIntent({ key, after }: Change): () => void {
    if (!after) return () => this.store.put(INTENTS, key, undefined);
    const parsed = intentFrom(this.optics.wiring.plant.grid, key, after);
    if (!parsed) throw invalid(`intent ${key}: its band is off the grid`);
    const report = (outcome: IntentStatus) => {
      this.store.put(INTENTS, key, withStatus({ id: key, ...after }, outcome));
      if (outcome.status !== "PENDING") this.finished.add(key);
      for (const oldest of this.finished) {
        if (this.finished.size <= FINISHED_KEPT) break;
        this.finished.delete(oldest);
        this.store.put(INTENTS, oldest, undefined);
      }
    };
    return () => {
      let reported = false;
      this.engine.run(parsed.intent, parsed.signal, (outcome) => {
        reported = true;
        report(outcome);
      });
      if (!reported) report({ status: "PENDING" });
    };
  }

  private prepareService({ key, after }: Change, provisioner?: Provisioner): () => void {
    const { optics } = this;
    if (!after) return () => optics.uninstall(fromWire(key));
    const request = requestFrom(key, after);
    if (request.source === request.target || !optics.roadms.has(request.source) || !optics.roadms.has(request.target)) {
      throw invalid(`service ${key}: its ends must be two sites of this network`);
    }
    const legs = provisioner?.place(request);
    if (!legs) throw new GnmiError(status.RESOURCE_EXHAUSTED, `service ${key}: there is no room for it`);
    return () => optics.install({ ...request, ...legs });
  }

  private provisioner(): Provisioner {
    return new Provisioner(snapshotFrom(this.optics), ROUTES_TRIED);
  }
}
