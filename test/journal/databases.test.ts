/** What a journal does, in SQLite and in PostgreSQL alike. */
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { TABLES } from "../../src/journal/database.js";
import { Journal } from "../../src/journal/journal.js";
import { SharedJournal } from "../../src/journal/lease.js";
import { openDatabase } from "../../src/journal/open.js";
import { prune } from "../../src/journal/retention.js";
import { setupOf } from "../../src/plugin/setup.js";
import { startPostgres } from "../support/postgres.js";
import { ROOT } from "../support/processes.mjs";
import { sandbox, smallNsfnet } from "../support/rig.js";
import { MINUTE, scenario, sleep } from "../support/scenario.js";

const servers = [];
afterAll(() => servers[0]?.kill());

async function postgresUrl(context) {
  servers[0] ??= await startPostgres(context);
  return servers[0].url(await servers[0].database());
}

async function open(location) {
  const journal = new Journal(await openDatabase(location));
  onTestFinished(() => journal.close());
  return journal;
}

/** All that can be read from it. */
async function contents(journal) {
  const incidents = await journal.incidents(99);
  const details = incidents.map(({ id, round, plans }) =>
    Promise.all([
      ...[journal.events(id), journal.intents(id), journal.outages(id), journal.basis(id, round)],
      ...plans.flatMap((plan) => [journal.plan(plan.id), journal.origin(plan.id)]),
    ]),
  );
  return [await journal.load(), incidents, await Promise.all(details), await journal.recentEvents(9999)];
}

const line = (text) => ({ type: "event", event: { at: "now", actor: "ana", type: "paused", text } });
const trail = async (journal) => (await journal.recentEvents(99)).map(({ text }) => text).reverse();
const plain = (value) => JSON.parse(JSON.stringify(value));

/** The commits of a recovery, its way back, and another recovery that is under way. */
const commits = [];
beforeAll(() =>
  scenario({ network: smallNsfnet(), config: { planner: { effort: 100 } } }, async (world) => {
    world.strike("CO~NE");
    await world.approve();
    await world.reaches("recovered");
    world.repair();
    await world.approve(({ kind }) => kind === "reversion");
    await world.reaches("reverted");
    world.strike("CO~NE");
    await world.approve();
    await sleep(MINUTE / 2);
    commits.push(...world.commits);
  }),
);
const recorded = (type) => commits.flat().filter((record) => record.type === type);

describe.for([
  ["SQLite", () => sandbox().path("drama.db")],
  ["PostgreSQL", async (context) => ({ postgres: [await postgresUrl(context)] })],
])("in %s", ([, locate]) => {
  const empty = async (context) => open(await locate(context));
  const filled = async (context) => {
    const journal = await empty(context);
    for (const records of commits) await journal.commit(records);
    return journal;
  };

  test("what was committed is read back", async (context) => {
    const journal = await filled(context);
    for (const { incident, round, basis } of recorded("round"))
      expect(await journal.basis(incident, round)).toEqual(plain(basis));
    for (const { id, json } of recorded("plan")) expect(JSON.stringify(await journal.plan(id))).toBe(json);
    expect(await journal.recentEvents(9999)).toMatchObject(
      recorded("event")
        .map(({ event: { type, text } }) => ({ type, text }))
        .reverse(),
    );
    const { latest, writes, unfinished, nominal, round } = await journal.load();
    expect(latest).toEqual(plain(recorded("incident").at(-1).incident));
    expect([latest.id, latest.state]).toEqual(["3", "executing"]);
    for (const count of [writes.length, unfinished.length, nominal.size, round.plans.size])
      expect(count).toBeGreaterThan(0);
    expect((await journal.intents("1"))[0]).toMatchObject({ op: "switch", outcome: "done" });
  });

  test("a round that is much like an earlier one is stored as its difference", async (context) => {
    const journal = await filled(context);
    const [[first], , [again]] = await journal.database.rows("SELECT base FROM rounds ORDER BY incident");
    const [[bytes]] = await journal.database.rows("SELECT length(snapshot) FROM rounds WHERE incident = 3");
    expect([typeof first, typeof again]).toEqual(["string", "string"]);
    expect(bytes).toBeLessThan(JSON.stringify(recorded("round").at(-1).basis).length / 10);
  });

  test("people's text stays text, and a commit is stored whole or not at all", async (context) => {
    const journal = await empty(context);
    const text = "'); DROP TABLE events; -- \\' ? $1 $& \0 \ud800 Zürich 東京";
    await journal.commit([line(text), { type: "note", key: text, value: text }]);
    await expect(journal.commit([line("lost"), { type: "plan", id: "p", round: 1, json: "{}" }])).rejects.toThrow(
      /journal/,
    );
    expect([await trail(journal), (await journal.load()).notes]).toEqual([[text], new Map([[text, text]])]);
  });

  test("one instance wins the lead, with a higher election id, and the one before can store no more", async (context) => {
    const journal = await empty(context);
    await journal.commit([{ type: "fact", name: "electionId", value: 1.8e12 }]);
    const shared = new SharedJournal(journal);
    const vacant = await shared.lease();
    const tries = await Promise.allSettled(["a", "b"].map((url) => shared.take(vacant, url)));
    const [{ value: first }, ...others] = tries.filter(({ value }) => value);
    expect(others).toEqual([]);
    const stale = await shared.lease();
    expect(await first.renew()).toBe(true);
    await expect(shared.take(stale, "c")).rejects.toThrow();

    const second = await shared.take(await shared.lease(), "c");
    await expect(first.commit([line("stale")])).rejects.toThrow();
    await first.resign();
    await second.commit([line("new")]);
    await shared.commit([line("aside")]);
    await shared.commit([line("aside"), { type: "fact", name: "electionId", value: 1 }]);
    expect([await first.renew(), await second.renew(), await trail(journal)]).toEqual([false, true, ["new", "aside"]]);
    expect((await journal.load()).facts.electionId).toBe(1.8e12 + 2);
  });

  test("a commit whose answer was lost is stored once", async (context) => {
    const journal = await empty(context);
    const shared = new SharedJournal(journal);
    const term = await shared.take(await shared.lease(), "a");
    const { database } = journal;
    database.write = (statements) => {
      delete database.write;
      return database.write(statements).then(() => Promise.reject(new Error("lost")));
    };
    await expect(term.commit([line("one")])).rejects.toThrow("lost");
    await term.commit([line("one"), line("two")]);
    expect(await trail(journal)).toEqual(["one", "two"]);
    await database.write([["UPDATE lease SET stored = 1"]]);
    expect(await term.renew(), "a journal that has gone back in time ends the term").toBe(false);
  });

  test("retention spares what is recent or open, nominal legs and the audit trail", async (context) => {
    const journal = await filled(context);
    const [loaded, incidents, details, events] = await contents(journal);
    expect(await prune(journal, Date.parse(incidents[2].updatedAt))).toBe(0);
    expect(await prune(journal, Infinity)).toBe(2);
    const after = await contents(journal);
    expect([after[0], after[1], after[2][0], after[3]]).toEqual([loaded, incidents, details[0], events]);
    expect([await journal.plan("1-1-hitless"), await journal.basis("2", 1), await journal.intents("1")]).toEqual([
      undefined,
      undefined,
      [],
    ]);
  });
});

test("`drama journal copy` takes a released journal to PostgreSQL and back, whole, and never over another", async (context) => {
  const [box, url] = [sandbox(), await postgresUrl(context)];
  copyFileSync(join(ROOT, "test/journal/journal-v1-executing.sqlite"), box.path("old.db"));
  const config = box.write("shared.yaml", { journal: { postgres: { file: box.write("url", url) } } });
  expect(await box.drama(["journal", "copy", "old.db", config])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("1 incidents"),
  });
  expect((await box.drama(["journal", "copy", config, "new.db"])).code).toBe(0);
  expect(await box.drama(["journal", "copy", "old.db", config])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("is not empty"),
  });
  const journals = await Promise.all([box.path("old.db"), { postgres: [url] }, box.path("new.db")].map(open));
  const [old, ...copies] = await Promise.all(journals.map(contents));
  expect(copies).toEqual([old, old]);
  const tables = await journals[0].database.rows("SELECT name FROM sqlite_schema WHERE type = 'table'");
  expect(tables.flat().sort()).toEqual([...Object.keys(TABLES), "lease"].sort());
});

test("instances that start together make one schema, and a later one is refused", async (context) => {
  const location = { postgres: [await postgresUrl(context)] };
  const [journal] = await Promise.all([open(location), open(location), open(location)]);
  await journal.database.write([["INSERT INTO versions VALUES (99)"]]);
  await expect(open(location)).rejects.toThrow(/schema version 99/);
});

test.for([
  ["mysql://drama:hunter2@localhost/drama", /journal.postgres: it must be a URL/],
  ["postgresql://drama:hunter2@localhost,db.example/drama", /db.example is not on loopback/],
])("the URL %s is refused without being quoted", ([url, complaint]) => {
  const load = () => setupOf({ journal: { postgres: { file: sandbox().write("url", url) } } }, "drama.yaml");
  expect(load).toThrow(complaint);
  expect(load).not.toThrow(/hunter2/);
});
