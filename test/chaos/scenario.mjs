/** One chaos run: a disaster, faults at random moments, calm, a check, repair, the way back, and another check. */
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { nsfnet } from "../../dist/network/nsfnet.js";
import { Random } from "../../dist/network/random.js";
import { isNominal } from "../../dist/recovery/returning.js";
import { mesh, withServices } from "../support/networks.mjs";
import { eventually, Sandbox } from "../support/processes.mjs";
import { FAULTS } from "./faults.mjs";
import { restingBreaches, witnessedBreaches } from "./invariants.mjs";

const FLAP_HOLD_MS = 300;
const WAIT_TO_RESTORE_MS = 300;
/** No fault lasts longer than this. */
const LONGEST_FAULT_MS = 1500;
const LONGEST_CHECK_MS = 30_000;
const LONGEST_SETTLE_MS = 80_000;
const OPEN = /gathering|planning|awaiting|executing/;

class Run {
  sandbox = new Sandbox();
  faults = [];
  breaches = [];
  hungAtMs = [];
  approvals = [];
  plugins = [];
  notes = [];
  operator = { away: false, done: false };
  meddled = false;

  constructor(seed, options) {
    const random = new Random(seed);
    this.random = random;
    this.adapter = options.adapter ?? (seed % 2 === 0 ? "intents" : "openconfig");
    this.mode = random.next() < 0.7 ? "approve" : "auto";
    this.strategy = random.next() < 0.8 ? "hitless" : random.pick(["drama-pro", "refined"]);
    this.labFlags = [
      ...(random.next() < 0.3 ? ["--updates", "leaves"] : []),
      ...(random.next() < 0.2 ? ["--auto-switch"] : []),
    ];
    const grid = { slots: 96, guardSlots: random.below(2) };
    const topology =
      random.next() < 0.5 ? { ...nsfnet(), grid: { ...nsfnet().grid, ...grid } } : mesh({ sites: 16, seed, grid });
    this.network = withServices(topology, { count: 70, seed, bidirectional: 0.3, rates: [40, 100, 100, 200] });
    const some = (items, count) => random.shuffle(items.map(({ id }) => id)).slice(0, count);
    this.disaster =
      random.next() < 0.75 ? some(topology.nodes, 1 + random.below(2)) : some(topology.links, 1 + random.below(3));
  }

  /** Tries again while the lab is restarting. */
  onLab(action) {
    const attempt = () =>
      action(this.lab).then(
        (value) => ({ value }),
        (error) => (error.code === 14 || error.code === 1 ? undefined : Promise.reject(error)),
      );
    return eventually("the lab", attempt, 10_000, 50).then(({ value }) => value);
  }

  async startPlugin(journal) {
    this.config = this.sandbox.config(this.lab.address, {
      adapter: this.adapter,
      mode: this.mode,
      journal,
      controller: { silenceMs: 800, maxBackoffMs: 150, requestTimeoutMs: 500, intentTimeoutMs: 500 },
      detection: { quietMs: 150, longestWaitMs: 800, flapHoldMs: FLAP_HOLD_MS, mitigation: 900 },
      planner: { strategy: this.strategy, effort: 1500 },
      waitToRestoreMs: WAIT_TO_RESTORE_MS,
    });
    this.plugin = Object.assign(await this.sandbox.plugin(this.config), { journal });
    this.plugins.push(this.plugin);
  }

  async restartPlugin(signal) {
    const ended = await this.plugin.kill(signal);
    await this.startPlugin(ended.journal);
    return ended;
  }

  /** A second plugin, with a journal of its own, starts while the first goes on running. */
  async takeOver() {
    this.meddled = true;
    await this.startPlugin(`takeover-${this.plugins.length}.db`);
  }

  /** Approves whatever waits, as a person would: a little later, and by the plan's id. */
  async operate(random) {
    while (!this.operator.done) {
      await sleep(20 + random.below(200));
      const { api, latest, journal } = this.plugin;
      try {
        const incident = await latest();
        if (incident?.state !== "awaiting-approval") continue;
        const { id } = incident.plans[0];
        const approval = { id, journal, plan: await api(`/plans/${id}`), atMs: Date.now() };
        if (this.operator.away) continue;
        this.approvals.push(approval);
        await api(`/incidents/${incident.id}/approve`, { plan: id }).catch((error) => {
          if (error.status) this.approvals.splice(this.approvals.indexOf(approval), 1);
          throw error;
        });
        approval.acknowledged = true;
      } catch {
        // The plugin is being restarted, or refused the approval.
      }
    }
  }

  /** Waits until nothing has been open for a while. */
  async settle() {
    let calm = { key: "", sinceMs: 0 };
    await eventually(
      async () => `calm; the status is ${JSON.stringify(await this.plugin.api("/status"))}`,
      async () => {
        const { feed, incident, unreachable, network, journalFault, writes } = await this.plugin.api("/status");
        const busy =
          feed.state !== "live" ||
          journalFault ||
          writes.pending > 0 ||
          unreachable.length > 0 ||
          OPEN.test(incident?.state);
        const key = busy ? String(Math.random()) : JSON.stringify([incident, network]);
        if (key !== calm.key) calm = { key, sinceMs: Date.now() };
        return Date.now() - calm.sinceMs >= 2 * WAIT_TO_RESTORE_MS + FLAP_HOLD_MS + 300;
      },
      LONGEST_SETTLE_MS,
      50,
    );
  }

  /** The search for a way back shows nowhere until it opens an incident, so calm can end at any moment of a check. */
  async check(awaited = () => true) {
    const startedMs = Date.now();
    for (;;) {
      await this.settle();
      const before = await this.plugin.api("/status");
      const reading = await this.onLab((lab) => lab.read());
      const approvals = this.approvals.filter(({ journal }) => journal === this.plugin.journal);
      const breaches = await restingBreaches(this.plugin, reading, approvals);
      const after = await this.plugin.api("/status");
      const still = isDeepStrictEqual(before.incident, after.incident) && !OPEN.test(after.incident?.state);
      if ((still && awaited(reading)) || Date.now() - startedMs > LONGEST_CHECK_MS) {
        this.breaches.push(...breaches);
        return reading;
      }
    }
  }

  /** The plans that any plugin that is still running has started. */
  async executed() {
    const found = [];
    for (const { api } of this.plugins.filter(({ code }) => code === undefined)) {
      for (const { type, text, at } of await api("/audit?limit=1000")) {
        const [id] = type === "executing" ? /\d+-\d+-[a-z-]+/.exec(text) : [];
        if (id) found.push({ id, plan: await api(`/plans/${id}`), sinceMs: Date.parse(at) });
      }
    }
    return found;
  }

  /** The services that any plugin that is still running has relit unasked. The simulation judges whether it should have. */
  async relit() {
    const intents = [];
    for (const { api } of this.plugins.filter(({ code }) => code === undefined))
      for (const { id } of await api("/incidents")) intents.push(...(await api(`/incidents/${id}/intents`)));
    return new Set(intents.filter(({ plan }) => plan === "relight").map(({ service }) => service));
  }

  async play() {
    const { random } = this;
    this.lab = await this.sandbox.lab(this.network, ["--tune-ms", String(10 + random.below(80)), ...this.labFlags]);
    const whole = await this.lab.read();
    const startsLate = random.next() < 0.15;
    if (startsLate) await this.lab.strike({ ids: this.disaster });
    await this.startPlugin("journal.db");
    await this.plugin.live();
    const operating = this.operate(new Random(random.below(1e9)));
    try {
      const faults = Array.from({ length: 3 + random.below(4) }, () => ({
        name: random.pick(Object.keys(FAULTS)),
        afterMs: random.below(120),
        aim: random.next() < 0.6,
      }));
      const [before, during] = [random.below(2), faults.length - 1];
      const suffer = async (some) => {
        for (const { name, afterMs, aim } of some) {
          // Most faults are aimed at an execution, since that is where they do harm.
          const executing = async () => (await this.plugin.latest())?.state === "executing";
          if (aim && name !== "squat") await eventually("an execution", executing, 900).catch(() => {});
          await sleep(afterMs);
          this.faults.push(name);
          this.notes.push(`${new Date().toISOString()} ${name}`);
          await FAULTS[name](this);
        }
      };
      await suffer(faults.slice(0, before));
      await this.onLab((lab) => lab.strike({ ids: this.disaster }));
      await suffer(faults.slice(before, during));
      await sleep(LONGEST_FAULT_MS);
      await this.check();

      await this.onLab((lab) => lab.repair());
      await sleep(WAIT_TO_RESTORE_MS);
      await suffer(faults.slice(during));
      await sleep(LONGEST_FAULT_MS);
      await this.onLab((lab) => lab.repair());
      // Others' changes, a second journal and switches that the plugin never saw are not for a reversion to undo.
      const exact = !this.meddled && !this.labFlags.includes("--auto-switch");
      const isBack = ({ tablesDigest }) => !exact || tablesDigest === whole.tablesDigest;
      const end = await this.check(isBack);
      if (!isBack(end)) {
        const away = end.snapshot.services.filter((service, i) => !isNominal(service, whole.snapshot.services[i]));
        this.breaches.push(
          `after the way back the ROADMs' tables differ from the first ones: ${away.map(({ id }) => id)} ${JSON.stringify(end.snapshot.strays)}`,
        );
      }
    } finally {
      this.operator.done = true;
      await operating;
      const { events } = await this.onLab((lab) => lab.report());
      this.breaches.unshift(
        ...witnessedBreaches({ ...this, events, executed: await this.executed(), relit: await this.relit() }),
      );
    }
  }
}

export async function runScenario(seed, options) {
  const run = new Run(seed, options);
  await run.play().catch((error) => run.breaches.push(`the run could not finish: ${error.message}`));
  for (const { stderr, code } of run.plugins) {
    if (![undefined, 0, "SIGKILL"].includes(code) || stderr.includes('"type":"error"'))
      run.breaches.push(`the plugin hit a defect: ${stderr.slice(-600)}`);
  }
  await run.sandbox.close();
  const setting = [run.adapter, run.mode, run.strategy, ...run.labFlags].join(" ");
  const log = [`struck ${run.disaster.join(", ")}`, ...run.notes, ...run.plugins.map(({ stderr }) => stderr)].join(
    "\n",
  );
  return { setting, faults: run.faults, breaches: run.breaches, log };
}
