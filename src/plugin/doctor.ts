/** Looks a network over with a given configuration. Unless it is asked to try a write, it only reads. */
import { APS, apsFrom, COMPONENTS, transponderFrom, tunedFrom } from "../models/device-model.js";
import { defaultNames, Wiring } from "../models/wiring.js";
import { systemClock } from "../network/clock.js";
import { activePath, legOn, PATHS } from "../network/intent.js";
import { type Leg, type Service, sameLeg } from "../network/model.js";
import { until } from "../network/waits.js";
import { Network } from "../observe/network.js";
import { controllerOf } from "./plugin.js";
import { type Endpoint, endpointsOf, probeAll, type Rows } from "./probe.js";
import { probeTapi } from "./probe-tapi.js";
import type { Setup } from "./setup.js";

/** Long enough for incomplete entries to be reported. */
const LISTEN_MS = 1200;

interface Diagnosis {
  healthy: boolean;
  endpoints: Endpoint[];
  feed: string;
  unmappedAlarms: string[];
  disagreements: string[];
}

const legText = (leg: Leg | null) =>
  leg ? `slots ${leg.firstSlot}+${leg.slots} on ${leg.links.join(", ")}` : "no leg";

function transponderFindings(wiring: Wiring, service: Service, sites: Map<string, Rows>): string[] {
  const ports = PATHS.filter((path) => legOn(service, path));
  return [service.source, service.target].flatMap((node) =>
    ports.flatMap((path) => {
      const name = wiring.name(node, "transponder", service.id, path);
      const components = sites.get(node)?.get(COMPONENTS);
      const doc = components?.get(name);
      const [told, tuned] = [doc && transponderFrom(name, doc), tunedFrom(name, doc)];
      const what = `${service.id}: the transponder ${name} at ${node}`;
      if (!doc)
        return components
          ? `${what} is not there (check transponder and names, or name its box under transponders)`
          : [];
      if (!tuned)
        return `${what} reports no frequency in its state, so its leg will not be moved (confirmTuning: false trusts it)`;
      return told && told.centreMHz !== tuned.centreMHz
        ? `${what} was told ${told.centreMHz} MHz, and is on ${tuned.centreMHz}`
        : [];
    }),
  );
}

function againstSnapshot(
  options: Extract<Setup["controller"], { adapter: "openconfig" }>,
  live: Network,
  sites: Map<string, Rows>,
): string[] {
  const wiring = new Wiring(options.snapshot, options.devices);
  return options.snapshot.services.flatMap((described) => {
    const { id } = described;
    const found = live.services.get(id) ?? described;
    const legs = PATHS.filter((path) => !sameLeg(legOn(described, path), legOn(found, path))).map(
      (path) =>
        `${id}: on ${path} the snapshot has ${legText(legOn(described, path))}, the devices ${legText(legOn(found, path))}`,
    );
    return [...legs, ...terminalFindings(wiring, described, sites, options.confirmTuning)];
  });
}

function againstTerminals(
  { devices, confirmTuning }: Extract<Setup["controller"], { adapter: "tapi" }>,
  { plant, topology, services }: Network,
  sites: Map<string, Rows>,
): string[] {
  const wiring = new Wiring(plant, new Map([...defaultNames(plant), ...devices]));
  const unknown = [...devices.keys()].filter((site) => !topology.nodeIndex.has(site));
  return [
    ...unknown.map((site) => `the device file has the site ${site}, and the context has none of that name`),
    ...[...services.values()].flatMap((service) => terminalFindings(wiring, service, sites, confirmTuning)),
  ];
}

function terminalFindings(wiring: Wiring, described: Service, sites: Map<string, Rows>, confirmTuning: boolean) {
  const { id } = described;
  const selectors = wiring.selectors(described).flatMap((node) => {
    const name = wiring.name(node, "aps", id);
    const modules = sites.get(node)?.get(APS);
    const aps = apsFrom(modules?.get(name));
    if (!aps)
      return modules
        ? `${id}: ${node} has no protection switch ${name} (check aps and names, or name its box under protection)`
        : [];
    if (aps.force !== "NONE") return `${id}: ${name} at ${node} is forced to ${aps.force}`;
    return aps.active === activePath(described)
      ? []
      : `${id}: ${name} at ${node} selects ${aps.active}, the snapshot ${activePath(described)}`;
  });
  return [...selectors, ...(confirmTuning ? transponderFindings(wiring, described, sites) : [])];
}

/** A controller is expected to have spectrum in use that is none of our business. */
function withinInventory(network: Network, shared: boolean): string[] {
  const { services, plant, down, damage, failures } = network;
  const unexplained = [...services.values()].filter(({ id, working }) => down.has(id) && damage.lit(working));
  const strays = [...network.strays.values()]
    .filter(({ service }) => service !== undefined || !shared)
    .map(({ service, fibres, firstSlot, slots }) => {
      const what = service === undefined ? "a channel that no service owns" : `a stale channel of ${service}`;
      return `${what} takes ${legText({ firstSlot, slots, gbps: 0, links: fibres.map(({ link }) => link) })}`;
    });
  const empty = network.live && (plant.links.length === 0 || services.size === 0);
  return [
    ...(empty
      ? [`the network has ${plant.links.length} links and ${services.size} services (check target, or the snapshot)`]
      : []),
    ...[...failures.nodes, ...failures.unreachable].map((node) => `${node} does not answer, and cannot be configured`),
    ...unexplained.map(({ id }) => `${id} has no light, though no alarm explains that`),
    ...strays,
  ];
}

export async function diagnose({ controller: options, policy }: Setup, write = false): Promise<Diagnosis> {
  const [endpoints, sites] =
    options.adapter === "tapi" ? await probeTapi(options, write) : await probeAll(endpointsOf(options), options, write);
  const network = new Network(policy.detection, systemClock);
  const skipped = new Set<string>();
  const controller = controllerOf(options);
  const watching = controller.events.subscribe((event) => {
    if (event.type !== "skipped" && event.type !== "note") network.apply(event);
    else if (event.type === "skipped" && event.why !== "late") skipped.add(event.detail);
  });
  const awaited = endpoints.some(({ reached }) => reached) && !endpoints[0].incomplete ? "live" : "lost";
  await until(
    network.changes,
    () => network.feed.state === awaited,
    2 * options.silenceMs + (endpoints[0]?.syncMs ?? 0),
  );
  if (network.live) await new Promise((resolve) => setTimeout(resolve, LISTEN_MS));
  watching.unsubscribe();
  controller.close();
  network.detector.close();

  const { live, plant, services, failed } = network;
  const unmappedAlarms = [...skipped].filter((detail) => detail.startsWith("alarm "));
  const disagreements = [
    ...[...skipped].filter((detail) => !detail.startsWith("alarm ")),
    ...(live && options.adapter === "openconfig" ? againstSnapshot(options, network, sites) : []),
    ...(live && options.adapter === "tapi" ? againstTerminals(options, network, sites) : []),
    ...withinInventory(network, options.adapter === "tapi"),
  ];
  const state = `${plant.nodes.length} sites, ${plant.links.length} links, ${services.size} services`;
  const broken = `${failed.nodes.length} sites failed, ${failed.links.length} links cut`;
  const findings = unmappedAlarms.length + disagreements.length;
  return {
    healthy: live && findings === 0 && endpoints.every(({ problems }) => problems.length === 0),
    endpoints,
    feed: live ? `in sync: ${state}; ${broken}` : `not in sync: ${network.feed.reason ?? "no sync_response came"}`,
    unmappedAlarms,
    disagreements,
  };
}
