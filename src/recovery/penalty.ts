/** The paper's penalty: a leg that loses the share d of its service's rate costs weight × Gb/s × P(d). */
import type { Role, Service } from "../network/model.js";
import type { Curve, Settings } from "./settings.js";

function curveOf(curve: Curve): (d: number) => number {
  if (curve === "log") return (d) => (d === 0 ? 0 : -Math.log10(1 - 0.9 * d));
  if (curve === "linear") return (d) => d;
  if (curve === "quadratic") return (d) => d * d;
  return (d) => {
    const at = d * (curve.length - 1);
    const below = Math.min(Math.floor(at), curve.length - 2);
    return curve[below] + (at - below) * (curve[below + 1] - curve[below]);
  };
}

export class Penalty {
  private readonly inside: (d: number) => number;
  private readonly outside: (d: number) => number;

  constructor(private readonly settings: Settings) {
    this.inside = curveOf(settings.insidePenalty);
    this.outside = curveOf(settings.outsidePenalty);
  }

  /** 0 for the backup that a normal service does not have. */
  weight(service: Service, role: Role): number {
    if (service.class === "first") return role === "working" ? 1 : this.settings.alpha;
    return role === "working" ? this.settings.beta : 0;
  }

  /** What it costs to keep only `gbps` on this leg; 0 Gb/s means that the leg is missing. */
  of(service: Service, role: Role, inside: boolean, gbps: number): number {
    const curve = inside ? this.inside : this.outside;
    return this.weight(service, role) * service.gbps * curve(Math.max(0, 1 - gbps / service.gbps));
  }
}
