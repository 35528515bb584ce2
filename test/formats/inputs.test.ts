/** Small files that were once misread or refused, through the command line's own functions. */
import { join } from "node:path";
import { beforeEach, expect, test, vi } from "vitest";
import { loadInputs } from "../../src/cli/inputs.js";
import { buildProgram } from "../../src/cli/program.js";
import { InputError } from "../../src/network/errors.js";
import { bandOf, centreMHz } from "../../src/network/grid.js";

const BASE = "sites.csv links.csv first.csv";
const words = (line) =>
  line.split(" ").map((word) => (/\.[a-z]+$/.test(word) ? join(import.meta.dirname, "inputs", word) : word));

const printed = { stdout: "", stderr: "" };
beforeEach(() => {
  const spies = ["stdout", "stderr"].map((stream) => {
    printed[stream] = "";
    return vi.spyOn(process[stream], "write").mockImplementation((text) => {
      printed[stream] += text;
      return true;
    });
  });
  return () => spies.map((spy) => spy.mockRestore());
});

const imported = (files) => loadInputs(words(files), {}, "never").snapshot;
const plan = (line) => buildProgram().parseAsync(["plan", ...words(line), "--effort", "50"], { from: "user" });

test.for([
  [`${BASE} --disaster 50.5,9,10 --disaster 49.5,9,10`, "sites Birch, Cedar", /^$/],
  ["gnpy-hut.json first.csv --disaster 49.75,8.5,20", "links Alder~Cedar", /^$/],
  [`${BASE} --disaster zone-with-centre.geojson`, "sites Birch", /left out: 1 point, 1 empty feature/],
  [`${BASE} --disaster zone-contours.geojson`, "sites Birch", /^$/],
  [`${BASE} --disaster zone-contours.geojson --where value>=7 --disaster 49.5,9,10`, "sites Birch, Cedar", /^$/],
  [`${BASE} --fail Cedar~Alder`, "links Alder~Cedar", /^$/],
  ["no-coordinates.json --requests 2 --fail A --mitigation none", "sites A", /no coordinates are given/],
  ["no-coordinates.json --requests 2 --fail a", "sites A", /gets no mitigation zone/],
])("plan %s fails %s", async ([line, failed, notes]) => {
  await plan(line);
  expect(printed.stdout).toMatch(new RegExp(`^Failed: ${failed}\n[\\s\\S]*\nhitless `));
  expect(printed.stderr).toMatch(notes);
});

test.for(["--disaster 0,0,5000", "--fail A --mitigation 300"])("without coordinates, %s asks for them", (flags) =>
  expect(plan(`no-coordinates.json ${flags}`)).rejects.toThrow("no site has coordinates"),
);

test.for([
  ["sites.csv links-unit-column.csv", [109.4, 130.4, 114.3], []],
  ["sites.csv links-east-west.csv", [110, 134, 115], []],
  ["gnpy-prefixed.json", [110], []],
  ["network.xlsx", [110, 130, 115], [100]],
  ["ring.gml", [113, 139, 114], []],
  ["sites.csv links.csv services-mbit.csv", [110, 130, 115], [100]],
  ["sites.csv links.csv services-otn.csv", [110, 130, 115], [100, 100, 400]],
])("%s has links of %j km and services of %j Gb/s", ([files, lengths, rates]) => {
  const { nodes, links, services } = imported(files);
  expect(nodes).toHaveLength(lengths.length === 1 ? 2 : 3);
  expect(links.map(({ km }) => km)).toEqual(lengths.map((km) => expect.closeTo(km, 1)));
  expect(services.map(({ gbps }) => gbps)).toEqual(rates);
});

test("a risk group on the row for the way back counts, so no service has both legs in the duct", () => {
  const { links, services } = imported("sites.csv links-risk-on-return-row.csv first.csv");
  expect(links.map(({ riskGroups }) => riskGroups)).toEqual([["duct7"], undefined, ["duct7"]]);
  expect([services, printed.stderr]).toEqual([[], expect.stringContaining("s1 does not fit")]);
});

test("a wavelength is a channel of 50 GHz, with a note", () => {
  const { grid, services } = imported("sites.csv links.csv services-wavelength.csv");
  expect([centreMHz(bandOf(grid, services[0].working)), services[0].working.slots]).toEqual([193_100_000, 4]);
  expect(printed.stderr).toContain("50 GHz wide");
});

test("degrees, minutes, seconds and hemispheres are read", () => {
  expect(imported("sites-dms.csv links.csv").nodes).toEqual([
    { id: "Alder", lat: 50.11, lon: 8.68 },
    { id: "Birch", lat: 50.5, lon: 9 },
    { id: "Cedar", lat: 49.5, lon: 9 },
  ]);
});

test.for([
  ["sites-repeated-code.csv links-by-code.csv", /line 3, .*the code "ALD" is repeated.*line 2/],
  ["sites-numbered.csv links-no-headings.csv", /links-no-headings.csv: .*no row has the headings/],
  ["sites.csv links-no-to.csv", /no column is headed "To"/],
])("%s is refused", ([files, complaint]) => {
  expect(() => imported(files)).toThrow(complaint);
  expect(() => imported(files)).toThrow(InputError);
});
