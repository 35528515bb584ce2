/** What the lab's controller publishes: topology, and the services, strays and alarms that it reads off the ROADMs. */
import { Store } from "../gnmi/server/target.js";
import { ALARMS, alarmDoc, CLOCK, clockDoc, resourceName } from "../models/alarm-model.js";
import { INTENTS } from "../models/intent-model.js";
import { SERVICES, STRAYS, serviceDoc, strayDoc } from "../models/service-model.js";
import { toWire } from "../models/text.js";
import { plantDocs, TOPOLOGY_TABLES } from "../models/topology-model.js";
import { PATHS, type Path, wire } from "../network/intent.js";
import type { Leg } from "../network/model.js";
import type { Carried, Optics, Retraced } from "./optics.js";
import type { CrossConnect, Roadm } from "./roadm.js";

export class ControllerView {
  readonly store = new Store([...TOPOLOGY_TABLES, SERVICES, STRAYS, INTENTS, ALARMS, CLOCK]);
  /** The first channels of legs that were released while none of their ROADMs could be told. */
  private readonly disowned = new WeakSet<CrossConnect>();
  private readonly stale = new Map<string, Set<CrossConnect>>();
  /** The alarms that are published for each ROADM. */
  private readonly relayed = new Map<Roadm, Set<string>>();

  constructor(private readonly optics: Optics) {
    this.store.compute(CLOCK, clockDoc);
    for (const [table, key, doc] of plantDocs(optics.wiring.plant)) this.store.put(table, key, doc);
    for (const id of optics.services.keys()) this.publishService(id);
    optics.retraced.subscribe((retraced) => this.publish(retraced));
    optics.alarms.subscribe(({ roadm, id }) => optics.reachable(roadm.id) && this.relay(roadm, id));
    optics.presence.subscribe((roadm) => this.publishPresence(roadm));
  }

  legOn({ traces }: Carried, path: Path): Leg | null {
    const { leg, channels } = traces[path];
    return leg && this.disowned.has(channels[0]) && channels.some(({ node }) => !this.optics.reachable(node))
      ? null
      : leg;
  }

  /** The service's channels on reachable ROADMs that are part of none of its legs. */
  staleChannels(service: string): CrossConnect[] {
    return [...(this.stale.get(service) ?? [])];
  }

  disown(carried: Carried, path: Path): void {
    this.disowned.add(carried.traces[path].channels[0]);
    this.publishService(carried.request.id);
  }

  private publish({ services, channels }: Retraced): void {
    for (const id of services) this.publishService(id);
    for (const channel of channels) this.publishStray(channel);
  }

  private publishService(id: string): void {
    const carried = this.optics.services.get(id);
    const legs =
      carried &&
      wire({ PRIMARY: this.legOn(carried, "PRIMARY"), SECONDARY: this.legOn(carried, "SECONDARY") }, carried.active);
    this.store.put(
      SERVICES,
      toWire(id),
      legs && serviceDoc(this.optics.wiring.plant.grid, { ...carried.request, ...legs }, carried.up),
    );
  }

  private publishStray(channel: CrossConnect): void {
    const { optics } = this;
    const present = optics.roadm(channel.node).channels.get(channel.index);
    const carried = optics.services.get(channel.owner ?? "");
    const inLeg =
      carried && PATHS.some((path) => this.legOn(carried, path) && carried.traces[path].channels.includes(channel));
    const stray = present === channel && optics.reachable(channel.node) && !inLeg;
    const service = channel.madeFor;
    if (service !== undefined && stray)
      this.stale.set(service, (this.stale.get(service) ?? new Set<CrossConnect>()).add(channel));
    else if (service !== undefined) this.stale.get(service)?.delete(channel);
    if (present && present !== channel) return;
    const id = toWire(resourceName({ node: channel.node, channel: String(channel.index) }));
    this.store.put(STRAYS, id, stray ? strayDoc(id, optics.wiring.stray(channel.node, channel, service)) : undefined);
  }

  /** A site that only lost contact keeps the alarms last heard from it; a destroyed one has none but this. */
  private publishPresence(roadm: Roadm): void {
    const reachable = this.optics.reachable(roadm.id);
    if (reachable || this.optics.broken.nodes.has(roadm.id)) {
      for (const id of new Set([...(this.relayed.get(roadm) ?? []), ...roadm.alarms.keys()])) this.relay(roadm, id);
    }
    const resource = resourceName({ node: roadm.id });
    const alarm = {
      id: `${resource} unreachable`,
      type: "UNREACHABLE",
      resource,
      severity: "CRITICAL",
      text: "The site does not answer",
    };
    this.store.put(ALARMS, toWire(alarm.id), reachable ? undefined : alarmDoc({ ...alarm, createdMs: Date.now() }));
  }

  private relay(roadm: Roadm, local: string): void {
    const alarm = this.optics.reachable(roadm.id) ? roadm.alarms.get(local) : undefined;
    const relayed = this.relayed.get(roadm) ?? new Set<string>();
    this.relayed.set(roadm, relayed);
    if (alarm) relayed.add(local);
    else relayed.delete(local);
    const id = `${resourceName({ node: roadm.id })} ${local}`;
    const known = alarm?.link !== undefined || alarm?.channel !== undefined;
    const resource = known
      ? resourceName({ node: roadm.id, link: alarm.link, channel: alarm.channel?.toString() })
      : alarm?.resource;
    this.store.put(ALARMS, toWire(id), alarm && alarmDoc(alarm, id, resource));
  }
}
