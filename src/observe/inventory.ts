/** The services and spectrum of the network as the controller last reported them, indexed by link. */
import type { Changes, ObservedService, Trouble } from "../controller/controller.js";
import { activePath, legOn, type Step } from "../network/intent.js";
import { type Plant, ROLES, type Service, type Stray, sameLeg, snapshotOf } from "../network/model.js";
import { MultiMap } from "../network/multimap.js";
import { Topology } from "../network/topology.js";

export class Inventory {
  plant: Plant = snapshotOf({ nodes: [], links: [] });
  topology = new Topology(this.plant);
  services = new Map<string, Service>();
  /** Services that are not reported to have light... */
  readonly down = new Set<string>();
  /** ...and those of them that may have it all the same. */
  readonly unconfirmed = new Set<string>();
  /** Services whose protection switch is not at rest. */
  readonly selectors = new Map<string, ObservedService["selector"]>();
  /** Services for which the network does something by itself. */
  readonly automatic = new Map<string, ObservedService["automatic"]>();
  readonly strays = new Map<string, Stray>();
  /** By link: the services that have a leg on it. */
  readonly crossing = new MultiMap<string, string>();
  readonly straysOn = new MultiMap<string, Stray>();
  /** By service: its stale or unfinished channels. */
  readonly stale = new MultiMap<string, Stray>();
  readonly troubles = new Map<string, Trouble>();
  /** Goes up with every change to topology, services, strays or troubles. */
  version = 0;

  /** Whether the network is as the step wants it. Nothing is left to do for a service that has been deleted. */
  holds(step: Step): boolean {
    if (step.op === "clear") return !this.stale.has(step.service);
    const service = this.services.get(step.service);
    if (!service) return true;
    const { op, path, leg } = step;
    const there = sameLeg(legOn(service, path), leg);
    if (op === "switch") return there && activePath(service) === path && (step.onlyLetGo || !this.isSplit(service.id));
    if (op === "establish") return there;
    const remnant = ({ firstSlot, fibres }: Stray) =>
      firstSlot === leg.firstSlot && fibres.every(({ link }) => leg.links.includes(link));
    return !there && ![...this.stale.get(service.id)].some(remnant);
  }

  /** Its two ends select different ports, so each leg carries one direction. */
  isSplit(id: string): boolean {
    return this.selectors.get(id) === "split";
  }

  /** Takes in what changed, or with `complete`, all that there is. Returns the services that changed ports. */
  protected update({ plant, services, strays, troubles }: Changes, complete: boolean): string[] {
    const before = this.services;
    if (complete) {
      this.services = new Map();
      const { down, unconfirmed, selectors, automatic, crossing, straysOn, stale } = this;
      for (const part of [
        down,
        unconfirmed,
        selectors,
        automatic,
        this.strays,
        crossing,
        straysOn,
        stale,
        this.troubles,
      ])
        part.clear();
    }
    if (plant) {
      this.plant = plant;
      this.topology = new Topology(plant);
    }
    const switched: string[] = [];
    for (const [id, observed] of services ?? []) {
      const old = before.get(id);
      if (old && observed && activePath(old) !== activePath(observed.service)) switched.push(id);
      this.setService(id, observed);
    }
    for (const [id, stray] of strays ?? []) this.setStray(id, stray);
    for (const [name, trouble] of troubles ?? []) {
      if (trouble) this.troubles.set(name, trouble);
      else this.troubles.delete(name);
    }
    if (plant || services?.size || strays?.size || troubles?.size) this.version++;
    return switched;
  }

  private setService(id: string, observed: ObservedService | undefined): void {
    const index = (service: Service | undefined, action: "add" | "delete") => {
      for (const role of ROLES) for (const link of service?.[role]?.links ?? []) this.crossing[action](link, id);
    };
    index(this.services.get(id), "delete");
    index(observed?.service, "add");
    if (observed) this.services.set(id, observed.service);
    else this.services.delete(id);
    this.down[observed && !(observed.up && observed.service.working) ? "add" : "delete"](id);
    this.unconfirmed[observed?.unconfirmed ? "add" : "delete"](id);
    if (observed?.selector) this.selectors.set(id, observed.selector);
    else this.selectors.delete(id);
    if (observed?.automatic) this.automatic.set(id, observed.automatic);
    else this.automatic.delete(id);
  }

  private setStray(id: string, stray: Stray | undefined): void {
    const index = (each: Stray | undefined, action: "add" | "delete") => {
      if (!each) return;
      for (const { link } of each.fibres) this.straysOn[action](link, each);
      if (each.service !== undefined) this.stale[action](each.service, each);
    };
    index(this.strays.get(id), "delete");
    index(stray, "add");
    if (stray) this.strays.set(id, stray);
    else this.strays.delete(id);
  }
}
