/** A PostgreSQL server of the test's own, on loopback. */
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import pg from "pg";
import { postgres } from "./needs.js";
import { eventually } from "./processes.mjs";

/** PostgreSQL does not run as root. */
const account = () =>
  process.getuid() === 0 && {
    uid: Number(execFileSync("id", ["-u", "postgres"])),
    gid: Number(execFileSync("id", ["-g", "postgres"])),
  };

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** With a `primary`, it is a synchronous replica of that. */
export async function startPostgres(context, primary = undefined) {
  const programs = postgres(context);
  const folder = mkdtempSync(join(tmpdir(), "drama-postgres-"));
  const options = { cwd: folder, ...account() };
  if (options.uid) chownSync(folder, options.uid, options.gid);
  const run = (name, ...args) =>
    promisify(execFile)(join(programs, name), ["-D", "data", "-U", "drama", ...args], options);
  if (primary) await run("pg_basebackup", "-d", primary.url(), "-R", "-c", "fast", "--no-sync");
  else await run("initdb", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync");
  const port = await freePort();
  const flags = ["-D", "data", "-h", "127.0.0.1", "-p", String(port), "-k", "", "-F"];
  const server = spawn(join(programs, "postgres"), flags, { ...options, stdio: "ignore" });
  const ended = once(server, "close");
  const url = (database = "postgres") => `postgresql://drama@127.0.0.1:${port}/${database}`;
  const query = async (text, database = undefined) => {
    const client = new pg.Client(url(database));
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  };
  await eventually("PostgreSQL", () => query("SELECT 1").catch(() => false), 30_000, 100);
  if (primary) {
    await primary.query("ALTER SYSTEM SET synchronous_standby_names = '*'");
    await primary.query("SELECT pg_reload_conf()");
    const inStep = "SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'";
    await eventually("the replica", async () => (await primary.query(inStep)).length > 0, 30_000, 100);
  }
  let databases = 0;
  return {
    port,
    url,
    query,
    /** Returns the name of a new, empty one. */
    async database() {
      const name = `journal${++databases}`;
      await query(`CREATE DATABASE ${name}`);
      return name;
    },
    /** As in a crash. */
    async kill() {
      server.kill("SIGQUIT");
      await ended;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
