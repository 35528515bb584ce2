/** A leg as a row gives it: a route of site or link names, and spectrum as frequencies or slots. */
import { bandOf, slotsOf } from "../../network/grid.js";
import type { Grid, Role, SlotRange } from "../../network/model.js";
import type { Request } from "../../network/provision.js";
import type { Route, Topology } from "../../network/topology.js";
import { suggestion } from "../documents.js";
import type { SpectrumColumn } from "./columns.js";
import { nameFinder } from "./names.js";
import type { Row } from "./row.js";

/** Tried in turn, since names may themselves hold hyphens, commas or spaces. */
const ROUTE_SEPARATORS = [
  /\s*(?:<?-+>|<?=?>|\u2194|\u2192)\s*/,
  /\s*[;|]\s*/,
  /\s*,\s*/,
  /\s+[-\u2013/]\s+/,
  /\s*[-\u2013/]\s*/,
  /\s+/,
];
/** A frequency's size says which of these it is in, whatever its label. */
const FREQUENCY_UNITS = { thz: 1, ghz: 1, mhz: 1 };

export class RouteReader {
  readonly findSite: (text: string) => string | undefined;
  private readonly findLink: (text: string) => string | undefined;

  constructor(
    private readonly topology: Topology,
    aliases?: ReadonlyMap<string, string>,
  ) {
    this.findSite = nameFinder(
      topology.nodes.map(({ id }) => id),
      aliases,
    );
    this.findLink = nameFinder(topology.links.map(({ id }) => id));
  }

  site(row: Row, column: string, text = row.required(column)): string {
    const site = this.findSite(text);
    if (site === undefined)
      throw row.error(column, `there is no site "${text}"${suggestion(text, [...this.topology.nodeIndex.keys()])}`);
    return site;
  }

  route(row: Row, role: Role, request: Request): Route | undefined {
    const column = `${role} route`;
    const text = row.text(column);
    if (text === undefined) return undefined;
    const splits = ROUTE_SEPARATORS.map((separator) => text.split(separator).filter(Boolean));
    const sites = splits.find((names) => names.length > 1 && names.every(this.findSite));
    const named = sites ? undefined : splits.find((names) => names.every(this.findLink));
    const links = named
      ? named.flatMap((name) => this.findLink(name) ?? [])
      : this.linksAlong(row, column, sites ?? splits.find((names) => names.length > 1) ?? [text]);
    const route =
      this.topology.tryRoute(request, { links }) ?? this.topology.tryRoute(request, { links: links.toReversed() });
    if (!route) throw row.error(column, `"${text}" is no loop-free route from ${request.source} to ${request.target}`);
    return route;
  }

  private linksAlong(row: Row, column: string, names: string[]): string[] {
    const { topology } = this;
    const sites = names.map((name) => this.site(row, column, name));
    return sites.slice(1).map((to, i) => {
      const fibres = topology.outgoing[topology.node(sites[i])].filter(
        (fibre) => topology.head[fibre] === topology.node(to),
      );
      const links = fibres.map((fibre) => topology.fibreName(fibre).link);
      if (links.length === 0) throw row.error(column, `no link joins ${sites[i]} and ${to}`);
      if (links.length > 1)
        throw row.error(
          column,
          `parallel links join ${sites[i]} and ${to} (${links.join(", ")}); give the route as link names`,
        );
      return links[0];
    });
  }
}

export function spectrumOf(row: Row, role: Role, grid: Grid): SlotRange | undefined {
  const column = (name: SpectrumColumn) => `${role} ${name}`;
  const mhz = (name: SpectrumColumn) => {
    const value = row.number(column(name), FREQUENCY_UNITS, (reading) => reading < 1000);
    return value === undefined ? undefined : Math.round(value * (value < 1e3 ? 1e6 : value < 1e6 ? 1e3 : 1));
  };
  const widthGHz = row.number(column("width"), { ghz: 1, mhz: 1e-3, thz: 1e3 });
  const given = {
    lower: mhz("lower"),
    upper: mhz("upper"),
    centre: mhz("centre"),
    firstSlot: row.number(column("firstSlot")),
  };
  const slots = row.number(column("slots"));
  const width = widthGHz === undefined ? slots && slots * grid.slotGHz * 1e3 : Math.round(widthGHz * 1e3);
  const start = (["lower", "centre", "firstSlot", "upper"] as const).find((name) => given[name] !== undefined);
  if (!start && width === undefined) return undefined;

  const fromSlot =
    given.firstSlot === undefined ? undefined : bandOf(grid, { firstSlot: given.firstSlot, slots: 1 }).lowerMHz;
  const lowerMHz = given.lower ?? (given.centre !== undefined && width ? given.centre - width / 2 : fromSlot);
  const upperMHz = given.upper ?? (lowerMHz !== undefined && width ? lowerMHz + width : undefined);
  if (lowerMHz === undefined || upperMHz === undefined) {
    throw row.error(
      column(start ?? "width"),
      "spectrum needs lower and upper, centre and width, or first slot and slots",
    );
  }
  const implied = [
    [width, upperMHz - lowerMHz],
    [given.centre, (lowerMHz + upperMHz) / 2],
    [fromSlot, lowerMHz],
    [slots && slots * grid.slotGHz * 1e3, upperMHz - lowerMHz],
  ];
  if (implied.some(([stated, actual]) => stated !== undefined && stated !== actual)) {
    throw row.error(column(start ?? "width"), `the columns that give the ${role} leg's spectrum disagree`);
  }
  const range = slotsOf(grid, { lowerMHz, upperMHz });
  if (range) return range;
  const whole = bandOf(grid, { firstSlot: 0, slots: grid.slots });
  const gridText = `${grid.slotGHz} GHz slots from ${whole.lowerMHz / 1e6} to ${whole.upperMHz / 1e6} THz`;
  throw row.error(
    column(start ?? "width"),
    `${lowerMHz / 1e6} to ${upperMHz / 1e6} THz is off the grid of ${gridText}; all channel edges must be on one such grid, which --settings can give`,
  );
}
