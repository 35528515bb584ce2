/** The noise that amplifiers and fibre add to a channel, as ratios in 0.1 nm, and a fibre's GSNR from its length alone. */

/** 0.1 nm at 1550 nm. */
export const REFERENCE_GHZ = 12.5;
const PHOTON_J = 6.62607015e-34 * 193.4e12;

export const noiseOf = (db: number): number => 10 ** (-db / 10);
export const dbOf = (noise: number): number => -10 * Math.log10(noise);
const watts = (dbm: number) => 10 ** (dbm / 10) / 1000;

export const amplifierNoise = (noiseFigureDb: number, inputDbm: number): number =>
  (PHOTON_J * REFERENCE_GHZ * 1e9) / watts(inputDbm - noiseFigureDb);

export interface Span {
  km: number;
  lossDbPerKm: number;
  /** Of each channel, into the fibre. */
  launchDbm: number;
  gammaPerWKm: number;
  beta2Ps2PerKm: number;
}

/** Equal channels that fill the band. */
export interface Load {
  channels: number;
  spacingGHz: number;
  baudGBd: number;
}

/** The nonlinear interference in the middle channel, by the closed-form GN model. */
export function spanNoise(span: Span, { channels, spacingGHz, baudGBd }: Load): number {
  const alpha = (span.lossDbPerKm * Math.LN10) / 10;
  const effectiveKm = -Math.expm1(-alpha * span.km) / alpha;
  const dispersion = span.beta2Ps2PerKm * (baudGBd / 1000) ** 2;
  const phase = span.gammaPerWKm * effectiveKm * watts(span.launchDbm);
  const width = Math.asinh((Math.PI ** 2 * dispersion * channels ** ((2 * baudGBd) / spacingGHz)) / (2 * alpha));
  return ((8 / 27) * phase ** 2 * alpha * width * REFERENCE_GHZ) / (Math.PI * dispersion * baudGBd);
}

/** A line that is worse than most: aged standard fibre, long spans, noisy amplifiers and a full C band. */
const PLAIN_LINE = {
  longestSpanKm: 100,
  fibre: { lossDbPerKm: 0.22, launchDbm: 0, gammaPerWKm: 1.27, beta2Ps2PerKm: 21.3 },
  connectorsDb: 1,
  /** A shorter span is padded to this. */
  leastLossDb: 10,
  noiseFigureDb: 8,
  boosterInputDbm: -20,
  load: { channels: 96, spacingGHz: 50, baudGBd: 32 },
};

/**
 * How much GSNR a line loses when it is filled with `load` in place of the load that it was designed for, at the same
 * power in each channel. At its best launch power, a third of a line's noise is nonlinear.
 */
export function loadPenaltyDb(load: Load, designed: Load): number {
  const span = { ...PLAIN_LINE.fibre, km: PLAIN_LINE.longestSpanKm };
  const lossDb = -dbOf((2 + spanNoise(span, load) / spanNoise(span, designed)) / 3);
  return Math.max(0, Math.round(100 * lossDb) / 100);
}

/** A cautious GSNR, in 0.1 nm and to 0.01 dB, for a fibre of which only the length is known. */
export function estimatedGsnrDb(km: number): number {
  const { longestSpanKm, fibre, connectorsDb, leastLossDb, noiseFigureDb, boosterInputDbm, load } = PLAIN_LINE;
  const spans = Math.max(1, Math.ceil(km / longestSpanKm));
  const lossDb = Math.max(leastLossDb, (km / spans) * fibre.lossDbPerKm + connectorsDb);
  const each = amplifierNoise(noiseFigureDb, fibre.launchDbm - lossDb) + spanNoise({ ...fibre, km: km / spans }, load);
  return Math.floor(100 * dbOf(amplifierNoise(noiseFigureDb, boosterInputDbm) + spans * each)) / 100;
}
