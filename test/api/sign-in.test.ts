/** Signing in at a real OpenID provider. */
import { chromium as browsers } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { chromium } from "../support/needs.js";
import { eventually, TOKEN } from "../support/processes.mjs";
import { newKey, startProvider } from "../support/provider.js";
import { attach, rig, sandbox, setupFor, startLab, TOKENS } from "../support/rig.js";

async function step({ url }, name, body) {
  const headers = { "content-type": "application/json" };
  const response = await fetch(`${url}/sign-in/${name}`, { method: "POST", headers, body: JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

async function begin(provider, plugin, login) {
  const { url, attempt } = await step(plugin, "start", { redirectUri: "http://127.0.0.1/", afresh: false });
  return { attempt, answer: await provider.visit(url, login) };
}

const signIn = async (provider, plugin, login) =>
  (await step(plugin, "finish", await begin(provider, plugin, login))).token;
const whoami = (plugin, token) => plugin.api("/whoami", undefined, token);
const tokenOf = (box, name, person) => ({
  name,
  person,
  role: "approver",
  secret: { file: box.write(`${name}.token`, TOKENS[name]) },
});

test("groups give roles, any instance finishes a sign-in, and all go on without the provider", async () => {
  const [provider, lab, box] = [await startProvider("a secret: 100%"), await startLab(), sandbox()];
  const oidc = { ...provider.oidc, clientSecret: { file: box.write("client", "a secret: 100%") } };
  const start = () => attach(lab, { mode: "observe", api: { oidc } });
  const [one, other, unused] = [await start(), await start(), await start()];
  const { token } = await step(other, "finish", await begin(provider, one, "u-1"));
  const ana = { name: "oidc:ana (u-1)", role: "approver", person: "u-1", lab: false };
  expect(await whoami(one, token)).toEqual(ana);
  await expect(one.api("/pause", {}, await signIn(provider, one, "u-3"))).rejects.toThrow("vic (u-3) is a viewer");
  await expect(whoami(one, await signIn(provider, one, "u-4"))).rejects.toMatchObject({
    status: 403,
    message: 'oidc:gus (u-4) has no group with a role in the claim "groups"',
  });

  provider.stop();
  await expect(whoami(unused, await provider.mint({}, {}, newKey()))).rejects.toMatchObject({ status: 401 });
  await unused.api("/reload", {});
  expect(await whoami(unused, token)).toEqual(ana);
  const late = await start();
  expect((await whoami(late, TOKEN)).name).toBe("ana");
  await expect(whoami(late, token)).rejects.toThrow("the provider's keys could not be fetched");
  await expect(begin(provider, late, "u-1")).rejects.toThrow(/static tokens work: .*ECONNREFUSED/);
});

test("an answer or a token that is not quite right is refused with the cause, and keys rotate", async () => {
  const provider = await startProvider();
  const { plugin } = await rig({ api: { oidc: provider.oidc } });
  for (const [part, change, cause] of [
    ["answer", { state: "x" }, "not to the sign-in that this tab began"],
    ["answer", { iss: undefined }, "from another provider"],
    ["answer", { code: undefined, error: "access_denied" }, "the provider says: access_denied"],
    ["attempt", { nonce: "x" }, "of another sign-in"],
    ["attempt", { verifier: "x".repeat(43) }, "grant request is invalid"],
  ]) {
    const begun = await begin(provider, plugin, "u-1");
    await expect(step(plugin, "finish", { ...begun, [part]: { ...begun[part], ...change } })).rejects.toThrow(cause);
  }
  const old = await provider.mint();
  const { kid } = JSON.parse(atob(old.split(".")[0]));
  const unsigned = `${Buffer.from('{"alg":"none","typ":"at+jwt"}').toString("base64url")}.${old.split(".")[1]}.`;
  for (const [token, cause] of [
    [provider.mint({ iss: "https://elsewhere.example" }), '"iss"'],
    [provider.mint({ aud: "console" }), '"aud"'],
    [provider.mint({ exp: 1 }), "it has expired"],
    [provider.mint({ exp: undefined }), '"exp"'],
    [provider.mint({ sub: "console" }), "a client's own"],
    [provider.mint({ sub: "a\nb" }), "does not name a person"],
    [provider.mint({}, { typ: "JWT" }), '"typ"'],
    [provider.mint({}, { alg: "HS256" }, new Uint8Array(32)), '"alg"'],
    [unsigned, '"alg"'],
    [provider.mint({}, { kid }, newKey()), "signature"],
  ])
    await expect(whoami(plugin, await token)).rejects.toMatchObject({
      status: 401,
      message: expect.stringContaining(cause),
    });

  provider.configure({ keys: [newKey()] });
  const rotated = await provider.mint();
  await eventually("the new key", () => whoami(plugin, rotated).catch(() => {}), 5000, 200);
  const { stderr, code } = await plugin.box.drama(["status", "--url", plugin.url], { env: { DRAMA_TOKEN: old } });
  expect([code, stderr]).toEqual([1, expect.stringContaining("the token is refused: no applicable key")]);
});

test("an event stream ends when its token expires", async () => {
  const provider = await startProvider();
  const { plugin } = await rig({ api: { oidc: provider.oidc } });
  // Ten seconds are allowed for clocks that differ.
  const authorization = `Bearer ${await provider.mint({ exp: Date.now() / 1000 - 8 })}`;
  const stream = await fetch(`${plugin.url}/api/v1/events`, { headers: { authorization } });
  expect(stream.status).toBe(200);
  await expect(stream.text()).rejects.toThrow("terminated");
});

test("one person counts once: under two tokens, at the provider, renamed, and after a restart", async () => {
  const [provider, lab, box] = [await startProvider(), await startLab(), sandbox()];
  const tokens = [tokenOf(box, "ana", "u-1"), tokenOf(box, "ben", "u-1")];
  const config = { approvers: 2, api: { oidc: provider.oidc, tokens } };
  let plugin = await attach(lab, config, box);
  await plugin.live();
  await lab.strike({ ids: ["NE"] });
  const { plans } = await plugin.reaches("awaiting-approval");
  const approve = (token) => plugin.api("/incidents/1/approve", { plan: plans[0].id }, token);
  await approve(await signIn(provider, plugin, "u-1"));
  await plugin.close();
  plugin = await attach(lab, config, box);
  await plugin.live();
  provider.people["u-1"].preferred_username = "anna";
  for (const token of [TOKENS.ana, TOKENS.ben, await signIn(provider, plugin, "u-1")])
    await expect(approve(token)).rejects.toThrow("as oidc:ana (u-1); it needs someone else's approval too");

  provider.people["u-2"].preferred_username = "ana (u-1) and\nplugin";
  const approved = await approve(await signIn(provider, plugin, "u-2"));
  expect([approved.state, approved.plans[0].approvedBy]).toEqual([
    "executing",
    ["oidc:ana (u-1)", "oidc:ana__u-1__and_plugin (u-2)"],
  ]);
});

test("a configuration under which names or people could be confused is refused", () => {
  const box = sandbox();
  const oidc = { issuer: "https://id.example", clientId: "c", audience: "a", groups: { approver: ["leads"] } };
  const load = (api) => () => setupFor({ address: "127.0.0.1:1" }, box, { approvers: 2, api });
  const [ana, ben] = [tokenOf(box, "ana", "u-1"), tokenOf(box, "ben", "u-1")];
  expect(load({ oidc })).toThrow(`drama.yaml: api.tokens[0].person: give the holder's "sub"`);
  expect(load({ oidc, tokens: [{ ...ana, name: "oidc:u-2" }] })).toThrow("api.tokens[0].name: the audit trail uses");
  expect(load({ tokens: [ana, ben] })).toThrow("only 1 with the role approver, counting each person once");
  expect(load({ oidc: { ...oidc, issuer: "http://id.example" }, tokens: [] })).toThrow("issuer: it is not on loopback");
  expect(load({ oidc: { ...oidc, issuer: "id.example" } })).toThrow("api.oidc.issuer");
});

test("in a browser, one person signs in, acts and signs out, and the next is asked who they are", async (context) => {
  const executablePath = chromium(context);
  const provider = await startProvider();
  const { plugin } = await rig({ api: { oidc: provider.oidc } });
  provider.configure({ redirects: [`${plugin.url}/`] });
  const browser = await browsers.launch({ executablePath, args: ["--disable-background-networking"] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const click = (name) => page.getByRole("button", { name }).click();
  const signInAs = async (login) => {
    await click("Sign in at 127.0.0.1");
    await page.locator("[name=login]").fill(login);
    await page.keyboard.press("Enter");
  };
  await page.goto(plugin.url);
  await signInAs("u-1");
  await page.getByText("oidc:ana (u-1) · approver").waitFor();
  expect(page.url()).toBe(`${plugin.url}/`);
  await click("Pause");
  await expect.poll(() => plugin.events.find(({ type }) => type === "paused")?.actor).toBe("oidc:ana (u-1)");
  await click("Sign out");
  await signInAs("u-4");
  await page.getByRole("alert").getByText("oidc:gus (u-4) has no group with a role").waitFor();
  await signInAs("u-3");
  await page.getByText("oidc:vic (u-3) · viewer").waitFor();
});
