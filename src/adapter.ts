/** For writing an adapter: `import { serve, type Controller } from "drama-pro/adapter"`. */
import type { Controller } from "./controller/controller.js";
import { startPlugin } from "./plugin/plugin.js";
import { readSetup } from "./plugin/setup.js";

export {
  type Changes,
  type Controller,
  type ControllerEvent,
  FencedError,
  type IntentFailure,
  type ObservedService,
  type Trouble,
} from "./controller/controller.js";
export type { Alarm } from "./network/alarm.js";
export type { Intent, Path } from "./network/intent.js";
export type { Plant, Stray } from "./network/model.js";

export interface Served {
  /** Where the API and the console are. */
  url: string;
  close(): Promise<void>;
}

/**
 * Runs the plugin as `drama serve` does, but with this adapter in place of the configuration's `controller`. With a
 * shared journal, give a function that makes one, since each change of leader starts another.
 */
export async function serve(configFile: string, controller: Controller | (() => Controller)): Promise<Served> {
  const { url, close } = await startPlugin(readSetup(configFile), { controller });
  return { url, close };
}
