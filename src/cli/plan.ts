/** `drama plan`. */
import { checked } from "../formats/documents.js";
import { comparison, failureLine, outcomeLines, rowOf } from "../formats/plan-text.js";
import { settings as settingsSchema } from "../formats/schemas.js";
import { InputError, someOf } from "../network/errors.js";
import type { Snapshot } from "../network/model.js";
import type { Plan } from "../recovery/plan.js";
import { planAround, planFor } from "../recovery/plan-for.js";
import { deadline, plannerFor } from "../recovery/planner.js";
import { isSearch, type Settings, STRATEGIES, type Strategy, settingsOf } from "../recovery/settings.js";
import type { FileFlags } from "./flags.js";
import { loadInputs } from "./inputs.js";
import { note, print, printJson } from "./output.js";
import { type SupposingFlags, supposing } from "./supposing.js";

interface PlanFlags
  extends FileFlags,
    SupposingFlags,
    Partial<Pick<Settings, "strategy" | "alpha" | "beta" | "k" | "effort" | "maxInterruptions" | "maxBystanders">> {
  insidePenalty?: string;
  outsidePenalty?: string;
  deadline?: number;
  json?: boolean;
  all?: boolean;
  compare?: boolean;
  export?: "openconfig" | "gnpy" | "tapi";
  tapiVersion?: "2.1.3" | "2.4";
  designed?: string;
  out?: string;
  devices?: string;
}

function flagSettings(flags: PlanFlags): Partial<Settings> {
  const { alpha, beta, k, effort, seed, maxInterruptions, maxBystanders } = flags;
  const curve = (text?: string) => (text?.includes(",") ? text.split(",").map(Number) : text);
  const strategy = flags.strategy ?? (maxInterruptions ? "refined" : undefined);
  const curves = { insidePenalty: curve(flags.insidePenalty), outsidePenalty: curve(flags.outsidePenalty) };
  return checked(
    settingsSchema,
    { strategy, alpha, beta, k, effort, seed, maxInterruptions, maxBystanders, ...curves },
    "flags",
  );
}

const situation = ({ failed, mitigation }: Snapshot) => [
  `Failed: ${failed ? failureLine(failed) : "nothing"}`,
  `Mitigation zone: ${someOf(mitigation?.nodes ?? [], 10) || "none"}`,
  "",
];

async function exportPlan(snapshot: Snapshot, made: Plan, files: string[], flags: PlanFlags): Promise<void> {
  switch (flags.export) {
    case "openconfig":
      return (await import("./export-openconfig.js")).exportOpenconfig(snapshot, made, flags);
    case "tapi":
      return (await import("./export-tapi.js")).exportTapi(snapshot, made, files, flags);
    case "gnpy":
      return (await import("./export-gnpy.js")).exportGnpy(snapshot, made, files, flags);
  }
}

export async function plan(files: string[], flags: PlanFlags): Promise<void> {
  if (!flags.export && (flags.out ?? flags.devices))
    throw new InputError("--out and --devices go with --export; --json prints the plan file");
  if (flags.designed !== undefined && flags.export !== "gnpy")
    throw new InputError("--designed goes with --export gnpy");
  if (flags.tapiVersion && flags.export !== "tapi") throw new InputError("--tapi-version goes with --export tapi");
  const inputs = loadInputs(files, flags, "if-bare");
  const settings = settingsOf(inputs.snapshot.planning, inputs.settings, flagSettings(flags));
  // The way back and a preparation are no strategy of recovery.
  const reverts = (inputs.snapshot.nominal ?? inputs.snapshot.preparing) && !flags.strategy;
  const cap =
    flags.maxInterruptions !== undefined ? "interruptions" : flags.maxBystanders !== undefined && "bystanders";
  if (cap && !isSearch(settings.strategy) && !flags.compare && !reverts)
    throw new InputError(`--max-${cap}: ${settings.strategy} runs as published and cannot be capped; use refined`);
  const snapshot = supposing(inputs.snapshot, flags);
  const planner = plannerFor(snapshot, settings);
  const inTime = (make: (stop: () => boolean) => Plan) => {
    const made = make(deadline(flags.deadline));
    if (made.cutShort) note(`the deadline cut ${made.strategy} short; this is its best plan so far`);
    return made;
  };
  const planWith = (strategy: Strategy) =>
    inTime((stop) =>
      snapshot.threatened ? planAround(snapshot, { ...settings, strategy }, stop) : planner(strategy, stop),
    );

  if (flags.compare) {
    const plans = STRATEGIES.map(planWith);
    if (flags.json)
      printJson(plans.map(({ strategy, penalty, summary }) => ({ strategy, penalty: penalty.total, ...summary })));
    else print(...situation(snapshot), ...comparison(plans.map(rowOf)));
    return;
  }
  const made = reverts ? inTime((stop) => planFor(snapshot, settings, stop)) : planWith(settings.strategy);
  if (flags.export) await exportPlan(snapshot, made, files, flags);
  if (flags.json) printJson(made);
  else {
    const stages = `${made.stages.length} stages${
      made.stages.length > 0
        ? ` of ${someOf(
            made.stages.map(({ length }) => String(length)),
            12,
          )} operations`
        : ""
    }.`;
    print(...situation(snapshot), ...comparison([rowOf(made)]), "", stages);
    for (const line of outcomeLines(made, flags.all ? Infinity : undefined)) print(line);
  }
}
