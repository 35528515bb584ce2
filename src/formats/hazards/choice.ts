/** Which of a hazard map's areas are meant: those that `--where` chooses, or all of them if it makes no difference. */
import { InputError, someOf } from "../../network/errors.js";
import { contains, type Zone } from "../../network/geography.js";
import type { Equipment, Plant } from "../../network/model.js";
import { MultiMap } from "../../network/multimap.js";
import { failuresIn } from "../../network/regions.js";
import { suggestion } from "../documents.js";
import type { Note } from "../files.js";
import { type Condition, meets, parseCondition, valueAt } from "./conditions.js";
import type { Feature, Hazard } from "./features.js";

const LISTED_KEYS = 2;
const LISTED_VALUES = 12;
/** How an area is drawn or where it is described says nothing that another property does not. */
const STYLE = /colou?r|^(weight|visible)$|stroke|fill|opacity|icon|style|url|html/i;
/** These tell areas apart without giving them a different meaning. */
const IDENTITY = /^(name|title|label|description|(f|g|u|uu|object|ogc_f)?id|(shape_|st_)?(area|leng(th)?|perimeter))$/i;

type Network = Pick<Plant, "nodes" | "links">;

export interface Choice extends Equipment {
  where: string;
}

/** The map has areas of different meaning, and nothing says which to take. */
export class ChoiceError extends InputError {
  constructor(
    message: string,
    readonly choices: Choice[],
  ) {
    super(message);
  }
}

export interface ChoiceOptions {
  /** Without it the areas cannot be compared, so all are taken. */
  network?: Network;
  where?: readonly string[];
  note?: Note;
}

const zoneOf = (features: Feature[]): Zone => ({ polygons: features.flatMap(({ polygons }) => polygons) });
const signature = ({ nodes, links }: Equipment) => JSON.stringify([nodes.toSorted(), links.toSorted()]);
const keysOf = (features: Feature[]) => [...new Set(features.flatMap(({ properties }) => [...properties.keys()]))];

function outcome({ nodes, links }: Equipment): string {
  const count = (ids: string[], noun: string) =>
    ids.length > 0 ? `${ids.length} ${noun}${ids.length > 1 ? "s" : ""} (${someOf(ids.toSorted(), 4)})` : [];
  return [count(nodes, "site"), count(links, "link")].flat().join(" and ") || "nothing";
}

/** For each property that changes the answer, what each of its values would fail. Numbers are offered as thresholds. */
function choicesOf(areas: Feature[], answers: Map<Feature, Equipment>): { key: string; choices: Choice[] }[] {
  const seen = new Set<string>();
  const covered = (key: string) => areas.filter(({ properties }) => properties.has(key)).length;
  const keys = keysOf(areas)
    .filter((key) => !STYLE.test(key))
    .slice(0, 200);
  const ranked = keys.map((key) => {
    const groups = new MultiMap<string, Feature>();
    for (const area of areas) groups.add(area.properties.get(key) ?? "", area);
    const values = [...groups.keys()].filter(Boolean);
    const numeric = !IDENTITY.test(key) && values.every((value) => Number.isFinite(Number(value)));
    if (numeric) values.sort((a, b) => Number(b) - Number(a));
    let sum = { nodes: new Set<string>(), links: new Set<string>() };
    const choices = values.map((value) => {
      if (!numeric) sum = { nodes: new Set(), links: new Set() };
      for (const area of groups.get(value))
        for (const part of ["nodes", "links"] as const)
          for (const id of answers.get(area)?.[part] ?? []) sum[part].add(id);
      return { where: `${key}${numeric ? ">=" : "="}${value}`, nodes: [...sum.nodes], links: [...sum.links] };
    });
    if (numeric) choices.reverse();
    return { key, choices, groups: [...groups.keys()].length, lacking: areas.length - covered(key) };
  });
  return ranked
    .filter(({ groups, choices }) => groups > 1 && choices.length > 0)
    .sort(
      (a, b) =>
        a.lacking - b.lacking ||
        Number(/date|time/i.test(a.key)) - Number(/date|time/i.test(b.key)) ||
        a.groups - b.groups,
    )
    .filter(({ choices }) => {
      const same = choices.map(signature).sort().join();
      return !seen.has(same) && seen.add(same);
    });
}

function isWithin(inner: Feature, outer: Feature): boolean {
  const [outline] = inner.polygons[0];
  const step = Math.ceil(outline.length / 8);
  return inner !== outer && outline.every(([lon, lat], i) => i % step !== 0 || contains(outer, { lon, lat }));
}

/** Throws a ChoiceError if taking all the areas would be a guess. */
function requireOneMeaning(name: string, areas: Feature[], network: Network, note: Note): void {
  const answers = new Map(areas.map((area) => [area, failuresIn(network, [area])]));
  if (new Set([...answers.values()].map(signature)).size < 2) return;
  const whole = signature(failuresIn(network, [zoneOf(areas)]));
  const ways = choicesOf(areas, answers).filter(({ choices }) => choices.some((choice) => signature(choice) !== whole));
  if (ways.length === 0) return;
  const size = ({ nodes, links }: Equipment) => nodes.length + links.length;
  const shown = ways.slice(0, LISTED_KEYS).map(({ choices }) => choices.toSorted((a, b) => size(b) - size(a)));
  const striking = [...answers].flatMap(([area, answer]) => (size(answer) > 0 ? [area] : []));
  const layered = () => striking.some((one) => areas.some((other) => isWithin(one, other) || isWithin(other, one)));
  const varies = (key: string) => areas.some(({ properties }) => properties.get(key) !== areas[0].properties.get(key));
  if (keysOf(areas).every((key) => STYLE.test(key) || IDENTITY.test(key) || !varies(key)) && !layered()) {
    note(
      `${name}: all of its ${areas.length} areas are taken; --where chooses among ${someOf(
        shown[0].map(({ where }) => where),
        LISTED_VALUES,
      )}`,
    );
    return;
  }
  const all = `${ways[0].key}=*`;
  const lines = shown.flatMap((choices) => [
    ...choices.slice(0, LISTED_VALUES).map((choice) => `  --where "${choice.where}" fails ${outcome(choice)}`),
    ...(choices.length > LISTED_VALUES ? [`  and ${choices.length - LISTED_VALUES} more values`] : []),
  ]);
  throw new ChoiceError(
    [
      `${name}: its areas would give different answers, so choose among them, or take all with --where "${all}":`,
      ...lines,
    ].join("\n"),
    [
      ...shown.flatMap((choices) => choices.slice(0, LISTED_VALUES)),
      { where: all, ...failuresIn(network, [zoneOf(areas)]) },
    ],
  );
}

function omissions(features: Feature[]): string {
  const counts = new Map<string, number>();
  for (const { omitted } of features) for (const kind of omitted) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  return [...counts].map(([kind, count]) => `${count} ${kind}${count > 1 ? "s" : ""}`).join(", ");
}

function chosenZone(
  { name, features }: Hazard,
  conditions: Condition[],
  { network, note = () => {} }: ChoiceOptions,
): Zone {
  const chosen = features.filter((feature) => meets(feature, conditions));
  const areas = chosen.filter(({ polygons }) => polygons.length > 0);
  const left = omissions(chosen);
  if (areas.length === 0 && conditions.length === 0)
    throw new InputError(
      `${name}: it has no polygon or closed contour${left && `, only ${left}`}; give LAT,LON,KM for a circle`,
    );
  if (areas.length === 0) {
    const offered = [...new Set(conditions.map(({ key }) => key))].map((key) => {
      const values = features.flatMap((feature) => (feature.polygons.length > 0 && valueAt(feature, key)) || []);
      return `${key} is ${someOf([...new Set(values)], 20) || "absent"}`;
    });
    const asked = conditions.map(({ text }) => text).join(" and ");
    throw new InputError(
      `${name}: no area has ${asked}${left && `, only ${left}`}; in its areas, ${offered.join("; ")}`,
    );
  }
  const cut = chosen.some(({ omitted }) => omitted.includes("open line"));
  if (left)
    note(
      `${name}: what is no area is left out: ${left}${cut ? "; if a line is a contour that runs off the map, the zone is larger than is read" : ""}`,
    );
  if (network && conditions.length === 0) requireOneMeaning(name, areas, network, note);
  return zoneOf(areas);
}

/** One zone for each that is given. A condition applies to the maps that have its key, and some map must. */
export function chooseZones(given: readonly (Zone | Hazard)[], options: ChoiceOptions = {}): Zone[] {
  const conditions = (options.where ?? []).map(parseCondition);
  const hazards = given.filter((item) => "features" in item);
  const applies = ({ key }: Condition, { features }: Hazard) =>
    features.some((feature) => valueAt(feature, key) !== undefined);
  const idle = conditions.find((condition) => !hazards.some((hazard) => applies(condition, hazard)));
  if (idle && hazards.length === 0)
    throw new InputError("--where chooses among the areas of a hazard map, and none is given");
  if (idle) {
    const keys = keysOf(hazards.flatMap(({ features }) => features));
    throw new InputError(
      `--where: no feature has the property "${idle.key}"${suggestion(idle.key, keys)}; they have ${someOf(keys, 30) || "none"}`,
    );
  }
  return given.map((item) =>
    "features" in item
      ? chosenZone(
          item,
          conditions.filter((condition) => applies(condition, item)),
          options,
        )
      : item,
  );
}
