/** Tells the tables of sites, links and services apart: by their columns, then their names, then what else is given. */
import { InputError } from "../../network/errors.js";
import type { Note } from "../files.js";
import { KINDS, type Kind } from "./columns.js";
import { type Headings, hasEnds, holds, isNumber, isPlaced } from "./headings.js";
import { type Page, placeOf } from "./row.js";

export interface Found {
  page: Page;
  headings: Headings;
}

const TITLES: Record<Kind, RegExp> = {
  sites: /site|node|location|\bpops?\b/i,
  links: /link|span|fib(re|er)|edge|cable|section/i,
  services: /service|demand|circuit|traffic|lightpath/i,
};

export function kindNamed({ title }: Page): Kind | undefined {
  const kinds = KINDS.filter((kind) => TITLES[kind].test(title));
  return kinds.length === 1 ? kinds[0] : undefined;
}

/** Above 0 where the columns speak for services, and below where they speak for links. 1 either way settles it. */
function leaning({ page, headings: { fields, fits } }: Found): number {
  const headed = (pattern: RegExp) => Number(fields.some(({ bare }) => pattern.test(bare)));
  const rate = fits.services.get("rate");
  const ofLinks =
    2 * headed(/^(link|span|cable|fib(re|er)|section)(id|name)?$/) +
    [...fits.links.keys()].filter((column) => /^(length|gsnr|riskGroups 1|geometry)$/.test(column)).length;
  // A link has a capacity or a speed as often as a service has.
  const ofRate = rate ? (/^(|rate|bitrate|datarate|demand|traffic)$/.test(rate.bare) ? 1 : 0.5) : 0;
  const others = [...fits.services.keys()].filter((column) => !/^(name|from|to|rate|quantity)$/.test(column)).length;
  const ofServices =
    2 * headed(/^(service|demand|circuit|lightpath|route(?=id))(id|name)?$/) + ofRate + (rate || !ofLinks ? others : 0);
  const named = kindNamed(page);
  return ofServices - ofLinks + (named === "services" ? 0.5 : named === "links" ? -0.5 : 0);
}

/** Undefined for a table with From and To that could be either. */
export function ownKind(found: Found): Kind | undefined {
  const { sites, links, services } = found.headings.fits;
  const [lean, named] = [leaning(found), kindNamed(found.page)];
  if (sites.has("name") && isPlaced(sites)) return "sites";
  if (!hasEnds(links)) {
    const headedSite = /site|node|city|pop/.test(sites.get("name")?.bare ?? "");
    const most = Math.max(links.size, services.size);
    if (sites.size >= most + 1 || (headedSite && !links.has("from") && !links.has("to"))) return "sites";
    return lean > 0 ? "services" : sites.size === most ? "sites" : "links";
  }
  if (Math.abs(lean) >= 1) return lean > 0 ? "services" : "links";
  return named === "sites" ? undefined : named;
}

/** `hasLinks` says that another file holds the network's links. */
export function kindsOf(tables: Found[], hasLinks: boolean, note: Note): Kind[] {
  const own = tables.map(ownKind);
  const needsLinks = !hasLinks && !own.includes("links");
  const least = Math.min(...tables.filter((_, i) => !own[i]).map(leaning));
  return tables.map((table, i) => {
    const { page, headings } = table;
    const kind = own[i];
    if (kind) return kind;
    const lean = leaning(table);
    const used = new Set(headings.fits.links.values());
    const unexplained = headings.fields.some((field) => !used.has(field) && holds(field, isNumber));
    const plain = !headings.fits.services.has("rate") && !unexplained;
    if (plain || (needsLinks && lean === least)) return "links";
    if (!needsLinks && lean <= 0) {
      throw new InputError(
        `${placeOf(page, headings.line)}: this could be a table of links or of services; add a column of names headed "Link" or "Service"`,
      );
    }
    if (headings.fits.links.has("length"))
      note(`${page.file}: it has both a length and a rate, and is read as services`);
    return "services";
  });
}
