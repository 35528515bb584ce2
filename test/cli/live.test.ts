/** The commands that run, or talk to, a lab and a plugin. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { shared } from "../support/needs.js";
import { TOKEN } from "../support/processes.mjs";
import { FAST, legsIn, sandbox, smallNsfnet } from "../support/rig.js";

test("the demo recovers NSFNET, and the ROADMs saw no healthy service lose light", async () => {
  const { code, stdout } = await sandbox().drama(["demo"]);
  expect(stdout).toMatch(
    /switched \d+ services[\s\S]*before +struck +after[\s\S]*No healthy service lost light.\nThe ROADMs ended as hitless planned/,
  );
  expect(code).toBe(0);
});

test.for([
  ["openconfig", "hitless"],
  ["intents", "drama-pro"],
])(
  "the demo recovers CORONET CONUS over %s with %s, as the independent judge sees it",
  async ([adapter, strategy], context) => {
    const { path, checkPlan } = await shared(context);
    const box = sandbox();
    const where = ["--topology", path("topologies/CORONET_CONUS_Topology.json"), "--disaster", "29.95,-90.07,200"];
    expect((await box.drama(["demo", ...where, "--adapter", adapter, "--strategy", strategy, "--out", "."])).code).toBe(
      0,
    );
    const [before, plan, after] = ["before", "plan", "after"].map((name) =>
      JSON.parse(readFileSync(box.path(`${name}.json`), "utf8")),
    );
    expect(before.failed.nodes).toEqual(["Baton_Rouge", "New_Orleans"]);
    expect(checkPlan(before, plan).faults).toEqual([]);
    // What `drama-pro` darkens is relit if a longer route has room.
    const darkened = new Set(
      plan.services.flatMap(({ id, interrupted, working }) => (interrupted && !working ? id : [])),
    );
    const planned = ({ id }) => !darkened.has(id);
    expect(legsIn(after.services).filter(planned)).toEqual(legsIn(plan.services).filter(planned));
    expect(JSON.parse((await box.drama(["plan", "before.json", "--json"])).stdout)).toEqual(plan);
  },
);

test("the console demo prints a link that signs in, waits for approval, and ends on a signal", async () => {
  const box = sandbox();
  const demo = box.spawn(["demo", "--console", "--port", "0", "--requests", "60"]);
  const [, url, token] = await demo.printed(/(http:\S+)\/#token=(\S+)/);
  expect(token).toBe(TOKEN);
  expect(JSON.parse((await box.drama(["incidents", "--json", "--url", url])).stdout)).toMatchObject([
    { id: "1", state: "awaiting-approval" },
  ]);
  expect((await demo.kill("SIGINT")).code).toBe(0);
  expect(await box.drama(["status", "--url", url])).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("no plugin answers"),
  });
});

test("from strike to reversion through the command line", async () => {
  const box = sandbox();
  const lab = await box.lab(smallNsfnet());
  const config = box.config(lab.address, {
    controller: FAST,
    detection: { quietMs: 80 },
    planner: { effort: 300 },
    waitToRestoreMs: 100,
  });
  const plugin = await box.plugin(config);
  const drama = (args, env) =>
    box.drama([...args.split(" "), ...(args.startsWith("lab") ? ["--address", lab.address] : ["--url", plugin.url])], {
      env,
    });
  const out = async (args) => {
    const { code, stdout, stderr } = await drama(args);
    expect([code, stderr]).toEqual([0, ""]);
    return stdout;
  };
  const { reaches } = plugin;
  const whole = await lab.read();

  expect(await drama("lab cut NE")).toMatchObject({ code: 2, stderr: expect.stringContaining('no link "NE"') });
  expect(await out("lab strike 41.25,-95.93,200")).toBe("Broken now: sites NE\n");
  await reaches("awaiting-approval");
  expect(await out("show 1")).toMatch(/Failed +sites NE[\s\S]*To approve: drama approve 1-1-hitless/);
  expect(await drama("approve 1", { DRAMA_TOKEN: "" })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("set DRAMA_TOKEN"),
  });
  expect(await out("approve 1")).toContain("1-1-hitless approved by approver");
  await reaches("recovered");
  expect(await drama("reject 1")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("incident 1 is recovered"),
  });
  expect(await out("status")).toMatch(/Feed +live[\s\S]*Failed +sites NE/);
  const replayed = await box.drama(["plan", box.write("1.json", await out("show 1 --snapshot")), "--json"]);
  expect(replayed.stdout).toBe(await out("show 1-1-hitless --json"));

  await out("lab repair");
  await reaches("awaiting-approval");
  await out("approve 2-1-reversion");
  await reaches("reverted");
  expect(await lab.read()).toEqual(whole);
});
