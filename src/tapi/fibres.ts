/**
 * Which TAPI links are one pair of fibres. That may be one link, two one-way links, two that each claim to go both
 * ways, or any of these at several sublayers.
 */
import { type Context, keyOf, pointAt, type TapiLink } from "./context.js";
import { nameOf } from "./document.js";

/** A TAPI link between two sites. `from` is where its light starts, or else the end that it lists first. */
export interface Span {
  link: TapiLink;
  from: string;
  to: string;
  oneWay: boolean;
  /** 0 for a multiplex section, 1 for a transmission section, 2 if it does not say, 3 for a channel. */
  rank: number;
}

export interface FibrePair {
  /** The links that a route names: one, or one each way. */
  routed: Span[];
  /** These and the same fibres at other sublayers. */
  spans: Span[];
}

export const CHANNEL_RANK = 3;

export function spanOf(context: Context, sites: ReadonlyMap<string, string>, link: TapiLink): Span | undefined {
  const points = link.ends.flatMap((end) => pointAt(context, end) ?? []).filter(({ photonic }) => photonic);
  const ends = [...new Set(points.map(({ node }) => sites.get(node)))];
  const [first, second] = ends;
  if (ends.length !== 2 || first === undefined || second === undefined) return undefined;
  const senders = new Set(
    points.flatMap(({ node, flow }) => (flow ? (sites.get(node) === first) === (flow === "out") : [])),
  );
  const directed = senders.size === 1;
  const [from, to] = directed && senders.has(false) ? [second, first] : [first, second];
  const has = (name: RegExp) => points.some(({ sublayers }) => sublayers.some((each) => name.test(each)));
  const rank = has(/OMS/) ? 0 : has(/^OTS(A|_MEDIA)?$/) ? 1 : has(/^(OCH|OTSi)/) ? CHANNEL_RANK : 2;
  return { link, from, to, oneWay: link.oneWay || (directed && points.every(({ flow }) => flow)), rank };
}

function commonStart(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** A port in common settles it. Otherwise the names are all that there is to go by. */
function likeness(portOf: (key: string) => string, a: Span, b: Span): number {
  const ports = new Set(a.link.ends.map((end) => portOf(keyOf(end))));
  return b.link.ends.some((end) => ports.has(portOf(keyOf(end)))) ? 1e6 : commonStart(nameOf(a.link), nameOf(b.link));
}

/**
 * Groups the spans between two sites. `parallel` is how many links a table lists there: without its word, two links
 * that face each other are one pair of fibres, since taking them for two would let one protect the other.
 */
export function fibrePairsOf(spans: Span[], portOf: (key: string) => string, parallel: number): FibrePair[] {
  const rank = Math.min(...spans.map((span) => span.rank));
  const routed = spans.filter((span) => span.rank === rank);
  const alone = routed.every(({ oneWay }) => !oneWay) && routed.length <= parallel;
  const couples = routed
    .flatMap((a, i) => routed.slice(i + 1).map((b) => ({ a, b, score: likeness(portOf, a, b) })))
    .filter(({ a, b, score }) => a.oneWay === b.oneWay && (a.from !== b.from || score >= 1e6) && !alone)
    .sort((x, y) => y.score - x.score);
  const partners = new Map<Span, Span>();
  for (const { a, b } of couples) if (!partners.has(a) && !partners.has(b)) partners.set(a, b).set(b, a);
  const pairs = routed.flatMap((span, i): FibrePair[] => {
    const partner = partners.get(span);
    if (partner ? routed.indexOf(partner) < i : span.oneWay) return [];
    const own = partner ? [span, partner] : [span];
    return [{ routed: own, spans: [...own] }];
  });
  for (const span of spans.filter((each) => each.rank !== rank)) {
    const score = (pair: FibrePair) => Math.max(...pair.routed.map((other) => likeness(portOf, span, other)));
    pairs.toSorted((a, b) => score(b) - score(a))[0]?.spans.push(span);
  }
  return pairs;
}
