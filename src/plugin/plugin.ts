/** The running plugin: journal, adapter, engine and the ways in, started and stopped together. */
import { pino } from "pino";
import { Subscription } from "rxjs";
import { logActivity } from "../api/log.js";
import type { LabControl } from "../api/routes.js";
import { startApi } from "../api/server.js";
import { announce } from "../api/webhook.js";
import type { Controller } from "../controller/controller.js";
import { IntentsAdapter } from "../controller/intents-adapter.js";
import { OpenConfigAdapter } from "../controller/openconfig/adapter.js";
import { safeJson } from "../formats/terminal.js";
import { Engine } from "../incident/engine.js";
import { Journal } from "../incident/journal.js";
import type { Setup } from "./setup.js";

export interface Plugin {
  /** Where the API and the console are. */
  url: string;
  engine: Engine;
  close(): Promise<void>;
}

export function controllerOf(options: Setup["controller"]): Controller {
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
  const engine = new Engine(extras.controller ?? controllerOf(setup.controller), journal, setup.policy);
  const reporting = new Subscription();
  const stop = async () => {
    await engine.close();
    reporting.unsubscribe();
    journal.database.close();
  };
  const api = await startApi(engine, setup.api, log, extras.lab).catch(async (error) => {
    await stop();
    throw error;
  });
  reporting.add(logActivity(engine, log));
  if (setup.webhook) reporting.add(announce(engine, setup.webhook, log));
  log.info({ url: api.url, mode: setup.policy.mode }, "listening");
  engine.start();
  return {
    url: api.url,
    engine,
    async close() {
      await api.close();
      await stop();
      log.info("stopped");
    },
  };
}
