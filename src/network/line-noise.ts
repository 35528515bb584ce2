/**
 * From the fibres' GSNR to a route's. Noise takes its share of each amplifier's output, so with n a fibre's noise and
 * k the baud over 12.5 GHz, a route has (Π(1 + k·n) − 1) / k. The weight log(1 + k·n) therefore adds along it.
 */
import { dbOf, estimatedGsnrDb, noiseOf, REFERENCE_GHZ } from "./gsnr.js";
import type { Link, OpticsSettings } from "./model.js";
import type { Route } from "./topology.js";

export class LineNoise {
  /** By fibre. A link with no figure has the estimate from its length. */
  readonly weights: Float64Array;
  private readonly k: number;
  private readonly terminals: number;

  constructor(
    private readonly links: Link[],
    { baudGBd, terminalGsnrDb }: OpticsSettings,
  ) {
    this.k = baudGBd / REFERENCE_GHZ;
    this.terminals = noiseOf(terminalGsnrDb);
    this.weights = new Float64Array(2 * links.length).map((_, fibre) => {
      const { gsnrDb, km } = links[fibre >> 1];
      return Math.log1p(this.k * noiseOf(gsnrDb?.[fibre & 1] ?? estimatedGsnrDb(km)));
    });
  }

  /** The weight of the worse direction that a leg on the route uses. */
  along({ fibres, links }: Route): number {
    let out = 0;
    let back = 0;
    for (let i = 0; i < links.length; i++) out += this.weights[fibres[i]];
    for (let i = links.length; i < fibres.length; i++) back += this.weights[fibres[i]];
    return Math.max(out, back);
  }

  /** With the terminals' noise. */
  gsnrDb(route: Route): number {
    return dbOf(Math.expm1(this.along(route)) / this.k + this.terminals);
  }

  /** The most weight that leaves this GSNR; negative if the terminals alone are too noisy. */
  budget(gsnrDb: number): number {
    return Math.log1p(Math.max(-0.5, this.k * (noiseOf(gsnrDb) - this.terminals)));
  }

  /** Whether some of the route's noise is estimated from a length. */
  isEstimated(route: Route): boolean {
    return route.links.some((link) => !this.links[link].gsnrDb || this.links[link].gsnrSource === "length");
  }
}
