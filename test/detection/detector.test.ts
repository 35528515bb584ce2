/** The alarm pipeline, in virtual time. */
import { Subject, VirtualTimeScheduler } from "rxjs";
import { expect, test } from "vitest";
import { Detector } from "../../src/detection/detector.js";
import { inferFailures } from "../../src/detection/inference.js";
import { DEFAULT_REGION_SETTINGS } from "../../src/network/regions.js";
import { Topology } from "../../src/network/topology.js";
import { network } from "../support/builders.js";

const topology = new Topology(network({ AB: 99, BC: 99, CD: 99, DE: 99, AE: 99 }));
const los = (node, link) => ({ means: "loss-of-signal", node, link });
const silent = (node) => ({ means: "unreachable", node });

test.for([
  ["one end's loss of signal fails a link", [los("A", "AB")], [[], ["AB"], []]],
  [
    "a silent site whose light is gone has failed",
    [silent("B"), los("A", "AB"), los("C", "BC")],
    [["B"], ["AB", "BC"], []],
  ],
  ["a silent site is alive while any neighbour sees its light", [silent("B"), los("A", "AB")], [[], ["AB"], ["B"]]],
  [
    "a silent site amid failed ones has failed too",
    [...["B", "C", "D"].map(silent), los("A", "AB"), los("E", "DE")],
    [["B", "C", "D"], ["AB", "BC", "CD", "DE"], []],
  ],
  [
    "but not if a living one borders it",
    [...["B", "C", "D"].map(silent), los("A", "AB")],
    [["B"], ["AB", "BC"], ["C", "D"]],
  ],
  [
    "a cut that a site reported itself is no evidence of its failure",
    [...["A", "B", "C"].map(silent), los("A", "AE"), los("E", "AE")],
    [[], ["AE"], ["A", "B", "C"]],
  ],
  ["silence everywhere is no failure", [..."ABCDE"].map(silent), [[], [], [..."ABCDE"]]],
])("%s", ([, alarms, [nodes, links, unreachable]]) => {
  expect(inferFailures(topology, alarms)).toEqual({ nodes, links, unreachable });
});

/** Plays `[ms, id, alarm or undefined]` events, and returns when each output changed to what. */
function play(events) {
  const scheduler = new VirtualTimeScheduler();
  const updates = new Subject();
  const settings = {
    ...DEFAULT_REGION_SETTINGS,
    quietMs: 100,
    longestWaitMs: 500,
    flapCount: 3,
    flapWindowMs: 1000,
    flapHoldMs: 2000,
  };
  const detector = new Detector(updates, settings, scheduler);
  const seen = { observed: [], failures: [], gathering: [] };
  for (const name of Object.keys(seen))
    detector[name].subscribe((value) => seen[name].push(`${scheduler.now()} ${value.links ?? value}`.trim()));
  for (const [atMs, id, alarm] of events)
    scheduler.schedule(() => updates.next({ topology, complete: false, alarms: new Map([[id, alarm]]) }), atMs);
  scheduler.flush();
  return { detector, ...Object.fromEntries(Object.entries(seen).map(([name, values]) => [name, values.slice(1)])) };
}

test("failures show at once, and a burst ends after the quiet period", () => {
  const { observed, gathering } = play([
    [10, "1", los("A", "AB")],
    [80, "2", los("C", "CD")],
    [900, "3", los("D", "DE")],
  ]);
  expect(observed).toEqual(["10 AB", "80 AB,CD", "900 AB,CD,DE"]);
  expect(gathering).toEqual(["10 true", "180 false", "900 true", "1000 false"]);
});

test("sympathetic alarms fail nothing, and prolong a burst only up to the longest wait", () => {
  const storm = Array.from({ length: 30 }, (_, i) => [20 + 50 * i, `s${i}`, { means: "sympathetic", node: "C" }]);
  const { failures, gathering, detector } = play([[10, "1", los("A", "AB")], ...storm]);
  expect([failures, gathering]).toEqual([["10 AB"], ["10 true", "510 false"]]);
  expect([detector.causes.size, detector.sympathetic.size]).toEqual([1, 30]);
});

test("a link that keeps failing counts as failed until it has been steady", () => {
  const flaps = (gapMs) =>
    [0, 1, 2, 3].flatMap((i) => [
      [10 + i * gapMs, "1", los("A", "AB")],
      [60 + i * gapMs, "1", undefined],
    ]);
  const { failures, observed } = play(flaps(100));
  expect(failures).toEqual(["10 AB", "60", "110 AB", "160", "210 AB", "2360"]);
  expect(observed).toHaveLength(8);
  expect(play(flaps(600)).failures).toHaveLength(8);
});
