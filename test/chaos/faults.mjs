/** What can happen in a chaos run. Each gets the run, and draws whatever it needs from the run's seed. */
import { spawnSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { Connection } from "../../dist/gnmi/connection.js";
import { subtreeJson } from "../../dist/gnmi/document.js";
import { entryPath } from "../../dist/gnmi/tree.js";
import { CHANNELS, channelDoc } from "../../dist/models/device-model.js";
import { requestDoc, SERVICES } from "../../dist/models/service-model.js";
import { Wiring } from "../../dist/models/wiring.js";
import { eventually } from "../support/processes.mjs";

const site = (run) => run.random.pick(run.network.nodes).id;
const link = (run) => run.random.pick(run.network.links).id;

/** A write by someone else. The lab's other faults may hit it, which is of no concern. */
async function meddle(run, target, edit) {
  run.meddled = true;
  const connection = new Connection(run.lab.address, { requestTimeoutMs: 500 });
  await connection.set(target, edit).catch(() => {});
  connection.close();
}

const injecting =
  (kind, details = () => ({})) =>
  (run) =>
    run.onLab((lab) => lab.inject({ kind, ...details(run) }));
const lasting = (least, most) => (run) => ({ durationMs: least + run.random.below(most - least) });
const sometimesAt = (run, count) => ({
  count: 1 + run.random.below(count),
  id: run.random.next() < 0.4 ? site(run) : "",
});

export const FAULTS = {
  sigkill: (run) => run.restartPlugin("SIGKILL"),
  sigterm: async (run) => {
    const { code } = await run.restartPlugin("SIGTERM");
    if (code !== 0) run.breaches.push(`SIGTERM ended the plugin with ${code}`);
  },
  "same-journal": async (run) => {
    const { code, stderr } = await run.sandbox.drama(["serve", run.config]);
    if (code !== 2 || !stderr.includes("another drama process"))
      run.breaches.push(`a second plugin on the journal ended with ${code}: ${stderr}`);
  },
  takeover: (run) => run.takeOver(),
  "disk-full": async (run) => {
    const limit = (bytes) => spawnSync("prlimit", [`--pid=${run.plugin.pid}`, `--fsize=${bytes}:`]).status === 0;
    if (!limit(1)) run.faults.push("(disk-full needs prlimit, and was skipped)");
    await sleep(200 + run.random.below(600));
    limit("unlimited");
  },
  restart: injecting("restart", lasting(50, 500)),
  hang: (run) => {
    run.hungAtMs.push(Date.now());
    return injecting("hang", lasting(100, 900))(run);
  },
  "drop-streams": injecting("drop-streams"),
  "refuse-set": injecting("refuse-set", (run) => sometimesAt(run, 6)),
  "lose-reply": injecting("lose-reply", (run) => sometimesAt(run, 3)),
  "fail-tuning": injecting("fail-tuning", (run) => sometimesAt(run, 4)),
  "noisy-alarms": injecting("noisy-alarms", lasting(500, 2500)),
  "bad-alarms": injecting("bad-alarms", () => ({ count: 20, durationMs: 1500 })),
  storm: injecting("storm", () => ({ count: 2000, durationMs: 500 })),
  flap: injecting("flap", (run) => ({ id: link(run), count: 2 + run.random.below(4), durationMs: 500 })),
  "second-disaster": (run) => run.onLab((lab) => lab.strike({ ids: [site(run)] })),
  "backup-fails": async (run) => {
    const { snapshot } = await run.onLab((lab) => lab.read());
    const switched = snapshot.services.filter(({ onSecondary, working }) => onSecondary && working);
    await run.onLab((lab) =>
      lab.strike({ ids: [switched.length > 0 ? run.random.pick(run.random.pick(switched).working.links) : link(run)] }),
    );
  },
  "equipment-returns": (run) => run.onLab((lab) => lab.repair({ ids: [run.random.pick(run.disaster)] })),
  "site-goes-silent": async (run) => {
    const scope = { ids: [site(run)], managementOnly: true };
    await run.onLab((lab) => lab.strike(scope));
    setTimeout(() => run.onLab((lab) => lab.repair(scope)).catch(() => {}), 300 + run.random.below(1200));
  },
  provision: (run) => {
    const request = {
      id: `theirs-${run.faults.length}`,
      source: site(run),
      target: site(run),
      gbps: 400,
      class: run.random.pick(["first", "normal"]),
    };
    return meddle(run, "", { update: subtreeJson([[SERVICES, [requestDoc(request)]]]) });
  },
  // Without a controller the snapshot is the list of services, so there a service goes only by editing it.
  delete: (run) =>
    run.adapter === "intents" &&
    meddle(run, "", { deletes: [entryPath(SERVICES, run.random.pick(run.network.services).id)] }),
  /** Someone takes exactly the slots that a waiting plan counts on. */
  squat: async (run) => {
    run.operator.away = true;
    const waiting = await eventually("a plan", async () => (await run.plugin.latest()).plans[0], 1500).catch(() => {});
    const plan = waiting && (await run.plugin.api(`/plans/${waiting.id}`));
    const wiring = new Wiring(run.network);
    const wanted = plan?.stages.flat().filter(({ op }) => op === "establish") ?? [];
    for (const { service: id, leg } of wanted.slice(0, 4)) {
      const service = run.network.services.find((known) => known.id === id);
      const [channel] = service ? wiring.channels(service, "PRIMARY", leg) : [];
      const theirs =
        channel && channelDoc({ ...channel, index: 900_000 + channel.index, name: "theirs", source: "ADD-theirs" });
      if (theirs) await meddle(run, channel.node, { update: subtreeJson([[CHANNELS, [theirs]]]) });
    }
    await sleep(600);
    run.operator.away = false;
  },
};
