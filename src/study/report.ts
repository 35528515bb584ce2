/** The study as one HTML page that needs nothing else. */
import { escaped, REPORT_STYLE } from "../formats/html.js";
import { byCentrality } from "../network/regions.js";
import { STRATEGIES } from "../recovery/settings.js";
import { EXPERIMENTS, type Experiment } from "./experiments.js";
import { type Summary, summarise } from "./statistics.js";
import { type Rows, TABLE_COLUMNS, tableRows } from "./tables.js";
import type { Study, TrialResult } from "./trial.js";

/** From light to dark for the baselines, then three hues; bars are also always in the legend's order. */
const COLOURS = ["#cfd4da", "#aab2bc", "#858f9c", "#5f6a78", "#0072b2", "#009e73", "#e69f00"];
const PLOT = { left: 78, top: 12, width: 880, height: 260 };

const whole = (value: number) => Math.round(value).toLocaleString("en-US");
const withMargin = ({ mean, margin }: Summary["excess"]) =>
  whole(mean) + (Number.isNaN(margin) ? "" : ` ± ${whole(margin)}`);

function htmlTable([headings, ...rows]: Rows): string {
  const cell = (value: string | number) =>
    typeof value === "string" ? value : Number.isNaN(value) ? "" : value.toFixed(1);
  const row = (tag: string, cells: Rows[number]) =>
    `<tr>${cells.map((value) => `<${tag}>${cell(value)}</${tag}>`).join("")}</tr>`;
  return `<div class="scroll"><table>${row("th", headings)}${rows.map((cells) => row("td", cells)).join("")}</table></div>`;
}

function chart({ title, axis, points }: Experiment, groups: Summary[][]): string {
  const { left, top, width, height } = PLOT;
  const highest = Math.max(1, ...groups.flat().map(({ of }) => of("penalty").mean + (of("penalty").margin || 0)));
  const magnitude = 10 ** Math.floor(Math.log10(highest / 5));
  const tick = magnitude * ([1, 2, 5].find((step) => highest / (step * magnitude) <= 6) ?? 10);
  const ticks = Array.from({ length: Math.ceil(highest / tick) + 1 }, (_, i) => i * tick);
  const y = (value: number) => top + height * (1 - Math.max(0, value) / ticks[ticks.length - 1]);
  const groupWidth = width / groups.length;
  const barWidth = groupWidth / (STRATEGIES.length + 1.5);

  const grid = ticks.map(
    (value) =>
      `<path d="M${left} ${y(value)}h${width}" stroke="#dde1e6"/><text x="${left - 6}" y="${y(value) + 4}" text-anchor="end">${whole(value)}</text>`,
  );
  const bars = groups.flatMap((summaries, g) => [
    `<text x="${left + (g + 0.5) * groupWidth}" y="${top + height + 18}" text-anchor="middle">${points[g].label}</text>`,
    ...summaries.map(({ strategy, of }, i) => {
      const { mean, margin } = of("penalty");
      const x = left + g * groupWidth + (i + 0.75) * barWidth;
      const whisker =
        margin > 0
          ? `<path d="M${x + barWidth / 2 - 3.5} ${y(mean + margin)}h6m-3 0V${y(mean - margin)}m-3 0h6" stroke="#111" fill="none"/>`
          : "";
      const tip = `<title>${strategy}: ${withMargin(of("penalty"))}</title>`;
      return `<rect x="${x}" y="${y(mean)}" width="${barWidth - 1}" height="${y(0) - y(mean)}" fill="${COLOURS[i]}">${tip}</rect>${whisker}`;
    }),
  ]);
  return `<svg viewBox="0 0 ${left + width + 8} ${top + height + 44}" role="img" aria-label="${title}: penalty by ${axis}">${grid.join("")}${bars.join("")}
<text x="${left + width / 2}" y="${top + height + 38}" text-anchor="middle">${axis}</text>
<text transform="translate(11 ${top + height / 2}) rotate(-90)" text-anchor="middle">total penalty</text></svg>`;
}

function section(experiment: Experiment, results: TrialResult[]): string {
  const groups = experiment.points.map(({ scenario }) => summarise(results, scenario));
  const legend = STRATEGIES.map(
    (strategy, i) => `<span><i style="background:${COLOURS[i]}"></i>${strategy}</span>`,
  ).join("");
  const rows = groups.map((summaries, g) => [
    experiment.points[g].label,
    ...summaries.map(({ of }) => withMargin(of("penalty"))),
  ]);
  return `<h2>${experiment.title}</h2><p class="legend">${legend}</p>${chart(experiment, groups)}${htmlTable([[experiment.axis, ...STRATEGIES], ...rows])}`;
}

export function reportHtml({ network, sets, requests, settings }: Study, name: string, results: TrialResult[]): string {
  const sites = byCentrality(network).map(({ id }) => escaped(id));
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>DRAMA-PRO study: ${escaped(name)}</title><style>${REPORT_STYLE}</style>
<h1>DRAMA-PRO study: ${escaped(name)}</h1>
<p>${network.nodes.length} sites and ${network.links.length} links; ${sets} traffic sets of ${whole(requests)} requests; seed ${settings.seed};
search effort ${whole(settings.effort)}. The central disaster destroys ${sites[0]} and the edge disaster ${sites.at(-1)}; random ones have a radius of
100 to 400 km around a site. The small, medium and large zones hold the nearest quarter, half and three quarters of the surviving sites.
Lower is better. Whiskers and ± are 95% confidence intervals over the traffic sets.</p>
${EXPERIMENTS.map((experiment) => section(experiment, results)).join("\n")}
<h2>Table I: a central disaster, a large zone, half first class</h2>${htmlTable(tableRows(results).map((row, i) => (i > 0 ? row : row.map((h) => String(h).replace("_", "<br>")))))}
<p><small>${TABLE_COLUMNS.map(([column, , meaning]) => `<b>${column}</b> ${meaning}`).join("; ")}.</small></p></html>\n`;
}
