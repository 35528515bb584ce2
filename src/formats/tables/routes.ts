/** A route as a row gives it: site or link names. */
import type { Role } from "../../network/model.js";
import type { Request } from "../../network/provision.js";
import type { Route, Topology } from "../../network/topology.js";
import { suggestion } from "../documents.js";
import type { Layout } from "../layout.js";
import { type Finder, linkFinder, nameFinder } from "../names.js";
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

export class RouteReader {
  private readonly findSite: Finder;
  private readonly findLink: Finder;
  private readonly findPassed: Finder;

  constructor(
    private readonly topology: Topology,
    { aliases, passed = [] }: Pick<Layout, "aliases" | "passed">,
  ) {
    this.findSite = nameFinder(
      topology.nodes.map(({ id }) => id),
      aliases,
    );
    this.findLink = linkFinder(topology.links);
    this.findPassed = nameFinder(passed);
  }

  site(row: Row, column: string, text = row.required(column)): string {
    const site = this.findSite(text);
    if (this.findPassed(site ?? text))
      throw row.error(column, `${text} only amplifies or splices, so no service ends there`);
    if (site === undefined)
      throw row.error(column, `there is no site "${text}"${suggestion(text, [...this.topology.nodeIndex.keys()])}`);
    return site;
  }

  route(row: Row, role: Role, request: Request): Route | undefined {
    const column = `${role} route`;
    const text = row.text(column);
    if (text === undefined) return undefined;
    const splits = ROUTE_SEPARATORS.map((separator) =>
      text.split(separator).filter((name) => name && !this.findPassed(this.findSite(name) ?? name)),
    );
    const sites = splits.find((names) => names.length > 1 && names.every(this.findSite));
    const named = sites ? undefined : splits.find((names) => names.length > 0 && names.every(this.findLink));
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
