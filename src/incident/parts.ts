/** The collaborators that the engine makes once, and the lifecycle, the desk and the API share. */
import type { Detector } from "../detection/detector.js";
import type { Assessor } from "./assessor.js";
import type { Casebook } from "./casebook.js";
import type { Dispatcher } from "./dispatcher.js";
import type { Gate } from "./gate.js";
import type { Inventory } from "./inventory.js";
import type { Journal } from "./journal.js";
import type { Lookout } from "./lookout.js";
import type { Nominals } from "./nominals.js";
import type { Policy } from "./policy.js";
import type { Rounds } from "./rounds.js";
import type { Switcher } from "./switcher.js";

export interface Parts {
  policy: Policy;
  journal: Journal;
  casebook: Casebook;
  inventory: Inventory;
  detector: Detector;
  assessor: Assessor;
  lookout: Lookout;
  gate: Gate;
  nominals: Nominals;
  dispatcher: Dispatcher;
  switcher: Switcher;
  rounds: Rounds;
}
