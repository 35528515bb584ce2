/** Users' network files. */
import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { readNetwork } from "../../src/formats/network-files.js";
import { requestDoc, requestFrom } from "../../src/models/service-model.js";
import { leg, network, service } from "../support/builders.js";
import { shared } from "../support/needs.js";
import { ROOT } from "../support/processes.mjs";
import { sandbox } from "../support/rig.js";
import { load } from "./load.js";

test.for([
  ["CORONET_CONUS_Topology", 75, 99],
  ["Sweden_OpenROADMv5_example_network", 15, 22],
  ["meshTopologyExampleV2", 5, 6],
  ["germany50", 50, 88],
  ["europe_nosc", 554, 846],
  ["nsfnet", 14, 22],
])("the public %s has %i sites and %i links", async ([name, sites, links], context) => {
  const { snapshot } = readNetwork([(await shared(context)).path(`topologies/${name}.json`)]);
  expect([snapshot.nodes.length, snapshot.links.length]).toEqual([sites, links]);
});

describe("GNPy", () => {
  const roadm = (name, latitude) => ({
    uid: `roadm ${name}`,
    type: "Roadm",
    metadata: { location: { latitude, longitude: 5 } },
  });
  const fibre = (uid, length, length_units = "km") => ({ uid, type: "Fiber", params: { length, length_units } });
  const file = (parts, ...chains) => ({
    "net.json": {
      elements: [
        roadm("A", 50),
        roadm("B", 51),
        { uid: "trx", type: "Transceiver" },
        { uid: "amp", type: "Edfa" },
        { uid: "splice", type: "Fused" },
        ...parts,
      ],
      connections: ["A trx A", ...chains].flatMap((chain) => {
        const uids = chain.split(" ").map((uid) => (/^[AB]$/.test(uid) ? `roadm ${uid}` : uid));
        return uids.slice(1).map((to_node, i) => ({ from_node: uids[i], to_node }));
      }),
    },
  });

  test("chains are summed, directions paired, and parallel links kept apart", () => {
    const fibres = [
      fibre("f1", 70),
      fibre("f2", 50_500, "m"),
      fibre("back", 120.5),
      fibre("g", 200),
      fibre("gback", 230),
      fibre("spare", 9),
    ];
    const { links, notes } = load(file(fibres, "A g B", "A f1 amp splice f2 B", "B back A", "B gback A"));
    expect(links).toEqual([
      { id: "A~B", a: "A", b: "B", km: 120.5, gnpyFibres: ["f1", "back"] },
      { id: "A~B#2", a: "A", b: "B", km: 230, gnpyFibres: ["g", "gback"] },
    ]);
    expect(notes).toMatch(/left out: "spare"[\s\S]*200 km, but 230 km back/);
  });

  test.for([
    [/elements\[5\] \("f"\): the fibre from A to B is one-way/, file([fibre("f", 9)], "A f B")],
    [/\("f"\): the fibre has no length/, file([fibre("f", null)], "A f B")],
    [/\("amp"\): the chain ends here/, file([fibre("f", 9)], "A f amp")],
    [/connections\[2\]: there is no element "typo"/, file([], "A typo")],
    [/\("roadm A"\): the uid is repeated/, file([roadm("A", 3)])],
    [/C has no latitude/, file([roadm("C", null)])],
  ])("is refused: %s", ([complaint, files]) => expect(() => load(files)).toThrow(complaint));
});

test("node-link: repeated names are told apart, lengths estimated, and a directed graph's fibres paired", () => {
  const nodes = [
    { id: 0, name: "Palma", pos: [2, 39] },
    { id: 1, name: "Palma", pos: [2, 40] },
    { id: 2, latitude: 41, longitude: 2 },
  ];
  const edges = [
    { source: 0, target: 1, dist: 130 },
    { source: 1, target: 2 },
  ];
  const plain = load({ "g.json": { nodes, edges } });
  expect(plain.nodes[0]).toEqual({ id: "Palma (0)", lat: 39, lon: 2 });
  expect(plain.links.map(({ km }) => km)).toEqual([130, 139]);
  expect(plain.notes).toMatch(/repeated names.*\n.*edges\[1\].*no length is given/);
  const both = edges.flatMap((edge) => [edge, { ...edge, source: edge.target, target: edge.source }]);
  expect(load({ "g.json": { directed: true, nodes, links: both } }).links).toEqual(plain.links);
  expect(() => load({ "g.json": { directed: true, nodes, edges } })).toThrow("one-way");
});

describe("tables", () => {
  const example = Object.fromEntries(
    ["sites", "links", "services"].map((name) => [
      `${name}.csv`,
      readFileSync(join(ROOT, `examples/tables/${name}.csv`), "utf8"),
    ]),
  );
  const each = (change) => Object.fromEntries(Object.entries(example).map(([name, text]) => [name, change(text)]));
  const continental = (text) => text.replaceAll(",", ";").replace(/(\d)\.(\d)/g, "$1,$2");

  test("given legs are kept, and the rest are placed", () => {
    const { services, notes } = load(example);
    expect([services.length, notes]).toEqual([8, ""]);
    expect(services[0].working).toEqual({
      links: ["Amsterdam~Frankfurt", "Zürich~Frankfurt"],
      firstSlot: 112,
      slots: 4,
      gbps: 100,
    });
    expect(services[1].working.links).toEqual(["Brussels~Frankfurt", "Munich~Frankfurt"]);
    expect(services.filter((one) => one.class === "first").every(({ protection }) => protection)).toBe(true);
  });

  test.for([
    ["a byte-order mark and CRLF", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
    ["UTF-16 with tabs", (text) => iconv.encode(text.replaceAll(",", "\t"), "utf-16")],
    [
      "Windows-1252, semicolons and decimal commas",
      (text) => iconv.encode(`sep=;\n${continental(text)}`, "windows-1252"),
    ],
    [
      "a title, empty rows and capitals",
      (text) => `Network plan 2026,,\n\n${text.replace(/.*/, (row) => row.toUpperCase()).replaceAll("\n", "\n,,\n")}`,
    ],
    [
      "everything quoted, with decimal commas",
      (text) => continental(text).replace(/^.+$/gm, (row) => `"${row.replaceAll(";", '","')}"`),
    ],
  ])("are read the same with %s", ([, change]) => {
    expect({ ...load(each(change)), notes: "" }).toEqual(load(example));
  });

  const edited = (name, from, to) => ({ ...example, [name]: example[name].replace(from, to) });
  test.for([
    [
      /sites.csv: line 11: the name "Paris" is repeated; it is first at .*line 4/,
      edited("sites.csv", "Berlin", "Paris"),
    ],
    [/sites.csv: line 4: Paris has no longitude/, edited("sites.csv", "48.86,2.35", "48.86,")],
    [/sites.csv: line 4: .*look swapped/, edited("sites.csv", "48.86,2.35", "2.35,48.86")],
    [/sites.csv: line 4: .*look swapped/, edited("sites.csv", "48.86,2.35", "139.7,35.7")],
    [/sites.csv: line 4: it has more cells/, edited("sites.csv", "48.86,2.35", "48,86,2,35")],
    [
      /links.csv: line 5: there is no site "Pariss" \(did you mean "Paris"\?\)/,
      edited("links.csv", "Brussels,Paris", "Brussels,Pariss"),
    ],
    [/links.csv: line 2, column "Length \(km\)": "far" is not a number/, edited("links.csv", "215", "far")],
    [
      /"1,215" could be 1215 or 1.215; give --decimal/,
      { ...each((text) => text.replaceAll(",", ";").replace(/\.\d+/g, "")), "links.csv": "a;b;km\nParis;Lyon;1,215" },
    ],
    [
      /services.csv: line 2, column "Route": parallel links join Amsterdam and Frankfurt/,
      edited("links.csv", "Hamburg,470", "Frankfurt,470"),
    ],
    [
      /services.csv: line 2, column "Route": no link joins Amsterdam and Lyon/,
      edited("services.csv", "> Frankfurt > Z", "> Lyon > Z"),
    ],
    [/services.csv: line 2, .*193.101 to 193.15 THz is off the grid/, edited("services.csv", "193.1,", "193.101,")],
    [
      /services.csv: line 4: working leg: .* overlap those of bank-1 on Amsterdam~Frankfurt; see .*line 2/,
      edited("services.csv", "normal,yes,,,", "normal,yes,Amsterdam - Frankfurt - Munich,193.125,193.3"),
    ],
    [/looks like a table of services, but no column is headed "Rate"/, edited("services.csv", "Rate (Gb/s)", "Size")],
    [/no column is headed "Rate"/, { ...example, "more.csv": "Service,From,To,Size\nx,Paris,Milan,100" }],
    [
      /spectrum disagree/,
      { ...example, "more.csv": "from,to,rate,route,lower,upper,width\nParis,Lyon,100,Paris Lyon,193.1,193.15,100" },
    ],
    [/a table of links must be given/, { "sites.csv": example["sites.csv"] }],
    [/it is not JSON, GML or XML, and no row has the headings/, { "notes.txt": "hello, world" }],
  ])("are refused: %s", ([complaint, files]) => expect(() => load(files)).toThrow(complaint));

  test("other headings, site codes and links listed once each way are understood", () => {
    const { links, services, notes } = load({
      "s.csv": "ID,Name,Y,X\nPAR,Paris,48.86,2.35\nLYS,Lyon,45.76,4.84\nMIL,Milan,45.46,9.19",
      "l.csv":
        "Source Node,Destination Node,Span length (km),Bandwidth,SRLG\nPAR,LYS,470,9,101 102\nLYS,PAR,470,9,none\nLYS,MIL,450,9,\nMIL,LYS,450,9,",
      "v.csv": "Circuit,A Site,Z Site,Capacity (Mb/s),Route\nstm64,PAR,Milan,9953.28,PAR <-> LYS <-> MIL",
    });
    expect(links).toMatchObject([{ id: "Paris~Lyon", km: 470, riskGroups: ["101", "102"] }, { id: "Lyon~Milan" }]);
    expect(services).toMatchObject([{ id: "stm64", gbps: 9.95328, working: { links: ["Paris~Lyon", "Lyon~Milan"] } }]);
    expect(notes).toContain("every link is listed once each way");
  });

  test.for([
    [/links.csv: line 7 \(0.47 km between sites 39\d km apart\)/, edited("links.csv", "Lyon,470", "Lyon,0.47")],
    [
      /line 7 \(Paris to Lyon\); .*line 18 \(Lyon to Paris\): these are read as parallel/,
      edited("links.csv", /$/, "Lyon,Paris,480,"),
    ],
    [/line 11 \(Berlin\): 0, 0 is in the Atlantic/, edited("sites.csv", "52.52,13.40", "0,0")],
    [
      /look for a stray "/,
      { ...example, "more.csv": 'id,from,to,rate,note\na,Paris,Lyon,40,"19 inch\nb,Paris,Lyon,40,rack 2"' },
    ],
  ])("are read with a note: %s", ([note, files]) => expect(load(files).notes).toMatch(note));

  test("a service that does not fit is listed, and so is a column that is not used", () => {
    const { services, notes } = load({
      ...example,
      "more.csv": "id,from,to,rate,owner\nhuge,Paris,Berlin,99 Tbps,me\nfine,paris,LYON,100G,you",
    });
    expect(services.slice(8).map(({ id, source }) => [id, source])).toEqual([["fine", "Paris"]]);
    expect(notes).toMatch(/ignored: owner\n.*more.csv: line 2: huge does not fit/);
  });
});

describe("snapshots", () => {
  const sound = () => network({ AB: 99, BC: 99 }, { services: [service("s", "AC", 100, leg("AB BC", 0, 2))] });
  const spoilt = (spoil) => {
    const snapshot = sound();
    spoil(snapshot);
    return { "s.json": snapshot };
  };

  test("get their defaults, may have comments, and are told of unknown fields", () => {
    const { grid: _, modulations, ...rest } = sound();
    const loaded = load({ "s.json": `// ours\n${JSON.stringify({ ...rest, faild: {} })}` });
    expect(loaded).toMatchObject({
      grid: { slots: 352 },
      modulations,
      notes: expect.stringContaining("ignored: faild"),
    });
  });

  test.for([
    [/s.json: line 2, column 12: not valid JSON/, { "s.json": '{\n "format": }' }],
    [/s.json: the file is empty/, { "s.json": "" }],
    [/s.json: links\[1\] \("BC"\).km: .*expected number/, spoilt((s) => Object.assign(s.links[1], { km: "far" }))],
    [
      /services\[0\] \("s"\): working leg: its links are no loop-free route/,
      spoilt((s) => s.services[0].working.links.reverse()),
    ],
    [/slots 15 to 16 are off the grid/, spoilt((s) => Object.assign(s.services[0].working, { firstSlot: 15 }))],
    [/failed.nodes: there is no site "Z"/, spoilt((s) => Object.assign(s, { failed: { nodes: ["Z"] } }))],
    [/grid: startTHz must be 193.1 THz plus/, spoilt((s) => Object.assign(s, { grid: { startTHz: 191.701 } }))],
    [
      /no mode carries 100 Gb\/s/,
      spoilt((s) => Object.assign(s, { modes: [{ name: "m", gbps: 100, slots: 4, operationalMode: 1 }] })),
    ],
    [/it has 5001 nodes, and the limit is 5000/, spoilt((s) => Object.assign(s, { nodes: Array(5001).fill(0) }))],
  ])("are refused: %s", ([complaint, files]) => expect(() => load(files)).toThrow(complaint));

  test("keep the parts of their grid that the settings do not give", () => {
    const file = spoilt((s) => Object.assign(s, { grid: { slots: 16, startTHz: 191.3 } }));
    expect(load(file, { transmission: { grid: { slots: 400 } } }).grid).toMatchObject({ slots: 400, startTHz: 191.3 });
  });

  test("past the size limit are refused unread", () => {
    const file = sandbox().write("big.json", "{");
    truncateSync(file, 2 ** 33);
    expect(() => readNetwork([file])).toThrow("larger than the limit of 128 MiB");
  });
});

test("a service's priority is read from a table, and survives a snapshot file and the YANG model", () => {
  const { services, notes, ...plant } = load({
    "net.json": network({ AB: 99 }),
    "services.csv": "id,from,to,rate,priority\nurgent,A,B,100,7\nplain,A,B,100,\nlow,A,B,100,-2\nworded,A,B,100,gold\n",
  });
  const priorities = (all) => all.map(({ priority }) => priority);
  expect(priorities(services)).toEqual([7, undefined, -2, undefined]);
  expect(notes).toContain('the priority "gold" is not a whole number');
  expect(load({ "again.json": { ...plant, services } }).services).toEqual(services);
  expect(priorities(services.map((each) => requestFrom(each.id, requestDoc(each))))).toEqual(priorities(services));
});
