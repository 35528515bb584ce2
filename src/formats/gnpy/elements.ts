/** The elements of a GNPy network, and a chain of them as the line that the GN model takes. */
import { z } from "zod";
import { InputError } from "../../network/errors.js";
import type { Load } from "../../network/gsnr.js";
import { type LineElement, lineGsnrDb } from "../../network/spans.js";
import { checked } from "../documents.js";
import { looseNumber } from "../schemas.js";
import { type Library, Unmodelled } from "./equipment.js";
import { fibreFigures, number, powerTargets } from "./values.js";

const WAVELENGTH_M = 1550e-9;
const LIGHT_M_PER_S = 299_792_458;
/** Silica's nonlinear index, in m²/W. */
const N2 = 2.6e-20;
/** Standard single-mode fibre's. */
const AREA_M2 = 83e-12;

/** What every reading needs. The rest is checked only when a GSNR is worked out. */
export const elementSchema = z.looseObject({
  uid: z.string().min(1),
  type: z.string(),
  type_variety: z.string().nullish(),
  metadata: z.object({ location: z.object({ latitude: looseNumber, longitude: looseNumber }).nullish() }).nullish(),
  params: z.looseObject({ length: looseNumber, length_units: z.enum(["km", "m"]).nullish() }).nullish(),
});

export type Element = z.infer<typeof elementSchema> & { where: string; next: Element[]; km?: number };

const byDegree = z.record(z.string(), looseNumber).optional();
const roadmParams = z.object({
  ...powerTargets,
  add_drop_osnr: looseNumber,
  per_degree_pch_out_db: byDegree,
  per_degree_psd_out_mWperGHz: byDegree,
  per_degree_psd_out_mWperSlotWidth: byDegree,
  per_degree_power_targets: z
    .array(
      z.object({
        degree_uid: z.string(),
        per_degree_pch_out_db: looseNumber,
        per_degree_psd_out_mWperGHz: looseNumber,
        per_degree_psd_out_mWperSlotWidth: looseNumber,
      }),
    )
    .default([]),
});
const fibreParams = z.object({
  ...fibreFigures,
  loss_coef: z.union([
    looseNumber,
    z.object({ value: z.array(number).max(10_000) }).transform(({ value }) => Math.max(...value)),
  ]),
  loss_coef_per_frequency: z
    .array(z.object({ loss_coef_value: number }))
    .max(10_000)
    .default([]),
  dispersion_per_frequency: z.unknown().optional(),
  att_in: looseNumber,
  con_in: looseNumber,
  con_out: looseNumber,
  lumped_losses: z.array(z.object({ position: number, loss: number })).default([]),
});
const amplifierSettings = z.object({
  gain_target: looseNumber,
  delta_p: looseNumber,
  in_voa: looseNumber,
  out_voa: looseNumber,
});
const fusedParams = z.object({ loss: looseNumber });

const paramsOf = <S extends z.ZodType>(schema: S, { params, where }: Element) =>
  checked(schema, params ?? {}, `${where}.params`);

export const addDropOsnrDb = (roadm: Element, library: Library): number | undefined =>
  paramsOf(roadmParams, roadm).add_drop_osnr ?? library.addDropOsnrDb(roadm.type_variety ?? "default", roadm.where);

type Maybe = number | null | undefined;

function targetDbm([dbm, perGBd, perGHz]: Maybe[], { baudGBd, spacingGHz }: Load): number | undefined {
  const milliwatts = perGBd ? perGBd * baudGBd : perGHz && perGHz * spacingGHz;
  return dbm ?? (milliwatts ? 10 * Math.log10(milliwatts) : undefined);
}

/** The degree's own target, else the ROADM's, else its type's. */
function launchDbm(roadm: Element, degree: string, library: Library): number {
  const params = paramsOf(roadmParams, roadm);
  const listed = params.per_degree_power_targets.find(({ degree_uid }) => degree_uid === degree);
  const own = (
    ["per_degree_pch_out_db", "per_degree_psd_out_mWperGHz", "per_degree_psd_out_mWperSlotWidth"] as const
  ).map((name) => listed?.[name] ?? (Object.hasOwn(params[name] ?? {}, degree) ? params[name]?.[degree] : undefined));
  const general = [params, library.type("Roadm", roadm.type_variety ?? "default", roadm.where)].map((targets) => [
    targets.target_pch_out_db,
    targets.target_psd_out_mWperGHz,
    targets.target_out_mWperSlotWidth,
  ]);
  const [dbm] = [own, ...general].flatMap((targets) => targetDbm(targets, library.load) ?? []);
  if (dbm === undefined) throw new InputError(`${roadm.where}: neither it nor its type has a target power`);
  return dbm;
}

const undesigned = () =>
  new Unmodelled("its amplifiers are not all placed and set, as GNPy's --save-network leaves them");

function fibreOf(element: Element, library: Library): LineElement[] {
  const { km = 0, next, where } = element;
  const { span: rules } = library;
  const longestKm = (rules?.max_length ?? Infinity) / (rules?.length_units === "m" ? 1000 : 1);
  if (km > longestKm || ["Roadm", "Fiber"].includes(next[0].type)) throw undesigned();
  const params = paramsOf(fibreParams, element);
  if (params.dispersion_per_frequency) throw new Unmodelled("a fibre's dispersion_per_frequency is not modelled");
  const type = library.type("Fiber", element.type_variety ?? "SSMF", where);
  const lossDbPerKm = params.loss_coef ?? Math.max(...params.loss_coef_per_frequency.map((at) => at.loss_coef_value));
  const dispersion = Math.abs(params.dispersion ?? type.dispersion ?? 0);
  if (!(lossDbPerKm > 0 && dispersion > 0))
    throw new InputError(`${where}: it needs a loss_coef and a dispersion above 0`);
  const gammaOf = (area?: Maybe) => area && (2 * Math.PI * N2) / (WAVELENGTH_M * area);
  const gamma =
    params.gamma || gammaOf(params.effective_area ?? type.effective_area) || type.gamma || gammaOf(AREA_M2) || 0;
  const beta2Ps2PerKm = (1e27 * dispersion * WAVELENGTH_M ** 2) / (2 * Math.PI * LIGHT_M_PER_S);
  // A saved design has the allowance for ageing in its connectors already.
  const outDb = params.con_out ?? (rules?.con_out ?? 0) + (next[0].type === "Fused" ? 0 : (rules?.EOL ?? 0));
  return [
    { lossDb: (params.att_in ?? 0) + (params.con_in ?? rules?.con_in ?? 0) },
    { span: { km, lossDbPerKm, gammaPerWKm: gamma * 1000, beta2Ps2PerKm } },
    { lossDb: params.lumped_losses.reduce((sum, { loss }) => sum + loss, outDb) },
  ];
}

function amplifierOf({ type_variety, operational, where }: Element, library: Library): LineElement[] {
  if (!type_variety) throw undesigned();
  const type = library.amplifier(type_variety, where);
  const { gain_target, delta_p, in_voa, out_voa } = checked(
    amplifierSettings,
    operational ?? {},
    `${where}.operational`,
  );
  const byPower = typeof delta_p === "number" && (library.span?.power_mode ?? true);
  const byGain = typeof gain_target === "number" && { gainDb: gain_target };
  const target = byPower ? { outputDbm: (library.reference.power_dbm ?? 0) + delta_p } : byGain;
  if (!target) throw undesigned();
  return [{ lossDb: in_voa ?? 0 }, { amplifier: { ...type, target } }, { lossDb: out_voa ?? 0 }];
}

/** Of the chain that leaves this ROADM. Throws Unmodelled where that would take a guess. */
export function chainGsnrDb(roadm: Element, chain: Element[], library: Library): number {
  // A type that the library lacks is an error, even in a chain that is not designed.
  for (const { type, type_variety, where } of chain)
    if (type === "Edfa" && type_variety) library.amplifier(type_variety, where);
  const line = chain.flatMap((element): LineElement[] => {
    if (element.type === "Fiber") return fibreOf(element, library);
    if (element.type === "Edfa") return amplifierOf(element, library);
    if (element.type === "Fused") return [{ lossDb: paramsOf(fusedParams, element).loss ?? 1 }];
    const variety = element.type_variety ? ` "${element.type_variety}"` : "";
    throw new Unmodelled(`the ${element.type}${variety} is not modelled`);
  });
  if (chain.length === 0 || chain[0].type === "Fiber") throw undesigned();
  const db = lineGsnrDb(line, launchDbm(roadm, chain[0].uid, library), library.load);
  if (!(db > -100))
    throw new InputError(`${chain[0].where}: no signal is left at the end of its chain; check the gains and losses`);
  return Math.min(100, Math.floor(100 * db) / 100);
}
