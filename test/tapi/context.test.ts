/** Saved contexts: other people's, the lab's in every shape, and plans exported for them. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Memory } from "../../src/controller/tapi/memory.js";
import { readingOf } from "../../src/controller/tapi/view.js";
import { snapshotOfContext } from "../../src/formats/tapi-context.js";
import { Lab } from "../../src/lab/lab.js";
import { snapshotFrom } from "../../src/lab/readback.js";
import { contextFrom } from "../../src/tapi/context.js";
import { nameOf } from "../../src/tapi/document.js";
import { tablesOf } from "../../src/tapi/tables.js";
import { leg, network, service } from "../support/builders.js";
import { shared } from "../support/needs.js";
import { legsIn, sandbox, startLab } from "../support/rig.js";

const NO_TABLES = { sites: [], links: [], services: [] };
const CONTEXT = "/restconf/data/tapi-common:context";

function read(value, tables = { ...NO_TABLES, defaultKm: 80 }) {
  const notes = [];
  return { ...snapshotOfContext(value, tables, { file: "saved.json", note: (text) => notes.push(text) }), notes };
}

function plant() {
  const services = [
    service("one", "AC", 100, leg("AB BC", 0, 2)),
    service("back", "CA", 100, leg("BC AB", 0, 2)),
    service("both", "AC", 200, leg("AB2 BC", 4, 4, 200), leg("AD DC", 0, 4, 200), { bidirectional: true }),
  ];
  const made = network({ AB: 99, BC: 99, AD: 99, DC: 99 }, { services });
  made.links.push({ id: "AB2", a: "A", b: "B", km: 120, reserved: [{ firstSlot: 12, slots: 2 }] });
  return made;
}

async function contextOf(version, quirks = [], change = () => {}) {
  const lab = new Lab(plant(), { quirks, tapi: { version, terminals: "network" } });
  lab.open();
  change(lab);
  lab.optics.settle();
  const { body } = await lab.tapi.respond({ method: "GET", url: CONTEXT, headers: {} });
  lab.close();
  return JSON.parse(body);
}

describe("third-party contexts", () => {
  test.for([
    ["onf-reference-ols.json", 4, 3],
    ["teraflow-mini-ols.json", 4, 5],
  ])("%s has its sites and links, and shows no spectrum", async ([file, sites, links], context) => {
    const saved = (await shared(context)).json(`tapi/${file}`);
    const { nodes, links: found, notes } = read(saved);
    expect([nodes.length, found.length]).toEqual([sites, links]);
    expect(notes.join()).toContain("no link shows its spectrum");
    expect(() => read(saved, NO_TABLES)).toThrow(/nothing gives the length of .*--default-km/);
  });

  test("one with only transponders says so", async (context) => {
    const saved = (await shared(context)).json("tapi/onos-odtn.json");
    expect(() => read(saved)).toThrow(/saved.json: it has no ROADM: its 2 nodes .* are transponders/);
  });
});

describe.for(["2.1.3", "2.4.1", "2.5.0"])("the lab's context in %s", (version) => {
  const SHAPES = ["one-link", "twin-links", "layered-links", "odd-links", "transponder-nodes", "more-topologies"];
  test.for([[], ...[...SHAPES, "no-route", "shuffled", "plain-numbers"].map((name) => [`tapi-${name}`])])(
    "gives back the network, with %s",
    async (quirks) => {
      const { nodes, links, services, strays, notes } = read(await contextOf(version, quirks), tablesOf(plant()));
      expect({ nodes, links, services, strays, notes }).toEqual({
        nodes: plant().nodes,
        links: plant().links,
        services: plant().services,
        notes: [],
      });
    },
  );

  test("needs no table: names, rates and second legs are its own, and what is reserved is occupied", async () => {
    const { services, links, strays, grid } = read(await contextOf(version));
    expect([links.length, grid.slots]).toEqual([5, 16]);
    expect(services.map(({ id, class: kind, gbps }) => [id, kind, gbps]).sort()).toEqual([
      ["back", "normal", 100],
      ["both", "first", 200],
      ["one", "normal", 100],
    ]);
    expect(strays.map(({ firstSlot, slots }) => [firstSlot, slots])).toEqual(Array(2).fill([12, 2]));
  });

  test("shows what has failed, and which services are the controller's to protect", async () => {
    const saved = await contextOf(version, ["tapi-protects"], (lab) => lab.strike({ ids: ["D", "AB"] }));
    const { failed, services } = read(saved, tablesOf(plant()));
    expect(failed).toEqual({ nodes: ["D"], links: ["AB"] });
    expect(services[2]).toEqual({ ...plant().services[2], frozen: true });
  });

  test("has a link that is full, though it lists only what is available", async () => {
    const full = (_, value) => {
      if (!value?.["supportable-spectrum"]) return value;
      const taken = value["occupied-spectrum"];
      return {
        ...value,
        "occupied-spectrum": undefined,
        ...(taken?.length === 1 && { "available-spectrum": undefined }),
      };
    };
    const { strays } = read(JSON.parse(JSON.stringify(await contextOf(version), full)), tablesOf(plant()));
    expect(strays).toContainEqual({ fibres: [{ link: "AB", from: "A" }], firstSlot: 2, slots: 14 });
  });

  test("leaves a wavelength alone while two services are it, and no longer", async () => {
    const [single, twinned] = [contextFrom(await contextOf(version)), contextFrom(await contextOf(version))];
    const original = [...twinned.services.values()].find((each) => nameOf(each) === "one");
    twinned.services.set("twin", { ...original, uuid: "twin", names: [] });
    const reread = (context, earlier) =>
      readingOf(context, tablesOf(plant()), new Map(), new Memory(() => {}), earlier);
    const legOf = ({ roster }) => roster.legOf(roster.requestOf("one"), roster.lightpaths.get(original.uuid));
    const first = reread(twinned);
    expect([legOf(first), legOf(reread(single, first))]).toEqual([undefined, leg("AB BC", 0, 2)]);
  });

  test("has rates in any unit", async () => {
    const inTbps = (_, value) =>
      /GBPS$/.test(value?.unit)
        ? { value: String(value.value / 2000), unit: value.unit.replace("GBPS", "TBPS") }
        : value;
    const { services } = read(JSON.parse(JSON.stringify(await contextOf(version), inTbps)));
    expect(services.find(({ id }) => id === "one").gbps).toBe(50);
  });

  test("is refused when the line system is one node", async () => {
    const saved = await contextOf(version, ["tapi-abstract"]);
    expect(() => read(saved)).toThrow(/it is abstracted/);
  });
});

test.for(["2.1.3", "2.5.0"])("a plan exported for %s is carried out by sending its files", async (version) => {
  const box = sandbox();
  const { server: lab } = await startLab(plant(), { tapi: { version, terminals: "network" } });
  const send = (path, method = "GET", body = undefined) =>
    fetch(lab.tapi.url + path, { method, body, headers: { "content-type": "application/yang-data+json" } });
  const files = [box.write("context.json", await (await send(CONTEXT)).text()), box.write("network.json", plant())];
  const { stdout, stderr } = await box.drama(["plan", ...files, "--fail", "BC", "--json", "--export", "tapi"]);
  expect(stderr).toMatch(/requests for TAPI 2\.[14].* 1 are protection switches/);
  lab.strike({ ids: ["BC"] });
  for (const step of readdirSync(box.path("payloads"))) {
    for (const name of readdirSync(box.path(`payloads/${step}`))) {
      const { method, path, body } = JSON.parse(readFileSync(join(box.folder, "payloads", step, name), "utf8"));
      if (method) expect((await send(`/restconf${path}`, method, JSON.stringify(body))).ok).toBe(true);
    }
  }
  await expect.poll(() => legsIn(snapshotFrom(lab.optics).services)).toEqual(legsIn(JSON.parse(stdout).services));
  const bare = await box.drama(["plan", files[1], "--fail", "BC", "--export", "tapi", "--out", "other"]);
  expect([bare.code, bare.stderr]).toEqual([2, expect.stringContaining("plan from its saved context")]);
});
