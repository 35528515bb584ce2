/** What the operator supposes to fail, as it is drawn, dropped and typed, and the plugin's answer to that. */
import { useState } from "preact/hooks";
import type { Question, WhatIf } from "../api/what-if.js";
import { messageOf } from "../network/errors.js";
import { distanceKm, type Zone } from "../network/geography.js";
import type { Point, Snapshot } from "../network/model.js";
import { ApiError, get, post } from "./client.js";

type Scope = Pick<Question, "hazards" | "where" | "fail"> & { zones: Zone[] };
type Tool = "circle" | "polygon";

interface State {
  scope: Scope;
  /** What is being drawn, and its points so far. */
  tool?: Tool;
  points: Point[];
  busy?: boolean;
  /** With the network that it was asked of. */
  answer?: WhatIf & { network: Snapshot };
  refusal?: { text: string; choices?: ApiError["choices"] };
}

const NOTHING: State = { scope: { zones: [], hazards: [], where: [], fail: [] }, points: [] };
const MOST_BYTES = 30 * 2 ** 20;

export const ringOf = (points: Point[]): Zone => ({
  polygons: [[[...points, points[0]].map(({ lon, lat }) => [lon, lat])]],
});

export function useSupposing() {
  const [state, setState] = useState(NOTHING);
  /** An answer belongs to the question that it was for, so any change takes it away. */
  const change = (more: (scope: Scope) => Partial<Scope>) =>
    setState(({ scope }) => ({ scope: { ...scope, ...more(scope) }, points: [] }));
  const addZone = (zone: Zone) => change(({ zones }) => ({ zones: [...zones, zone] }));
  const refuse = (error: unknown, scope?: Scope) => {
    const refusal = { text: messageOf(error), choices: error instanceof ApiError ? error.choices : undefined };
    setState((now) => (now.scope === (scope ?? now.scope) ? { ...now, busy: false, refusal } : now));
  };
  const ask = (scope = state.scope) => {
    setState({ scope, points: [], busy: true });
    Promise.all([post<WhatIf>("/what-if", scope), get<Snapshot>("/network")]).then(
      ([answer, network]) =>
        setState((now) => (now.scope === scope ? { scope, points: [], answer: { ...answer, network } } : now)),
      (error) => refuse(error, scope),
    );
  };
  return {
    ...state,
    change,
    addZone,
    ask,
    askAbout: (scope: Partial<Scope>) => ask({ ...NOTHING.scope, ...scope }),
    clear: () => setState(NOTHING),
    draw: (tool?: Tool) => setState({ ...state, tool, points: [] }),
    /** A circle is its centre and a point on its rim. */
    place(point: Point) {
      const [centre] = state.points;
      if (state.tool === "circle" && centre) addZone({ ...centre, km: Math.ceil(distanceKm(centre, point)) });
      else setState({ ...state, points: [...state.points, point] });
    },
    async drop(files: Iterable<File>) {
      const read = async (file: File) => {
        if (file.size > MOST_BYTES) throw new Error(`${file.name}: it is larger than 30 MiB`);
        const text = await file.text();
        if (text.startsWith("PK"))
          throw new Error(`${file.name}: it is packed; unpack it and drop the KML, or use the CLI`);
        return { name: file.name, text };
      };
      await Promise.all([...files].map(read)).then(
        (hazards) => change((scope) => ({ hazards: [...scope.hazards, ...hazards] })),
        refuse,
      );
    },
  };
}

export type Supposing = ReturnType<typeof useSupposing>;
