/** Tables as planners type them. */
import { describe, expect, test } from "vitest";
import { fileNames } from "../../src/formats/files.js";
import { linkFinder } from "../../src/formats/names.js";
import { readTables } from "../../src/formats/network-files.js";
import { bandOf } from "../../src/network/grid.js";
import { network } from "../support/builders.js";
import { LINKS, load, SITES, written } from "./load.js";

const withSites = (text) => load({ "a.csv": text, "b.csv": "From,To,km\nAlder,Birch,9000" });
const withLinks = (text) => load({ "a.csv": SITES, "b.csv": text });
const withServices = (text, name = "c.csv") => load({ "a.csv": SITES, "b.csv": LINKS, [name]: text });

describe("a position", () => {
  test.for([
    ["Lat,Lon", "33°52′12″S,70°30′W"],
    ["Lat,Lon", "S 33 52.2,W 70 30"],
    ["Lat,Lon", "-33:52:12,-70:30:00"],
    ["Lat,Lon", "33d52m12s S,70d30m W"],
    ["Lat,Lon", "33-52-12S,070-30-00W"],
    ["Lat,Lon", "335212S,0703000W"],
    ["Lat,Lon", '"33,87° South","70,5 w"'],
    ["Latitude (°S),Longitude (deg W)", "33.87,70.5"],
    ["Latitude (WGS84),Longitude (+E/-W)", "-33.87,-70.5"],
    ["Latitude (decimal degrees),Longitude West", "-33.87,70.5"],
    ["Latitude,N/S,Longitude,E/W", "33.87,S,70.5,W"],
    ["NS,Latitude,EW,Longitude", "S,33.87,W,70.5"],
    ["Latitude,,Longitude,", "33.87,S,70.5,W"],
    ["Latitude,Longitude,Hemisphere", "-33.87,70.5,West"],
    ["Lat Deg,Lat Min,Lat Sec,Lat Dir,Lon Deg,Lon Min,Lon Sec,Lon Dir", "33,52,12,S,70,30,0,W"],
    ["Coordinates", '"-33.87, -70.5"'],
    ["Location", "33°52'12\"S 70°30'W"],
    ["Lon/Lat", "-70.5 -33.87"],
    ["WKT", "POINT (-70.5 -33.87)"],
  ])("is read from %s: %s", ([headings, cells]) => {
    const blanks = ",".repeat(headings.split(",").length);
    const { nodes } = withSites(`Site,${headings}\nAlder,${cells}\nBirch${blanks}`);
    expect(nodes).toMatchObject([{ lat: -33.87, lon: -70.5 }, { unplaced: true }]);
  });

  test.for([
    ["Lat,Lon", "50 61 00 N,8", /is not an angle/],
    ["Lat,Lon", "8.6E,50.1N", /is no latitude/],
    ["Lat,Lon,E/W", "50,-8,W", /both a sign and a hemisphere/],
    ["Lat,Lon,E/W", "50,8E,W", /disagrees with the "w"/],
    ["Lat,Lon,E/W", "50,8,O", /cannot be o/],
    ["Easting,Northing", "477000,5551000", /"Easting" cannot be read, but it gives a position/],
    ["Lat (rad),Lon (rad)", "0.87,0.15", /cannot be read, but it gives a position/],
    ["Latitude,Ost", "50,8", /no column is headed "Longitude"/],
  ])("is refused from %s: %s", ([headings, cells, complaint]) =>
    expect(() => withSites(`Site,${headings}\nAlder,${cells}\nBirch,${cells}`)).toThrow(complaint),
  );

  test("may come from the table of links, or from nowhere", () => {
    const { nodes } = load({ "l.csv": "From,From Lat,From Lon,To,To Lat,To Lon\nA,50,8,B,51,8\nb,51,8,C,52,8" });
    expect(nodes.flatMap(({ id, lat }) => [id, lat])).toEqual(["A", 50, "B", 51, "C", 52]);
    expect(load({ "l.csv": LINKS }).nodes.every(({ unplaced }) => unplaced)).toBe(true);
    expect(() => load({ "l.csv": "From,To\nA,B" })).toThrow(/line 2: A~B has no length.*--default-km/);
    expect(load({ "l.csv": "From,To\nA,B" }, { defaultKm: 70 }).links[0].km).toBe(70);
  });
});

describe("a length", () => {
  test.for([
    ["Miles", "100"],
    ["Route miles", "100"],
    ["Mileage", "100"],
    ["length_mi", "100"],
    ["Distance in miles", "100"],
    ["Fiber Length [ft]", "528000"],
    ["Length (m)", "160934.4"],
    ["LengthKm", "160.9344"],
    ["Link (km)", "160.9344"],
    ["Length (km)", "100 mi."],
    ["Units,Length", "Miles,100"],
    ["Length,Owner,Length unit", "100,us,MI"],
    ["Length,Loss (dB/km),Distance (west)", "99 mi,0.2,100 mi"],
    ["Length\n,,(mi)", "100"],
  ])("is read from %j: %s", ([headings, cells]) => {
    expect(withLinks(`From,To,${headings}\nAlder,Birch,${cells}`).links).toMatchObject([
      { id: "Alder~Birch", km: 160.9344 },
    ]);
  });

  test.for([
    ["Length (furlongs)", "800", /"Length \(furlongs\)" cannot be read, but it gives a length/],
    ["Strecke (km)", "110", /cannot be read, but it gives a length/],
    ["Länge", "110", /cannot be read, but it gives a length/],
    ["Size", "68 mi", /cannot be read, but it gives a length/],
    ["Length,Unit", "110,leagues", /cannot be leagues/],
    ["Length,Unit", "68,mi\nBirch,Cedar,81,", /line 3, .*nothing in its column of units/],
    ["km,Reserved spectrum", "110,193.1-193.2", /cannot be read, but it gives spectrum/],
  ])("is refused from %s: %s", ([headings, cells, complaint]) =>
    expect(() => withLinks(`From,To,${headings}\nAlder,Birch,${cells}`)).toThrow(complaint),
  );
});

test.for([
  ["Rate", "OTU2e", 10],
  ["Rate", "ODU-3", 40],
  ["Rate", "OTUC2", 200],
  ["Rate", "STM-64", 10],
  ["Rate", "OC-48", 2.5],
  ["Rate", "400G ZR+", 400],
  ["Rate", "100GBASE-LR4", 100],
  ["Rate", "10 GigE", 10],
  ["Rate", "4 x 100G", 400],
  ["Rate", "1.2T", 1200],
  ["Rate", "500M", 0.5],
  ["Bandwidth (Mbit/s)", "10GE", 10],
  ["Demand (Gbps)", "40", 40],
  ["Bandwidth,Unit", "2500,Mbps", 2.5],
  ["Signal", "OTU4", 100],
])("the rate under %s of %s is %d Gb/s", ([heading, cell, gbps]) => {
  const { links, services } = withServices(`From,To,${heading}\nAlder,Cedar,${cell}`);
  expect([links.length, services]).toMatchObject([3, [{ id: "s1", gbps }]]);
});

test("a range of rates is not one rate", () => {
  expect(() => withServices("From,To,Rate\nAlder,Cedar,10-100G")).toThrow("is not a rate");
});

test("a quantity makes that many services", () => {
  const { services } = withServices("Service,From,To,Rate,Qty\nx,Alder,Cedar,100,2\ny,Alder,Birch,100,");
  expect(services.map(({ id }) => id)).toEqual(["x/1", "x/2", "y"]);
  expect(() => withServices("From,To,Rate,Qty\nAlder,Cedar,100,1e9")).toThrow("limit of 100000");
});

test("a channel without a route takes the shortest on which it is free", () => {
  const rows = "From,To,Rate,Channel,Route\nAlder,Cedar,100,31,\nAlder,Cedar,100,31,Alder > Cedar";
  const { services, notes } = withServices(rows);
  expect(services[0].working).toMatchObject({ links: ["Alder~Birch", "Birch~Cedar"], firstSlot: 110 });
  expect(notes).toContain("line 2: no route is given");
  expect(() => withServices(`${rows}\nAlder,Cedar,100,31,`)).toThrow(/line 4: .*none was found on which it is free/);
});

describe("spectrum", () => {
  const table = (headings, cells) => `From,To,Rate,Route,${headings}\nAlder,Cedar,100,Cedar~Alder,${cells}`;

  test.for([
    ["Channel", "31", 193_075, 193_125],
    ["ITU channel", "C31", 193_075, 193_125],
    ["Ch.", "H31", 193_125, 193_175],
    ["Channel No,Width (GHz)", "31.5,75", 193_112.5, 193_187.5],
    ["Channel", "193.1", 193_075, 193_125],
    ["Lambda", "1552.12 nm", 193_125, 193_175],
    ["λ (nm)", "1550.1", 193_375, 193_425],
    ["Wavelength,Width (nm)", "1552.52,0.8", 193_050, 193_150],
    ["Frequency", "1552.524", 193_075, 193_125],
    ["Frequency (GHz),Channel", "193100,7", 193_075, 193_125],
    ["Start wavelength,End wavelength", "1552.12,1552.52", 193_100, 193_150],
  ])("under %s, %s is %d to %d GHz", ([headings, cells, lower, upper]) => {
    const { grid, services } = withServices(table(headings, cells));
    expect(bandOf(grid, services[0].working)).toEqual({ lowerMHz: lower * 1000, upperMHz: upper * 1000 });
  });

  test.for([
    ["Channel", "blue", /is not an ITU channel/],
    ["Wavelength", "1552.55", /off the ITU grid; the nearest channel is at 1552.52 nm/],
    ["Wavelength,Frequency", "1552.52,193.2", /disagree/],
    ["Assigned spectrum", "193.075-193.125", /cannot be read, but it gives spectrum/],
    ["Colour", "193.1 THz", /cannot be read, but it gives spectrum/],
    ["Channel,Backup channel plan", "31,33", /"Backup channel plan" cannot be read/],
  ])("under %s, %s is refused", ([headings, cells, complaint]) =>
    expect(() => withServices(table(headings, cells))).toThrow(complaint),
  );
});

describe("what a table is", () => {
  test.for([
    ["c.csv", "Circuit,From,To,Bandwidth,Length (km)\nx,Alder,Cedar,100,115"],
    ["demands.csv", "From,To,Capacity,km\nAlder,Cedar,100,115"],
    ["c.csv", "From,To,Capacity\nAlder,Cedar,100"],
    ["c.csv", "From,To,Rate,Distance,Protected\nAlder,Cedar,100,115,no"],
  ])("%s with %j is services", ([name, text]) => {
    const { links, services } = withServices(text, name);
    expect([links.length, services.length]).toEqual([3, 1]);
  });

  test.for([
    "From,To,Capacity\nAlder,Birch,9600",
    "From,To,Rate,km\nAlder,Birch,100G,110",
    "From,To,km,Route,Class\nAlder,Birch,110,A5,2",
  ])("%j is links when there are no others", (text) =>
    expect(withLinks(text)).toMatchObject({ links: [{ id: "Alder~Birch" }], services: [] }),
  );

  test.for(["From,To,Size\nAlder,Cedar,100", "From,To,Rate,km\nAlder,Cedar,100,115"])("%j could be either", (text) =>
    expect(() => withServices(text)).toThrow("could be a table of links or of services"),
  );

  test.for([
    "A,B,110\nB,C,130",
    "A,B\nB,C",
    "Node 1,Node 2,110\nNode 2,Node 3,130",
    "Site A,Site B\nSite B,Site C",
    "A3,B7\nB7,C1",
    "A,B,68,mi",
    "Node A,Node B,68,mi\nNode C,Node D,70,mi",
    "s1,A,B,OTU4,protected\ns2,C,D,OTU4,none",
    "s1,A,B,100G\ns2,B,C,100G",
  ])("%j has no headings", (text) =>
    expect(() => load({ "t.csv": text }, { defaultKm: 1 })).toThrow("no row has the headings"),
  );

  test.for(["Total,,355", ",TOTAL:,355 km", ",,355", "Total,3 links,355", "Sum,,=SUM(C2:C4)"])(
    "%s is a row of totals",
    (row) => {
      const { links, notes } = withLinks(`${LINKS}\n${row}`);
      expect([links.length, notes]).toEqual([3, expect.stringContaining("line 5: it is a row of totals")]);
    },
  );

  test("a site may be called Total, and a table of sites may have a total", () => {
    const { nodes, links } = load({
      "a.csv": `${SITES}\nTotal,49,8\nTotal: 4,,`,
      "b.csv": `${LINKS}\nTotal,Alder,120`,
    });
    expect([nodes.length, links.length]).toEqual([4, 4]);
    expect(load({ "a.csv": `${SITES}\nTotal,150,26`, "b.csv": LINKS }).nodes).toHaveLength(3);
    expect(() => load({ "a.csv": `${SITES}\nSource: planning`, "b.csv": LINKS })).toThrow("no coordinates and no link");
    expect(() => withLinks(`${LINKS}\nAlder,,355`)).toThrow('column "To": it is empty');
  });
});

test("risk groups match in any case, from every column and both directions; GSNR keeps its direction", () => {
  const { links } = withLinks(
    "From,To,km,SRLG 1,SRLG 2,GSNR (dB)\nAlder,Birch,110,Duct 7,,24\nBirch,Alder,110,,bridge,23\nCedar,Birch,130,DUCT  7,,\nBirch,Cedar,130,duct 7,,21",
  );
  expect(links).toMatchObject([
    { riskGroups: ["Duct 7", "bridge"], gsnrDb: [24, 23], gsnrSource: "given" },
    { riskGroups: ["Duct 7"], gsnrDb: [21, 21] },
  ]);
  expect(withLinks("From,To,GSNR (B to A),GSNR A-B\nAlder,Birch,23,24").links[0].gsnrDb).toEqual([24, 23]);
});

test.for([
  ["Alder,X\nBirch,x", /line 3, column "Code": the code "x" is repeated/],
  ["Alder,Birch\nBirch,B", /line 2, column "Code": the code "Birch" .*line 3/],
])("codes leave no doubt: %j", ([rows, complaint]) => expect(() => withSites(`Site,Code\n${rows}`)).toThrow(complaint));

test("a column of directions makes one link of two rows", () => {
  const rows = "Alder,Birch,E,110,x,24\nAlder,Birch,W,112,y,23\nBirch,Cedar,W,130,,";
  expect(withLinks(`From,To,E/W,km,SRLG,GSNR\n${rows}`).links).toMatchObject([
    { km: 112, riskGroups: ["x", "y"], gsnrDb: [24, 23] },
    { km: 130 },
  ]);
});

test("a site that only amplifies is part of its link, and a route may name it", () => {
  const { nodes, links, services } = load({
    "a.csv": "Site,Lat,Lon,Type\nAlder,50,8,ROADM\nHut,50.2,8.5,ILA\nBirch,50.5,9,",
    "b.csv": "From,To,km,SRLG\nHut,Alder,50,x\nBirch,Hut,60,y",
    "c.csv": "From,To,Rate,Route,Customer,Direction\nAlder,Birch,100,Alder > Hut > Birch,Bank,two-way",
  });
  expect(nodes.map(({ id }) => id)).toEqual(["Alder", "Birch"]);
  expect(links).toEqual([
    {
      id: "Alder~Birch",
      a: "Alder",
      b: "Birch",
      km: 110,
      riskGroups: ["x", "y"],
      amplifierSites: [{ lat: 50.2, lon: 8.5 }],
    },
  ]);
  expect(services).toMatchObject([{ customer: "Bank", bidirectional: true, working: { links: ["Alder~Birch"] } }]);
});

test("a link's route and amplifier sites are read, and the route gives a missing length", () => {
  const [link] = withLinks(
    'From,To,WKT,Amplifier sites\nAlder,Birch,"LINESTRING (8 50, 8 50.5, 9 50.5)","50.5, 8"',
  ).links;
  expect(link).toMatchObject({
    km: 127,
    route: [{ lat: 50, lon: 8 }, {}, {}],
    amplifierSites: [{ lat: 50.5, lon: 8 }],
  });
});

test("a link is found from either end, unless that could be another", () => {
  const find = linkFinder([
    { id: "A~B", a: "A", b: "B" },
    { id: "A~B#2", a: "A", b: "B" },
    { id: "north", a: "B", b: "C" },
    { id: "x", a: "C", b: "D" },
    { id: "y", a: "D", b: "C" },
  ]);
  expect(["B~A", "b~a#2", "C~B", "B-C", "A-B", "C~D"].map(find)).toEqual([
    "A~B",
    "A~B#2",
    "north",
    "north",
    undefined,
    undefined,
  ]);
});

test("the tables for a TAPI context need only what identifies a row", () => {
  const files = written({
    "a.csv": "Site,Code,Nodes\nParis,PAR,roadm-1; roadm-2\nParis,PAR,roadm-3\nLyon,,",
    "b.csv": "From,To,Length (mi)\nPAR,Nice,100\nlyon,Nice,",
    "c.csv": "Service,Class,Backup,Customer\nbank,first,bank-b,Bank\nweb,,,",
  });
  const where = expect.stringContaining(".csv: line");
  expect(readTables(files, { defaultKm: 5 })).toEqual({
    sites: [
      { id: "Paris", nodes: ["roadm-1", "roadm-2", "roadm-3"], where },
      { id: "Lyon", nodes: [], where },
    ],
    links: [
      { a: "Paris", b: "Nice", km: 160.9344, where },
      { a: "Lyon", b: "Nice", where },
    ],
    services: [
      { id: "bank", class: "first", backup: "bank-b", customer: "Bank", where },
      { id: "web", where },
    ],
    transmission: {},
    defaultKm: 5,
  });
  expect(readTables([files[2]])).toMatchObject({ sites: [], services: [{ id: "bank" }, { id: "web" }] });
  const beside = written({ "n.json": network({ AB: 9 }), "s.csv": "Site,Node\nA,uuid-1" });
  expect(readTables(beside, { transmission: { grid: { slots: 99 } } })).toMatchObject({
    sites: [{ id: "A", lat: 45, nodes: ["uuid-1"] }, { id: "B" }],
    transmission: { grid: { slots: 99 } },
  });
});

test("exported files have names that Windows allows, each its own", () => {
  const names = fileNames(["CON", "aux", "Com1", "LPT²", "Conway", "a:b", "A?B", "end."]);
  expect([...names.values()]).toEqual(["CON_", "aux_", "Com1_", "LPT²_", "Conway", "a_b", "A_B~2", "end_"]);
});
