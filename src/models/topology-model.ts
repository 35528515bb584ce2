/** The plant as the drama-topology module holds it, in both directions. */
import { z } from "zod";
import type { Doc } from "../gnmi/path.js";
import type { Table, Tree } from "../gnmi/tree.js";
import { bandOf, gridFault, slotMHz, slotsCovering, startMHz } from "../network/grid.js";
import { byId, DEFAULT_OPTICS, GSNR_SOURCES, type Link, type Plant, type Point } from "../network/model.js";
import { withPositions } from "../network/schematic.js";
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

const optional = (value?: number) => (value === undefined ? undefined : decimal(value));
const positionsText = (points?: Point[]) =>
  points?.map(({ lat, lon }) => `${decimal(lat, 12)},${decimal(lon, 12)}`).join(" ");

export function plantDocs({ grid, modulations, modes, optics, nodes, links }: Plant): [Table, string, Doc][] {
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
    margin: optional(optics?.marginDb),
    "terminal-gsnr": optional(optics?.terminalGsnrDb),
    "baud-rate": optional(optics?.baudGBd),
  };
  return [
    [GRID, "", { state: gridState }],
    ...modulations.map((m) =>
      entry(MODULATIONS, m.name, {
        "rate-per-slot": decimal(m.gbpsPerSlot),
        reach: reach(m.reachKm),
        "required-gsnr": optional(m.requiredGsnrDb),
      }),
    ),
    ...(modes ?? []).map((m) =>
      entry(MODES, m.name, {
        rate: decimal(m.gbps),
        slots: m.slots,
        reach: reach(m.reachKm),
        "required-gsnr": optional(m.requiredGsnrDb),
        "load-penalty": optional(m.loadPenaltyDb),
        "operational-mode": m.operationalMode,
      }),
    ),
    ...nodes.map(({ id, lat, lon, unplaced }) =>
      entry(NODES, id, unplaced ? {} : { latitude: decimal(lat, 12), longitude: decimal(lon, 12) }),
    ),
    ...links.map(({ id, a, b, km, riskGroups, gsnrDb, gsnrSource, amplifierSites, route }) =>
      entry(LINKS, id, {
        a: toWire(a),
        b: toWire(b),
        length: decimal(km),
        "risk-groups": riskGroups?.map(toWire),
        "gsnr-a-to-b": optional(gsnrDb?.[0]),
        "gsnr-b-to-a": optional(gsnrDb?.[1]),
        "gsnr-source": gsnrSource?.toUpperCase(),
        "amplifier-sites": positionsText(amplifierSites),
        route: positionsText(route),
      }),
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
  margin: numeric.optional(),
  "terminal-gsnr": numeric.optional(),
  "baud-rate": numeric.optional(),
});
const limits = { reach: numeric.optional(), "required-gsnr": numeric.optional() };
const limitsFrom = ({ reach, "required-gsnr": requiredGsnrDb }: { reach?: number; "required-gsnr"?: number }) => ({
  reachKm: reach ?? null,
  ...(requiredGsnrDb !== undefined && { requiredGsnrDb }),
});
const positions = z
  .string()
  .transform((text): unknown => (text.match(/\S+/g) ?? []).map((pair) => pair.split(",")))
  .pipe(z.array(z.tuple([numeric, numeric]).transform(([lat, lon]) => ({ lat, lon }))));
const modulationState = z.object({ "rate-per-slot": numeric, ...limits });
const modeState = z.object({
  rate: numeric,
  slots: numeric,
  ...limits,
  "load-penalty": numeric.optional(),
  "operational-mode": numeric,
});
const nodeState = z.object({ latitude: numeric.optional(), longitude: numeric.optional() });
const linkState = z.object({
  a: identifier,
  b: identifier,
  length: numeric,
  "risk-groups": z.array(identifier).optional(),
  "gsnr-a-to-b": numeric.optional(),
  "gsnr-b-to-a": numeric.optional(),
  "gsnr-source": z.string().toLowerCase().pipe(z.enum(GSNR_SOURCES)).optional(),
  "amplifier-sites": positions.optional(),
  route: positions.optional(),
});

function linkFrom([id, s]: [string, z.infer<typeof linkState>]): Link {
  const [out, back] = [s["gsnr-a-to-b"] ?? s["gsnr-b-to-a"], s["gsnr-b-to-a"]];
  return {
    id,
    a: s.a,
    b: s.b,
    km: s.length,
    ...(s["risk-groups"] && { riskGroups: s["risk-groups"] }),
    ...(out !== undefined && { gsnrDb: [out, back ?? out] }),
    ...(s["gsnr-source"] && { gsnrSource: s["gsnr-source"] }),
    ...(s["amplifier-sites"] && { amplifierSites: s["amplifier-sites"] }),
    ...(s.route && { route: s.route }),
  };
}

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
  ).map(linkFrom);
  const linksById = byId(links);
  for (const [, s] of states(RESERVATIONS, reservationState)) {
    const [link, range] = [linksById.get(s.link), slotsCovering(grid, bandFrom(s))];
    if (link && range) link.reserved = [...(link.reserved ?? []), range];
  }
  const modulations = states(MODULATIONS, modulationState).map(([name, s]) => ({
    name,
    gbpsPerSlot: s["rate-per-slot"],
    ...limitsFrom(s),
  }));
  const modes = states(MODES, modeState).map(([name, s]) => ({
    name,
    gbps: s.rate,
    slots: s.slots,
    ...limitsFrom(s),
    ...(s["load-penalty"] !== undefined && { loadPenaltyDb: s["load-penalty"] }),
    operationalMode: s["operational-mode"],
  }));
  const optics = (state.margin ?? state["terminal-gsnr"] ?? state["baud-rate"]) !== undefined && {
    marginDb: state.margin ?? DEFAULT_OPTICS.marginDb,
    terminalGsnrDb: state["terminal-gsnr"] ?? DEFAULT_OPTICS.terminalGsnrDb,
    baudGBd: state["baud-rate"] ?? DEFAULT_OPTICS.baudGBd,
  };
  return {
    grid,
    modulations,
    ...(modes.length > 0 && { modes }),
    ...(optics && { optics }),
    nodes: withPositions(nodes, links),
    links,
  };
}
