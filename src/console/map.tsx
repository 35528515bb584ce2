/** The map: zoom, pan and picking, by pointer and by keyboard. */
import { select as d3select } from "d3-selection";
import { zoom, zoomIdentity, zoomTransform } from "d3-zoom";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Status } from "../api/status.js";
import type { Incident } from "../incident/incident.js";
import { Atlas, distanceToLine, type World, type XY } from "./atlas.js";
import { post } from "./client.js";
import { Legend } from "./legend.js";
import { loadsOf, Painter, type Scene } from "./painter.js";
import { type Act, type Comparison, legsOf, type Selection } from "./view.js";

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

function pointsOf({ atlas, comparison, selection }: Scene): XY[] {
  if (selection?.kind === "site") return [atlas.sites.get(selection.id) ?? atlas.bounds[0]];
  const legs = [comparison.before, comparison.after]
    .flatMap((services) => services?.get(selection?.id ?? "") ?? [])
    .flatMap(legsOf);
  const links = selection?.kind === "link" ? [selection.id] : legs.flatMap((leg) => leg.links);
  return links.flatMap((id) => atlas.links.get(id) ?? []);
}

/** Keeps the canvas painted, and returns the ways to move it. */
function useCanvas(scene: Scene) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const current = useRef(scene);
  current.current = scene;
  const controls = useMemo(() => {
    let frame = 0;
    const paint = () => {
      const element = canvas.current;
      const context = element?.getContext("2d", { alpha: false });
      frame = 0;
      if (!element || !context) return;
      const { clientWidth, clientHeight } = element;
      Object.assign(element, { width: clientWidth * devicePixelRatio, height: clientHeight * devicePixelRatio });
      context.scale(devicePixelRatio, devicePixelRatio);
      new Painter(context, current.current, zoomTransform(element)).paint(clientWidth, clientHeight);
    };
    const repaint = () => {
      if (frame === 0) frame = requestAnimationFrame(paint);
    };
    const behaviour = zoom<HTMLCanvasElement, unknown>().scaleExtent([0.1, 400]).clickDistance(4).on("zoom", repaint);
    const on = (move: (element: HTMLCanvasElement) => void) => canvas.current && move(canvas.current);
    const fit = (points: XY[]) =>
      on((element) => {
        const [xs, ys] = [0, 1].map((axis) => points.map((xy) => xy[axis]));
        const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
        const [width, height] = [element.clientWidth, element.clientHeight];
        const k = Math.min(12, Math.max(80, width - 140) / (right - left), Math.max(80, height - 150) / (bottom - top));
        behaviour.transform(
          d3select(element),
          zoomIdentity
            .translate(width / 2, height / 2)
            .scale(k)
            .translate(-(left + right) / 2, -(top + bottom) / 2),
        );
      });
    return {
      repaint,
      fit,
      attach: () => on((element) => d3select(element).call(behaviour)),
      scale: (factor: number) => on((element) => behaviour.scaleBy(d3select(element), factor)),
      pan: ([x, y]: XY) =>
        on((element) =>
          behaviour.translateBy(d3select(element), x / zoomTransform(element).k, y / zoomTransform(element).k),
        ),
    };
  }, []);

  useEffect(() => {
    controls.attach();
    controls.fit(scene.atlas.bounds);
    let size: XY | undefined;
    // The middle stays the middle when the inspector opens or the window changes.
    const observer = new ResizeObserver(([{ contentRect }]) => {
      if (size) controls.pan([(contentRect.width - size[0]) / 2, (contentRect.height - size[1]) / 2]);
      size = [contentRect.width, contentRect.height];
    });
    if (canvas.current) observer.observe(canvas.current);
    return () => observer.disconnect();
  }, []);
  useEffect(controls.repaint, [scene]);
  useEffect(() => {
    const [element, points] = [canvas.current, pointsOf(scene)];
    if (!element || points.length === 0) return;
    const shown = points.map((xy) => zoomTransform(element).apply(xy));
    const hidden = shown.some(([x, y]) => x < 0 || y < 0 || x > element.clientWidth || y > element.clientHeight);
    const tiny =
      scene.selection?.kind === "service" &&
      shown.every(([x, y]) => Math.hypot(x - shown[0][0], y - shown[0][1]) < 120);
    if (hidden || tiny) controls.fit(points);
  }, [scene.selection]);
  return { canvas, ...controls };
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
