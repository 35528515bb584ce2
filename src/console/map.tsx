/** The map and its tools: picking, finding and moving, by pointer and by keyboard. */

import { zoomTransform } from "d3-zoom";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Status } from "../api/status.js";
import type { Incident } from "../incident/incident.js";
import { Atlas, distanceToLine, type World, type XY } from "./atlas.js";
import { useCanvas } from "./canvas.js";
import { post } from "./client.js";
import { Legend } from "./legend.js";
import { loadsOf } from "./painter.js";
import type { Act, Comparison, Selection } from "./view.js";

const PICK_PX = 10;
const PAN_KEYS: Record<string, XY> = {
  ArrowLeft: [80, 0],
  ArrowRight: [-80, 0],
  ArrowUp: [0, 80],
  ArrowDown: [0, -80],
};

interface Props {
  comparison: Comparison;
  status: Status;
  incident?: Incident;
  /** An older incident is on show, so its failures are drawn in place of today's. */
  past: boolean;
  selection?: Selection;
  select: (selection?: Selection) => void;
  lab: boolean;
  act: Act;
}

function nearest(atlas: Atlas, at: XY, within: number): Selection | undefined {
  const closest = <T,>(kind: Selection["kind"], items: Map<string, T>, distance: (item: T) => number) => {
    const near = [...items]
      .map(([id, item]) => ({ kind, id, distance: distance(item) }))
      .filter((found) => found.distance <= within);
    return near.sort((a, b) => a.distance - b.distance).at(0);
  };
  return (
    closest("site", atlas.sites, ([x, y]) => 1.4 * Math.hypot(x - at[0], y - at[1])) ??
    closest("link", atlas.links, (line) => distanceToLine(at, line))
  );
}

export function NetworkMap({ comparison, status, incident, past, selection, select, lab, act }: Props) {
  const { network } = comparison;
  const [world, setWorld] = useState<World>();
  const [strikeKm, setStrikeKm] = useState(200);
  const [striking, setStriking] = useState(false);
  useEffect(() => {
    import("world-atlas/countries-50m.json?raw").then(({ default: json }) => setWorld(JSON.parse(json)));
  }, []);
  const layout = useMemo(() => JSON.stringify([network.nodes, network.links]), [network]);
  const atlas = useMemo(() => new Atlas(network, world), [layout, world]);
  const loads = useMemo(() => loadsOf(comparison), [network]);
  const { failed, unreachable } = past && incident ? incident : status;
  const areas = past || failed.nodes.length + failed.links.length > 0 ? incident : undefined;
  const scene = useMemo(
    () => ({ atlas, comparison, loads, failed, unreachable, areas, selection }),
    [atlas, comparison, loads, JSON.stringify([failed, unreachable]), areas, selection],
  );
  const { canvas, fit, scale, pan } = useCanvas(scene);

  const click = (event: MouseEvent) => {
    if (!canvas.current) return;
    const view = zoomTransform(canvas.current);
    const at = view.invert([event.offsetX, event.offsetY]);
    if (striking) act(() => post("/lab/strike", { circle: { ...atlas.pointAt(at), km: strikeKm } }));
    else select(nearest(atlas, at, PICK_PX / view.k));
    setStriking(false);
  };
  const press = (event: KeyboardEvent) => {
    const { key } = event;
    if (key in PAN_KEYS) pan(PAN_KEYS[key]);
    else if (key === "+" || key === "=" || key === "-") scale(key === "-" ? 1 / 1.5 : 1.5);
    else if (key === "0") fit(atlas.bounds);
    else if (key === "Escape") select(undefined);
    else return;
    event.preventDefault();
  };
  const find = (id: string) => {
    if (atlas.sites.has(id) || atlas.links.has(id)) select({ kind: atlas.sites.has(id) ? "site" : "link", id });
  };
  const options = useMemo(
    () => [...atlas.sites.keys(), ...atlas.links.keys()].map((id) => <option key={id} value={id} />),
    [atlas],
  );

  return (
    <section class="map" aria-label="Map">
      <canvas
        ref={canvas}
        tabIndex={0}
        class={striking ? "aiming" : ""}
        onClick={click}
        onKeyDown={press}
        aria-label="Network map. Arrow keys pan, plus and minus zoom, 0 shows all."
      />
      <div class="tools">
        <input
          list="places"
          aria-label="Find a site or link"
          placeholder="Find a site or link"
          onInput={(event) => find(event.currentTarget.value)}
        />
        <datalist id="places">{options}</datalist>
        <button type="button" aria-label="Zoom in" onClick={() => scale(1.5)}>
          +
        </button>
        <button type="button" aria-label="Zoom out" onClick={() => scale(1 / 1.5)}>
          −
        </button>
        <button type="button" onClick={() => fit(atlas.bounds)}>
          Show all
        </button>
        {lab && (
          <fieldset aria-label="Lab">
            <span class="dim">Lab</span>
            <button type="button" aria-pressed={striking} onClick={() => setStriking(!striking)}>
              {striking ? "Click the map…" : "Strike an area"}
            </button>
            <label>
              <input
                type="number"
                min="1"
                value={strikeKm}
                onInput={(event) => setStrikeKm(event.currentTarget.valueAsNumber)}
              />{" "}
              km
            </label>
            <button type="button" onClick={() => act(() => post("/lab/repair"))}>
              Repair all
            </button>
          </fieldset>
        )}
      </div>
      <Legend routes={selection?.kind === "service"} planned={comparison.after !== undefined} />
    </section>
  );
}
