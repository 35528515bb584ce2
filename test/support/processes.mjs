/** The lab and the plugin as real processes, for tests, chaos runs and benchmarks. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { RemoteLab } from "../../dist/lab/remote.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MAIN = join(ROOT, "dist/cli/main.js");
export const TOKEN = "the-approver-token-0001";

/** Polls until `probe` gives something truthy, and returns that. */
export async function eventually(what, probe, timeoutMs = 30_000, everyMs = 15) {
  const end = Date.now() + timeoutMs;
  for (;;) {
    const value = await probe();
    if (value) return value;
    if (Date.now() > end) throw new Error(`timed out waiting for ${typeof what === "function" ? await what() : what}`);
    await sleep(everyMs);
  }
}

/** Rejects, with the status on the error, unless the API says yes. */
export async function call(url, path, body, token = TOKEN) {
  const response = await fetch(`${url}/api/v1${path}`, {
    method: body ? "POST" : "GET",
    headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
    body: body && JSON.stringify(body),
  });
  const answer = await (response.headers.get("content-type").includes("json") ? response.json() : response.text());
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

/** A folder, and the processes that were started in it. `close` ends them all. */
export class Sandbox {
  folder = mkdtempSync(join(tmpdir(), "drama-test-"));
  main = MAIN;
  cleanups = [];

  path(name) {
    return join(this.folder, name);
  }

  write(name, content) {
    writeFileSync(
      this.path(name),
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
    return this.path(name);
  }

  spawn(args, { env = {}, nodeFlags = [] } = {}) {
    const child = spawn(process.execPath, [...nodeFlags, this.main, ...args], {
      cwd: this.folder,
      env: { ...process.env, DRAMA_TOKEN: TOKEN, ...env },
    });
    const running = { pid: child.pid, stdout: "", stderr: "", code: undefined };
    for (const stream of ["stdout", "stderr"]) {
      child[stream].setEncoding("utf8").on("data", (text) => {
        running[stream] += text;
      });
    }
    running.ended = once(child, "close").then(([code, signal]) => Object.assign(running, { code: code ?? signal }));
    running.signal = (signal) => child.kill(signal);
    running.kill = (signal = "SIGKILL") => {
      child.kill(signal);
      return running.ended;
    };
    running.printed = (pattern) =>
      eventually(
        () => `${pattern} from drama ${args.join(" ")}:\n${running.stderr}`,
        () => {
          const found = pattern.exec(running.stdout + running.stderr);
          if (!found && running.code !== undefined)
            throw new Error(`drama ${args.join(" ")} ended with ${running.code}:\n${running.stderr}`);
          return found;
        },
        60_000,
      );
    this.cleanups.push(running.kill);
    return running;
  }

  /** Runs a command to its end. */
  drama(args, options) {
    return this.spawn(args, options).ended;
  }

  /** With a `tapi` version, its `address` is that of its RESTCONF server. */
  async lab(snapshot, flags = [], tapi = undefined) {
    const running = this.spawn([
      "lab",
      this.write("network.json", snapshot),
      "--listen",
      "127.0.0.1:0",
      "--devices",
      "devices.yaml",
      ...flags,
      ...(tapi ? ["--tapi", tapi, "--tapi-listen", "127.0.0.1:0"] : []),
    ]);
    const [, address] = await running.printed(/listening on (\S+)/);
    const remote = new RemoteLab(address);
    this.cleanups.push(() => remote.close());
    const [url] = tapi ? await running.printed(/http:\/\/[\d.:]+/) : [];
    return Object.assign(remote, { address: url ?? address, process: running });
  }

  /** Writes a configuration for the lab at `address`. */
  config(address, { adapter = "intents", controller, ...rest } = {}, name = "drama.yaml") {
    const reach = {
      intents: { address },
      openconfig: { adapter, snapshot: "network.json", devices: "devices.yaml" },
      tapi: { adapter, url: address, tables: ["network.json"], devices: "devices.yaml" },
    }[adapter];
    const api = {
      listen: "127.0.0.1:0",
      requestsPerMinute: 1e6,
      tokens: [{ name: "approver", role: "approver", secret: { env: "DRAMA_TOKEN" } }],
    };
    return this.write(name, { controller: { ...reach, ...controller }, api, ...rest });
  }

  async plugin(config, options) {
    const running = this.spawn(["serve", config], options);
    const [, url] = await running.printed(/"url":"([^"]+)"/);
    const api = (path, body) => call(url, path, body);
    const latest = async () => (await api("/incidents?limit=1"))[0];
    return Object.assign(running, {
      url,
      api,
      latest,
      live: () => eventually("the feed", async () => (await api("/status")).feed.state === "live", 60_000),
      reaches: (state, timeoutMs) =>
        eventually(
          () => `an incident that is ${state}:\n${running.stderr.slice(-3000)}`,
          async () => [await latest()].find((incident) => incident?.state === state),
          timeoutMs,
        ),
    });
  }

  async close() {
    for (const cleanup of this.cleanups.reverse()) await cleanup();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
