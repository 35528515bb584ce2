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
import { Engine } from "../engine/engine.js";
import { PlanThread } from "../engine/plan-thread.js";
import { safeJson } from "../formats/terminal.js";
import { Journal } from "../journal/journal.js";
import { systemClock } from "../network/clock.js";
import { InputError, JournalError } from "../network/errors.js";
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
  extras: { controller?: Controller; lab?: LabControl } = {},
): Promise<Plugin> {
  const journal = new Journal(setup.journal);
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
    journal.close();
  };
  const controller = new Reloadable(extras.controller ?? controllerOf(setup.controller));
  const engine = await Engine.open({ controller, store: journal, planner, clock: systemClock }, setup.policy).catch(
    async (error) => {
      await release();
      throw error instanceof JournalError ? new InputError(error.message) : error;
    },
  );
  const adapterOf = extras.controller ? undefined : controllerOf;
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
