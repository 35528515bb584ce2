/** `drama demo`: a lab and a plugin, joined only by sockets on loopback. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { failureLine } from "../formats/plan-text.js";
import { figure } from "../formats/terminal.js";
import { isOpen } from "../incident/incident.js";
import { labDevices } from "../lab/devices.js";
import { RemoteLab } from "../lab/remote.js";
import type { TapiVersion } from "../lab/tapi-options.js";
import { InputError } from "../network/errors.js";
import type { Zone } from "../network/geography.js";
import type { Equipment, Snapshot } from "../network/model.js";
import { byCentrality, failuresIn, type Mitigation } from "../network/regions.js";
import { until } from "../network/waits.js";
import { type Plugin, startPlugin } from "../plugin/plugin.js";
import { type Setup, setupOf } from "../plugin/setup.js";
import { type Settings, type Strategy, settingsOf } from "../recovery/settings.js";
import { tablesOf } from "../tapi/tables.js";
import { judgeDemo } from "./demo-verdict.js";
import type { FileFlags, ZoneFlags } from "./flags.js";
import { loadInputs } from "./inputs.js";
import { Failure, interrupted, print, say } from "./output.js";
import { zonesOf } from "./supposing.js";

const PATIENCE_MS = 600_000;
/** NSFNET's sites are so far apart that the default margin would hold none of them. */
const NSFNET_MARGIN_KM = 1100;

interface Stage {
  snapshot: Snapshot;
  planner: Settings;
  mitigation?: Mitigation;
  /** Where the lab listens. */
  address: string;
  tapiUrl?: string;
  folder: string;
}

interface DemoFlags extends FileFlags, ZoneFlags {
  topology?: string[];
  mitigation?: string;
  strategy?: Strategy;
  adapter: "intents" | "openconfig" | "tapi";
  tapiVersion?: TapiVersion | "2.4";
  tuneMs?: number;
  out?: string;
  console?: boolean;
  port: number;
}

function disasterOf(snapshot: Snapshot, zones: Zone[]): Equipment {
  const { failed } = snapshot;
  if (snapshot.links.length === 0) throw new InputError("--topology: the network has no links");
  const own =
    failed && failed.nodes.length + failed.links.length > 0
      ? failed
      : { nodes: [byCentrality(snapshot)[0].id], links: [] };
  const disaster = zones.length > 0 ? failuresIn(snapshot, zones) : own;
  if (disaster.nodes.length + disaster.links.length === 0) throw new InputError("--disaster: no site is inside it");
  if (disaster.nodes.length === snapshot.nodes.length)
    throw new InputError("the disaster takes every site, so there is nothing to recover");
  return disaster;
}

function demoSetup(flags: DemoFlags, { snapshot, planner, mitigation, address, tapiUrl, folder }: Stage): Setup {
  const unlimited = Number.MAX_SAFE_INTEGER;
  const ownZone = flags.disaster === undefined && !flags.console ? snapshot.mitigation : undefined;
  const margin = flags.topology ? ownZone : NSFNET_MARGIN_KM;
  const config = {
    mode: flags.console ? "approve" : "auto",
    journal: join(folder, "journal.db"),
    controller: {
      ...(tapiUrl ? { adapter: "tapi", url: tapiUrl } : { address }),
      maxBackoffMs: 1000,
      silenceMs: 30_000,
      requestTimeoutMs: 60_000,
    },
    detection: {
      quietMs: 300,
      flapCount: 5,
      flapHoldMs: 5000,
      mitigation: mitigation ?? margin,
    },
    planner,
    guardrails: { maxInterruptions: unlimited, maxOperations: unlimited, maxFailedShare: 1 },
    waitToRestoreMs: 2000,
    api: { listen: `127.0.0.1:${flags.console ? flags.port : 0}` },
    logLevel: "silent",
  };
  const setup = setupOf(config, "the demo");
  if (flags.adapter === "intents") return setup;
  const devices = labDevices(snapshot, address);
  const controller: Setup["controller"] =
    setup.controller.adapter === "tapi"
      ? { ...setup.controller, tables: tablesOf(snapshot), devices }
      : { ...setup.controller, adapter: "openconfig", confirmTuning: true, snapshot, devices };
  return { ...setup, controller };
}

export async function demo(flags: DemoFlags): Promise<void> {
  const { snapshot, settings } = loadInputs(flags.topology ?? [], flags, "if-none");
  if (flags.tapiVersion && flags.adapter !== "tapi") throw new InputError("--tapi-version goes with --adapter tapi");
  const { zones, mitigation } = zonesOf(snapshot, flags);
  const disaster = disasterOf(snapshot, zones);
  const planner = settingsOf(snapshot.planning, settings, { strategy: flags.strategy, seed: flags.seed });
  const version = flags.tapiVersion === "2.4" ? "2.4.1" : (flags.tapiVersion ?? "2.1.3");
  const tapi = flags.adapter === "tapi" ? { version, terminals: "gnmi" } : undefined;
  const options = { tuneMs: flags.tuneMs ?? (flags.console ? 400 : 20), tapi };
  const stop = interrupted();
  const folder = mkdtempSync(join(tmpdir(), "drama-demo-"));
  const worker = new Worker(new URL("../lab/lab-worker.js", import.meta.url), { workerData: { snapshot, options } });
  let lab: RemoteLab | undefined;
  let plugin: Plugin | undefined;
  try {
    const [{ address, tapiUrl }] = await once(worker, "message");
    lab = new RemoteLab(address);
    const setup = demoSetup(flags, { snapshot, planner, mitigation, address, tapiUrl, folder });
    const secret = process.env.DRAMA_TOKEN?.trim() || randomBytes(18).toString("base64url");
    setup.api.tokens = [{ name: "demo", role: "approver", secret }];
    const { reread } = setup;
    setup.reread = () => ({ ...reread(), api: setup.api });
    plugin = await startPlugin(setup, { lab });
    const stopped = await Promise.race([stop.then(() => true), perform(flags, plugin, lab, disaster, secret)]);
    if (flags.console) await stop;
    else if (stopped) throw new Failure("the demo was interrupted");
  } finally {
    await plugin?.close();
    lab?.close();
    await worker.terminate();
    rmSync(folder, { recursive: true, force: true });
  }
}

async function perform(
  flags: DemoFlags,
  { engine, journal, url }: Plugin,
  lab: RemoteLab,
  disaster: Equipment,
  secret: string,
): Promise<false> {
  const { network, state, incidents } = engine;
  const { detector } = network;
  const startedMs = performance.now();
  const tell = (type: string, text: string) =>
    (flags.console ? say : print)(
      `${figure(Math.round(performance.now() - startedMs)).padStart(7)} ms  ${type.padEnd(17)} ${text}`,
    );
  engine.events.subscribe(({ type, text }) => {
    if (type === "planning" && text === "the alarms have settled")
      tell("alarms", `${detector.causes.size} root causes, ${detector.sympathetic.size} sympathetic`);
    tell(type, text);
  });
  if (!(await until(network.changes, () => network.live, PATIENCE_MS)))
    throw new Failure(`the plugin did not sync: ${network.feed.reason}`);
  const before = await lab.read();
  tell("disaster", `striking ${failureLine(disaster)}`);
  await lab.strike({ ids: [...disaster.nodes, ...disaster.links] });
  if (!(await until(incidents, () => state.latest !== undefined, 10_000)))
    throw new Failure("no link went dark, so there is nothing to recover");
  if (flags.console) {
    await until(
      incidents,
      () => state.latest?.state !== "gathering" && state.latest?.state !== "planning",
      PATIENCE_MS,
    );
    print(`Console: ${url}/#token=${encodeURIComponent(secret)}`);
    say("Open the link to review and approve. Ctrl-C ends the demo.");
  } else {
    await until(
      incidents,
      () => !!state.latest && (!isOpen(state.latest) || state.latest.state === "awaiting-approval"),
      PATIENCE_MS,
    );
    await engine.settled();
    await judgeDemo(journal, lab, before, flags.out);
  }
  return false;
}
