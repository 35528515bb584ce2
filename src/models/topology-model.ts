/** The plant as the drama-topology module holds it, in both directions. */
import { z } from "zod";
import type { Doc } from "../gnmi/path.js";
import type { Table, Tree } from "../gnmi/tree.js";
import { bandOf, gridFault, slotMHz, slotsCovering, startMHz } from "../network/grid.js";
import { byId, type Link, type Plant } from "../network/model.js";
import { bandDoc, bandFrom, bandLeaves, decimal, identifier, numeric } from "./leaves.js";
import { toWire } from "./text.js";

const list = (name: string, key: string): Table => ({
  module: "drama-topology",
  path: ["topology", `${name}s`, name],
  key,
});

const GRID: Table = { module: "drama-topology", path: ["topology", "grid"] };
const MODULATIONS = list("modulation", "name");
const MODES = list("mode", "name");
const NODES = list("node", "id");
const LINKS = list("link", "id");
const RESERVATIONS = list("reservation", "id");
export const TOPOLOGY_TABLES = [GRID, MODULATIONS, MODES, NODES, LINKS, RESERVATIONS];

export function plantDocs({ grid, modulations, modes, nodes, links }: Plant): [Table, string, Doc][] {
  const entry = (table: Table, id: string, state: Doc): [Table, string, Doc] => {
    const key = { [table.key ?? ""]: toWire(id) };
    return [table, toWire(id), { ...key, state: { ...key, ...state } }];
  };
  const reach = (km: number | null) => (km === null ? undefined : decimal(km));
  const gridState = {
    "start-frequency": String(startMHz(grid)),
    "slot-width": String(slotMHz(grid)),
    slots: grid.slots,
    "guard-slots": grid.guardSlots,
  };
  return [
    [GRID, "", { state: gridState }],
    ...modulations.map((m) =>
      entry(MODULATIONS, m.name, { "rate-per-slot": decimal(m.gbpsPerSlot), reach: reach(m.reachKm) }),
    ),
    ...(modes ?? []).map((m) =>
      entry(MODES, m.name, {
        rate: decimal(m.gbps),
        slots: m.slots,
        reach: reach(m.reachKm),
        "operational-mode": m.operationalMode,
      }),
    ),
    ...nodes.map(({ id, lat, lon }) => entry(NODES, id, { latitude: decimal(lat, 12), longitude: decimal(lon, 12) })),
    ...links.map(({ id, a, b, km, riskGroups }) =>
      entry(LINKS, id, { a: toWire(a), b: toWire(b), length: decimal(km), "risk-groups": riskGroups?.map(toWire) }),
    ),
    ...links.flatMap(({ id, reserved = [] }) =>
      reserved.map((range, i) =>
        entry(RESERVATIONS, `${id}/${i}`, { link: toWire(id), ...bandDoc(bandOf(grid, range)) }),
      ),
    ),
  ];
}

const gridState = z.object({
  "start-frequency": numeric,
  "slot-width": numeric,
  slots: numeric,
  "guard-slots": numeric,
});
const modulationState = z.object({ "rate-per-slot": numeric, reach: numeric.optional() });
const modeState = z.object({ rate: numeric, slots: numeric, reach: numeric.optional(), "operational-mode": numeric });
const nodeState = z.object({ latitude: numeric, longitude: numeric });
const linkState = z.object({
  a: identifier,
  b: identifier,
  length: numeric,
  "risk-groups": z.array(identifier).optional(),
});
const reservationState = z.object({ link: identifier, ...bandLeaves });

/** Entries that are incomplete are left out; `note` hears of each entry. Throws if there is no usable grid. */
export function plantFrom(tree: Tree, note: (table: Table, key: string, usable: boolean) => void): Plant {
  function states<T>(table: Table, schema: z.ZodType<T>): [string, T][] {
    return [...tree.rows(table)].flatMap(([key, doc]) => {
      const { data } = schema.safeParse(doc.state);
      note(table, key, data !== undefined);
      return data ? [[key && identifier.parse(key), data]] : [];
    });
  }
  const state = states(GRID, gridState).at(0)?.[1];
  if (!state) throw new Error("the controller has no /topology/grid");
  const grid = {
    slots: state.slots,
    slotGHz: state["slot-width"] / 1e3,
    startTHz: state["start-frequency"] / 1e6,
    guardSlots: state["guard-slots"],
  };
  const fault = gridFault(grid);
  if (fault) throw new Error(`/topology/grid: ${fault}`);

  const nodes = states(NODES, nodeState).map(([id, s]) => ({ id, lat: s.latitude, lon: s.longitude }));
  const known = byId(nodes);
  const links = states(
    LINKS,
    linkState.refine(({ a, b }) => a !== b && known.has(a) && known.has(b)),
  ).map(
    ([id, s]): Link => ({
      id,
      a: s.a,
      b: s.b,
      km: s.length,
      ...(s["risk-groups"] && { riskGroups: s["risk-groups"] }),
    }),
  );
  const linksById = byId(links);
  for (const [, s] of states(RESERVATIONS, reservationState)) {
    const [link, range] = [linksById.get(s.link), slotsCovering(grid, bandFrom(s))];
    if (link && range) link.reserved = [...(link.reserved ?? []), range];
  }
  const modulations = states(MODULATIONS, modulationState).map(([name, s]) => ({
    name,
    gbpsPerSlot: s["rate-per-slot"],
    reachKm: s.reach ?? null,
  }));
  const modes = states(MODES, modeState).map(([name, s]) => ({
    name,
    gbps: s.rate,
    slots: s.slots,
    reachKm: s.reach ?? null,
    operationalMode: s["operational-mode"],
  }));
  return { grid, modulations, ...(modes.length > 0 && { modes }), nodes, links };
}
