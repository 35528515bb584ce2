/** A lab and a plugin in processes of their own. */
import { eventually, Sandbox } from "../test/support/processes.mjs";

export const TUNE_MS = 20;
export const QUIET_MS = 100;
const PROBE = new URL("memory-probe.mjs", import.meta.url).href;

export async function withRig(snapshot, { tapi, ...config }, use) {
  const box = new Sandbox();
  try {
    const lab = await box.lab(snapshot, ["--tune-ms", String(TUNE_MS)], tapi);
    const detection = { quietMs: QUIET_MS, flapCount: 1e6, ...config.detection };
    const file = box.config(lab.address, {
      waitToRestoreMs: 0,
      guardrails: { maxIncidentsPerHour: 1e4 },
      ...config,
      detection,
    });
    const startedMs = performance.now();
    const plugin = await box.plugin(file, { nodeFlags: ["--expose-gc", "--import", PROBE] });
    // Polling the API would take a part of the two cores that are being measured.
    await plugin.printed(/"feed-live"/);
    const syncMs = performance.now() - startedMs;
    /** After a full collection. */
    const memory = async () => {
      plugin.stdout = "";
      plugin.signal("SIGUSR2");
      return JSON.parse(await eventually("the probe", () => plugin.stdout));
    };
    const wayBack = async () => {
      await lab.repair();
      const offered = async () =>
        [await plugin.latest()].find(({ kind, state }) => kind === "reversion" && state === "awaiting-approval");
      // With no wait to restore, the way back may come in parts.
      do {
        const { id, plans } = await eventually("a way back", offered);
        await plugin.api(`/incidents/${id}/approve`, { plan: plans[0].id });
        await eventually("its end", async () => (await plugin.api(`/incidents/${id}`)).state === "reverted");
      } while ((await plugin.api("/status")).network.displaced > 0);
    };
    return await use({
      box,
      lab,
      plugin,
      syncMs,
      memory,
      wayBack,
      disaster: { ids: [...snapshot.failed.nodes, ...snapshot.failed.links] },
    });
  } finally {
    await box.close();
  }
}
