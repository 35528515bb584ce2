/** The running plugin: journal, adapter, engine and the ways in, started and stopped together. */
import { pino } from "pino";
import { Subscription } from "rxjs";
import { raiseAlerts } from "../api/alerts.js";
import { logActivity } from "../api/log.js";
import type { LabControl } from "../api/route.js";
import { startApi } from "../api/server.js";
import { announce } from "../api/webhook.js";
import type { Controller } from "../controller/controller.js";
import { IntentsAdapter } from "../controller/intents-adapter.js";
import { OpenConfigAdapter } from "../controller/openconfig/adapter.js";
import { Reloadable } from "../controller/reloadable.js";
import { TapiAdapter } from "../controller/tapi/adapter.js";
import { Election } from "../engine/election.js";
import { Engine } from "../engine/engine.js";
import { PlanThread } from "../engine/plan-thread.js";
import { safeJson } from "../formats/terminal.js";
import { Journal } from "../journal/journal.js";
import { SharedJournal } from "../journal/lease.js";
import { openDatabase } from "../journal/open.js";
import { systemClock } from "../network/clock.js";
import { InputError, JournalError } from "../network/errors.js";
import { keepPruned } from "./pruning.js";
import { reloader } from "./reload.js";
import type { Setup } from "./setup.js";

export interface Plugin {
  /** Where the API and the console are. */
  url: string;
  engine: Engine;
  journal: Journal;
  reload(actor: string): Promise<void>;
  close(): Promise<void>;
}

export function controllerOf(options: Setup["controller"]): Controller {
  if (options.adapter === "tapi") return new TapiAdapter(options);
  return options.adapter === "openconfig" ? new OpenConfigAdapter(options) : new IntentsAdapter(options);
}

export async function startPlugin(
  setup: Setup,
  extras: { controller?: Controller | (() => Controller); lab?: LabControl } = {},
): Promise<Plugin> {
  const own = extras.controller;
  if (typeof own === "object" && typeof setup.journal !== "string")
    throw new InputError("each change of leader needs a fresh adapter, so give a function that makes one");
  const journal = new Journal(await openDatabase(setup.journal));
  const shared = typeof setup.journal === "string" ? undefined : new SharedJournal(journal);
  const election = shared && new Election(shared, systemClock);
  const log = pino(
    {
      level: setup.logLevel,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      hooks: { streamWrite: safeJson },
    },
    process.stderr,
  );
  const planner = new PlanThread();
  const release = async () => {
    await planner.close();
    await election?.resign();
    await journal.close();
  };
  const made = (options: Setup["controller"]) => controllerOf({ ...options, leave: election?.leave });
  const controller = new Reloadable(typeof own === "function" ? own : () => own ?? made(setup.controller));
  const ports = { controller, store: shared ?? journal, planner, clock: systemClock };
  const engine = await Engine.open(ports, setup.policy, shared && "standby").catch(async (error) => {
    await release();
    throw error instanceof JournalError && !shared ? new InputError(error.message) : error;
  });
  const adapterOf = own ? undefined : made;
  const reload: Plugin["reload"] = reloader({ setup, engine, controller, adapterOf, renew: (next) => api.renew(next) });
  const reporting = new Subscription();
  const stop = async () => {
    await engine.close();
    reporting.unsubscribe();
    await release();
  };
  const api = await startApi({ engine, journal, reload, lab: extras.lab }, setup.api, log).catch(async (error) => {
    await stop();
    throw error;
  });
  reporting.add(logActivity(engine, log));
  const consoleUrl = setup.api.publicUrl ?? api.url;
  for (const webhook of setup.webhooks) reporting.add(announce(engine, webhook, consoleUrl, log));
  if (setup.alertmanager) reporting.add(raiseAlerts(engine, setup.alertmanager, consoleUrl, log));
  log.info({ url: api.url, mode: setup.policy.mode }, "listening");
  engine.start();
  await election?.start(engine, consoleUrl);
  if (setup.retentionDays) reporting.add(keepPruned(journal, engine, setup.retentionDays));
  return {
    url: api.url,
    engine,
    journal,
    reload,
    async close() {
      await api.close();
      await stop();
      log.info("stopped");
    },
  };
}
