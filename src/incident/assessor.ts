/** Reads the situation off the inventory and the detector: what an incident shows, and what it is planned from. */
import type { Detector } from "../detection/detector.js";
import { type Failures, failedEquipment } from "../detection/inference.js";
import { Damage } from "../network/damage.js";
import type { Wired } from "../network/intent.js";
import { type Equipment, type Snapshot, sameList } from "../network/model.js";
import { mitigationNodes, mitigationZones } from "../network/regions.js";
import { settingsOf } from "../recovery/settings.js";
import type { Incident, Wishes } from "./incident.js";
import type { Inventory } from "./inventory.js";
import type { Basis } from "./journal.js";
import type { Policy } from "./policy.js";

export type Assessment = Pick<Incident, "severity" | "failed" | "unreachable" | "regions" | "mitigation" | "switched">;

export const sameEquipment = (a: Equipment, b: Equipment): boolean =>
  sameList(a.nodes, b.nodes) && sameList(a.links, b.links);

export class Assessor {
  constructor(
    private readonly inventory: Inventory,
    private readonly detector: Detector,
    private readonly policy: Policy,
  ) {}

  get failures(): Failures {
    return this.detector.failures.value;
  }

  get failed(): Equipment {
    return failedEquipment(this.inventory.topology, this.failures);
  }

  assess(wishes: Wishes = {}, switchedBefore: string[] = []): Assessment {
    const { inventory, failed } = this;
    const regions = this.detector.regions(inventory.plant);
    const disasters = regions.filter(({ disaster }) => disaster);
    // A minor incident has no mitigation zone, unless an operator asks for one.
    const asked = wishes.mitigation !== undefined;
    const mitigation = wishes.mitigation ?? this.policy.detection.mitigation;
    const [around, zone] =
      disasters.length > 0 ? [disasters, mitigation] : asked ? [regions, mitigation] : [[], "none" as const];
    return {
      severity: disasters.length > 0 ? "disaster" : "minor",
      failed,
      unreachable: this.failures.unreachable,
      regions,
      mitigation: {
        nodes: mitigationNodes(inventory.plant, failed, around, zone),
        zones: mitigationZones(around, zone),
      },
      switched: [...new Set([...switchedBefore, ...inventory.switched.keys()])],
    };
  }

  basis(
    { wishes, avoided, switched, mitigation }: Pick<Incident, "wishes" | "avoided" | "switched" | "mitigation">,
    nominal?: ReadonlyMap<string, Wired>,
  ): Basis {
    const { deadlineMs: _, frozen: alwaysFrozen, ...settings } = this.policy.planner;
    const frozen = new Set([...alwaysFrozen, ...(wishes.frozen ?? [])]);
    const moved = new Set(switched);
    const { failures } = this;
    const unreachable = [...new Set([...failures.unreachable, ...avoided])].filter(
      (node) => !failures.nodes.includes(node),
    );
    const snapshot = this.inventory.snapshot({ ...failures, unreachable });
    const services = snapshot.services.map((service) => ({
      ...service,
      ...(moved.has(service.id) && { switched: true }),
      ...(frozen.has(service.id) && { frozen: true }),
    }));
    const planning = settingsOf(settings, { maxInterruptions: wishes.maxInterruptions });
    return {
      ...snapshot,
      services,
      mitigation: { nodes: mitigation.nodes },
      nominal: nominal && [...nominal].map(([id, legs]) => ({ id, ...legs })),
      planning,
    };
  }

  /** The services that have a failed leg, and whether each is left alone because an end cannot be configured. */
  damaged(snapshot: Snapshot = this.inventory.snapshot(this.failures)): { id: string; held: boolean }[] {
    const damage = new Damage(this.inventory.topology, snapshot);
    return snapshot.services
      .filter((service) => damage.hasFailedLeg(service))
      .map((service) => ({ id: service.id, held: damage.held(service) }));
  }

  /** Whether some service has a failed leg that a plan could deal with now. */
  workLeft(): boolean {
    return this.damaged().some(({ held }) => !held);
  }

  /** The displaced services that have no working leg although their ends are connected. */
  stranded(snapshot: Snapshot, displaced: ReadonlyMap<string, unknown>): string[] {
    const damage = new Damage(this.inventory.topology, snapshot);
    return snapshot.services
      .filter((s) => displaced.has(s.id) && !s.working && damage.recoverable(s))
      .map(({ id }) => id);
  }

  failedShare(): number {
    const { nodes, links } = this.inventory.plant;
    return Math.max(this.failures.nodes.length / nodes.length, this.failures.links.length / links.length);
  }
}
