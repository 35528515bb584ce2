/** A lab and a plugin in this process, joined by real gRPC on loopback, with short timings. Both end with the test. */
import { onTestFinished } from "vitest";
import { devicesText } from "../../src/formats/devices.js";
import { Connection } from "../../src/gnmi/connection.js";
import { Lab } from "../../src/lab/lab.js";
import { RemoteLab } from "../../src/lab/remote.js";
import { nsfnet } from "../../src/network/nsfnet.js";
import { withTraffic } from "../../src/network/provision.js";
import { startPlugin } from "../../src/plugin/plugin.js";
import { setupOf } from "../../src/plugin/setup.js";
import { call, eventually, Sandbox, TOKEN } from "./processes.mjs";

export const ADAPTERS = ["intents", "openconfig"];
export const TOKENS = { ana: TOKEN, ben: "the-approver-token-0002", vic: "the-viewer-token-00003" };
export const FAST = { silenceMs: 2000, maxBackoffMs: 50, pollMs: 30, requestTimeoutMs: 2000, intentTimeoutMs: 2000 };

export const smallNsfnet = () => withTraffic(nsfnet(), { requests: 90 });

export function sandbox() {
  const box = new Sandbox();
  onTestFinished(() => box.close());
  return box;
}

export async function startLab(snapshot = smallNsfnet(), options = {}) {
  const server = new Lab(snapshot, { tuneMs: 2, ...options });
  await server.listen("127.0.0.1:0");
  const remote = new RemoteLab(server.address);
  const gnmi = new Connection(server.address);
  onTestFinished(() => {
    for (const part of [remote, gnmi, server]) part.close();
  });
  const seen = [];
  const witnessed = (kind) => {
    seen.push(...server.optics.witness.report().events);
    return seen.filter((event) => event.kind === kind);
  };
  return Object.assign(remote, { server, gnmi, snapshot, witnessed, address: server.address });
}

export function setupFor(lab, box, { adapter = "intents", controller, detection, api, ...rest } = {}) {
  const files = () => ({
    snapshot: box.write("network.json", lab.snapshot),
    devices: box.write("devices.yaml", devicesText(lab.server.devices())),
  });
  const reach = {
    intents: () => ({ address: lab.address }),
    openconfig: files,
    tapi: () => ({ url: lab.server.tapi.url, tables: [files().snapshot] }),
  };
  const tokens = Object.entries(TOKENS).map(([name, secret]) => ({
    name,
    role: name === "vic" ? "viewer" : "approver",
    secret: { file: box.write(`${name}.token`, secret) },
  }));
  const config = {
    controller: { adapter, ...reach[adapter](), ...FAST, ...controller },
    detection: { quietMs: 80, flapCount: 100, mitigation: 1100, ...detection },
    planner: { effort: 500 },
    waitToRestoreMs: 100,
    api: { listen: "127.0.0.1:0", tokens, requestsPerMinute: 1e6, ...api },
    logLevel: "silent",
    ...rest,
  };
  return setupOf(config, box.path("drama.yaml"));
}

/** With `drivesLab`, the API can strike and repair, as in the demo. */
export async function attach(lab, { drivesLab = false, ...config } = {}, box = sandbox()) {
  const plugin = await startPlugin(setupFor(lab, box, config), drivesLab ? { lab } : {});
  let closed: Promise<void>;
  const close = () => {
    closed ??= plugin.close();
    return closed;
  };
  onTestFinished(close);
  const { engine, journal } = plugin;
  const events = [];
  engine.events.subscribe((event) => events.push(event));
  const reaches = (state, more = () => true) =>
    eventually(
      () => `${state}; the trail is ${JSON.stringify(events.slice(-8), null, 1)}`,
      () => [engine.state.latest].find((incident) => incident?.state === state && more(incident)),
    );
  return {
    engine,
    journal,
    network: engine.network,
    events,
    box,
    close,
    reaches,
    url: plugin.url,
    reload: plugin.reload,
    api: (path, body, token) => call(plugin.url, path, body, token),
    live: () => eventually("the feed", () => engine.network.live),
    /** Waits for a plan that needs approval, and approves the first one. */
    async approve(more) {
      const { id, plans } = await reaches("awaiting-approval", more);
      return engine.command({ type: "approve", incident: id, plan: plans[0].id }, "ana");
    },
  };
}

export async function rig(config = {}, snapshot = undefined, labOptions = {}) {
  const lab = await startLab(snapshot, labOptions);
  const plugin = await attach(lab, config);
  await plugin.live();
  return { lab, plugin };
}

/** Of a snapshot's services or a plan's, with the failed legs that the plan leaves in place. */
export const legsIn = (services) =>
  services.map(({ id, working, protection, left }) => ({ id, working, protection, ...left }));
