/** Instances on PostgreSQL: which of them speaks, and what a database that hangs does to them. */
import { once } from "node:events";
import { connect, createServer } from "node:net";
import pg from "pg";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { openDatabase } from "../../src/journal/open.js";
import { receiver } from "../api/receiver.js";
import { startPostgres } from "../support/postgres.js";
import { eventually } from "../support/processes.mjs";
import { attach, sandbox, startLab } from "../support/rig.js";
import { threeWays } from "../support/three-ways.js";

let server: Awaited<ReturnType<typeof startPostgres>>;
afterAll(() => server?.kill());

async function emptyDatabase(context) {
  server ??= await startPostgres(context);
  return server.url(await server.database());
}

const journalAt = (box, url) => ({ postgres: { file: box.write("url", url) } });

test("a waiting approval is announced again by the instance that takes the lead, not by a standby", async (context) => {
  const [url, lab, box] = [await emptyDatabase(context), await startLab(threeWays()), sandbox()];
  const journal = journalAt(box, url);
  const first = await attach(lab, { journal }, box);
  await eventually("a leader", () => first.engine.state.role === "leader" && first.network.live);
  await lab.strike({ ids: ["C"] });
  await first.reaches("awaiting-approval");
  await first.engine.settled();
  const { heard, hears, config } = await receiver(box);
  await attach(lab, { journal, webhook: config }, box);
  await first.close();
  await hears("awaiting-approval");
  expect(heard.slice(0, 2).map(({ type }) => type)).toEqual(["elected", "awaiting-approval"]);
});

test("a write that is given up behind a lock does not go on waiting in the server", async (context) => {
  const url = await emptyDatabase(context);
  const [database, other] = [await openDatabase({ postgres: [url] }), new pg.Client(url)];
  onTestFinished(() => Promise.all([other.end(), database.close()]));
  await other.connect();
  await other.query("BEGIN; LOCK drama.lease");
  await expect(database.write([["UPDATE lease SET beat = 1"]])).rejects.toThrow(/cannot be used: .*timeout/);
  const waiting = () => server.query("SELECT 1 FROM pg_locks WHERE NOT granted");
  await eventually("the server to give up", async () => (await waiting()).length === 0, 10_000, 100);
});

test("the process exits although PostgreSQL never closes its connections", async (context) => {
  const [url, lab, box] = [new URL(await emptyDatabase(context)), await startLab(threeWays()), sandbox()];
  const proxy = createServer({ allowHalfOpen: true }, (client) => {
    const upstream = connect(server.port, "127.0.0.1");
    client.pipe(upstream).pipe(client, { end: false });
    for (const socket of [client, upstream]) box.cleanups.push(() => socket.destroy());
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  box.cleanups.push(() => proxy.close());
  url.port = proxy.address().port;
  const plugin = await box.plugin(box.config(lab.address, { journal: journalAt(box, url.href) }));
  await plugin.printed(/"elected"/);
  expect((await plugin.kill("SIGTERM")).code).toBe(0);
});
