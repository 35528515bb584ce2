/** Tries on a TAPI controller, and on the boxes of its device file, what the plugin will need of them. */
import { filter, firstValueFrom } from "rxjs";
import { TapiAdapter } from "../controller/tapi/adapter.js";
import type { TapiOptions } from "../controller/tapi/options.js";
import { hasStatus } from "../controller/tapi/restconf.js";
import { someOf } from "../network/errors.js";
import { servicePath, uuidFrom } from "../tapi/requests.js";
import { type Endpoint, probeAll, type Rows, withAdvice } from "./probe.js";

/** Deleting a service that does not exist changes nothing, and shows whether the account may. */
async function tryWriting({ client }: TapiAdapter, endpoint: Endpoint): Promise<void> {
  await client
    .write("DELETE", servicePath(uuidFrom(Math.random)), () => {})
    .catch((error) => {
      if (!hasStatus(error, 400, 404, 409))
        endpoint.problems.push(`it takes no writes, so nothing can be recovered through it: ${withAdvice(error)}`);
    });
}

function describe({ session, reading, client }: TapiAdapter, options: TapiOptions, endpoint: Endpoint): void {
  if (!session || !reading) return;
  const { context, lightpaths, ids } = reading.roster;
  const { addresses = [], faults = [] } = session.listener ?? {};
  const { notes, problems } = endpoint;
  endpoint.models.push(`TAPI ${session.version === "2.4" ? "2.4 or later" : session.version}`);
  endpoint.paths = {
    node: context.nodes.size,
    link: context.links.size,
    "service-interface-point": context.sips.size,
    "connectivity-service": context.services.size,
  };
  problems.push(
    ...reading.findings.missing.map((text) => `nothing will be written: ${text}`),
    ...reading.findings.notes,
  );
  problems.push(...[...faults].map(([, fault]) => `a stream cannot be opened, so it is polled: ${withAdvice(fault)}`));
  if (client.root !== "/restconf") notes.push(`its root is ${client.root}`);
  if (addresses.length === 0) notes.push(`it sends no events; changes show within pollMs (${options.pollMs})`);
  if (addresses.some((address) => address.startsWith("ws"))) notes.push("its events come over WebSocket");
  if (client.throttled) notes.push("it limits the rate of requests; requestsPerSecond keeps under the limit");
  if (session.reader.refused.size > 0) notes.push(`it refuses ${[...session.reader.refused].join(", ")}`);
  const resilient = [...lightpaths.values()].filter(({ service }) => service.resilient).map(({ id }) => id);
  if (resilient.length > 0)
    notes.push(`it protects or restores ${someOf(resilient)} by itself, so they are left to it`);
  if (options.devices.size === 0 && [...ids].some((id) => reading.roster.requestOf(id)?.class === "first"))
    notes.push("with no device file, protection switches and transponders are the network's to operate");
}

export async function probeTapi(options: TapiOptions, write: boolean): Promise<[Endpoint[], Map<string, Rows>]> {
  const adapter = new TapiAdapter(options);
  const startedMs = performance.now();
  const first = await firstValueFrom(adapter.events.pipe(filter(({ type }) => type === "synced" || type === "lost")));
  const { reading, fleet } = adapter;
  const endpoint: Endpoint = {
    name: "controller",
    address: options.url,
    reached: reading !== undefined,
    models: [],
    paths: {},
    problems: first.type === "lost" && !reading ? [withAdvice(first.reason)] : [],
    notes: [],
    incomplete: first.type === "lost",
    syncMs: Math.round(performance.now() - startedMs),
  };
  describe(adapter, options, endpoint);
  if (write && reading) await tryWriting(adapter, endpoint);
  const [boxes, sites] = await probeAll(fleet?.boxes ?? [], options, write);
  adapter.close();
  return [[endpoint, ...boxes], sites];
}
