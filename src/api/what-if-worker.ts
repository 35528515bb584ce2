/** The thread that reads hazard maps and plans what-ifs. With no settings it only says what would fail. */
import { ChoiceError, chooseZones } from "../formats/hazards/choice.js";
import { parseHazard } from "../formats/hazards/parse.js";
import { equipmentNamed, requirePositions, supposed } from "../formats/suppose.js";
import { InputError } from "../network/errors.js";
import type { Zone } from "../network/geography.js";
import { joined, type Snapshot } from "../network/model.js";
import { failuresIn } from "../network/regions.js";
import { planAround } from "../recovery/plan-for.js";
import { deadline } from "../recovery/planner.js";
import { type Settings, settingsOf } from "../recovery/settings.js";
import { serve } from "../threads/pool.js";
import type { Answer, Question } from "./what-if.js";

const DRAWN_POINTS = 2000;
/** A search then ends with its best plan, so that the answer comes before the client gives up. */
const DEADLINE_MS = 45_000;

function thinned(zone: Zone): Zone {
  if ("km" in zone) return zone;
  const largest = zone.polygons.toSorted((a, b) => b[0].length - a[0].length).slice(0, DRAWN_POINTS / 10);
  const step = Math.ceil(largest.flat(2).length / DRAWN_POINTS);
  const thin = (ring: number[][]) =>
    ring.filter((_, i) => i % Math.min(step, ring.length >> 2) === 0 || i === ring.length - 1);
  return { polygons: largest.map((rings) => rings.map(thin)) };
}

function answer(network: Snapshot, settings: Settings | undefined, asked: Question): Answer {
  const notes: string[] = [];
  const note = (text: string) => void notes.push(text);
  const given = [...asked.zones, ...asked.hazards.map(({ name, text }) => parseHazard(text, name))];
  if (given.length + asked.fail.length === 0) throw new InputError("give a zone, or the sites or links that fail");
  if (given.length > 0) requirePositions(network, "zones", note);
  const zones = chooseZones(given, { network, where: asked.where, note });
  const struck = joined(failuresIn(network, zones), equipmentNamed(network, asked.fail, "fail"));
  if (struck.nodes.length + struck.links.length === 0) note("no site or link is inside the zone");
  const found = { struck, zones: zones.map(thinned), notes };
  if (!settings) return found;
  const snapshot = supposed(network, { zones, failed: struck, mitigation: asked.mitigation }, note);
  const plan = planAround(snapshot, settingsOf(settings, { strategy: asked.strategy }), deadline(DEADLINE_MS));
  return { ...found, failed: joined(snapshot.failed), mitigation: snapshot.mitigation ?? { nodes: [] }, plan };
}

serve(([network, settings]: [Snapshot, Settings?], asked: Question): Answer => {
  try {
    return answer(network, settings, asked);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { error: error.message, choices: error instanceof ChoiceError ? error.choices : undefined };
  }
});
