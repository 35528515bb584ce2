/** Questions about the live network that write nothing. They are answered in a thread, so that no switch waits for one. */
import { z } from "zod";
import type { Choice } from "../formats/hazards/choice.js";
import { circle, id, mitigation, ring } from "../formats/schemas.js";
import type { Zone } from "../network/geography.js";
import type { Equipment } from "../network/model.js";
import type { Plan } from "../recovery/plan.js";
import { STRATEGIES } from "../recovery/settings.js";

/** What is supposed to fail. */
export const scope = z.strictObject({
  zones: z
    .array(
      z.union([circle, z.strictObject({ polygons: z.array(z.array(ring).min(1)) })], "must be a circle or polygons"),
    )
    .max(100)
    .default([]),
  hazards: z
    .array(z.strictObject({ name: id, text: z.string() }))
    .max(20)
    .default([]),
  where: z.array(z.string().max(1000)).max(100).default([]),
  fail: z.array(id).default([]),
});

export const question = scope.extend({ mitigation: mitigation.optional(), strategy: z.enum(STRATEGIES).optional() });
export type Question = z.infer<typeof question>;

export interface Struck {
  /** What the question fails, whether or not it has failed already. */
  struck: Equipment;
  /** Its areas, with few enough points to draw. */
  zones: Zone[];
  notes: string[];
}

export interface WhatIf extends Struck {
  /** With what has failed already. */
  failed: Equipment;
  mitigation: { nodes: string[] };
  plan: Plan;
}

export type Answer = Struck | WhatIf | { error: string; choices?: Choice[] };
