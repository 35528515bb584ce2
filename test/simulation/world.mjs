/** The real engine, adapters, journal and lab in one process on simulated time, with a judge looking on. */
import { Reloadable } from "../../dist/controller/reloadable.js";
import { Election } from "../../dist/engine/election.js";
import { Engine } from "../../dist/engine/engine.js";
import { Connection } from "../../dist/gnmi/connection.js";
import { runJob } from "../../dist/incident/planned.js";
import { Journal } from "../../dist/journal/journal.js";
import { SharedJournal } from "../../dist/journal/lease.js";
import { IN_MEMORY, Sqlite } from "../../dist/journal/sqlite.js";
import { snapshotFrom } from "../../dist/lab/readback.js";
import { systemClock } from "../../dist/network/clock.js";
import { Random } from "../../dist/network/random.js";
import { controllerOf } from "../../dist/plugin/plugin.js";
import { setupOf } from "../../dist/plugin/setup.js";
import { labOptionsFor, optionsFor } from "../support/adapters.mjs";
import { Judge } from "./judge.mjs";
import { inSimulatedTime, MINUTE, SECOND, sleep } from "./time.mjs";
import { dialer, restconfTo, SimulatedLab } from "./transport.mjs";

const ADDRESS = "127.0.0.1:9339";
const never = () => new Promise(() => {});

export class World {
  /** What happened, line by line. */
  log = [];
  /** The audit trail, over all runs of the plugin. */
  events = [];
  /** Every batch of records that the journal has taken. */
  commits = [];
  /** Every intent that the adapter was given, with when that was and when it ended. */
  intents = [];
  diskFull = false;
  /** How far the plugin's host's date is off. */
  dateOffsetMs = 0;
  /** If set, it is asked before and after each commit and write, and the plugin is killed when it says yes. */
  killsAt = undefined;
  runJob = runJob;
  /** What the `tapi` adapter is given, of the tables for the whole network. */
  tables = (all) => all;
  /** The plugin's processes that are running. */
  instances = [];
  deaths = 0;

  /** `config` is the plugin's, as in its file. With `standby`, two instances share the journal. */
  constructor({
    network,
    adapter = "intents",
    config = {},
    lab = {},
    seed = 1,
    latencyMs = 5,
    planMs = 500,
    journal,
    version,
    standby = false,
  }) {
    Object.assign(this, {
      network,
      adapter,
      latencyMs,
      planMs,
      standby,
      settings: config.controller,
      random: new Random(seed),
    });
    this.lab = new SimulatedLab(network, { tuneMs: MINUTE, ...labOptionsFor(adapter, version), ...lab });
    this.lab.listen(ADDRESS);
    this.journal = journal ?? new Journal(new Sqlite(IN_MEMORY));
    this.setup = setupOf(config, "the simulation");
    this.judge = new Judge(this);
  }

  note(text) {
    this.log.push(`${(performance.now() / SECOND).toFixed(3).padStart(9)} ${text}`);
  }

  /** Starts each instance that is not running. */
  async start() {
    while (this.instances.length < (this.standby ? 2 : 1)) await this.#launch();
  }

  /** The one that was elected last, or else any. */
  get instance() {
    const rank = ({ engine: { state } }) => (state.role === "standby" ? 0 : state.facts.electionId);
    return this.instances.length > 1 ? this.instances.toSorted((a, b) => rank(b) - rank(a))[0] : this.instances[0];
  }

  get engine() {
    return this.instance?.engine;
  }

  #adapterFor(process, step) {
    const dial = dialer(this.lab, this.latencyMs, process);
    const transport = restconfTo(this.lab, this.latencyMs, process);
    const options = optionsFor(this.adapter, this.lab, this.network, this.settings);
    const leave = process.election?.leave;
    const controller = controllerOf({ ...options, tables: this.tables(options.tables), dial, transport, leave });
    this.controller = process.adapter = controller;
    const apply = controller.apply.bind(controller);
    controller.apply = (intents, halt) => {
      if (step("before a write")) return never();
      for (const intent of intents) this.judge.onIntent(intent, process);
      setTimeout(() => step("after a write"), this.latencyMs);
      const records = intents.map((intent) => ({ ...intent, atMs: performance.now(), endMs: Infinity }));
      this.intents.push(...records);
      return apply(intents, halt).finally(() => {
        for (const record of records) record.endMs = performance.now();
      });
    };
    return controller;
  }

  /** One process's view of the journal. The judge sees each record once, when the database has taken it. */
  #journalFor(process, step) {
    const reach =
      (call) =>
      async (...args) => {
        if (process.cutOff) await sleep(2 * SECOND);
        if (process.dead) return never();
        if (process.cutOff) throw new Error("the database does not answer");
        return this.journal.database[call](...args);
      };
    const journal = new Journal({ rows: reach("rows"), write: reach("write") });
    const commit = journal.commit.bind(journal);
    journal.commit = async (records, ...conditions) => {
      await sleep(2);
      if (step("before a commit")) return never();
      if (this.diskFull) throw new Error("the disk is full");
      await commit(records, ...conditions);
      this.commits.push(records);
      this.judge.onCommit(records);
      if (conditions.length > 0 && process.lostAnswers-- > 0) throw new Error("the answer was lost");
      return step("after a commit") ? never() : undefined;
    };
    return this.standby ? new SharedJournal(journal) : journal;
  }

  async #launch() {
    const name = this.standby ? ` ${this.deaths + this.instances.length + 1}` : "";
    const process = { name, dead: false, cutOff: false, lostAnswers: 0 };
    const step = (what) => {
      if (!process.dead && this.killsAt?.(what)) this.kill(process);
      return process.dead;
    };
    const clock = { ...systemClock, date: () => Date.now() + this.dateOffsetMs };
    const store = this.#journalFor(process, step);
    if (this.standby) process.election = new Election(store, clock);
    const make = () => this.#adapterFor(process, step);
    const controller = this.standby ? new Reloadable(make) : make();
    let planning = Promise.resolve();
    const planner = {
      plan: (job, signal) => {
        planning = planning.then(async () => {
          if (!signal.aborted) await sleep(this.planMs);
          return signal.aborted || process.dead ? undefined : this.runJob(job);
        });
        return planning;
      },
    };
    const role = this.standby ? "standby" : undefined;
    process.engine = await Engine.open({ controller, store, planner, clock }, this.setup.policy, role);
    this.instances.push(process);
    process.engine.events.subscribe((event) => {
      this.events.push(event);
      this.judge.onAnnounced(event);
      this.note(`${name}  ${event.type}${event.incident ? ` #${event.incident}` : ""}: ${event.text}`);
    });
    this.note(`the plugin${name} starts`);
    process.engine.start();
    process.election?.start(process.engine, `https://plugin${name.trim()}`);
  }

  #end(process, how) {
    this.note(`the plugin${process.name} is ${how}`);
    this.instances = this.instances.filter((each) => each !== process);
    this.deaths++;
  }

  kill(process = this.instance) {
    this.#end(process, "killed");
    process.dead = true;
    this.killsAt = undefined;
    process.engine.close(0);
    process.election?.resign();
  }

  /** As on SIGTERM. */
  async stop() {
    const process = this.instance;
    this.#end(process, "stopped");
    await process.engine.close();
    await process.election?.resign();
    process.dead = true;
  }

  async restart() {
    this.kill();
    await sleep(SECOND);
    await this.start();
  }

  /** Puts back the journal as it was after so many commits. The plugin must not be running. */
  async restoreBackup(commits) {
    this.note(`the journal is restored to commit ${commits} of ${this.commits.length}`);
    this.journal.close();
    this.journal = new Journal(new Sqlite(IN_MEMORY));
    this.commits.length = commits;
    await this.journal.commit(this.commits.flat());
    this.judge.onAmnesia();
  }

  /** Each takes ids of sites and links. `repair` with none repairs everything. */
  strike = (...ids) => this.#change("strike", ids, false);
  repair = (...ids) => this.#change("repair", ids, false);
  silence = (...ids) => this.#change("strike", ids, true);
  unsilence = (...ids) => this.#change("repair", ids, true);

  #change(verb, ids, managementOnly) {
    this.note(`${verb} ${managementOnly ? "the management of " : ""}${ids.join(" ") || "everything"}`);
    this.lab[verb]({ ids, managementOnly });
  }

  fault(kind, { id = "", count = 1, durationMs = SECOND } = {}) {
    this.note(`fault ${kind} ${id} count ${count} for ${durationMs} ms`);
    this.judge.onFault(kind, durationMs);
    this.lab.faults.inject({ kind, id, count, durationMs });
  }

  /** A write by someone else. */
  async meddle(target, edit, electionId, style) {
    const connection = new Connection(ADDRESS, { dial: dialer(this.lab, 1), origin: "openconfig" });
    await connection.set(target, edit, electionId, style);
  }

  /** Rejects as the API would. If the plugin dies meanwhile, it rejects with no answer. */
  async command(command, actor = "ana") {
    this.note(`${actor}: ${JSON.stringify(command)}`);
    const answered = this.judge.onCommand(command);
    const silence = sleep(5 * SECOND).then(() => Promise.reject(new Error("no answer")));
    try {
      const incident = await Promise.race([this.engine?.command(command, actor) ?? silence, silence]);
      answered(true);
      return incident;
    } catch (error) {
      this.note(`  refused: ${error.message}`);
      if (error.kind) answered(false);
      throw error;
    }
  }

  get incident() {
    return this.engine?.state.latest;
  }

  /** The services without light, as the lab has them. */
  get dark() {
    return [...this.lab.optics.services].flatMap(([id, { up }]) => (up ? [] : id));
  }

  get snapshot() {
    return snapshotFrom(this.lab.optics);
  }

  async until(what, holds, withinMs = 30 * MINUTE, everyMs = 100) {
    const endMs = performance.now() + withinMs;
    while (!holds()) {
      if (performance.now() >= endMs) throw new Error(`${what} did not come within ${withinMs / SECOND} s`);
      await sleep(everyMs);
    }
  }

  async reaches(state, more = () => true, withinMs = undefined) {
    await this.until(
      `an incident that is ${state}`,
      () => this.incident?.state === state && more(this.incident),
      withinMs,
    );
    return this.incident;
  }

  /** Waits for a plan that needs approval, and approves the first one. */
  async approve(more) {
    const { id, plans } = await this.reaches("awaiting-approval", more);
    return this.command({ type: "approve", incident: id, plan: plans[0].id });
  }
}

/** Runs `play` in a new world. Resolves with the world, whose judge has the breaches. */
export async function inWorld(options, play) {
  let world;
  await inSimulatedTime(options.seed ?? 1, async () => {
    world = new World(options);
    await play(world);
    world.judge.look();
  }).catch((error) => {
    if (!world) throw error;
    world.error = error;
  });
  world.journal.close();
  return world;
}
