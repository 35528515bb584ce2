/** Workbooks, GML, GraphML and XML: what they hold, their limits, and the formats that are only named. */
import { createServer } from "node:http";
import AdmZip from "adm-zip";
import iconv from "iconv-lite";
import { describe, expect, onTestFinished, test } from "vitest";
import { readContext } from "../../src/formats/network-files.js";
import { shared } from "../support/needs.js";
import { LINKS, load, rowsOf, SITES, workbook, written } from "./load.js";

const plain = () => ({ ...load({ "a.csv": SITES, "b.csv": LINKS }), notes: expect.any(String) });
const SHEETS = { Sites: rowsOf(SITES), Links: rowsOf(LINKS) };

function zipped(parts, base = undefined) {
  const zip = new AdmZip(base);
  for (const [name, content] of Object.entries(parts)) zip.addFile(name, Buffer.from(content));
  return zip.toBuffer();
}

describe("a workbook", () => {
  test.for(["xlsx", "xls", "xlsb"])("as %s is read like its tables, whatever else it has", (type) => {
    const sheets = {
      Cover: [
        ["Name", "Backbone"],
        ["Year", 2026],
      ],
      Summary: [
        ["Site", "Ports"],
        ["Alder", 4],
      ],
      ...SHEETS,
      Empty: [],
    };
    const loaded = load({ "n.bin": workbook(sheets, type) });
    expect(loaded).toEqual(plain());
    expect(loaded.notes).toMatch(/"Cover"; .*"Summary": no table/);
  });

  test("has numbers that need no decimal mark, formats that show a unit, merged cells and hidden sheets", () => {
    const Links = [
      ["From", "To", "Length"],
      ["Alder", "Birch", 110.125],
      [null, "Cedar", 100],
      ["Total", null, 210],
    ];
    const bytes = workbook({ Sites: SHEETS.Sites, Links, "Old links": SHEETS.Links }, "xlsx", (book) => {
      book.Sheets.Links.C3.z = '0 "mi"';
      book.Sheets.Links["!merges"] = [{ s: { r: 1, c: 0 }, e: { r: 2, c: 0 } }];
      book.Workbook = { Sheets: [{}, {}, { Hidden: 1 }] };
    });
    const { links, notes } = load({ "n.xlsx": bytes }, { decimal: "," });
    expect(links).toMatchObject([{ km: 110.125 }, { a: "Alder", km: 160.9344 }]);
    expect(notes).toContain('"Old links": it is hidden');
  });

  test.for([
    [{ t: "e", v: 0x17 }, '"#REF!" is not a number'],
    [{ t: "n", v: 46_000, z: "d-mmm" }, '"9-Dec" is not a number'],
    [{ t: "n", f: "A1*2" }, '"=A1*2" is not a number'],
  ])("is refused where a length is %j", ([cell, cause]) => {
    const bytes = workbook(SHEETS, "xlsx", (book) => Object.assign(book.Sheets.Links, { C3: cell }));
    expect(() => load({ "n.xlsx": bytes })).toThrow(`n.xlsx: sheet "Links": row 3, column "km": ${cause}`);
  });

  test("in GNPy's layout has a link for each chain, with its amplifier sites", () => {
    const { nodes, links, services } = load({
      "n.xls": workbook(
        {
          Nodes: rowsOf(
            "\nCity,Region,Latitude,Longitude,Type\nA,x,50,8,ROADM\nhut,x,50.3,8,\nsplice,x,50.6,8,FUSED\nB,x,51,8,ROADM",
          ),
          Links: rowsOf(
            ",,east,,west\nNode A,Node Z,Distance (km),Cable id,Distance (km),Cable id\nA,hut,40,,42\nsplice,hut,30\nsplice,B",
          ),
          Eqpt: rowsOf("Node A,Node Z,amp type,amp gain\nA,hut,std_low_gain,12"),
          Service: rowsOf(
            "route id,Source,Destination,TRX type,System: nb of channels,path bandwidth\n7,A,B,Voyager,80,200",
          ),
        },
        "xls",
      ),
    });
    expect(nodes.map(({ id }) => id)).toEqual(["A", "B"]);
    expect(links).toMatchObject([{ id: "A~B", km: 42 + 30 + 80, amplifierSites: [{ lat: 50.3 }, { lat: 50.6 }] }]);
    expect(services).toMatchObject([{ id: "7", gbps: 200 }]);
  });

  const withPart = (content) => zipped({ "xl/worksheets/sheet1.xml": content }, workbook(SHEETS));
  const declaring = (size) => {
    const bytes = zipped({ "xl/workbook.xml": " ".repeat(100_000) });
    bytes.writeUInt32LE(size, bytes.lastIndexOf("PK\x01\x02") + 24);
    return bytes;
  };
  test.for([
    ["unpacked, it is larger than the limit of 128 MiB", () => declaring(2 ** 30)],
    ["the archive is damaged", () => declaring(10)],
    ["the archive is damaged", () => workbook(SHEETS).subarray(0, 900)],
    ["nested more deeply than the limit of 100", () => withPart("<a>".repeat(101))],
    ["it declares entities", () => withPart('<!DOCTYPE a [<!ENTITY b "c">]><a/>')],
    ["it cannot be read as a workbook", () => workbook(SHEETS, "xls").subarray(0, 600)],
    ["more columns than the limit of 1000", () => workbook({ Wide: [Array(1001).fill(1)] })],
  ])("is refused: %s", ([complaint, make]) => expect(() => load({ "n.xlsx": make() })).toThrow(complaint));
});

describe("a graph", () => {
  const GML = `# by hand
Creator "us" graph
[ directed 1
  node [ id 0 label "Z&#252;rich &amp; [1]" Latitude 47.4 Longitude 8.5 graphics [ x 9.0 y 9.0 ] ]
  node [ id 1 label "Bern" ]
  edge [ source 0 target 1 length_mi 1.0E2 srlg "a" srlg "b" ]
  edge [ source 1 target 1 ]
]`;
  const GRAPHML = `<?xml version="1.0" encoding="ISO-8859-15"?><!-- <a> --><g:graphml xmlns:g="g" xmlns:y="y">
<g:key id="a" for="node" attr.name="lat"/><g:key id="b" for="node" attr.name="LON"/><g:key id="s" for="edge" attr.name="SRLG"/>
<g:key id="l" for="edge" attr.name="length"/><g:key id="u" for="edge" attr.name="unit"><g:default>mi</g:default></g:key>
<g:key id="n" for="node" attr.name="name"/><g:graph edgedefault="directed">
<g:node id="0"><g:data key="n">Zürich &amp; <![CDATA[[1]]]></g:data><g:data key="a">47°24'N</g:data><g:data key="b">8.5</g:data></g:node>
<g:node id="1"><g:data key="d"><y:ShapeNode><y:NodeLabel>Bern</y:NodeLabel></y:ShapeNode></g:data></g:node>
<g:edge source="0" target="1"><g:data key="l">100</g:data><g:data key="s">a;b</g:data></g:edge></g:graph></g:graphml>`;

  test.for([
    ["GML", GML],
    ["GraphML", iconv.encode(GRAPHML, "latin9")],
  ])("is read from %s", ([, content]) => {
    const { nodes, links, notes } = load({ graph: content });
    expect(nodes).toMatchObject([
      { id: "Zürich & [1]", lat: 47.4, lon: 8.5 },
      { id: "Bern", unplaced: true },
    ]);
    expect(links).toMatchObject([{ km: 160.9344, riskGroups: ["a", "b"] }]);
    expect(notes).not.toContain("Windows-1252");
  });

  test("takes positions, lengths and GSNR from tables beside it, and --default-km for the rest", () => {
    const graph =
      "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] edge [ source 3 target 1 ] ]";
    const tables = { "s.csv": "Site,Lat,Lon\n1,50,8\n2,51,8", "l.csv": "From,To,km,GSNR,GSNR back\n3,2,70,20,21" };
    expect(load({ graph, ...tables }, { defaultKm: 5 }).links).toMatchObject([
      { km: 139 },
      { a: "2", km: 70, gsnrDb: [21, 20] },
      { km: 5 },
    ]);
    expect(() => load({ graph, "l.csv": "From,To,km\n1,9,70" })).toThrow("has no link between 1 and 9");
  });

  test.for([
    [/line 8: not valid GML: the file ends/, GML.slice(0, -1)],
    [/line 6: there is no node 7/, GML.replace("target 1", "target 7")],
    [
      /line 6.cable_length_furlongs: it cannot be read, but it gives a length/,
      GML.replace("length_mi", "cable_length_furlongs"),
    ],
    [/nested more deeply/, `graph [ ${"a [ ".repeat(200)}`],
    [/line 7: not valid XML/, GRAPHML.replace("</g:edge>", "")],
    [/nested more deeply/, `<graphml>${"<a>".repeat(200_000)}`],
  ])("is refused: %s", ([complaint, content]) => expect(() => load({ graph: content })).toThrow(complaint));

  test("fetches nothing that it names", async () => {
    const asked = [];
    const server = createServer((request, response) => response.end(String(asked.push(request.url))));
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => server.close());
    const url = `http://127.0.0.1:${server.address().port}`;
    const typed = (doctype) => ({ graph: GRAPHML.replace("<!--", `<!DOCTYPE graphml ${doctype}><!--`) });
    expect(load(typed(`SYSTEM "${url}/dtd"`)).nodes).toHaveLength(2);
    expect(() => load(typed(`[<!ENTITY e SYSTEM "${url}/entity">]`))).toThrow("it declares entities");
    await fetch(`${url}/last`);
    expect(asked).toEqual(["/last"]);
  });
});

test("a TAPI context is read from JSON and from XML alike", async (context) => {
  const json = (await shared(context)).json("tapi/teraflow-mini-ols.json");
  const xmlOf = (value) =>
    typeof value !== "object"
      ? String(value).replaceAll("&", "&amp;")
      : Object.entries(value ?? {})
          .flatMap(([name, member]) => [member].flat().map((item) => `<${name}>${xmlOf(item)}</${name}>`))
          .join("");
  const [fromJson, fromXml] = [json, `<data>${xmlOf(json)}</data>`].map((saved) => ({
    ...load({ saved }, { defaultKm: 80 }),
    notes: "",
  }));
  expect(fromJson.links.length).toBeGreaterThan(0);
  expect(fromXml).toEqual(fromJson);
  expect(() => load({ saved: json })).toThrow("--default-km");
  expect(readContext(written({ "a.csv": SITES }))).toBeUndefined();
});

test.for([
  ["a PDF", "%PDF-1.7"],
  ["a shapefile", Buffer.from("0000270a00", "hex")],
  ["an OpenDocument file", workbook(SHEETS, "ods")],
  ["an Excel 2003 XML spreadsheet", workbook(SHEETS, "xlml")],
  ["a zip archive", zipped({ "sites.csv": SITES })],
  ["Graphviz DOT", "graph net {\n a -- b\n}"],
  ["GEXF", '<?xml version="1.0"?><gexf/>'],
  ["an SNDlib network", "?SNDlib native format; type: network; version: 1.0\nNODES ("],
  ["YAML", "nodes:\n  - id: A"],
  ["GeoJSON", { type: "FeatureCollection", features: [] }],
  ["KML", "<kml/>"],
])("%s is named, with what to do", ([name, content]) =>
  expect(() => load({ input: content })).toThrow(new RegExp(`input: this is ${name}, .*; \\w+`)),
);
