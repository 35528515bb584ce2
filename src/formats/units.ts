/** The units that files name, and the signals that stand for a rate. */

/** The factor for each unit. */
export type Units = Record<string, number>;

const spelt = (factors: Record<string, number>): Units =>
  Object.fromEntries(Object.entries(factors).flatMap(([names, factor]) => names.split(" ").map((n) => [n, factor])));
const bits = (letter: string) =>
  `${letter}b ${letter}bps ${letter}bs ${letter}b/s ${letter}bit ${letter}bits ${letter}bit/s ${letter}bits/s ${letter}bit/sec ${letter}b/sec`;

export const KM = spelt({
  "km kms kilometre kilometres kilometer kilometers": 1,
  "m metre metres meter meters": 0.001,
  "mi mile miles mileage": 1.609344,
  nmi: 1.852,
  "ft foot feet": 0.0003048,
  kft: 0.3048,
  "yd yard yards": 0.0009144,
});

export const GBPS = spelt({
  [`g ge gbe gige gig gigabit gigabits ${bits("g")}`]: 1,
  [`t tbe terabit terabits ${bits("t")}`]: 1e3,
  [`m megabit megabits ${bits("m")}`]: 1e-3,
  [bits("k")]: 1e-6,
  "bps b/s bit/s bits/s": 1e-9,
});

export const GHZ = spelt({ thz: 1e3, ghz: 1, mhz: 1e-3, hz: 1e-9 });

const OTN_GBPS: Record<string, number> = { 0: 1.25, 1: 2.5, 2: 10, 3: 40, 4: 100, 25: 25, 50: 50 };
const SDH_GBPS: Record<string, number> = { 1: 0.155, 4: 0.622, 16: 2.5, 64: 10, 256: 40 };

/** The nominal Gb/s of a signal such as OTU4, OTUC2, STM-64, OC-192, 400ZR, 100GBASE-LR4, 32GFC or 4x100G. */
export function signalGbps(text: string): number | undefined {
  const [, times = "1", name] =
    /^(?:(\d+)[x×*])?(.*)$/s.exec(text.toLowerCase().replace(/\s|(?<=[a-z])[_-]|[_-](?=[a-z])/g, "")) ?? [];
  const rules: [RegExp, (n: number) => number | undefined][] = [
    [/^o[td]uc(\d+)$/, (n) => 100 * n],
    [/^o[td]u[12][ef]()$/, () => 10],
    [/^o[td]u(\d+)(?:e\d?|v)?$/, (n) => OTN_GBPS[n]],
    [/^stm(\d+)c?$/, (n) => SDH_GBPS[n]],
    [/^(?:oc|sts)(\d+)c?$/, (n) => SDH_GBPS[n / 3]],
    [/^(\d+)g?(?:open)?zr(?:\+|p|plus)?$/, (n) => n],
    [/^(\d+(?:\.\d)?)(?:gbase[a-z\d]*|(?:g|ge|gbe|gige)(?:[lw]an(?:phy)?|[cdefls]r\d*|eth(?:ernet)?|fc))$/, (n) => n],
    [/^fc(\d+)g$/, (n) => n],
    [/^(?:ge|gbe|gige)()$/, () => 1],
    [/^(\d+(?:\.\d)?)(?:g|ge|gbe|gb|gbps|gb\/s)$/, (n) => n],
  ];
  for (const [pattern, gbpsOf] of rules) {
    const found = pattern.exec(name);
    const gbps = found ? gbpsOf(Number(found[1])) : undefined;
    if (gbps !== undefined) return Number(times) * gbps;
  }
  return undefined;
}
