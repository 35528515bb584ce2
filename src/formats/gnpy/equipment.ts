/** GNPy's equipment library: amplifiers, fibres, ROADMs, transceivers and the load that a network is designed for. */
import { statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { z } from "zod";
import { InputError, someOf } from "../../network/errors.js";
import { dbOf, type Load, loadPenaltyDb, noiseOf } from "../../network/gsnr.js";
import { DEFAULT_OPTICS, type Grid, type Mode, type OpticsSettings } from "../../network/model.js";
import {
  byInputPower,
  byNoiseFigure,
  cascade,
  type NoiseModel,
  polynomial,
  variableGain,
} from "../../network/spans.js";
import { checked, isRecord, parseJson, suggestion } from "../documents.js";
import { type Note, readText } from "../files.js";
import { nameFinder } from "../names.js";
import { looseNumber, modes, optics } from "../schemas.js";
import { fibreFigures, number, positive, powerTargets, withoutPrefixes } from "./values.js";

const coefficients = z.union([
  z.array(number),
  z
    .array(z.object({ coef_order: number, nf_coef: number }))
    .transform((terms) => terms.toSorted((a, b) => a.coef_order - b.coef_order).map(({ nf_coef }) => nf_coef)),
]);
const type_variety = z.string().default("default");
const list = <T extends z.ZodRawShape>(shape: T) => z.array(z.object({ type_variety, ...shape })).default([]);
const osnrs = z.array(z.object({ "roadm-osnr": looseNumber })).default([]);

const librarySchema = z.object({
  Edfa: list({
    type_def: z.string().default("variable_gain"),
    gain_min: looseNumber,
    gain_flatmax: looseNumber,
    p_max: looseNumber,
    nf_min: looseNumber,
    nf_max: looseNumber,
    nf0: looseNumber,
    nf_coef: coefficients.optional(),
    preamp_variety: z.string().optional(),
    booster_variety: z.string().optional(),
    advanced_config_from_json: z.string().optional(),
  }),
  Fiber: list(fibreFigures),
  Span: list({
    power_mode: z.boolean().default(true),
    max_length: looseNumber,
    length_units: z.string().optional(),
    con_in: looseNumber,
    con_out: looseNumber,
    EOL: looseNumber,
  }),
  Roadm: list({
    ...powerTargets,
    add_drop_osnr: looseNumber,
    "roadm-path-impairments": z.array(z.object({ "roadm-add-path": osnrs, "roadm-drop-path": osnrs })).default([]),
  }),
  SI: list({
    f_min: positive,
    f_max: positive,
    baud_rate: positive,
    spacing: positive,
    power_dbm: looseNumber,
    tx_osnr: looseNumber,
    sys_margins: looseNumber,
  }),
  Transceiver: list({
    other_name: z.array(z.string()).default([]),
    frequency: z.object({ min: number, max: number }).optional(),
    mode: z
      .array(
        z.object({
          format: z.string(),
          bit_rate: positive,
          baud_rate: positive.optional(),
          min_spacing: positive,
          OSNR: number,
          tx_osnr: looseNumber,
          penalties: z.array(z.unknown()).default([]),
        }),
      )
      .default([]),
  }),
});
const measurementsSchema = z.object({ nf_fit_coeff: coefficients, nf_ripple: z.array(number).default([]) });

type Lists = z.infer<typeof librarySchema>;
type Listed<K extends keyof Lists> = Lists[K][number] & { file: string };

export const isLibrary = (value: Record<string, unknown>): boolean =>
  ["Edfa", "SI", "Transceiver"].some((name) => Array.isArray(value[name]));

/** Thrown for what is beyond our model, or is left for GNPy to design. It ends the reckoning of one fibre only. */
export class Unmodelled extends Error {}

export interface AmplifierType {
  noise: NoiseModel;
  mostGainDb: number;
  mostOutputDbm: number;
}

export class Library {
  readonly file: string;
  readonly load: Load;
  readonly reference: Listed<"SI">;
  readonly span?: Listed<"Span">;
  private readonly books: (Lists & { file: string })[];
  private readonly amplifiers = new Map<string, AmplifierType | Unmodelled>();

  /** The first file that has a type gives it. */
  constructor(files: { file: string; value: unknown }[]) {
    this.books = files.map(({ file, value }) => ({ ...checked(librarySchema, value, file), file }));
    this.file = files.map(({ file }) => file).join(" and ");
    const references = this.all("SI");
    if (references.length === 0) throw new InputError(`${this.file}: SI: is missing, so the load is not known`);
    this.reference = references.find((listed) => listed.type_variety === "default") ?? references[0];
    const { f_min, f_max, spacing, baud_rate } = this.reference;
    this.load = {
      channels: Math.floor((f_max - f_min) / spacing),
      spacingGHz: spacing / 1e9,
      baudGBd: baud_rate / 1e9,
    };
    if (this.load.channels < 1) throw new InputError(`${this.file}: SI: no channel fits between f_min and f_max`);
    [this.span] = this.all("Span");
  }

  private all<K extends keyof Lists>(kind: K): Listed<K>[] {
    return this.books.flatMap((book) => book[kind].map((entry: Lists[K][number]) => ({ ...entry, file: book.file })));
  }

  /** `where` is the place that asks for it. */
  type<K extends keyof Lists>(kind: K, name: string, where: string): Listed<K> {
    const all = this.all(kind);
    const found = all.find((listed) => listed.type_variety === name);
    if (found) return found;
    const hint = suggestion(
      name,
      all.map((listed) => listed.type_variety),
    );
    throw new InputError(`${where}: ${this.file} has no ${kind} of type "${name}"${hint}`);
  }

  amplifier(name: string, where: string): AmplifierType {
    let known = this.amplifiers.get(name);
    try {
      known ??= this.modelOf(this.type("Edfa", name, where));
    } catch (error) {
      if (!(error instanceof Unmodelled)) throw error;
      known = error;
    }
    this.amplifiers.set(name, known);
    if (known instanceof Unmodelled) throw known;
    return known;
  }

  private modelOf(type: Listed<"Edfa">, staged = false): AmplifierType {
    const where = `${type.file}: Edfa "${type.type_variety}"`;
    const need = <K extends keyof typeof type>(member: K) => {
      const value = type[member];
      if (value === undefined || value === null) throw new InputError(`${where}: ${member}: is missing`);
      return value;
    };
    if (type.type_def === "dual_stage" && !staged) {
      const [first, second] = [need("preamp_variety"), need("booster_variety")].map((name) =>
        this.modelOf(this.type("Edfa", name, where), true),
      );
      return { ...second, noise: cascade(first.noise, first.mostGainDb, second.noise) };
    }
    const range = () => ({ leastDb: need("gain_min"), mostDb: need("gain_flatmax") });
    const models: Record<string, () => NoiseModel> = {
      variable_gain: () => variableGain(range(), need("nf_min"), need("nf_max")),
      fixed_gain: () => byNoiseFigure(range(), () => need("nf0")),
      openroadm: () => byInputPower((dbm) => polynomial(need("nf_coef"), dbm)),
      // The mask in the OpenROADM specification.
      openroadm_preamp: () => byInputPower((dbm) => Math.min(33, (275 + 4 * dbm) / 7)),
      // Its noise is part of the ROADM's.
      openroadm_booster: () => () => 0,
      advanced_model: () => {
        const { nf_fit_coeff, nf_ripple } = measurementsOf(type, need("advanced_config_from_json"));
        const rippleDb = nf_ripple.reduce((most, db) => Math.max(most, db), 0);
        return byNoiseFigure(range(), (db) => polynomial(nf_fit_coeff, Math.min(0, db - range().mostDb)) + rippleDb);
      },
    };
    if (!Object.hasOwn(models, type.type_def))
      throw new Unmodelled(
        `the amplifier "${type.type_variety}" is of the model "${type.type_def}", which is not known`,
      );
    return { noise: models[type.type_def](), mostGainDb: need("gain_flatmax"), mostOutputDbm: need("p_max") };
  }

  /** Of a ROADM type's add and drop stages together. */
  addDropOsnrDb(name: string, where: string): number | undefined {
    const type = this.type("Roadm", name, where);
    const stages = (["roadm-add-path", "roadm-drop-path"] as const).flatMap((path) => {
      const given = type["roadm-path-impairments"]
        .flatMap((set) => set[path])
        .flatMap((band) => band["roadm-osnr"] ?? []);
      return given.length > 0 ? Math.min(...given) : [];
    });
    return stages.length === 2 ? dbOf(noiseOf(stages[0]) + noiseOf(stages[1])) : (type.add_drop_osnr ?? undefined);
  }

  get transceivers(): string[] {
    return this.all("Transceiver").map((listed) => listed.type_variety);
  }

  private transceiver(name: string): Listed<"Transceiver"> {
    const others = this.all("Transceiver").flatMap((type) =>
      type.other_name.map((other) => [other, type.type_variety] as const),
    );
    const found = nameFinder(this.transceivers, new Map(others))(name);
    if (found === undefined)
      throw new InputError(
        `--transceiver: ${this.file} has no "${name}"; it has ${someOf(this.transceivers, 20) || "none"}`,
      );
    return this.type("Transceiver", found, "--transceiver");
  }

  modesOf(name: string, grid: Grid, note: Note): Mode[] {
    const { mode, frequency, file, type_variety } = this.transceiver(name);
    const where = `${file}: Transceiver "${type_variety}"`;
    if (mode.some(({ penalties }) => penalties.length > 0))
      note(`${where}: its penalties for dispersion, PMD and PDL are not applied; allow for them in optics.marginDb`);
    const [lowerTHz, upperTHz] = [0, grid.slots].map((slot) => grid.startTHz + (slot * grid.slotGHz) / 1e3);
    if (frequency && (frequency.min / 1e12 > lowerTHz + 0.05 || frequency.max / 1e12 < upperTHz - 0.05))
      note(
        `${where}: it tunes from ${frequency.min / 1e12} to ${frequency.max / 1e12} THz, which is not all of the grid; give a grid in --settings`,
      );
    const listed = mode.map(({ format, bit_rate, baud_rate = this.reference.baud_rate, min_spacing, OSNR }) => {
      const slots = Math.ceil(min_spacing / 1e9 / grid.slotGHz - 1e-9);
      const taken = slots + grid.guardSlots;
      const full = { channels: grid.slots / taken, spacingGHz: taken * grid.slotGHz, baudGBd: baud_rate / 1e9 };
      const penaltyDb = full.spacingGHz < this.load.spacingGHz ? loadPenaltyDb(full, this.load) : 0;
      return {
        name: format,
        gbps: bit_rate / 1e9,
        slots,
        requiredGsnrDb: OSNR,
        ...(penaltyDb > 0 && { loadPenaltyDb: penaltyDb }),
      };
    });
    return checked(modes, listed, `${where}: mode`);
  }

  /** One figure serves every lightpath, so it is that of the worst transmitter and the worst add/drop stage. */
  opticsOf(addDropOsnrsDb: number[], transceiver?: string): OpticsSettings {
    const { tx_osnr, sys_margins } = this.reference;
    const fallback = this.all("Roadm").filter((type) => type.type_variety === "default");
    const stages =
      addDropOsnrsDb.length > 0
        ? addDropOsnrsDb
        : fallback.flatMap(() => this.addDropOsnrDb("default", this.file) ?? []);
    const senders = (transceiver === undefined ? [{ tx_osnr }] : this.transceiver(transceiver).mode).flatMap(
      (mode) => mode.tx_osnr ?? tx_osnr ?? [],
    );
    const noise = noiseOf(Math.min(...stages)) + noiseOf(Math.min(...senders));
    const terminalGsnrDb =
      noise > 0 ? Math.min(100, Math.floor(100 * dbOf(noise)) / 100) : DEFAULT_OPTICS.terminalGsnrDb;
    return checked(
      optics,
      { marginDb: sys_margins ?? 0, terminalGsnrDb, baudGBd: this.load.baudGBd },
      `${this.file}: SI`,
    );
  }
}

/** A measured amplifier's figures are in a file of their own, which is looked for only beside the library. */
function measurementsOf({ file, type_variety }: Listed<"Edfa">, name: string): z.infer<typeof measurementsSchema> {
  const path = join(dirname(file), basename(name));
  if (!statSync(path, { throwIfNoEntry: false })?.isFile())
    throw new Unmodelled(
      `the amplifier "${type_variety}" is an advanced_model, and its ${basename(name)} is not beside ${file}`,
    );
  const value = withoutPrefixes(parseJson(readText(path), path), path);
  return checked(measurementsSchema, (isRecord(value) && value["edfa-config"]) || value, path);
}
