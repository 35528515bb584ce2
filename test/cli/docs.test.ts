/** Runs the manual: its `sh` and `js` blocks, checks its configurations and snapshots, and follows its links. */
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { buildProgram } from "../../src/cli/program.js";
import { readDevices } from "../../src/formats/devices.js";
import { readNetwork } from "../../src/formats/network-files.js";
import { configSchema } from "../../src/plugin/config.js";
import { eventually, MAIN, ROOT, TOKEN } from "../support/processes.mjs";
import { sandbox } from "../support/rig.js";

const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");
const blocks = (language) =>
  PAGES.flatMap((page) =>
    [...textOf(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))].map(([, code]) => [page, code]),
  );

async function freeAddress() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return `127.0.0.1:${port}`;
}

/** A folder like a checkout with `drama` on the PATH, in which the default ports are moved to free ones. */
async function checkout() {
  const box = sandbox();
  const [lab, api] = [await freeAddress(), await freeAddress()];
  cpSync(join(ROOT, "examples"), box.path("examples"), { recursive: true });
  box.write(
    "examples/lab.yaml",
    textOf("examples/lab.yaml").replace("127.0.0.1:9339", lab).replace("127.0.0.1:8470", api),
  );
  mkdirSync(box.path("node_modules"));
  for (const [name, target] of [
    ["drama", MAIN],
    ["node_modules/drama-pro", ROOT],
    ["node_modules/rxjs", join(ROOT, "node_modules/rxjs")],
  ])
    symlinkSync(target, box.path(name));
  const env = {
    ...process.env,
    PATH: box.folder + delimiter + process.env.PATH,
    DRAMA_TOKEN: TOKEN,
    DRAMA_LAB_ADDRESS: lab,
    DRAMA_URL: `http://${api}`,
  };
  const options = { cwd: box.folder, env };
  const run = (line) => promisify(execFile)("sh", ["-c", line], options);
  const start = async (line) => {
    const child = spawn("sh", ["-c", `exec ${line}`], options);
    const ended = once(child, "close");
    box.cleanups.push(() => child.kill("SIGKILL") && ended);
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
    await eventually(
      () => `${line}:\n${output}`,
      () => /lab listening|feed-live|Console: /.test(output),
    );
  };
  return { box, env, run, start };
}

test.for(blocks("sh"))("the commands in %s work (%#)", { timeout: 180_000 }, async ([, code]) => {
  const { env, run, start } = await checkout();
  for (const line of code
    .split("\n")
    .map((text) => text.replace(/\s+#.*/, ""))
    .filter(Boolean)) {
    const [, name, value] = /^export (\w+)=(.*)/.exec(line) ?? [];
    const command = line.replace(/^npx /, "").replace("--console", "--console --port 0 &");
    if (name) env[name] = value;
    // These are what CI itself runs.
    else if (line.startsWith("npm ")) expect(line).toMatch(/^npm (ci && npm (run demo|test)|link)$/);
    else if (command.endsWith("&")) await start(command.slice(0, -1));
    // A reader waits for the incident to get there.
    else if (/^drama (show|approve)/.test(command))
      await eventually(line, () => run(command).catch(() => {}), 30_000, 300);
    else await expect(run(command), line).resolves.toBeDefined();
  }
});

test.for(blocks("js"))("the program in %s runs", async ([, code]) => {
  const { box, run } = await checkout();
  box.write("program.mjs", code);
  expect((await run("node program.mjs")).stdout).toMatch(/switch bank-1|interrupted: 0,[\s\S]*\} \[\]/);
});

test.for(blocks("yaml"))("the YAML in %s is valid (%#)", ([, code]) => {
  if (!code.startsWith("format: drama-devices"))
    return void expect(configSchema.safeParse(parse(code)).error).toBeUndefined();
  const plant = { nodes: [{ id: "Paris" }], links: [{ id: "Paris~Lyon", a: "Paris", b: "Lyon" }] };
  expect(readDevices(sandbox().write("devices.yaml", code), plant).size).toBe(1);
});

test.for(blocks("jsonc"))("the snapshot in %s loads", ([, code]) => {
  expect(readNetwork([sandbox().write("snapshot.json", code)]).snapshot.services).toHaveLength(1);
});

test.for(PAGES)("every link, source file and flag that %s names exists", (page) => {
  const text = textOf(page);
  const links = [...text.matchAll(/\]\((?!http)([^)#]+)/g)].map(([, path]) => join(ROOT, dirname(page), path));
  const sources = [...text.matchAll(/`((?!test)[a-z/-]+\/[a-z-]+\.ts)`/g)].map(([, path]) => join(ROOT, "src", path));
  expect([...links, ...sources].filter((path) => !existsSync(path))).toEqual([]);
  const commands = [buildProgram()];
  for (const command of commands) commands.push(...command.commands);
  const flags = [
    "--help",
    "--without",
    "--generated",
    "--max-old-space-size",
    ...commands.flatMap(({ options }) => options.map(({ long }) => long)),
  ];
  expect([...text.matchAll(/`(--[a-z-]+)/g)].map(([, flag]) => flag).filter((flag) => !flags.includes(flag))).toEqual(
    [],
  );
});
