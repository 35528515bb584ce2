/** The weak spots as one HTML page with a map. */
import { escaped, REPORT_STYLE } from "../formats/html.js";
import { figure } from "../formats/terminal.js";
import { wrapped } from "../network/geography.js";
import { byId, type Plant, type Point } from "../network/model.js";
import type { Risk } from "./risk.js";
import type { WeakSpot } from "./weak-spot.js";
import { fibreText, riskSummary, SPOT_HEADINGS, spotName, spotRow } from "./wording.js";

const [WIDTH, MOST_HEIGHT, EDGE, LINE] = [1100, 720, 60, 16];
const [LISTED, MARKED] = [50, 10];
const INK = { plain: "#aab2bc", lost: "#c8321e", full: "#0072b2" };
const KM_A_DEGREE = 111.2;

/** Longitudes are counted from the widest gap between sites, so that a network across the date line stays whole. */
function projection(nodes: Point[]) {
  const lons = nodes.map(({ lon }) => lon).sort((a, b) => a - b);
  const gapBefore = (i: number) => (lons[i] - (lons.at(i - 1) ?? 0) + 360) % 360;
  const west = lons[lons.reduce((best, _, i) => (gapBefore(i) > gapBefore(best) ? i : best), 0)];
  const east = (lon: number) => wrapped(lon - west - 170) + 170;
  const lats = nodes.map(({ lat }) => lat);
  const [south, north] = [Math.min(...lats), Math.max(...lats)];
  const squeeze = Math.cos(((south + north) * Math.PI) / 360);
  const span = squeeze * Math.max(...lons.map(east));
  const scale = Math.min((WIDTH - 2 * EDGE) / span, (MOST_HEIGHT - 2 * EDGE) / (north - south), 5000);
  const left = (WIDTH - span * scale) / 2;
  const xy = ({ lat, lon }: Point) => [left + squeeze * east(lon) * scale, EDGE + (north - lat) * scale];
  return { xy, scale, turn: 360 * squeeze * scale, height: 2 * EDGE + (north - south) * scale };
}

function map({ nodes, links }: Plant, { spots, fibres }: Risk): string {
  const { xy, scale, turn, height } = projection(nodes);
  const sites = byId(nodes);
  const at = (id: string) => xy(sites.get(id) ?? nodes[0]);
  const share = (kind: WeakSpot["kind"]) => {
    const own = new Map(spots.filter((spot) => spot.kind === kind).map(({ name, lostGbps }) => [name, lostGbps]));
    const worst = Math.max(1, ...own.values());
    return (id: string) =>
      [(own.get(id) ?? 0) / worst, `<title>${escaped(id)}: ${figure(own.get(id) ?? 0)} Gb/s lost</title>`] as const;
  };
  const [ofLink, ofSite, full] = [
    share("link"),
    share("site"),
    new Set(fibres.slice(0, MARKED).map(({ link }) => link)),
  ];
  const lines = links.map(({ id, a, b }) => {
    const [[ax, ay], [bx, by], [lost, title]] = [at(a), at(b), ofLink(id)];
    const around = turn * Math.round((bx - ax) / turn);
    const d = `M${ax} ${ay}L${bx - around} ${by}${around ? `M${ax + around} ${ay}L${bx} ${by}` : ""}`;
    const halo = full.has(id)
      ? `<path d="${d}" stroke="${INK.full}" stroke-opacity=".35" stroke-width="11" stroke-dasharray="2 3"/>`
      : "";
    return `${halo}<path d="${d}" stroke="${lost > 0 ? INK.lost : INK.plain}" stroke-width="${1.2 + 5 * lost}">${title}</path>`;
  });
  const dots = nodes.map(({ id }) => {
    const [[x, y], [lost, title]] = [at(id), ofSite(id)];
    return `<circle cx="${x}" cy="${y}" r="${2.5 + 7 * Math.sqrt(lost)}" fill="${lost > 0 ? "#3b4654" : INK.plain}">${title}</circle>`;
  });
  const taken: number[][] = [];
  /** Takes the room for a text, if it is free. */
  const claim = (left: number, top: number, width: number) =>
    !taken.some(([x, y, other]) => Math.abs(y - top) < LINE && x < left + width && left < x + other) &&
    taken.push([left, top, width]) > 0;
  const marks = spots.slice(0, MARKED).flatMap((spot, i) => {
    const link = links.find(({ id }) => id === spot.failed.links[0]);
    const ends = spot.failed.nodes.length > 0 ? [at(spot.failed.nodes[0])] : link ? [at(link.a), at(link.b)] : [];
    if (spot.lostGbps === 0 || ends.length === 0) return [];
    const [x, y] = spot.circle
      ? xy(spot.circle)
      : [0, 1].map((axis) => ends.reduce((sum, end) => sum + end[axis], 0) / ends.length);
    const r = spot.circle ? (spot.circle.km / KM_A_DEGREE) * scale : 0;
    let top = y + 5;
    while (!claim(x - 10, top, 20)) top += LINE;
    const rim = `<circle cx="${x}" cy="${y}" r="${r}" fill="${INK.lost}" fill-opacity=".05" stroke="${INK.lost}" pointer-events="none"/>`;
    return {
      rim,
      rank: `<text class="rank" x="${x}" y="${top}">${i + 1}<title>${escaped(spotName(spot))}</title></text>`,
    };
  });
  const names = nodes
    .toSorted((a, b) => ofSite(b.id)[0] - ofSite(a.id)[0])
    .flatMap(({ id }) => {
      const [[x, y], width] = [at(id), 7 * id.length];
      const left = Math.min(x + 8, WIDTH - width);
      return claim(left, y - 8, width) ? `<text x="${left}" y="${y - 8}">${escaped(id)}</text>` : [];
    });
  const shapes = [...lines, ...dots].join("").replace(/(?<=[ML" ]-?\d+\.\d)\d+(?=[^<>]*>)/g, "");
  return `<svg viewBox="0 0 ${WIDTH} ${Math.ceil(height)}" role="img" aria-label="Map of the weak spots">${shapes}${[...marks.map(({ rim }) => rim), ...names, ...marks.map(({ rank }) => rank)].join("")}</svg>`;
}

function table(headings: string[], rows: (string | number)[][]): string {
  const isText = (i: number) => typeof rows[0]?.[i] === "string";
  const row = (tag: string, cells: (string | number)[]) =>
    `<tr>${cells.map((cell, i) => `<${tag}${isText(i) ? ' class="text"' : ""}>${typeof cell === "number" ? figure(cell) : escaped(cell)}</${tag}>`).join("")}</tr>`;
  return `<div class="scroll"><table>${row("th", headings)}${rows.map((cells) => row("td", cells)).join("")}</table></div>`;
}

export function riskHtml(name: string, plant: Plant, risk: Risk): string {
  const ranked = risk.spots.map((spot, i) => ({ spot, row: [i + 1, ...spotRow(spot)] }));
  const spots = (some: typeof ranked) =>
    some.length > 0
      ? table(
          ["rank", ...SPOT_HEADINGS],
          some.slice(0, LISTED).map(({ row }) => row),
        )
      : "<p>None.</p>";
  const short = ranked.filter(({ spot }) => spot.shortGbps > 0).sort((a, b) => b.spot.shortGbps - a.spot.shortGbps);
  const fibres = risk.fibres.slice(0, LISTED).map((fibre) => [fibreText(fibre), fibre.scenarios]);
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Weak spots of ${escaped(name)}</title>
<style>${REPORT_STYLE}.text{text-align:left;white-space:normal;min-width:9em}svg{min-width:760px}svg text{font-size:11px;paint-order:stroke;stroke:#fff;stroke-width:3px}svg .rank{font-size:17px;font-weight:700;text-anchor:middle;fill:${INK.lost};stroke-width:6px}</style>
<h1>Weak spots of ${escaped(name)}</h1>
<p>The network carries ${figure(risk.carriedGbps)} Gb/s. ${riskSummary(risk)}</p>
<div class="scroll">${plant.nodes.length > 0 ? map(plant, risk) : ""}</div>
<p class="legend"><span><i style="background:${INK.lost}"></i>a link that loses traffic, wider for more</span>
<span><i style="background:#3b4654;border-radius:6px"></i>a site, larger for more</span>
<span><i style="background:${INK.full};opacity:.35"></i>the ${MARKED} fibres that run out most often</span> <span>The ${MARKED} worst are numbered.</span></p>
<h2>Most Gb/s lost after recovery</h2>${spots(ranked.filter(({ spot }) => spot.lostGbps > 0))}
<h2>Most that more spectrum or reach would save</h2>${spots(short)}
<h2>Fibres that run out</h2>${fibres.length > 0 ? table(["fibre", "scenarios"], fibres) : "<p>None.</p>"}
</html>
`;
}
