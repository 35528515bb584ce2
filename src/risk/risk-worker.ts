/** A thread that lists the scenarios, or tries those that it is sent. */
import type { Snapshot } from "../network/model.js";
import type { Settings } from "../recovery/settings.js";
import { serve } from "../threads/pool.js";
import { type Scenario, scenariosOf } from "./scenarios.js";
import { weakSpotOf } from "./weak-spot.js";

serve(([network, settings]: [Snapshot, Settings], item: Scenario | { radiusKm: number }) =>
  "radiusKm" in item ? scenariosOf(network, item.radiusKm) : weakSpotOf(network, settings, item),
);
