/** Looks a network over with a given configuration. It only reads: it never claims mastership or applies anything. */

import { filter, firstValueFrom, of, timeout } from "rxjs";
import { inferFailures } from "../detection/inference.js";
import type { Table, Tree } from "../gnmi/tree.js";
import { Inventory } from "../incident/inventory.js";
import { APS, apsFrom } from "../models/device-model.js";
import { Wiring } from "../models/wiring.js";
import type { Alarm } from "../network/alarm.js";
import { Damage } from "../network/damage.js";
import { activePath, legOn, PATHS } from "../network/intent.js";
import { type Leg, type Snapshot, sameLeg } from "../network/model.js";
import { controllerOf } from "./plugin.js";
import { type Endpoint, probeAll } from "./probe.js";
import type { Setup } from "./setup.js";

/** Long enough for incomplete entries to be reported. */
const LISTEN_MS = 1200;
export interface Diagnosis {
  healthy: boolean;
  endpoints: Endpoint[];
  feed: string;
  unmappedAlarms: string[];
  disagreements: string[];
}

const legText = (leg: Leg | null) =>
  leg ? `slots ${leg.firstSlot}+${leg.slots} on ${leg.links.join(", ")}` : "no leg";

function againstSnapshot(
  options: Extract<Setup["controller"], { adapter: "openconfig" }>,
  live: Inventory,
  trees: Map<string, Map<Table, Tree>>,
): string[] {
  const wiring = new Wiring(options.snapshot, options.devices);
  return options.snapshot.services.flatMap((described) => {
    const { id } = described;
    const found = live.services.get(id) ?? described;
    const legs = PATHS.filter((path) => !sameLeg(legOn(described, path), legOn(found, path))).map(
      (path) =>
        `${id}: on ${path} the snapshot has ${legText(legOn(described, path))}, the devices ${legText(legOn(found, path))}`,
    );
    const selectors = wiring.selectors(described).flatMap((node) => {
      const name = wiring.name(node, "aps", id);
      const modules = trees.get(node)?.get(APS)?.rows(APS);
      const aps = apsFrom(modules?.get(name));
      if (!aps) return modules ? `${id}: ${node} has no protection switch ${name}` : [];
      if (aps.force !== "NONE") return `${id}: ${name} at ${node} is forced to ${aps.force}`;
      return aps.active === activePath(described)
        ? []
        : `${id}: ${name} at ${node} selects ${aps.active}, the snapshot ${activePath(described)}`;
    });
    return [...legs, ...selectors];
  });
}

function withinInventory(live: Snapshot, inventory: Inventory): string[] {
  const damage = new Damage(inventory.topology, live);
  const unexplained = live.services.filter(({ id, working }) => inventory.down.has(id) && damage.lit(working));
  const strays = (live.strays ?? []).map(({ service, fibres, firstSlot, slots }) => {
    const what = service === undefined ? "a channel that no service owns" : `a stale channel of ${service}`;
    return `${what} takes ${legText({ firstSlot, slots, gbps: 0, links: fibres.map(({ link }) => link) })}`;
  });
  return [...unexplained.map(({ id }) => `${id} has no light, though no alarm explains that`), ...strays];
}

export async function diagnose(options: Setup["controller"]): Promise<Diagnosis> {
  const trees = new Map<string, Map<Table, Tree>>();
  const endpoints = await probeAll(options, trees);
  const inventory = new Inventory();
  const alarms = new Map<string, Alarm | undefined>();
  const skipped = new Set<string>();
  inventory.alarms.subscribe((update) => {
    for (const [id, alarm] of update.alarms) alarms.set(id, alarm);
  });
  inventory.skipped.subscribe(({ why, detail }) => why !== "late" && skipped.add(detail));
  const controller = controllerOf(options);
  const watching = controller.events.subscribe((event) => inventory.apply(event));
  const reachedAny = endpoints.some(({ reached }) => reached);
  const outcome = inventory.feed.pipe(filter(({ state }) => state === (reachedAny ? "live" : "lost")));
  await firstValueFrom(outcome.pipe(timeout({ first: 2 * options.silenceMs, with: () => of(undefined) })));
  if (inventory.live) await new Promise((resolve) => setTimeout(resolve, LISTEN_MS));
  watching.unsubscribe();
  controller.close();

  const live = inventory.snapshot(
    inferFailures(
      inventory.topology,
      [...alarms.values()].flatMap((alarm) => alarm ?? []),
    ),
  );
  const unmappedAlarms = [...skipped].filter((detail) => detail.startsWith("alarm "));
  const disagreements = [
    ...[...skipped].filter((detail) => !detail.startsWith("alarm ")),
    ...(inventory.live && options.adapter === "openconfig" ? againstSnapshot(options, inventory, trees) : []),
    ...withinInventory(live, inventory),
  ];
  const state = `${live.nodes.length} sites, ${live.links.length} links, ${live.services.length} services`;
  const broken = `${live.failed?.nodes.length} sites failed, ${live.failed?.links.length} links cut`;
  return {
    healthy:
      inventory.live &&
      endpoints.every(({ problems }) => problems.length === 0) &&
      unmappedAlarms.length + disagreements.length === 0,
    endpoints,
    feed: inventory.live
      ? `in sync: ${state}; ${broken}`
      : `not in sync: ${inventory.feed.value.reason ?? "no sync_response came"}`,
    unmappedAlarms,
    disagreements,
  };
}
