/** What a context does not show: what is missing for any safe plan, and what is merely left alone. */
import { someOf } from "../network/errors.js";
import { pointAt } from "./context.js";
import { nameOf } from "./document.js";
import { showsSpectrum } from "./occupancy.js";
import type { Roster } from "./roster.js";
import type { Tables } from "./tables.js";

export interface Findings {
  /** While there is any of these, nothing is written. */
  missing: string[];
  notes: string[];
  /** The links that no new leg may use, since they are locked, or their spectrum or length is unknown. */
  closed: Set<string>;
}

export const noLength = (links: string[]): string =>
  `nothing gives the length of ${someOf(links)}; give a table of links, the sites' positions, or a default length`;

export function findingsOf(roster: Roster, tables: Tables): Findings {
  const { context, line, lightpaths } = roster;
  const { whyUnroutable, plant, unmeasured } = line;
  if (whyUnroutable) return { missing: [whyUnroutable], notes: line.notes, closed: new Set() };
  const findings: Findings = { missing: [], notes: [...line.notes], closed: new Set() };
  const close = (links: string[], why: string) => {
    for (const link of links) findings.closed.add(link);
    if (links.length === plant.links.length) findings.missing.push(why);
    else if (links.length > 0) findings.notes.push(`${why}, so no new leg goes there`);
  };
  const blind = plant.links.map(({ id }) => id).filter((link) => !showsSpectrum(context, line, link));
  close(
    blind,
    blind.length === plant.links.length ? "no link shows its spectrum" : `${someOf(blind)} show no spectrum`,
  );
  close(unmeasured, noLength(unmeasured));
  const locked = [...line.pairs].filter(([, { routed }]) => routed.some(({ link }) => link.locked));
  for (const [link] of locked) findings.closed.add(link);
  if (context.services.size > 0 && lightpaths.size === 0)
    findings.notes.push(
      `none of its ${context.services.size} services is a photonic one between two sites, so none can be recovered`,
    );

  const foreign = [...lightpaths.values()].filter(({ label }) => !label);
  const unread = foreign.filter(({ channels, service }) => channels.length === 0 && service.lifecycle !== "PLANNED");
  const names = someOf(unread.map(({ service }) => nameOf(service)));
  const isEmpty = (link: string) =>
    [...line.portsOn.get(link)].every((port) => !pointAt(context, port)?.occupied?.length);
  if (unread.length > 0 && unread.length === lightpaths.size)
    findings.missing.push(`no photonic service shows its route and its slot (${names})`);
  else if (unread.length > 0) {
    findings.notes.push(`${names} show no route or no slot, and are left alone`);
    const hiding = [...new Set(unread.flatMap(({ links }) => links))].filter(isEmpty);
    close(hiding, `${someOf(hiding)} show nothing occupied, although services cross them`);
  }

  const offGrid = foreign.filter((owned) => {
    const request = owned.channels.length > 0 && roster.requestOf(owned.id);
    return request && !roster.legOf(request, owned);
  });
  if (offGrid.length > 0)
    findings.notes.push(
      `${someOf(offGrid.map(({ service }) => nameOf(service)))} are off the grid, are one wavelength at two sublayers, or join other sites than their service, and are left alone`,
    );
  const unfit = (test: (row: Tables["services"][number]) => boolean, text: string) => {
    const rows = tables.services.filter(test).map(({ id, where }) => `${where} (${id})`);
    if (rows.length > 0) findings.notes.push(`${someOf(rows, 5, "; ")}: ${text}`);
  };
  unfit(({ id }) => !roster.requestOf(id) && !roster.byService.has(id), "the context has no such photonic service");
  unfit(
    (row) => row.class === "first" && roster.requestOf(row.id)?.class === "normal",
    "it has no second connectivity service and no known ports for one, so it counts as normal",
  );
  return findings;
}
