/** SIGHUP and `drama reload`: one at a time, and each with a line in the audit trail. */
import { isDeepStrictEqual } from "node:util";
import type { ApiOptions } from "../api/server.js";
import type { Controller } from "../controller/controller.js";
import type { Reloadable } from "../controller/reloadable.js";
import type { Engine } from "../engine/engine.js";
import { Refusal } from "../incident/incident.js";
import { InputError, messageOf } from "../network/errors.js";
import type { Setup } from "./setup.js";

/** How long the devices get to be in sync under new files. */
const RELOAD_MS = 60_000;
const API_PARTS = "the API's tokens and certificate";

interface Parts {
  setup: Setup;
  engine: Engine;
  controller: Reloadable;
  /** Not given for an adapter that the plugin did not make. */
  adapterOf?(options: Setup["controller"]): Controller;
  renew(api: ApiOptions): void;
}

export function reloader({ setup, engine, controller, adapterOf, renew }: Parts): (actor: string) => Promise<void> {
  let running = setup.controller;
  let queue: Promise<unknown> = Promise.resolve();
  const reload = async (actor: string) => {
    let outcome = "nothing was reloaded";
    try {
      // Every file is checked before anything changes, and a revocation does not depend on the devices.
      const next = setup.reread();
      renew(next.api);
      outcome = `only ${API_PARTS} were reloaded`;
      const replaces = adapterOf && (running.adapter !== "intents" || !isDeepStrictEqual(running, next.controller));
      if (replaces) await controller.replace(() => adapterOf(next.controller), RELOAD_MS);
      running = next.controller;
      const text = `${replaces ? "the adapter's files and " : ""}${API_PARTS} were read again`;
      await engine.remark({ type: "reloaded", text, actor });
    } catch (error) {
      const text = `${outcome}: ${messageOf(error)}`;
      await engine.remark({ type: "reload-refused", text, actor });
      throw new Refusal(error instanceof InputError ? "invalid" : "conflict", text);
    }
  };
  return (actor) => {
    const reloaded = queue.then(() => reload(actor));
    queue = reloaded.catch(() => {});
    return reloaded;
  };
}
