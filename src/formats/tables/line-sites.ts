/** Sites that only amplify or splice: the sections on either side of one are a single link. */
import { InputError, someOf } from "../../network/errors.js";
import { dbOf, noiseOf } from "../../network/gsnr.js";
import { MultiMap } from "../../network/multimap.js";
import type { Note } from "../files.js";
import { type Layout, type LinkEntry, positionOf, reversed, type SiteEntry } from "../layout.js";

const IN_LINE = /^(ila|ola|(in.?)?line amp(lifier)?|amp(lifier)?( (site|hut))?|edfa|fused|splice)$/i;

function joinedUp(sections: LinkEntry[], between: SiteEntry[], note: Note): LinkEntry {
  const [{ a, where }, { b }] = [sections[0], sections[sections.length - 1]];
  const [lengths, figures] = [
    sections.flatMap(({ km }) => km ?? []),
    sections.flatMap(({ gsnrDb }) => (gsnrDb ? [gsnrDb] : [])),
  ];
  const unmeasured = sections.find(({ km }) => km === undefined);
  if (unmeasured && lengths.length > 0)
    throw new InputError(`${unmeasured.where}: it has no length, though the rest of the link from ${a} to ${b} has`);
  const whole = figures.length === sections.length;
  if (figures.length > 0 && !whole)
    note(`${where}: only part of the link from ${a} to ${b} has a GSNR, so it is not used`);
  const gsnr = (way: number) => Number(dbOf(figures.reduce((sum, db) => sum + noiseOf(db[way]), 0)).toFixed(2));
  const riskGroups = sections.flatMap((section) => section.riskGroups ?? []);
  const amplifierSites = [
    ...between.flatMap((site) => positionOf(site) ?? []),
    ...sections.flatMap((section) => section.amplifierSites ?? []),
  ];
  return {
    a,
    b,
    where,
    km: unmeasured ? undefined : lengths.reduce((sum, km) => sum + km),
    ...(riskGroups.length > 0 && { riskGroups }),
    ...(whole && { gsnrDb: [gsnr(0), gsnr(1)], gsnrSource: "given" }),
    ...(amplifierSites.length > 0 && { amplifierSites }),
    ...(sections.some(({ route }) => route) && { route: sections.flatMap(({ route }) => route ?? []) }),
  };
}

/** `types` has one for each site. In GNPy's workbooks, a site with two links is in line unless it is a ROADM. */
export function throughLineSites(layout: Layout, types: (string | undefined)[], gnpys: boolean, note: Note): Layout {
  const linksAt = new MultiMap<string, LinkEntry>();
  for (const link of layout.links) for (const end of [link.a, link.b]) linksAt.add(end, link);
  const passes = ({ id }: SiteEntry) => [...linksAt.get(id)].length === 2;
  const typed = layout.sites.filter((_, i) => IN_LINE.test(types[i] ?? ""));
  const implied = gnpys ? layout.sites.filter((_, i) => !/^roadm$/i.test(types[i] ?? "")) : typed;
  const junctions = typed.filter((site) => !passes(site)).map(({ id, where }) => `${where} (${id})`);
  if (junctions.length > 0)
    note(`${someOf(junctions, 5, "; ")}: an amplifier or splice site has two links, so this is read as a ROADM`);
  const inLine = new Map(implied.filter(passes).map((site) => [site.id, site]));
  const names = new Set(layout.sites.map(({ id }) => id));
  // A repeated or unknown name is reported once the topology is checked, and must not be merged away before that.
  const sound = names.size === layout.sites.length && layout.links.every(({ a, b }) => names.has(a) && names.has(b));
  if (inLine.size === 0 || inLine.size === layout.sites.length || !sound) return layout;

  const left = new Set(layout.links);
  const links: LinkEntry[] = [];
  for (const first of left) {
    if (inLine.has(first.a) && inLine.has(first.b)) continue;
    left.delete(first);
    const sections = [inLine.has(first.a) ? reversed(first) : first];
    const between: SiteEntry[] = [];
    for (let site = inLine.get(sections[0].b); site; site = inLine.get(sections[sections.length - 1].b)) {
      const [next] = [...linksAt.get(site.id)].filter((link) => left.delete(link));
      sections.push(next.a === site.id ? next : reversed(next));
      between.push(site);
    }
    links.push(between.length > 0 ? joinedUp(sections, between, note) : first);
  }
  for (const { where } of left) throw new InputError(`${where}: it is part of a ring that has no ROADM`);
  note(`${someOf([...inLine.keys()], 10)}: these sites only amplify or splice, so each is part of a link`);
  return { ...layout, sites: layout.sites.filter(({ id }) => !inLine.has(id)), links, passed: [...inLine.keys()] };
}
