/** The map and its tools: picking, finding and moving, by pointer and by keyboard. */
import { zoomTransform } from "d3-zoom";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Status } from "../api/status.js";
import type { Incident } from "../incident/incident.js";
import type { Threat } from "../incident/threats.js";
import { joined } from "../network/model.js";
import { Atlas, distanceToLine, type World, type XY } from "./atlas.js";
import { useCanvas } from "./canvas.js";
import { post } from "./client.js";
import { Legend } from "./legend.js";
import { loadsOf } from "./painter.js";
import type { Supposing } from "./supposing.js";
import { type Act, type Comparison, placeNamed, type Selection } from "./view.js";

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
  threats?: Threat[];
  /** Given while the operator is looking ahead. Its answer is drawn in place of what is real. */
  supposing?: Supposing;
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

export function NetworkMap({
  comparison,
  status,
  incident,
  past,
  threats,
  supposing,
  selection,
  select,
  lab,
  act,
}: Props) {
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
  const { answer, scope, points = [], tool } = supposing ?? {};
  const { failed, unreachable } = answer ? { ...status, ...answer } : past && incident ? incident : status;
  const supposed = useMemo(() => answer && { regions: [], mitigation: { ...answer.mitigation, zones: [] } }, [answer]);
  const areas = supposed ?? (past || failed.nodes.length + failed.links.length > 0 ? incident : undefined);
  const marked = useMemo(() => {
    const active = past ? [] : (threats?.filter((threat) => threat.active) ?? []);
    const zones = [...active.flatMap((threat) => threat.zones), ...((answer ?? scope)?.zones ?? [])];
    return { ...joined(...active), zones, points };
  }, [threats, past, answer, scope, points.length]);
  const scene = useMemo(
    () => ({ atlas, comparison, loads, failed, unreachable, areas, marked, selection }),
    [atlas, comparison, loads, JSON.stringify([failed, unreachable]), areas, marked, selection],
  );
  const { canvas, fit, scale, pan } = useCanvas(scene);

  // On a narrow screen the map is far below the buttons that begin a drawing.
  useEffect(() => void (tool && canvas.current?.scrollIntoView({ block: "nearest" })), [tool]);

  const click = (event: MouseEvent) => {
    if (!canvas.current) return;
    const view = zoomTransform(canvas.current);
    const at = view.invert([event.offsetX, event.offsetY]);
    if (tool) supposing?.place(atlas.pointAt(at));
    else if (striking) act(() => post("/lab/strike", { circle: { ...atlas.pointAt(at), km: strikeKm } }));
    else select(nearest(atlas, at, PICK_PX / view.k));
    setStriking(false);
  };
  const press = (event: KeyboardEvent) => {
    const { key } = event;
    if (key in PAN_KEYS) pan(PAN_KEYS[key]);
    else if (key === "+" || key === "=" || key === "-") scale(key === "-" ? 1 / 1.5 : 1.5);
    else if (key === "0") fit(atlas.bounds);
    else if (key === "Escape" && tool) supposing?.draw();
    else if (key === "Escape") select(undefined);
    else return;
    event.preventDefault();
  };
  const find = (text: string) => {
    const id = placeNamed(network, text);
    if (id !== undefined) select({ kind: atlas.sites.has(id) ? "site" : "link", id });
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
        class={striking || tool ? "aiming" : ""}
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
            <button
              type="button"
              disabled={atlas.schematic}
              aria-pressed={striking}
              onClick={() => setStriking(!striking)}
            >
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
      {answer && <p class="tag warn supposed">What if: none of this has happened</p>}
      <Legend
        zoned={marked.zones.length + marked.nodes.length + marked.links.length > 0}
        routes={selection?.kind === "service"}
        planned={comparison.after !== undefined}
      />
    </section>
  );
}
