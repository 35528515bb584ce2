/** What the transponders and protection switches report, and how a protection switch is moved. */
import { isRefusal } from "../../gnmi/connection.js";
import type { FeedEvent } from "../../gnmi/feed.js";
import type { Table } from "../../gnmi/tree.js";
import { APS, apsFrom, COMPONENTS, type Force, type Transponder, tunedFrom } from "../../models/device-model.js";
import type { At, Wiring } from "../../models/wiring.js";
import type { LegIntent, Path } from "../../network/intent.js";
import type { Request } from "../../network/provision.js";
import type { ObservedService } from "../controller.js";
import { Failed, UNSENDABLE } from "../options.js";
import type { Box } from "./boxes.js";
import { forcing, type Write } from "./payloads.js";

export interface Selector {
  force: Force;
  active?: Path;
}

export const partKey = (node: string, name: string): string => `${node.length} ${node}${name}`;

export class Terminals {
  /** By site and name. Each has only the boxes whose stream is in sync. */
  readonly transponders = new Map<string, Map<string, Transponder>>();
  readonly selectors = new Map<string, Map<string, Selector>>();

  /** `changed` gets a part's name, or none when the whole box has come or gone. */
  constructor(
    private readonly confirmTuning: boolean,
    private readonly changed: (node: string, name?: string) => void,
  ) {}

  receive({ node, parts }: Box, event: Exclude<FeedEvent, { type: "skipped" }>): void {
    const read = <T>(sites: Map<string, Map<string, T>>, table: Table, from: (key: string) => T | undefined) => {
      if (event.type === "lost") sites.delete(node);
      if (event.type === "synced") sites.set(node, new Map());
      if (event.type !== "changed") this.changed(node);
      if (event.type === "lost") return;
      for (const key of event.type === "synced" ? event.tree.rows(table).keys() : (event.dirty.get(table) ?? [])) {
        const state = from(key);
        if (state) sites.get(node)?.set(key, state);
        else sites.get(node)?.delete(key);
        if (event.type === "changed") this.changed(node, key);
      }
    };
    const row = (table: Table, key: string) => (event.type === "lost" ? undefined : event.tree.rows(table).get(key));
    if (parts.includes("protection")) read(this.selectors, APS, (key) => apsFrom(row(APS, key)));
    if (parts.includes("transponders"))
      read(this.transponders, COMPONENTS, (key) => tunedFrom(key, row(COMPONENTS, key)));
  }

  isTransponder(node: string, name: string): boolean {
    return this.transponders.get(node)?.has(name) ?? false;
  }

  /** The first of them that answers and is not tuned so. */
  untuned(tunings: At<Transponder>[]): At<Transponder> | undefined {
    if (!this.confirmTuning) return undefined;
    return tunings.find(({ node, name, centreMHz, operationalMode }) => {
      const device = this.transponders.get(node);
      const state = device?.get(name);
      const mode = operationalMode ?? state?.operationalMode;
      return device && (state?.centreMHz !== centreMHz || (state.operationalMode ?? mode) !== mode);
    });
  }

  /** A transponder that the devices do not list says nothing of a leg that stands. */
  isMistuned(tunings: At<Transponder>[]): boolean {
    const untuned = this.untuned(tunings);
    return untuned !== undefined && this.isTransponder(untuned.node, untuned.name);
  }

  /** Throws if one of them answers and reports no state, so that no tuning of it could be confirmed. */
  expectState(tunings: At<Transponder>[]): void {
    const mute = tunings.find(({ node, name }) => this.transponders.has(node) && !this.isTransponder(node, name));
    if (!mute || !this.confirmTuning) return;
    const reason = `the transponder ${mute.name} at ${mute.node} reports no state, so no new leg could be confirmed`;
    throw new Failed(reason, mute.node, UNSENDABLE);
  }

  selector(wiring: Wiring, node: string, service: string): Selector | undefined {
    return this.selectors.get(node)?.get(wiring.name(node, "aps", service));
  }

  /** The port that a service is on. While its two ends disagree, a switch has not happened. */
  selection(wiring: Wiring, request: Request, before: Path): { active: Path } & Pick<ObservedService, "selector"> {
    const selectors = wiring.selectors(request).flatMap((node) => this.selector(wiring, node, request.id) ?? []);
    const [active = before, other] = new Set(selectors.flatMap((each) => each.active ?? []));
    if (other) return { active: before, selector: "split" };
    return { active, selector: selectors.some(({ force }) => force !== "NONE") ? "forced" : undefined };
  }
}

export interface Switching {
  wiring: Wiring;
  terminals: Terminals;
  /** Each throws unless all goes well. `expect` waits until no site lags. */
  write(writes: Write[]): Promise<void>;
  expect(lagging: () => string | undefined, complaint: string): Promise<void>;
  expectGo(): void;
}

/** Forces the service's protection switches to the port, and lets them go once they are there. */
export async function switchOver(means: Switching, request: Request, intent: LegIntent): Promise<void> {
  const { wiring, terminals } = means;
  const sites = wiring.selectors(request);
  const unselected = () => sites.find((node) => terminals.selector(wiring, node, request.id)?.active !== intent.path);
  const forced = () => sites.find((node) => terminals.selector(wiring, node, request.id)?.force !== "NONE");
  const letGo = async () => {
    await means.write(forcing(wiring, request, "NONE"));
    await means.expect(forced, "is still forced");
  };
  if (intent.onlyLetGo || unselected() === undefined) return forced() === undefined ? undefined : letGo();
  const silent = sites.find((node) => !terminals.selectors.has(node));
  if (silent !== undefined) throw new Failed(`${silent} does not answer`, silent);
  means.expectGo();
  try {
    await means.write(forcing(wiring, request, intent.path));
    await means.expect(unselected, "did not switch");
  } catch (error) {
    // A forced switch stays put even if that leg fails, so it is let go whatever happened.
    if (sites.length > 1 || !(error instanceof Failed && isRefusal(error.cause))) await letGo().catch(() => {});
    throw error;
  }
  await letGo();
}
