/** Tables that go with a TAPI context: each row gives only what the context lacks. */
import { InputError } from "../../network/errors.js";
import type { Tables } from "../../tapi/tables.js";
import type { Note } from "../files.js";
import { checkLength, groupNamer, positionOf } from "../layout.js";
import { nameFinder } from "../names.js";
import type { Kind } from "./columns.js";
import { aliasesOf, linksOf, listOf, siteOf } from "./layout.js";
import type { Sheet } from "./row.js";
import { classOf, rateOf, wishesOf } from "./services.js";

type Lists = Pick<Tables, Kind>;

const defined = <T extends object>(value: T): T =>
  Object.fromEntries(Object.entries(value).filter(([, member]) => member !== undefined)) as T;

/** Adds the sheets' rows to what a snapshot or a topology gives. A site may have a row for each of its nodes. */
export function tablesFrom(base: Lists, sheets: Sheet[], note: Note): Lists {
  const rowsOf = (kind: Kind) => sheets.flatMap((sheet) => (sheet.kind === kind ? sheet.rows : []));
  const sites = new Map(base.sites.map((site) => [site.id, site]));
  const listed = new Map<string, string>();
  for (const row of rowsOf("sites")) {
    const entry = siteOf(row);
    const { id, where } = entry;
    const [known, nodes, point] = [sites.get(id), listOf(row.text("nodes")), positionOf(entry)];
    const moves = point && known?.lat !== undefined && (known.lat !== point.lat || known.lon !== point.lon);
    if (listed.has(id) && (nodes.length === 0 || moves))
      throw new InputError(`${where}: the name "${id}" is repeated; it is first at ${listed.get(id)}`);
    listed.set(id, listed.get(id) ?? where);
    sites.set(id, { id, where, ...known, ...point, nodes: [...(known?.nodes ?? []), ...nodes] });
  }
  const find = nameFinder([...sites.keys()], aliasesOf(rowsOf("sites")));
  const site = (name: string) => find(name) ?? name;
  const groups = groupNamer();
  const links = linksOf(rowsOf("links"), site, note).map((link) => {
    checkLength(link.km, link.where);
    return defined({ ...link, riskGroups: link.riskGroups && groups(link.riskGroups) });
  });
  const services = new Map(base.services.map((service) => [service.id, service]));
  const named = new Map<string, string>();
  for (const row of rowsOf("services")) {
    const [id, from, to] = [row.required("name"), row.text("from"), row.text("to")];
    if (named.has(id))
      throw new InputError(`${row.where}: the name "${id}" is repeated; it is first at ${named.get(id)}`);
    named.set(id, row.where);
    const given = {
      source: from && site(from),
      target: to && site(to),
      gbps: rateOf(row),
      class: classOf(row),
      backup: row.text("backup"),
    };
    services.set(id, { ...services.get(id), id, ...defined(given), ...wishesOf(row, note), where: row.where });
  }
  return { sites: [...sites.values()], links: [...base.links, ...links], services: [...services.values()] };
}
