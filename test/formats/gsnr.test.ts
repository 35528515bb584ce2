/** GSNR from a GNPy network and its equipment library. */
import { expect, test } from "vitest";
import { readNetwork } from "../../src/formats/network-files.js";
import { estimatedGsnrDb } from "../../src/network/gsnr.js";
import { shared } from "../support/needs.js";
import { LINKS, load, written } from "./load.js";

test.for([
  ["conus", 198],
  ["mesh", 12],
  ["sweden", 44],
])("every fibre of %s, of %i, is within 0.3 dB of GNPy's figure", async ([name, count], context) => {
  const { path, json } = await shared(context);
  const { equipment, paths } = json(`optics/${name}-gnpy.json`);
  const { links, optics } = readNetwork([path(`optics/${name}-designed.json`), path(`optics/${equipment}`)]).snapshot;
  const fibres = paths.filter(({ kind }) => kind === "link");
  expect([fibres.length, 2 * links.length]).toEqual([count, count]);
  for (const { sites, lineGsnr01nmDb, gsnr01nmDb } of fibres) {
    const { a, gsnrDb, gsnrSource } = links.find((link) => sites.includes(link.a) && sites.includes(link.b));
    const db = gsnrDb[Number(a !== sites[0])];
    const withTerminals = -10 * Math.log10(10 ** (-db / 10) + 10 ** (-optics.terminalGsnrDb / 10));
    expect(gsnrSource).toBe("spans");
    expect(Math.abs(db - lineGsnr01nmDb), sites.join(" to ")).toBeLessThan(0.3);
    expect(Math.abs(withTerminals - gsnr01nmDb), sites.join(" to ")).toBeLessThan(0.3);
  }
});

const LIBRARY = {
  Edfa: [
    { type_variety: "plain", type_def: "fixed_gain", gain_min: 10, gain_flatmax: 25, p_max: 23, nf0: 6 },
    {
      type_variety: "measured",
      type_def: "advanced_model",
      gain_min: 10,
      gain_flatmax: 25,
      p_max: 23,
      advanced_config_from_json: "amp.json",
    },
    { type_variety: "novel", type_def: "quantum" },
  ],
  Fiber: [{ type_variety: "SSMF", dispersion: 1.67e-5, effective_area: 83e-12 }],
  Roadm: [{ target_pch_out_db: -20, add_drop_osnr: 33 }],
  SI: [
    { f_min: 191.3e12, f_max: 196.1e12, baud_rate: 32e9, spacing: 50e9, power_dbm: 0, tx_osnr: 40, sys_margins: 1.5 },
  ],
  Transceiver: [
    {
      type_variety: "Coherent",
      mode: [
        { format: "slow", bit_rate: 100e9, min_spacing: 37.5e9, OSNR: 12, tx_osnr: 36 },
        { format: "fast", bit_rate: 400e9, min_spacing: 70e9, OSNR: 21, tx_osnr: 33 },
      ],
    },
  ],
};

/** One span of 20 dB each way, between a booster and a preamplifier. */
function designed(amplifier = {}, roadm = {}) {
  const chain = (name) => [
    { uid: `booster ${name}`, type: "Edfa", type_variety: "plain", operational: { gain_target: 20 } },
    { uid: `span ${name}`, type: "Fiber", type_variety: "SSMF", params: { length: 100, loss_coef: 0.2 } },
    {
      uid: `preamp ${name}`,
      type: "Edfa",
      type_variety: "plain",
      operational: { gain_target: 20 },
      ...(name === "BA" && amplifier),
    },
  ];
  const connections = ["AB", "BA"].flatMap((name) => {
    const uids = [name[0], ...chain(name).map(({ uid }) => uid), name[1]];
    return uids.slice(1).map((to_node, i) => ({ from_node: uids[i], to_node }));
  });
  const roadms = [
    { uid: "A", type: "Roadm" },
    { uid: "B", type: "Roadm", params: roadm },
  ];
  return { elements: [...roadms, ...chain("AB"), ...chain("BA")], connections };
}

const read = (net, options = {}, more = {}) => load({ "net.json": net, "eqpt.json": LIBRARY, ...more }, options);

test("a transceiver gives the modes, and the library the margin and the terminals; settings overrule it", () => {
  const { modes, optics, links } = read(designed(), { transceiver: "coherent" });
  expect(modes).toMatchObject([
    { name: "slow", gbps: 100, slots: 3, reachKm: null, requiredGsnrDb: 12 },
    { name: "fast", gbps: 400, slots: 6, requiredGsnrDb: 21 },
  ]);
  // Two sources of 33 dB make 30.
  expect(optics).toEqual({ marginDb: 1.5, terminalGsnrDb: expect.closeTo(30, 1), baudGBd: 32 });
  expect(links).toMatchObject([{ gsnrSource: "spans", gnpyFibres: ["span AB", "span BA"] }]);
  expect(read(designed(), { transmission: { optics: { marginDb: 3 } } }).optics.marginDb).toBe(3);
  expect(() => read(designed(), { transceiver: "Other" })).toThrow('has no "Other"; it has Coherent');
  expect(() => load({ "net.json": designed() }, { transceiver: "Coherent" })).toThrow(
    "library must be among the files",
  );
});

test("each direction has its own figure, however its power is set", () => {
  const gsnrOf = (roadm) => read(designed({}, roadm)).links[0].gsnrDb;
  const [out, back] = gsnrOf({ per_degree_pch_out_db: { "booster BA": -30 } });
  // At -30 dBm into two amplifiers of NF 6 dB there is next to no interference: 58 - 30 - 6 - 3.
  expect([out, back]).toEqual([gsnrOf({})[1], expect.closeTo(18.95, 1)]);
  expect(gsnrOf({ target_psd_out_mWperGHz: 0.001 / 32 })[1]).toBe(back);
  expect(gsnrOf({ per_degree_power_targets: [{ degree_uid: "booster BA", per_degree_pch_out_db: "-30.0" }] })[1]).toBe(
    back,
  );
});

test.for([
  [{ type_variety: "novel" }, /the amplifier "novel" is of the model "quantum", which is not known: B to A/],
  [{ type_variety: "measured" }, /"measured" is an advanced_model, and its amp.json is not beside/],
  [{ type: "Multiband_amplifier", type_variety: "wide" }, /the Multiband_amplifier "wide" is not modelled/],
  [{ operational: { gain_target: null } }, /amplifiers are not all placed and set/],
])("what is not modelled is named, and the fibre gets the estimate: %j", ([amplifier, note]) => {
  const { links, notes } = read(designed(amplifier));
  expect(links[0]).toMatchObject({
    gsnrSource: "length",
    gsnrDb: [read(designed()).links[0].gsnrDb[0], estimatedGsnrDb(100)],
  });
  expect(notes).toMatch(note);
});

test("an amplifier that the library lacks is an error", () => {
  expect(() => read(designed({ type_variety: "plane" }))).toThrow(
    /\("preamp BA"\): .*eqpt.json has no Edfa of type "plane"/,
  );
});

test("a measured amplifier is read from the file beside the library", () => {
  const files = {
    "amp.json": { nf_fit_coeff: [0.1, 6], nf_ripple: [0.5, -0.2] },
    "net.json": designed({ type_variety: "measured" }),
    "eqpt.json": LIBRARY,
  };
  expect(readNetwork(written(files).slice(1)).snapshot.links).toEqual(read(designed()).links);
});

test("a given figure comes before the model's, and the estimate fills in the rest", () => {
  expect(read(designed(), {}, { "l.csv": "From,To,GSNR\nB,A,17" }).links).toMatchObject([
    { km: 100, gsnrDb: [17, 17], gsnrSource: "given" },
  ]);
  const { links } = load(
    { "l.csv": LINKS.replace("km", "km,GSNR").replace("110", "110,25"), "eqpt.json": LIBRARY },
    { transceiver: "Coherent" },
  );
  expect(links.map(({ gsnrDb, gsnrSource }) => [gsnrDb[0], gsnrSource])).toEqual([
    [25, "given"],
    [estimatedGsnrDb(130), "length"],
    [estimatedGsnrDb(115), "length"],
  ]);
});

test("--default-km gives a fibre without a length one", () => {
  const net = designed();
  net.elements[3].params.length = undefined;
  expect(load({ net }, { defaultKm: 120 }).links[0].km).toBe(120);
});
