/** Hazard maps: their areas, the choice among them, and what they fail. */
import AdmZip from "adm-zip";
import { describe, expect, test } from "vitest";
import { ChoiceError, chooseZones } from "../../src/formats/hazards/choice.js";
import { parseHazard } from "../../src/formats/hazards/parse.js";
import { supposed } from "../../src/formats/suppose.js";
import { readZone } from "../../src/formats/zone.js";
import { snapshotOf } from "../../src/network/model.js";
import { byCentrality, failuresIn, findRegions, isUnplacedDisaster } from "../../src/network/regions.js";
import { written } from "./load.js";

/** Each site is on the equator, and named after its longitude. */
const network = { nodes: [0, 2, 4, 10, 179.5, -179.5].map((lon) => ({ id: String(lon), lat: 0, lon })), links: [] };
const box = (west, east, lat = (east - west) / 2) => [
  [west, -lat],
  [east, -lat],
  [east, lat],
  [west, lat],
  [west, -lat],
];
const polygon = (...rings) => ({ type: "Polygon", coordinates: rings });
const lines = (...coordinates) => ({ type: "MultiLineString", coordinates });
const map = (...pairs) => ({
  type: "FeatureCollection",
  features: pairs.map(([properties, geometry]) => ({ type: "Feature", properties, geometry })),
});

function struck(content, ...where) {
  const notes = [];
  const hazard = parseHazard(typeof content === "string" ? content : JSON.stringify(content), "map");
  const zones = chooseZones([hazard], { network, where, note: (text) => notes.push(text) });
  return { sites: failuresIn(network, zones).nodes.join(" "), notes: notes.join("\n") };
}

test.for([
  ["a polygon with a hole", polygon(box(-1, 5), box(1, 3)), "0 4"],
  [
    "a ring that is not closed, with heights",
    polygon(
      box(1, 3)
        .slice(0, 4)
        .map((at) => [...at, 100]),
    ),
    "2",
  ],
  [
    "collections in a collection",
    {
      type: "GeometryCollection",
      geometries: [
        { type: "GeometryCollection", geometries: [polygon(box(9, 11))] },
        { type: "Point", coordinates: [0, 0] },
      ],
    },
    "10",
  ],
  ["a contour with a hollow, and a peak in that", lines(box(-1, 11), box(1, 5), box(3, 4.5)), "0 4 10"],
  [
    "a contour in two pieces",
    lines(
      [
        [1, -1],
        [3, -1],
        [3, 1],
      ],
      [
        [1, -1],
        [1, 1],
        [3, 1],
      ],
    ),
    "2",
  ],
  ["a polygon across the date line", polygon(box(179, -179, 1)), "179.5 -179.5"],
  ["the same, continued past 180", polygon(box(179, 181)), "179.5 -179.5"],
  [
    "the same, with points on the line",
    polygon([
      [179, -1],
      [180, -1],
      [-180, -1],
      [-179, -1],
      [-179, 1],
      [-180, 1],
      [180, 1],
      [179, 1],
      [179, -1],
    ]),
    "179.5 -179.5",
  ],
  [
    "a contour that is cut there",
    lines(
      [
        [180, -1],
        [179, -1],
        [179, 1],
        [180, 1],
      ],
      [
        [-180, 1],
        [-179, 1],
        [-179, -1],
        [-180, -1],
      ],
    ),
    "179.5 -179.5",
  ],
  ["longitudes from 0 to 360, across Greenwich", polygon(box(359, 1, 1)), "0"],
  ["a band round the world", polygon(box(-180, 180, 5)), "0 2 4 10 179.5 -179.5"],
])("GeoJSON: %s", ([, geometry, sites]) => expect(struck(geometry).sites).toBe(sites));

describe("the choice of areas", () => {
  const quake = map(
    [
      { value: 5, color: "green" },
      lines([
        [-9, -9],
        [20, -9],
      ]),
    ],
    [{ value: 6, color: "yellow" }, lines(box(-1, 5))],
    [{ value: 7.5, color: "red" }, lines(box(1, 3))],
  );
  const storm = map(
    [{ Class: "Point_Centroid" }, { type: "Point", coordinates: [2, 0] }],
    [{ Class: "Poly_Green", label: "60 km/h" }, polygon(box(-1, 5))],
    [{ Class: "Poly_Red", label: "120 km/h" }, polygon(box(1, 3))],
    [{ Class: "Poly_Red", label: "28/01 06:00" }, polygon(box(9, 11))],
  );

  test.for([
    [["value>=7"], "2", quake],
    [["value=6.0"], "0 2 4", quake],
    [["class=poly_red"], "2 10", storm],
    [["Class=Poly_Red", "label>=20"], "2", storm],
    [["label=120 km/h", "label=28/01 06:00"], "2 10", storm],
    [["Class!=Poly_Red"], "0 2 4", storm],
    [["Class=*"], "0 2 4 10", storm],
  ])("%j fails %s", ([where, sites, content]) => expect(struck(content, ...where).sites).toBe(sites));

  test("is asked for when it changes the answer, and each choice that is offered gives what it says", () => {
    expect(() => struck(quake)).toThrow(/"value>=6" fails 3 sites \(0, 2, 4\)\n.*"value>=7.5" fails 1 site \(2\)$/);
    for (const content of [quake, storm]) {
      let choices = [];
      try {
        struck(content);
      } catch (error) {
        if (error instanceof ChoiceError) choices = error.choices;
      }
      expect(choices.length).toBeGreaterThan(2);
      for (const { where, nodes } of choices)
        expect(struck(content, where).sites.split(" ").sort()).toEqual(nodes.sort());
    }
  });

  test("is not asked for when the areas agree, or are only separate places", () => {
    expect(struck(map([{ level: 1 }, polygon(box(1, 3))], [{ level: 2 }, polygon(box(1.5, 2.5))]))).toEqual({
      sites: "2",
      notes: "",
    });
    const named = (other) => map([{ name: "a" }, polygon(box(1, 3))], [{ name: "b" }, polygon(other)]);
    expect(struck(named(box(9, 11)))).toEqual({ sites: "2 10", notes: expect.stringContaining("name=a, name=b") });
    expect(() => struck(named(box(-1, 5)))).toThrow(ChoiceError);
  });

  test("notes a chosen contour that is open, and no other", () => {
    expect(struck(quake, "value>=5").notes).toMatch(/1 open line; .* the zone is larger/);
    expect(struck(quake, "value>=6").notes).toBe("");
  });

  test.for([
    ["value>=9", /no area has value>=9; in its areas, value is 6, 7.5/],
    ["value=5", /only 1 open line/],
    ["valeu=6", /no feature has the property "valeu" \(did you mean "value"\?\)/],
    ["value", /is not KEY=VALUE or KEY>=N/],
    ["value>=high", /not a number/],
  ])("is refused for %s", ([where, complaint]) => expect(() => struck(quake, where)).toThrow(complaint));
});

describe("KML", () => {
  const ring = (west, east) =>
    `<LinearRing><coordinates>\n${box(west, east)
      .map((at) => `${at.join(", ")},0`)
      .join("\n")}</coordinates></LinearRing>`;
  const kml = `<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><NetworkLink/><Folder><name>Winds</name>
<Placemark><name>34 kt</name><ExtendedData><Data name="radii"><value>34</value></Data></ExtendedData><MultiGeometry><Point/>
<Polygon><outerBoundaryIs>${ring(-1, 5)}</outerBoundaryIs><innerBoundaryIs>${ring(1, 3)}</innerBoundaryIs></Polygon></MultiGeometry></Placemark>
<Placemark><ExtendedData><SchemaData><SimpleData name="radii">64</SimpleData></SchemaData></ExtendedData>${ring(1, 3).replaceAll("LinearRing", "LineString")}</Placemark></Folder>
<Placemark><description><![CDATA[<tr><td>Kind</td> <td>surge</td></tr>]]></description>${ring(9, 11)}</Placemark></Document></kml>`;

  test.for([
    ["name=34 kt", "0 4"],
    ["radii>=50", "2"],
    ["folder=Winds", "0 2 4"],
    ["Kind=surge", "10"],
  ])("%s fails %s", ([where, sites]) => expect(struck(kml, where).sites).toBe(sites));

  test("is read from a KMZ, with a note on what is no area", () => {
    const [zip, notes] = [new AdmZip(), []];
    zip.addFile("doc.kml", Buffer.from(kml));
    const [zone] = chooseZones([readZone(written({ "storm, day 2.kmz": zip.toBuffer() })[0], "--disaster")], {
      note: (text) => notes.push(text),
    });
    expect([failuresIn(network, [zone]).nodes.length, notes]).toEqual([
      4,
      [expect.stringContaining("1 network link, 1 point")],
    ]);
  });
});

test.for([
  [/only 1 point; give LAT,LON,KM/, { type: "Point", coordinates: [1, 1] }],
  [/features\[0\].geometry.coordinates: 500000, .*EPSG:4326/, map([{}, polygon(box(5e5, 6e5))])],
  [/a position is not a longitude and a latitude/, polygon([[1], [2, "x"]])],
  [/this is TopoJSON/, { type: "Topology", objects: {} }],
  [/this is a ShakeMap grid/, "<shakemap_grid/>"],
  [/nested more deeply/, `${'{"type":"GeometryCollection","geometries":['.repeat(200)}${"]}".repeat(200)}`],
  [/this is not GeoJSON or KML/, "hello"],
])("a map is refused: %s", ([complaint, content]) => expect(() => struck(content)).toThrow(complaint));

describe("a zone fails a link", () => {
  const at = (lat, lon) => ({ lat, lon });
  const plant = {
    nodes: [
      { id: "A", ...at(0, 0) },
      { id: "B", ...at(0, 10) },
      { id: "C", ...at(0, 5), unplaced: true },
    ],
    links: [
      { id: "straight", a: "A", b: "B", km: 1200 },
      { id: "amplified", a: "A", b: "C", km: 1200, amplifierSites: [at(0.5, 5)] },
      { id: "routed", a: "A", b: "B", km: 1200, route: [at(-0.5, 9), at(-0.5, 1)] },
      { id: "around", a: "A", b: "B", km: 1600, route: [at(4, 9), at(4, 1)] },
    ],
  };

  test.for([
    ["a circle", { ...at(0, 5), km: 100 }],
    ["a polygon", { polygons: [[box(4, 6)]] }],
  ])("by an amplifier site or its route, and no site without a position: %s", ([, zone]) => {
    expect(failuresIn(plant, [zone])).toEqual({ nodes: [], links: ["amplified", "routed"] });
  });

  test("only if it has not failed with one of its ends", () => {
    expect(failuresIn(plant, [{ ...at(0, 0), km: 600 }])).toEqual({ nodes: ["A"], links: [] });
  });

  test("and a site without a position is in no region or mitigation zone", () => {
    const failed = { nodes: ["C"], links: [] };
    expect([findRegions(plant, failed), isUnplacedDisaster(plant, failed)]).toEqual([[], true]);
    expect(byCentrality(plant).map(({ id }) => id)).not.toContain("C");
    const after = supposed(snapshotOf(plant), { failed: { nodes: ["A"], links: [] }, mitigation: 2000 }, () => {});
    expect(after.mitigation.nodes).toEqual(["B"]);
  });
});
