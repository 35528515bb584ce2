/** Keeps the map's canvas painted and in view as the scene, the window and the zoom change. */
import { select as d3select } from "d3-selection";
import { zoom, zoomIdentity, zoomTransform } from "d3-zoom";
import { useEffect, useMemo, useRef } from "preact/hooks";
import { legsOf } from "../network/model.js";
import type { XY } from "./atlas.js";
import { Painter, type Scene } from "./painter.js";

function pointsOf({ atlas, comparison, selection }: Scene): XY[] {
  if (selection?.kind === "site") return [atlas.sites.get(selection.id) ?? atlas.bounds[0]];
  const legs = [comparison.before, comparison.after]
    .flatMap((services) => services?.get(selection?.id ?? "") ?? [])
    .flatMap(legsOf);
  const links = selection?.kind === "link" ? [selection.id] : legs.flatMap((leg) => leg.links);
  return links.flatMap((id) => atlas.links.get(id) ?? []);
}

/** Returns the canvas's ref, and the ways to move the view. */
export function useCanvas(scene: Scene) {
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
        const k = Math.min(
          12,
          Math.max(0.8 * width, width - 140) / (right - left),
          Math.max(80, height - 150) / (bottom - top),
        );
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
