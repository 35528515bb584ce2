/** A fibre's GSNR from its real spans and amplifiers: one channel of a full load is followed down the line. */
import { amplifierNoise, dbOf, type Load, noiseOf, type Span, spanNoise } from "./gsnr.js";

/** The spacing for which OpenROADM specifies an amplifier's OSNR. */
const OPENROADM_GHZ = 50;

/** An amplifier's noise, as a ratio in 0.1 nm, at this gain and this power in each channel. */
export type NoiseModel = (gainDb: number, inputDbm: number, load: Load) => number;

export interface GainRange {
  leastDb: number;
  mostDb: number;
}

const linear = (db: number) => 10 ** (db / 10);
/** The highest power comes first. */
export const polynomial = (coefficients: number[], x: number): number =>
  coefficients.reduce((sum, coefficient) => sum * x + coefficient, 0);

/** Less gain than the range allows is had by attenuating the input, which adds to the noise figure. */
export function byNoiseFigure({ leastDb }: GainRange, figureDb: (gainDb: number) => number): NoiseModel {
  return (gainDb, inputDbm) =>
    amplifierNoise(figureDb(Math.max(gainDb, leastDb)) + Math.max(0, leastDb - gainDb), inputDbm);
}

/**
 * Two coils with an attenuator between them. Each dB of gain that is given up costs the second coil 2 dB of input, so
 * its share of the noise grows that fast. The noise figures at the two ends of the range fix both shares.
 */
export function variableGain(range: GainRange, bestFigureDb: number, worstFigureDb: number): NoiseModel {
  const growth = (gainDb: number) => linear((range.mostDb - gainDb) * (gainDb < range.mostDb ? 2 : 1));
  const second = (linear(worstFigureDb) - linear(bestFigureDb)) / (growth(range.leastDb) - 1 || Infinity);
  return byNoiseFigure(range, (gainDb) => 10 * Math.log10(linear(bestFigureDb) + second * (growth(gainDb) - 1)));
}

/** OpenROADM gives the OSNR that an amplifier adds by the power that it receives in 50 GHz. */
export function byInputPower(osnrDb: (inputDbm: number) => number): NoiseModel {
  return (_, inputDbm, { spacingGHz }) => {
    const scaleDb = 10 * Math.log10(OPENROADM_GHZ / spacingGHz);
    return noiseOf(osnrDb(inputDbm + scaleDb) - scaleDb);
  };
}

/** The first stage, which may be a Raman pump, runs at `firstGainDb`, and the second makes up the rest. */
export function cascade(first: NoiseModel, firstGainDb: number, second: NoiseModel): NoiseModel {
  return (gainDb, inputDbm, load) =>
    first(firstGainDb, inputDbm, load) + second(gainDb - firstGainDb, inputDbm + firstGainDb, load);
}

export interface Amplifier {
  noise: NoiseModel;
  /** Of all channels together. */
  mostOutputDbm: number;
  /** It holds either its gain, or the power that each channel leaves with. */
  target: { gainDb: number } | { outputDbm: number };
}

export type LineElement = { lossDb: number } | { span: Omit<Span, "launchDbm"> } | { amplifier: Amplifier };

/** In 0.1 nm, without the terminals. `launchDbm` is each channel's power as it leaves the ROADM. */
export function lineGsnrDb(line: readonly LineElement[], launchDbm: number, load: Load): number {
  let [powerDbm, noise] = [launchDbm, 0];
  for (const element of line) {
    if ("lossDb" in element) powerDbm -= element.lossDb;
    else if ("span" in element) {
      noise += spanNoise({ ...element.span, launchDbm: powerDbm }, load);
      powerDbm -= element.span.km * element.span.lossDbPerKm;
    } else {
      const { target, mostOutputDbm } = element.amplifier;
      const wantedDb = "gainDb" in target ? target.gainDb : target.outputDbm - powerDbm;
      const gainDb = Math.min(wantedDb, mostOutputDbm - 10 * Math.log10(load.channels) - powerDbm);
      noise += element.amplifier.noise(gainDb, powerDbm, load);
      powerDbm += gainDb;
    }
  }
  return dbOf(noise);
}
